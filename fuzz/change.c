/* Hostile values for the arguments of a call, drawn from their kinds alone. */
#include "fuzz/hostile.h"

#define BIT(n) (UINT64_C(1) << (n))
#define ONE_OF(g, ...) \
    ({ \
        const uint64_t choices_[] = {__VA_ARGS__}; \
        choices_[below(g, LENGTH(choices_))]; \
    })

static const uint64_t frame = TAPC_FRAME_BYTES;

static Operand number(uint64_t value) {
    return (Operand){FROM_ZERO, 0, value};
}

static Operand beside_valid(uint64_t offset) {
    return (Operand){FROM_VALID, 0, offset};
}

static Operand draw_id(Generator *g, const Machine *m) {
    const uint64_t ids = hardware_of(g->runner)->abi->id_count;
    const Id dead = PICK(e, g, g->slots, !get(m->active, e));
    switch (below(g, 5)) {
    case 0:
        return dead != NONE ? (Operand){FROM_ID, dead} : number(ids - 1);
    case 1:
        return number(ids + ONE_OF(g, 0, 0, 1, below(g, 64)));
    case 2:
        return number(BIT(12 + below(g, 52)) - below(g, 2) + (chance(g, 50) ? ids : 0));
    case 3:
        return number(-ONE_OF(g, 1, 1, 2, ids));
    default:
        return beside_valid(BIT(ONE_OF(g, 8, 16, 31, 32, 32, 63)));
    }
}

/* Mostly the start of a frame; else its ends, across them, or unaligned. */
static uint64_t draw_offset(Generator *g, uint32_t frames) {
    const uint64_t start = frame * ONE_OF(g, 0, frames - 1, below(g, frames));
    return start + (chance(g, 50) ? 0 : ONE_OF(g, 8, 8, frame - 8, frame - 8, -8, 1, 4, frame / 2));
}

/*
 * QEMU 7.2 lets firmware that borrows its caller's rights reach the page of code that does so, so a
 * pointer keeps clear of where code lies, but for the very first page.
 */
static Operand draw_in_monitor(Generator *g, bool for_firmware) {
    const uint32_t frames = MONITOR_FRAMES, least = for_firmware ? frames / 4 : 0;
    const uint64_t start = ONE_OF(g, 0, frames - 1, least + below(g, frames - least),
                                  least + below(g, frames - least));
    return (Operand){FROM_MONITOR, 0, start * frame + ONE_OF(g, 0, 0, frame - 8)};
}

Operand draw_place(Generator *g, const Machine *m, const Action *call) {
    const struct tapc_abi *abi = hardware_of(g->runner)->abi;
    const uint32_t roll = below(g, 20);
    const Id holder = call && creates_enclave(call->op) && chance(g, 50)
                          ? call->enclave
                          : PICK(e, g, g->slots, get(m->active, e));
    if (call && call->page_count && chance(g, 25))
        return (Operand){FROM_PAGE, call->pages[below(g, call->page_count)],
                         draw_offset(g, abi->frames_per_page)};
    if (roll < 4 && holder != NONE && abi->spare_frames)
        return (Operand){FROM_SPARE, holder, draw_offset(g, abi->spare_frames)};
    if (roll < 14)
        return (Operand){FROM_PAGE, draw_target(g, m), draw_offset(g, abi->frames_per_page)};
    if (roll < 18)
        return draw_in_monitor(g, call);
    return (Operand){FROM_RAM_END, 0, ONE_OF(g, 0, 0, -8, -frame, frame, BIT(28))};
}

static Operand draw_address(Generator *g, const Machine *m, const Action *call) {
    const uint32_t roll = below(g, 10);
    if (roll == 0)
        return number(ONE_OF(g, 0, BIT(40), BIT(63), -frame, -8));
    if (roll < 3)
        return beside_valid(ONE_OF(g, 1, -1, 4, 8, frame, -frame, BIT(32), BIT(52), BIT(56)));
    return draw_place(g, m, call);
}

static Operand draw_length(Generator *g, const struct tapc_field *field) {
    const uint64_t unit = field->in_frames || field->kind == TAPC_COUNT ? 1 : frame;
    switch (below(g, 8)) {
    case 0:
        return number(0);
    case 1:
        return field->bytes ? number(field->bytes + ONE_OF(g, 0, 1, -1, 8))
                            : number(unit * (1 + below(g, 4)));
    case 2:
    case 3:
        return beside_valid(ONE_OF(g, 1, -1, unit, -unit, unit * below(g, 5)));
    case 4:
        return number(ONE_OF(g, BIT(31), BIT(32), BIT(40), BIT(63), -1, -unit));
    case 5:
        return beside_valid(BIT(ONE_OF(g, 32, 52, 59, 60, 61, 63)));
    default:
        return (Operand){FROM_WRAP, 0, unit * ONE_OF(g, 0, 1, below(g, 1024))};
    }
}

Operand draw_flip(Generator *g) {
    return (Operand){FROM_FLIPPED, 0, BIT(below(g, chance(g, 60) ? 32 : 64))};
}

static Operand draw_operand(Generator *g, const Machine *m, const Action *call,
                            const struct tapc_field *field) {
    switch (field->kind) {
    case TAPC_PLAIN:
        return chance(g, 60) ? draw_flip(g) : number(ONE_OF(g, 0, 1, 2, below(g, 16), -1));
    case TAPC_ID:
    case TAPC_NEW_ID:
        return draw_id(g, m);
    case TAPC_LENGTH:
    case TAPC_COUNT:
        return draw_length(g, field);
    default:
        return draw_address(g, m, call);
    }
}

void add_change(Raw *raw, const struct tapc_field *field, uint64_t item, Operand to) {
    Change *change = &raw->changes[raw->change_count];
    for (const Change *other = raw->changes; other < change; other++)
        if (other->item == item && strcmp(other->field, field->name) == 0)
            return;
    snprintf(change->field, sizeof change->field, "%s", field->name);
    change->item = item;
    change->to = to;
    raw->change_count++;
}

const struct tapc_field *draw_field(Generator *g, const struct tapc_function *function,
                                    const Action *call, uint64_t *item) {
    const size_t own = count_fields(function->arguments), head = count_fields(function->request);
    const size_t all = own + head + count_fields(function->item);
    if (!all)
        return NULL;
    const size_t place = below(g, (uint32_t)all);
    *item = place < own + head ? 0 : 1 + below(g, GREATER(call->map_count, 1U + chance(g, 20)));
    return place < own          ? &function->arguments[place]
           : place < own + head ? &function->request[place - own]
                                : &function->item[place - own - head];
}

/* Two items of a list get the same value in a field, or each other's. */
static void confuse_items(Generator *g, Raw *raw, const struct tapc_field *field, uint64_t item) {
    const uint64_t other = item > 1 ? item - 1 : item + 1;
    add_change(raw, field, item, (Operand){FROM_ITEM, (uint32_t)other - 1});
    if (chance(g, 40))
        add_change(raw, field, other, (Operand){FROM_ITEM, (uint32_t)item - 1});
}

/* A request that runs into a page, mostly with its list alone. */
static Operand draw_border(Generator *g, const Machine *m, const struct tapc_function *function) {
    const uint32_t head = (uint32_t)count_fields(function->request);
    const uint64_t words = head && function->item && chance(g, 60) ? head : 1 + below(g, head + 2);
    return (Operand){FROM_PAGE, draw_target(g, m), -words * sizeof(uint64_t)};
}

/* Only the last word, or the last byte, of what the field points at lies in the page. */
static Operand draw_overhang(Generator *g, const Machine *m, const struct tapc_field *field) {
    const uint64_t bytes = field->kind == TAPC_REQUEST ? hardware_of(g->runner)->request_bytes
                           : field->bytes              ? field->bytes
                                                       : USUAL_INPUT_BYTES;
    return (Operand){FROM_PAGE, draw_target(g, m), ONE_OF(g, 8, 8, 8, 1) - bytes};
}

void draw_changes(Generator *g, const Machine *m, const struct tapc_function *function,
                  const Action *call, Raw *raw) {
    for (unsigned wanted = 1 + chance(g, 20); wanted--;) {
        uint64_t item;
        const struct tapc_field *field = draw_field(g, function, call, &item);
        if (field && field->kind == TAPC_PLAIN && chance(g, 60))
            field = draw_field(g, function, call, &item);
        if (!field)
            return;
        const bool has_length = field[1].name && field[1].kind == TAPC_LENGTH;
        if (has_length && chance(g, 10)) {
            add_change(raw, field, item, number(0));
            add_change(raw, &field[1], item, number(0));
        } else if (is_pointer(field->kind) && chance(g, 20))
            add_change(raw, field, item, draw_overhang(g, m, field));
        else if (field->kind == TAPC_REQUEST && chance(g, 30))
            add_change(raw, field, item, draw_border(g, m, function));
        else if (item && chance(g, 20))
            confuse_items(g, raw, field, item);
        else
            add_change(raw, field, item, draw_operand(g, m, call, field));
        /* A start and its length are often checked together. */
        if (has_length && chance(g, 20))
            add_change(raw, &field[1], item, draw_length(g, &field[1]));
    }
}

/* Nothing is known of its arguments, so each may be of any kind. */
void draw_unknown_arguments(Generator *g, const Machine *m, const Action *call, Raw *raw) {
    static const char *const names[] = {"a0", "a1", "a2"};
    for (size_t i = 0; i < LENGTH(names) && chance(g, 60); i++) {
        const struct tapc_field field = {names[i], (enum tapc_kind)below(g, TAPC_COUNT)};
        add_change(raw, &field, 0, draw_operand(g, m, call, &field));
    }
}
