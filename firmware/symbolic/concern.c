/*
 * The memory that a call concerns, and what lies behind a pointer that is a term. An address with a
 * constant part in RAM is taken for an index into a table there, and any other for a pointer.
 */
#include "firmware/symbolic/open_call.h"

static const OpenCall *open;

/* Of the current path. */
static struct {
    uint64_t stores; /* Outside the firmware. */
    Span smeared;    /* Around those whose address is a term, which RAM does not hold. */
    uint64_t is_blind;
} so_far;

static void set_for_path(uint64_t *place, uint64_t value) {
    if (*place != value)
        remember(place);
    *place = value;
}

static Span span_around(uint64_t address) {
    for (size_t i = 0; in_ram(address) && i < open->span_count; i++)
        if (address <= open->spans[i].last)
            return open->spans[i];
    return address < RAM_BASE ? (Span){0, RAM_BASE - 1} : (Span){RAM_BASE + RAM_BYTES, UINT64_MAX};
}

const Symbol *object_around(const FirmwareImage *image, uint64_t address, Span *span) {
    *span = (Span){RAM_BASE, RAM_BASE + MONITOR_BYTES - 1};
    for (size_t i = 0; i < image->data_count + image->function_count; i++) {
        const Symbol *symbol =
            i < image->data_count ? &image->data[i] : &image->functions[i - image->data_count];
        if (address - symbol->address < symbol->bytes) {
            *span = (Span){symbol->address, symbol->address + symbol->bytes - 1};
            return symbol;
        }
        if (symbol->bytes)
            narrow_span(span, address < symbol->address
                                  ? (Span){0, symbol->address - 1}
                                  : (Span){symbol->address + symbol->bytes, UINT64_MAX});
    }
    return NULL;
}

static uint32_t owner_at(uint64_t address) {
    return owner_of(open->scene.ledger, address);
}

static bool in_firmware(uint64_t address) {
    return address - RAM_BASE < MONITOR_BYTES;
}

static const char *deed_of(const Transfer *transfer) {
    return transfer->purpose == FOR_STORE ? "a store" : "a load";
}

/* An index that is the difference of two addresses leaves no trace of its table in the constant. */
static Span keep_to_object(Bits address, unsigned bytes, const char *deed) {
    const Linear sum = as_linear(address);
    const uint64_t at = evaluate(address), index = at - sum.offset;
    const bool is_difference =
        !in_firmware(sum.offset) && in_firmware(at) && in_ram(index) && !in_firmware(index);
    Span span;
    if (!in_firmware(sum.offset) && !is_difference)
        end_path(PATH_BROKE, "%s goes where an argument says", deed);
    const Symbol *symbol =
        object_around(open->capture->guest->hart.image, is_difference ? at : sum.offset, &span);
    const Bits keeps = span.last - span.first < bytes - 1
                           ? constant(0)
                           : lies_between(address, span.first, span.last - (bytes - 1));
    if (is_difference ? !is_implied(keeps) : !decide(keeps, 2))
        end_path(PATH_BROKE, "%s leaves %.40s", deed, symbol ? symbol->name : "its table");
    return span;
}

static void oversee_jump(Bits target) {
    if (target.term == OPAQUE_TERM)
        return;
    keep_to_object(target, 1, "a jump");
}

static bool answers_in_request(const struct tapc_function *function) {
    for (const struct tapc_field *field = function->request; field && field->name; field++)
        if (field->out)
            return true;
    return false;
}

Bits lies_in_output(const OpenCall *call, Bits address, unsigned bytes) {
    Bits lies = constant(0);
    each_word (word, call->call)
        if (word->field->kind == TAPC_OUTPUT ||
            (word == call->request && answers_in_request(call->call->function)))
            lies = either(lies, either(negated(is_physical_pointer(call, word)),
                                       extent_covers(open_extent(call, word), address, bytes)));
    return lies;
}

/* A word that a driver leaves plain may still be where the call answers. */
static Bits is_named_for_writing(const Transfer *transfer) {
    const Bits address = transfer->address;
    Bits is_named = lies_in_output(open, address, transfer->bytes);
    each_word (word, open->call) {
        const enum tapc_kind kind = word->field->kind;
        if (is_region(kind) || kind == TAPC_REQUEST)
            is_named =
                either(is_named, extent_covers(open_extent(open, word), address, transfer->bytes));
        else if ((is_plain(kind) || kind == TAPC_ADDRESS) && !word->field->in_frames &&
                 !word->field->base)
            is_named = either(is_named, apply(BV_BELOW, apply(BV_XOR, bits_of(open, word), address),
                                              constant(FRAME_BYTES)));
    }
    return is_named;
}

/* A call may read the snapshot behind an enclave that it names. */
static Bits names_owner(uint32_t owner, Purpose purpose) {
    const Tenant *tenants = open->scene.ledger->tenants;
    Bits names = constant(0);
    each_word (word, open->call)
        for (uint32_t slot = 0; word->field->kind == TAPC_ID && slot < ID_NO_SLOT; slot++)
            if (slot == owner || (purpose == FOR_LOAD && tenants[slot].root == owner))
                names = either(names, names_tenant(bits_of(open, word), &tenants[slot]));
    return purpose == FOR_LOAD || open->scene.who == ID_OS ? names : constant(0);
}

static bool is_callers(const Transfer *transfer) {
    return may_point_at(&open->scene, transfer->purpose == FOR_STORE ? TAPC_OUTPUT : TAPC_INPUT,
                        transfer->at);
}

static Bits is_concerned(const Transfer *transfer, bool is_pointed) {
    const uint32_t owner = owner_at(transfer->at);
    const bool is_fixed = !transfer->address.term;
    /* The valid call uses the enclave that it names, which another id must not. */
    const bool is_named = field_of_kind(open->call->function, TAPC_ID) && is_enclave(owner) &&
                          (owner == open->call->named || owner == open->call->parent);
    if (is_fixed && !is_named &&
        has_frame(&open->capture->touched[transfer->purpose], transfer->at))
        return constant(1);
    if ((owner == OWNER_POOL || owner == OWNER_UNSURE) && !is_pointed)
        return constant(1);
    if (is_callers(transfer))
        return transfer->purpose == FOR_LOAD ||
                       (is_fixed && owner == ID_OS &&
                        has_frame(&open->scene.ledger->entrusted, transfer->at))
                   ? constant(1)
                   : is_named_for_writing(transfer);
    each_word (word, open->call)
        if (is_region(word->field->kind) && may_hand_in(&open->scene, word->field, transfer->at) &&
            open->scene.who == ID_OS && !is_enclave(owner))
            return is_named_for_writing(transfer);
    return is_enclave(owner) && !is_pointed ? names_owner(owner, transfer->purpose) : constant(0);
}

static Bits request_pointer(void) {
    return open->request ? open_extent(open, open->request).start : constant(0);
}

static uint64_t listed_bytes(void) {
    return request_bytes(open->call);
}

/* The request lies wherever its pointer leads. Any other byte behind a pointer may be anything. */
static Bits load_through_pointer(const Transfer *transfer) {
    const Bits offset = apply(BV_SUB, transfer->address, request_pointer());
    if (in_ram(transfer->at) && request_pointer().term && listed_bytes() >= transfer->bytes &&
        decide(at_most(offset, constant(listed_bytes() - transfer->bytes)), 3))
        return request_bytes_at(open, pin(offset), transfer->bytes);
    return low_bytes(variable(transfer->address, so_far.stores * 16 + transfer->bytes),
                     transfer->bytes);
}

/* RAM holds neither a request whose pointer is a term, nor what was stored through a pointer. */
static void keep_clear_of_what_ram_lacks(const Transfer *transfer, bool is_pointed) {
    const Span span = transfer->address.term
                          ? transfer->span
                          : (Span){frame_start(transfer->at),
                                   (transfer->at + transfer->bytes - 1) | (FRAME_BYTES - 1)};
    const OpenExtent used = {constant(span.first), constant(span.last - span.first + 1)};
    if (transfer->purpose == FOR_LOAD && span.first <= so_far.smeared.last &&
        span.last >= so_far.smeared.first)
        end_path(PATH_CUT, "it reads where it may have written through a pointer");
    if (!is_pointed && request_pointer().term && is_callers(transfer) &&
        decide(extents_overlap(used, (OpenExtent){request_pointer(), constant(listed_bytes())}), 4))
        end_path(PATH_CUT, "the request lies in memory that the call uses");
}

static void store_through_pointer(const Transfer *transfer) {
    if (!decide(lies_in_output(open, transfer->address, transfer->bytes), 5))
        set_for_path(&so_far.is_blind, true);
    set_for_path(&so_far.smeared.first, LESSER(so_far.smeared.first, transfer->span.first));
    set_for_path(&so_far.smeared.last, GREATER(so_far.smeared.last, transfer->span.last));
}

static _Noreturn void leave_concern(const Transfer *transfer) {
    Text owner = {0};
    char words[32];
    text_add_owner(&owner, owner_at(transfer->at));
    snprintf(words, sizeof words, "%s", owner.data);
    text_free(&owner);
    end_path(PATH_BROKE, "%s reaches memory that is %s", deed_of(transfer), words);
}

static bool is_index(const Transfer *transfer) {
    return transfer->address.term && !transfer->is_borrowed &&
           owner_at(as_linear(transfer->address).offset) == owner_at(transfer->at);
}

/* The start of RAM is no table. Firmware adds to it when it walks its caller's page tables. */
static bool overruns_own_table(const Transfer *transfer) {
    const uint64_t base = as_linear(transfer->address).offset;
    return !transfer->is_borrowed && frame_start(base) != RAM_BASE &&
           owner_at(base) == OWNER_MONITOR;
}

/* With its caller's rights, the firmware reaches no device that the caller could not. */
static bool stays_in_concern(const Transfer *transfer, bool is_pointed) {
    return in_ram(transfer->at)
               ? !overruns_own_table(transfer) && decide(is_concerned(transfer, is_pointed), 6)
               : transfer->is_borrowed;
}

static bool oversee_transfer(Transfer *transfer, Bits *value) {
    const Bits address = transfer->address;
    const bool is_pointed = address.term && !is_index(transfer);
    if (owner_at(transfer->at) == OWNER_MONITOR && !transfer->is_borrowed) {
        if (address.term)
            narrow_span(&transfer->span,
                        keep_to_object(address, transfer->bytes, deed_of(transfer)));
        return false;
    }
    if (!in_ram(transfer->at) && !transfer->is_borrowed && !address.term)
        return false;
    if (!stays_in_concern(transfer, is_pointed))
        leave_concern(transfer);
    const bool takes = is_pointed || !in_ram(transfer->at);
    keep_clear_of_what_ram_lacks(transfer, takes);
    if (transfer->purpose == FOR_LOAD && takes)
        *value = load_through_pointer(transfer);
    if (transfer->purpose == FOR_STORE && takes)
        store_through_pointer(transfer);
    if (transfer->purpose == FOR_STORE)
        set_for_path(&so_far.stores, so_far.stores + 1);
    return takes;
}

bool has_stored_blindly(void) {
    return so_far.is_blind;
}

void oversee_concern(const OpenCall *call) {
    static const Overseer concern = {span_around, oversee_transfer, oversee_jump};
    open = call;
    overseer = &concern;
    so_far = (__typeof__(so_far)){.smeared = {UINT64_MAX, 0}};
}
