/* The rules here are those of judge/arguments.c, for terms. That has the last word. */
#include "firmware/symbolic/open_call.h"

#include "firmware/symbolic/ram.h"
#include "firmware/symbolic/solver.h"

static bool are_alike(const Scene *scene, uint64_t a, uint64_t b) {
    return owner_of(scene->ledger, a) == owner_of(scene->ledger, b) &&
           may_point_at(scene, TAPC_INPUT, a) == may_point_at(scene, TAPC_INPUT, b);
}

bool open_call_prepare(OpenCall *open, const Capture *capture) {
    open->capture = capture;
    open->call = &capture->call;
    open->scene = scene_before(capture);
    open->request = NULL;
    open->caller_pages = core_csrs[CSR_SATP].written.number >> 60;
    each_word (word, open->call)
        if (word->field->kind == TAPC_REQUEST && !open->request)
            open->request = word;
    open->span_count = 0;
    for (uint64_t at = RAM_BASE; in_ram(at); at += FRAME_BYTES) {
        if (at == RAM_BASE || !are_alike(&open->scene, at - FRAME_BYTES, at)) {
            if (open->span_count == MOST_SPANS)
                return false;
            open->spans[open->span_count++].first = at;
        }
        open->spans[open->span_count - 1].last = at + FRAME_BYTES - 1;
    }
    return true;
}

static bool holds_function_number(const OpenCall *open, unsigned reg) {
    return open->call->is_listed &&
           (reg == TAPC_A7 ||
            (reg == TAPC_A6 && (open->scene.abi->extension || open->call->function->extension)));
}

static const CallWord *length_word(const FirmwareCall *call, const CallWord *word) {
    const struct tapc_field *length = length_field(call->function, word->field);
    return length ? word_of(call, length, word->item) : NULL;
}

/* A region cannot move far while an address that must lie in it stays fixed. */
static bool goes_with(const FirmwareCall *call, const CallWord *word, const CallWord *lead) {
    if (word == lead || word == length_word(call, lead))
        return true;
    if (word->field->kind != TAPC_ADDRESS || word->item || !is_region(lead->field->kind))
        return false;
    const struct tapc_region region = extent_of(call, lead);
    return extent_of(call, word).start - region.start <= region.bytes;
}

void open_words(OpenCall *open, bool all, const CallWord *only) {
    const FirmwareCall *call = open->call;
    terms_reset();
    bit_solver_reset();
    open->is_all_open = all;
    for (unsigned i = 0; i < CALL_REGISTERS; i++)
        open->registers[i] = i < call->argument_count || holds_function_number(open, TAPC_A0 + i)
                                 ? constant(open->capture->registers[TAPC_A0 + i])
                                 : variable(constant(0), i);
    for (size_t i = 0; i < call->word_count; i++) {
        const CallWord *word = &call->words[i];
        const unsigned width = (unsigned)width_of(word->field);
        open->words[i] = all || (only && goes_with(call, word, only))
                             ? low_bytes(variable(constant(1), i), width)
                             : constant(word->value);
        if (i < call->argument_count)
            open->registers[i] = open->words[i];
    }
    if (open->request && !bits_of(open, open->request).term)
        for (size_t i = call->argument_count; i < call->word_count; i++)
            ram_store(extent_of(call, open->request).start + offset_of(call, &call->words[i]),
                      (unsigned)width_of(call->words[i].field), open->words[i]);
    memcpy(&core.registers[TAPC_A0], open->registers, sizeof open->registers);
}

Bits request_bytes_at(const OpenCall *open, uint64_t offset, unsigned bytes) {
    const FirmwareCall *call = open->call;
    Bits found = {0};
    for (size_t i = call->argument_count; i < call->word_count; i++) {
        const uint64_t start = offset_of(call, &call->words[i]);
        if (start < offset + bytes && offset < start + width_of(call->words[i].field))
            found =
                apply(BV_OR, found,
                      start < offset
                          ? apply(BV_SHIFT_RIGHT, open->words[i], constant(8 * (offset - start)))
                          : apply(BV_SHIFT_LEFT, open->words[i], constant(8 * (start - offset))));
    }
    return low_bytes(found, bytes);
}

void assign_valid_call(const OpenCall *open) {
    assign_all(&(Assignment){0});
    for (unsigned i = 0; i < CALL_REGISTERS; i++)
        if (open->registers[i].term > OPAQUE_TERM)
            assign_one(open->registers[i], open->capture->registers[TAPC_A0 + i]);
    each_word (word, open->call)
        if (bits_of(open, word).term > OPAQUE_TERM)
            assign_one(bits_of(open, word), word->value);
}

/* The largest number there is, if the flag is set. */
static Bits or_largest(Bits bits, Bits flag) {
    return apply(BV_OR, bits, apply(BV_SUB, constant(0), flag));
}

/* Of `offset` + `count` * `unit`. */
static Bits without_wrapping(Bits count, uint64_t unit, uint64_t offset) {
    const uint64_t most = (UINT64_MAX - offset) / unit;
    return or_largest(offset_by(apply(BV_MUL, count, constant(unit)), offset),
                      most == UINT64_MAX ? constant(0) : apply(BV_BELOW, constant(most), count));
}

/* As address_for. */
static Bits address_in(const OpenCall *open, const CallWord *word) {
    const struct tapc_field *field = word->field;
    const CallWord *base =
        field->base
            ? word_of(open->call, input_named(open->call->function, field->base), word->item)
            : NULL;
    const Bits value = bits_of(open, word),
               address = apply(BV_ADD,
                               base ? address_in(open, base)
                                    : constant(origin_in(field, open->call->pool)),
                               apply(BV_MUL, value, constant(unit_of(field))));
    return field->in_frames
               ? or_largest(address, apply(BV_BELOW, constant(UINT64_MAX / FRAME_BYTES), value))
               : address;
}

static const CallWord *count_word(const OpenCall *open) {
    each_word (word, open->call)
        if (word->field->kind == TAPC_COUNT)
            return word;
    return NULL;
}

static Bits length_of_request(const OpenCall *open) {
    const CallWord *count = count_word(open);
    const uint64_t item = list_bytes(open->call->function->item), whole = request_bytes(open->call);
    if (!count || !item || !bits_of(open, count).term)
        return constant(whole);
    const uint64_t list = LESSER(whole, call_items(open->call) * item);
    return without_wrapping(bits_of(open, count), item, whole - list);
}

OpenExtent open_extent(const OpenCall *open, const CallWord *word) {
    const CallWord *length = length_word(open->call, word);
    const Bits start = address_in(open, word);
    if (!length)
        return (OpenExtent){start, word->field->kind == TAPC_REQUEST
                                       ? length_of_request(open)
                                       : constant(word->field->bytes)};
    return (OpenExtent){start,
                        length->field->kind == TAPC_END
                            ? apply(BV_SUB, address_in(open, length), start)
                            : without_wrapping(bits_of(open, length), unit_of(length->field), 0)};
}

static Bits extent_has(OpenExtent extent, Bits address) {
    return apply(BV_BELOW, apply(BV_SUB, address, extent.start), extent.bytes);
}

Bits extent_covers(OpenExtent extent, Bits address, unsigned bytes) {
    return both(extent_has(extent, address), extent_has(extent, offset_by(address, bytes - 1)));
}

Bits extents_overlap(OpenExtent a, OpenExtent b) {
    return both(negated(either(equals(a.bytes, 0), equals(b.bytes, 0))),
                either(extent_has(a, b.start), extent_has(b, a.start)));
}

/* Firmware may ignore the high bits of an id, and keep 8, 16 or 32. */
Bits names_tenant(Bits id, const Tenant *tenant) {
    unsigned bytes = 1;
    while (bytes < sizeof tenant->id && tenant->id >> 8 * bytes)
        bytes *= 2;
    return tenant->active || tenant->is_being_built ? equals(low_bytes(id, bytes), tenant->id)
                                                    : constant(0);
}

static Bits is_bad_id(const OpenCall *open, const CallWord *word) {
    const Bits id = bits_of(open, word);
    const uint64_t id_count = open->scene.abi->id_count;
    const bool is_new = word->field->kind == TAPC_NEW_ID;
    Bits is_taken = constant(0);
    for (const Tenant *tenant = open->scene.ledger->tenants;
         tenant < open->scene.ledger->tenants + ID_NO_SLOT; tenant++)
        is_taken = either(is_taken, is_new && tenant->active && id_count > UINT8_MAX + 1
                                        ? equals(id, tenant->id)
                                        : names_tenant(id, tenant));
    return is_new ? either(is_taken, at_most(constant(id_count), low_bytes(id, 1)))
                  : negated(is_taken);
}

static bool may_lie_in(const OpenCall *open, const CallWord *word, Span span) {
    return is_region(word->field->kind) ? may_hand_in(&open->scene, word->field, span.first)
                                        : may_point_at(&open->scene, word->field->kind, span.first);
}

/* Z3 has less to do with frames than with their bytes. */
static bool counts_frames(const OpenCall *open, const CallWord *word) {
    const struct tapc_field *field = word->field;
    const CallWord *length = length_word(open->call, word);
    return is_region(field->kind) && field->in_frames && !field->base && !field->origin && length &&
           length->field->kind == TAPC_LENGTH && length->field->in_frames;
}

static OpenExtent extent_in(const OpenCall *open, const CallWord *word, bool frames) {
    return frames ? (OpenExtent){bits_of(open, word), bits_of(open, length_word(open->call, word))}
                  : open_extent(open, word);
}

static Bits meets(const OpenCall *open, const CallWord *word, uint64_t start, uint64_t end) {
    const uint64_t unit = counts_frames(open, word) ? FRAME_BYTES : 1;
    return extents_overlap(
        extent_in(open, word, counts_frames(open, word)),
        (OpenExtent){constant(start / unit), constant(end / unit - start / unit)});
}

static Bits meets_foreign_memory(const OpenCall *open, const CallWord *word) {
    Bits foreign = is_region(word->field->kind) ? meets(open, word, RAM_BASE + RAM_BYTES, RAM_BASE)
                                                : constant(0);
    for (size_t first = 0, end; first < open->span_count; first = end + 1) {
        for (end = first; end < open->span_count && !may_lie_in(open, word, open->spans[end]);)
            end++;
        if (end > first)
            foreign = either(foreign, meets(open, word, open->spans[first].first,
                                            open->spans[end - 1].last + 1));
    }
    return foreign;
}

static Bits regions_meet(const OpenCall *open, const CallWord *a, const CallWord *b) {
    const bool frames = counts_frames(open, a) && counts_frames(open, b);
    return extents_overlap(extent_in(open, a, frames), extent_in(open, b, frames));
}

static bool is_open(OpenExtent extent) {
    return extent.start.term || extent.bytes.term;
}

Bits is_physical_pointer(const OpenCall *open, const CallWord *word) {
    return !uses_physical_addresses(open->scene.abi, open->scene.who) ? constant(0)
           : open->caller_pages
               ? lies_between(address_in(open, word), RAM_BASE, RAM_BASE + RAM_BYTES - 1)
               : constant(1);
}

static Bits is_bad_memory(const OpenCall *open, const CallWord *word) {
    if (!is_open(open_extent(open, word)))
        return constant(0);
    Bits is_bad = meets_foreign_memory(open, word);
    if (is_pointer(word->field->kind))
        return both(is_bad, is_physical_pointer(open, word));
    each_word (other, open->call)
        if (other != word && is_region(other->field->kind) &&
            creates_enclave(open->call->function->op))
            is_bad = either(is_bad, regions_meet(open, word, other));
    return is_bad;
}

static Bits is_bad_word(const OpenCall *open, const CallWord *word) {
    const struct tapc_field *field = word->field;
    const Bits bits = bits_of(open, word);
    return either(field->most && bits.term ? negated(lies_between(bits, field->least, field->most))
                                           : constant(0),
                  names_memory(word)                   ? is_bad_memory(open, word)
                  : holds_id(field->kind) && bits.term ? is_bad_id(open, word)
                                                       : constant(0));
}

Bits is_illegal(const OpenCall *open) {
    const CallWord *count = count_word(open);
    Bits illegal = constant(0);
    each_word (word, open->call) {
        const Bits is_in_list =
            count && word->item ? at_most(constant(word->item), bits_of(open, count)) : constant(1);
        illegal = either(illegal, both(is_bad_word(open, word), is_in_list));
    }
    return illegal;
}

/* From the RISC-V SBI specification. These may rightly stop the machine. */
static Bits is_standard_extension(Bits extension) {
    enum { BASE_EXTENSION = 0x10 };
    static const char *const names[] = {"TIME", "sPI",  "RFNC", "HSM",  "SRST",
                                        "PMU",  "DBCN", "SUSP", "CPPC", "NACL",
                                        "STA",  "SSE",  "FWFT", "DBTR", "MPXY"};
    Bits is_standard = at_most(extension, constant(BASE_EXTENSION));
    for (size_t i = 0; i < LENGTH(names); i++) {
        uint64_t number = 0;
        for (const char *letter = names[i]; *letter; letter++)
            number = number << 8 | (uint8_t)*letter;
        is_standard = either(is_standard, equals(extension, number));
    }
    return is_standard;
}

Bits is_unlisted(const OpenCall *open) {
    const struct tapc_abi *abi = open->scene.abi;
    const Bits a6 = open->registers[TAPC_A6 - TAPC_A0], a7 = open->registers[TAPC_A7 - TAPC_A0];
    Bits is_known = abi->extension
                        ? both(is_standard_extension(a7), negated(equals(a7, abi->extension)))
                        : constant(0);
    each_function (function, abi) {
        const uint64_t extension = function->extension ? function->extension : abi->extension;
        if (function->from_enclave == (open->scene.who != ID_OS))
            is_known = either(is_known,
                              extension ? both(equals(a7, extension), equals(a6, function->number))
                                        : equals(a7, function->number));
    }
    return negated(is_known);
}
