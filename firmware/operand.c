/* What the operands of a trace stand for on this board. */
#include "firmware/call.h"

static uint64_t in_bytes(const CallWord *word) {
    if (!word->field->in_frames)
        return word->value;
    return word->value > UINT64_MAX / FRAME_BYTES ? UINT64_MAX : word->value * FRAME_BYTES;
}

struct tapc_region extent_of(const FirmwareCall *call, const CallWord *word) {
    const struct tapc_field *field = word->field;
    if (field->kind == TAPC_REQUEST)
        return (struct tapc_region){word->value,
                                    (call->word_count - call->argument_count) * sizeof(uint64_t)};
    return (struct tapc_region){in_bytes(word), field->bytes ? field->bytes : in_bytes(word + 1)};
}

uint64_t resolve(Firmware *firmware, Operand operand) {
    const uint32_t index = operand.index;
    switch (operand.base) {
    case FROM_MONITOR:
        return RAM_BASE + operand.offset;
    case FROM_RAM_END:
        return RAM_BASE + RAM_BYTES + operand.offset;
    case FROM_PAGE:
        return page_start(firmware, index) + operand.offset;
    case FROM_ADDRESS:
        return (runs_supervisor(firmware) ? running_party(firmware)->frame[index]
                                          : firmware->abi->readable + index * FRAME_BYTES) +
               operand.offset;
    case FROM_SPARE:
        return (index < ID_NO_SLOT && firmware->parties[index].active
                    ? firmware->parties[index].spare.start
                    : firmware->site.spare.start) +
               operand.offset;
    case FROM_ID:
        return id_of(firmware, index) + operand.offset;
    default:
        return operand.offset;
    }
}

static CallWord *find_word(FirmwareCall *call, const char *name, uint64_t item) {
    each_word (word, call)
        if (word->item == item && strcmp(word->field->name, name) == 0)
            return word;
    return NULL;
}

bool apply_change(Firmware *firmware, FirmwareCall *call, const Change *change) {
    /* The loader has made this one, in memory. */
    if (call->function->op == TAPC_LAUNCH && flips_image(change))
        return true;
    CallWord *word = find_word(call, change->field, change->item);
    const Operand to = change->to;
    const CallWord *other =
        to.base == FROM_ITEM ? find_word(call, change->field, to.index + 1ULL) : word;
    /* How long a list is, is the driver's business. A change past its end changes nothing. */
    if (!word || !other)
        return change->item && field_named(call->function->item, change->field);
    const uint64_t unit = word->field->in_frames ? FRAME_BYTES : 1;
    if (to.base == FROM_VALID || to.base == FROM_ITEM)
        word->value = other->valid + to.offset;
    else if (to.base == FROM_FLIPPED)
        word->value = word->valid ^ to.offset;
    else if (to.base == FROM_WRAP)
        word->value = to.offset - (word > call->words ? word[-1].value : 0);
    else
        word->value = resolve(firmware, to) / (is_address(to.base) ? unit : 1);
    return true;
}
