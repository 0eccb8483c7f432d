/* What the operands of a trace stand for on this board. */
#include "firmware/guest/guest.h"

/* An empty bus of the virt machine's PCIe: it reads as ones, and ignores what is written. */
#define DEVICE_ADDRESS UINT64_C(0x30100000)

uint64_t resolve(Guest *guest, Operand operand) {
    const uint32_t index = operand.index;
    switch (operand.base) {
    case FROM_MONITOR:
        return RAM_BASE + operand.offset;
    case FROM_RAM_END:
        return RAM_BASE + RAM_BYTES + operand.offset;
    case FROM_DEVICE:
        return DEVICE_ADDRESS + operand.offset;
    case FROM_PAGE:
        return page_start(guest, index) + operand.offset;
    case FROM_ADDRESS:
        return (runs_physically(guest)   ? running_party(guest)->frame[index]
                : guest->abi->address_of ? guest->abi->address_of(index, TAPC_R)
                                         : guest->abi->image_address + index * FRAME_BYTES) +
               operand.offset;
    case FROM_SPARE:
        return (index < ID_NO_SLOT && tenant_of(guest, index)->active
                    ? guest->parties[index].spare.start
                    : guest->site.spare.start) +
               operand.offset;
    case FROM_ID:
        return id_of(guest, index) + operand.offset;
    default:
        return operand.offset;
    }
}

/* The word that an operand counts from, or null. Another field is first sought in the same item. */
static const CallWord *base_word(FirmwareCall *call, const Change *change) {
    if (change->to.base == FROM_ITEM)
        return call_word(call, change->field, change->to.index + 1ULL);
    if (change->to.base != FROM_FIELD)
        return call_word(call, change->field, change->item);
    const uint64_t items[] = {change->item, 0, 1};
    const CallWord *found = NULL;
    for (size_t i = 0; !found && i < LENGTH(items); i++)
        found = call_word(call, change->to.field, items[i]);
    return found;
}

/* The firmware should ignore it, so the call does not count as changed. */
static bool set_other_register(Guest *guest, FirmwareCall *call, const Change *change) {
    const int index = changed_register(change);
    if (index < 0 || (size_t)index < call->argument_count)
        return false;
    call->others_set |= 1U << index;
    call->others[index] = resolve(guest, change->to);
    return true;
}

/* The value of the field whose length this is, or else of the one before. */
static uint64_t start_before(const FirmwareCall *call, const CallWord *length) {
    each_word (word, call)
        if (word->item == length->item &&
            length_field(call->function, word->field) == length->field)
            return word->value;
    return length > call->words ? length[-1].value : 0;
}

static bool apply_change(Guest *guest, FirmwareCall *call, const Change *change) {
    const struct tapc_function *function = call->function;
    const Operand to = change->to;
    if (is_about_plan(change) && guest->action->op != OP_RAW)
        return true;
    /* These three have been made already, in memory. */
    if (is_about_leaf(change) && guest->action->op == TAPC_LAUNCH && writes_tables(guest->abi)) {
        call->leaf = guest->launch.leaf;
        return true;
    }
    if (function->op == TAPC_LAUNCH && flips_memory(change, IMAGE_FIELD))
        return call->image_differs = true;
    if (flips_memory(change, INPUT_FIELD) && field_of_kind(function, TAPC_INPUT))
        return true;
    if (function->op == TAPC_LAUNCH && strcmp(change->field, TABLE_FIELD) == 0 &&
        change->item - 1 < guest->abi->header_frames) {
        move_table(guest, call, change->item - 1, resolve(guest, to));
        return true;
    }
    CallWord *word = call_word(call, change->field, change->item);
    if (!word && set_other_register(guest, call, change))
        return true;
    const CallWord *base = base_word(call, change);
    /* How long a list is, is the driver's business. A change past its end changes nothing. */
    if (!word || !base)
        return word ? to.base == FROM_ITEM || field_named(function->item, to.field)
                    : change->item && field_named(function->item, change->field);
    if (to.base == FROM_VALID || to.base == FROM_ITEM || to.base == FROM_FIELD)
        word->value = base->valid + to.offset;
    else if (to.base == FROM_FLIPPED)
        word->value = word->valid ^ to.offset;
    else if (to.base == FROM_WRAP)
        word->value = to.offset - start_before(call, word);
    else if (is_address(to.base))
        word->value = (resolve(guest, to) - origin_of(call, word)) / unit_of(word->field);
    else
        word->value = resolve(guest, to);
    word->value &= mask_of(word->field);
    return true;
}

static void follow_count(FirmwareCall *call, const CallWord *count) {
    call->request_unknown |= count->value > count->valid;
    while (call_items(call) > count->value)
        call->word_count--;
}

bool apply_changes(Guest *guest, FirmwareCall *call, const Raw *raw) {
    if (raw->has_items && !call_resize_list(call, raw->items)) {
        lose_track(guest, "%s has no list with a count", call->function->name);
        return false;
    }
    each_change (change, raw)
        if (!apply_change(guest, call, change)) {
            lose_track(guest, "%s has no field \"%s\" here", call->function->name,
                       call_word(call, change->field, change->item) ? change->to.field
                                                                    : change->field);
            return false;
        }
    each_word (word, call)
        if (word->field->kind == TAPC_COUNT)
            follow_count(call, word);
    return true;
}
