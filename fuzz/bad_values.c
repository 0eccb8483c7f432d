/*
 * Hostile values for a field of a call, in classes, from its kind alone. The sweep takes every
 * value of every class, and a random trace draws a class and then one of its values.
 */
#include "fuzz/hostile.h"

#include "firmware/abi/call.h"

#define BIT(n) (UINT64_C(1) << (n))
#define FRAME ((uint64_t)TAPC_FRAME_BYTES)

enum { FIRST_HIGH_BIT = 8, SHORT_LIST = 4 };

typedef struct {
    Generator *g;
    const Machine *m;
    const Aim *aim;
    const struct tapc_abi *abi;
    BadValues *values;
} Lister;

static void add(Lister *l, Operand to) {
    const bool is_too_high =
        (to.base == FROM_FLIPPED || to.base == FROM_VALID) && !(to.offset & mask_of(l->aim->field));
    if (l->values->count < LENGTH(l->values->at) && !is_too_high)
        l->values->at[l->values->count++] = (BadValue){to};
}

static void add_each(Lister *l, Operand from, const uint64_t *offsets, size_t count) {
    for (size_t i = 0; i < count; i++) {
        Operand to = from;
        to.offset += offsets[i];
        add(l, to);
    }
}

#define ADD(l, from, ...) \
    add_each(l, from, (const uint64_t[]){__VA_ARGS__}, LENGTH(((const uint64_t[]){__VA_ARGS__})))
#define FROM(...) ((Operand){__VA_ARGS__})

static uint64_t some_high_bit(Lister *l) {
    return BIT(FIRST_HIGH_BIT + below(l->g, 64 - FIRST_HIGH_BIT));
}

static void flipped_bits(Lister *l) {
    for (unsigned bit = 0; bit < 64; bit++)
        add(l, FROM(FROM_FLIPPED, 0, BIT(bit)));
}

static void small_numbers(Lister *l) {
    ADD(l, FROM(FROM_ZERO), 0, 1, 2, 3 + below(l->g, 13), -1);
}

static void around_the_range(Lister *l) {
    const struct tapc_field *field = l->aim->field;
    if (field->most)
        ADD(l, FROM(FROM_ZERO), field->least - 1, field->least, field->most, field->most + 1);
}

static void other_choices(Lister *l) {
    const uint64_t *choices = l->aim->field->choices;
    for (uint64_t i = 1; i <= choices[0]; i++)
        ADD(l, FROM(FROM_ZERO, 0, choices[i]), 0, 1, -1);
}

/* A neighbour's, and both ends of the hole in the middle of Sv39's addresses. */
static void other_addresses(Lister *l) {
    const uint64_t frame = FRAME / unit_of(l->aim->field), hole = BIT(38) / unit_of(l->aim->field);
    ADD(l, FROM(FROM_VALID), frame, -frame, 2 * frame, -(2 * frame));
    ADD(l, FROM(FROM_ZERO), hole - frame, hole, -hole, -frame);
}

/* A call that builds one enclave must not serve for another that is finished. */
static void live_ids(Lister *l) {
    const Id live = PICK(e, l->g, l->g->slots, get(l->m->active, e));
    if (live != NONE && l->aim->function->op == TAPC_LAUNCH && l->aim->field->kind == TAPC_ID)
        add(l, FROM(FROM_ID, live));
}

static void dead_ids(Lister *l) {
    const Id dead = PICK(e, l->g, l->g->slots, !get(l->m->active, e));
    if (dead != NONE)
        add(l, FROM(FROM_ID, dead));
    add(l, FROM(FROM_ZERO, 0, l->abi->id_count - 1));
}

static void ids_past_the_end(Lister *l) {
    ADD(l, FROM(FROM_ZERO, 0, l->abi->id_count), 0, 1, 2 + below(l->g, 62), some_high_bit(l));
}

static void huge_ids(Lister *l) {
    ADD(l, FROM(FROM_ZERO), BIT(12), BIT(20), BIT(31) - 1, BIT(40), some_high_bit(l) - 1);
}

static void negative_ids(Lister *l) {
    ADD(l, FROM(FROM_ZERO), -1, -2, -l->abi->id_count, UINT32_MAX);
}

static void right_in_the_low_bits(Lister *l) {
    ADD(l, FROM(FROM_VALID), BIT(8), BIT(16), BIT(31), BIT(32), BIT(52), BIT(56), BIT(59), BIT(60),
        BIT(61), BIT(63));
}

static uint64_t bytes_pointed_at(const Lister *l) {
    const struct tapc_field *field = l->aim->field;
    const struct tapc_function *function = l->aim->function;
    if (field->kind != TAPC_REQUEST)
        return field->bytes ? field->bytes : USUAL_INPUT_BYTES;
    return list_bytes(function->request) + l->aim->item_count * list_bytes(function->item);
}

/* Its first and last frame, its ends and across them; and with only a tail or a list inside. */
static void add_around(Lister *l, Operand start, uint64_t frames) {
    const uint64_t last = (frames - 1) * FRAME, head = list_bytes(l->aim->function->request);
    ADD(l, start, 0, last, below(l->g, (uint32_t)frames) * FRAME);
    if (l->aim->field->in_frames)
        return;
    ADD(l, start, 8, 1, FRAME / 2, last + FRAME - 8, -8);
    if (is_pointer(l->aim->field->kind))
        ADD(l, start, 8 - bytes_pointed_at(l), 1 - bytes_pointed_at(l));
    if (l->aim->field->kind == TAPC_REQUEST && head)
        ADD(l, start, -head);
}

static void add_page(Lister *l, Page pa) {
    if (pa != NONE)
        add_around(l, FROM(FROM_PAGE, pa), l->abi->frames_per_page);
}

static bool starts_run(const Machine *m, Page pa) {
    return !pa || get(m->owner, pa - 1) != get(m->owner, pa);
}

static bool is_another_enclaves(const Machine *m, Page pa) {
    return in_range(ID, get(m->owner, pa)) && !owns(m, get(m->running), pa);
}

static void in_another_enclave(Lister *l) {
    Generator *g = l->g;
    add_page(l, PICK(pa, g, g->pages, is_another_enclaves(l->m, pa) && starts_run(l->m, pa)));
    add_page(l, PICK(pa, g, g->pages, is_another_enclaves(l->m, pa) && !starts_run(l->m, pa)));
}

static void in_a_target(Lister *l) {
    add_page(l, draw_target(l->g, l->m));
}

static void in_blocked_memory(Lister *l) {
    add_page(l, PICK(pa, l->g, l->g->pages, owns(l->m, BLOCKED, pa)));
}

static void in_the_os(Lister *l) {
    add_page(l, PICK(pa, l->g, l->g->pages, owns(l->m, OS, pa) && !lists_page(l->aim->call, pa)));
}

/* The call's pages, the caller's, and those of its snapshot. */
static void in_its_own_memory(Lister *l) {
    const Action *call = l->aim->call;
    const Id who = get(l->m->running);
    if (call->page_count)
        add_page(l, call->pages[below(l->g, call->page_count)]);
    if (who != OS)
        add_page(l, PICK(pa, l->g, l->g->pages, owns(l->m, who, pa)));
    if (who != OS)
        add_page(l, PICK(pa, l->g, l->g->pages, root_owns(l->m, who, pa)));
}

static void in_spare_frames(Lister *l) {
    const Id holder = PICK(e, l->g, l->g->slots, get(l->m->active, e));
    if (l->abi->spare_frames && holder != NONE)
        add_around(l, FROM(FROM_SPARE, holder), l->abi->spare_frames);
    if (l->abi->spare_frames && creates_enclave(l->aim->call->op))
        add_around(l, FROM(FROM_SPARE, l->aim->call->enclave), l->abi->spare_frames);
}

/*
 * QEMU 7.2 lets firmware that borrows its caller's rights reach the page of code that does so, so a
 * pointer keeps clear of where code lies, but for the very first page.
 */
static void in_the_monitor(Lister *l) {
    const uint32_t least = l->aim->is_access ? 0 : MONITOR_FRAMES / 4;
    const uint64_t last = (MONITOR_FRAMES - 1) * FRAME,
                   some = (least + below(l->g, MONITOR_FRAMES - least)) * FRAME;
    ADD(l, FROM(FROM_MONITOR), 0, FRAME - 8, last, last + FRAME - 8, some, some + FRAME - 8);
}

/* Its lowest run of frames may be all that it guards. */
static void in_the_monitors_last_frames(Lister *l) {
    const Frames *kept = hardware_of(l->g->runner)->kept;
    each_frame_in (frame, kept)
        if (frame != OS_AGENT - FRAME &&
            (!in_ram(frame + FRAME) || !has_frame(kept, frame + FRAME)))
            ADD(l, FROM(FROM_MONITOR, 0, frame - RAM_BASE), 0, FRAME - 8);
}

static void in_the_pool(Lister *l) {
    const struct tapc_region pool = hardware_of(l->g->runner)->pool;
    if (pool.bytes)
        ADD(l, FROM(FROM_MONITOR, 0, pool.start - RAM_BASE), 0, -8, pool.bytes / 2,
            pool.bytes - FRAME);
}

/* A caller that has virtual addresses points at one of them. */
static void at_its_own_addresses(Lister *l) {
    if (!l->aim->function->from_enclave || is_physical(l->abi))
        return;
    each_of (va, l->g, l->g->addresses)
        ADD(l, FROM(FROM_ADDRESS, va), 0, FRAME - 8);
}

static void beyond_ram(Lister *l) {
    ADD(l, FROM(FROM_RAM_END), 0, -8, -FRAME, FRAME, BIT(28));
}

static void nowhere(Lister *l) {
    ADD(l, FROM(FROM_ZERO), 0, BIT(40), BIT(63), -FRAME, -8);
    add(l, FROM(FROM_DEVICE));
}

static void beside_the_address(Lister *l) {
    ADD(l, FROM(FROM_VALID), 1, -1, 4, 8, FRAME, -FRAME);
}

static void add_with_length(Lister *l, Operand start, Operand length) {
    if (l->values->count < LENGTH(l->values->at))
        l->values->at[l->values->count++] =
            (BadValue){start, .with_length = true, .length = length};
}

/* A start and its length are often checked together. */
static void with_its_length(Lister *l) {
    const struct tapc_field *length = length_field(l->aim->function, l->aim->field);
    if (!length || length->kind != TAPC_LENGTH)
        return;
    const uint64_t unit = length->in_frames ? 1 : FRAME;
    add_with_length(l, FROM(FROM_ZERO), FROM(FROM_ZERO));
    add_with_length(l, FROM(FROM_RAM_END, 0, -FRAME), FROM(FROM_ZERO, 0, 2 * unit));
    add_with_length(l, FROM(FROM_ZERO, 0, -unit), FROM(FROM_WRAP));
    add_with_length(l, FROM(FROM_MONITOR, 0, -FRAME),
                    FROM(FROM_ZERO, 0, (MONITOR_FRAMES + 2) * unit));
}

/* Both ends may be free, and the middle not. Some ABIs want a power of two, aligned to itself. */
static void around_another_enclave(Lister *l) {
    const struct tapc_field *length = length_field(l->aim->function, l->aim->field);
    if (!is_region(l->aim->field->kind) || !length || length->kind != TAPC_LENGTH)
        return;
    const uint64_t page = l->abi->frames_per_page * (length->in_frames ? 1 : FRAME);
    each_of (pa, l->g, l->g->pages)
        for (uint32_t count = 4;
             is_another_enclaves(l->m, pa) && starts_run(l->m, pa) && count <= 8; count *= 2) {
            add_with_length(l, FROM(FROM_PAGE, pa - pa % count), FROM(FROM_ZERO, 0, count * page));
            if (pa)
                add_with_length(l, FROM(FROM_PAGE, pa - 1), FROM(FROM_ZERO, 0, count * page));
        }
}

static uint64_t unit_of_length(const struct tapc_field *field) {
    return field->in_frames || field->kind == TAPC_COUNT ? 1 : FRAME;
}

static void plain_lengths(Lister *l) {
    const struct tapc_field *field = l->aim->field;
    const uint64_t unit = unit_of_length(field);
    ADD(l, FROM(FROM_ZERO), 0, unit, unit * (2 + below(l->g, 3)));
    if (unit > 1)
        ADD(l, FROM(FROM_ZERO), 1, 8, unit / 2);
    if (field->bytes)
        ADD(l, FROM(FROM_ZERO, 0, field->bytes), 0, 1, -1, 8);
}

static void beside_the_length(Lister *l) {
    const uint64_t unit = unit_of_length(l->aim->field);
    ADD(l, FROM(FROM_VALID), 1, -1, unit, -unit, unit * (2 + below(l->g, 7)));
}

static void huge_lengths(Lister *l) {
    ADD(l, FROM(FROM_ZERO), BIT(31), BIT(32), BIT(40), BIT(63), -1, -unit_of_length(l->aim->field));
}

static void wrapping_lengths(Lister *l) {
    const uint64_t unit = unit_of_length(l->aim->field);
    ADD(l, FROM(FROM_WRAP), 0, unit, unit * below(l->g, 1024));
}

/* A value that differs from another only in bits that some table drops stands for it there. */
static void another_items(Lister *l) {
    const Aim *aim = l->aim;
    for (uint32_t other = 0; aim->item && other < aim->item_count; other++) {
        const bool near = aim->item_count <= SHORT_LIST;
        if (other + 1 == aim->item || (!near && other + 2 != aim->item && other != aim->item))
            continue;
        ADD(l, FROM(FROM_ITEM, other), 0, some_high_bit(l));
        for (unsigned bit = FIRST_HIGH_BIT; near && is_plain(aim->field->kind) && bit < 64; bit++)
            add(l, FROM(FROM_ITEM, other, BIT(bit)));
    }
}

static void another_fields(Lister *l) {
    const struct tapc_field *field = l->aim->field;
    each_field (other, l->aim->function) {
        Operand same = {FROM_FIELD};
        if (other == field || strchr(other->name, ' ') || other->in_frames != field->in_frames ||
            holds_address(other->kind) != holds_address(field->kind) ||
            holds_id(other->kind) != holds_id(field->kind))
            continue;
        snprintf(same.field, sizeof same.field, "%s", other->name);
        ADD(l, same, 0, BIT(32), BIT(52), some_high_bit(l));
    }
}

typedef void (*ListClass)(Lister *l);
#define CLASSES(...) \
    { (const ListClass[]){__VA_ARGS__}, sizeof((ListClass[]){__VA_ARGS__}) / sizeof(ListClass) }
#define PLACES \
    in_a_target, in_another_enclave, in_blocked_memory, in_the_os, in_its_own_memory, \
        in_spare_frames, in_the_monitor, in_the_monitors_last_frames, in_the_pool, beyond_ram

static const struct Classes {
    const ListClass *at;
    uint32_t count;
} of_plain = CLASSES(flipped_bits, small_numbers, around_the_range, another_items, another_fields),
  of_choice = CLASSES(other_choices, small_numbers, right_in_the_low_bits),
  of_virtual =
      CLASSES(flipped_bits, small_numbers, around_the_range, other_addresses, another_items),
  of_id = CLASSES(dead_ids, live_ids, ids_past_the_end, huge_ids, negative_ids,
                  right_in_the_low_bits, another_fields),
  of_length = CLASSES(plain_lengths, beside_the_length, huge_lengths, wrapping_lengths,
                      right_in_the_low_bits, around_the_range, another_items),
  of_address =
      CLASSES(PLACES, at_its_own_addresses, nowhere, beside_the_address, right_in_the_low_bits,
              with_its_length, around_another_enclave, another_items, another_fields),
  of_access = CLASSES(PLACES);

static const struct Classes *classes_of(const Aim *aim) {
    const enum tapc_kind kind = aim->field->kind;
    return aim->is_access         ? &of_access
           : kind == TAPC_CHOICE  ? &of_choice
           : kind == TAPC_VIRTUAL ? &of_virtual
           : is_plain(kind)       ? &of_plain
           : holds_id(kind)       ? &of_id
           : holds_address(kind)  ? &of_address
                                  : &of_length;
}

void list_bad_values(Generator *g, const Machine *m, const Aim *aim, BadValues *values) {
    const struct Classes *classes = classes_of(aim);
    values->count = 0;
    for (uint32_t i = 0; i < classes->count; i++)
        classes->at[i](&(Lister){g, m, aim, hardware_of(g->runner)->abi, values});
}

BadValue draw_bad_value(Generator *g, const Machine *m, const Aim *aim) {
    static BadValues values;
    const struct Classes *classes = classes_of(aim);
    for (values.count = 0; !values.count;)
        classes->at[below(g, classes->count)](
            &(Lister){g, m, aim, hardware_of(g->runner)->abi, &values});
    return values.at[below(g, (uint32_t)values.count)];
}
