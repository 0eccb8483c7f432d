#include "firmware/abi/call.h"

bool call_is_changed(const FirmwareCall *call) {
    each_word (word, call)
        if (is_changed(word))
            return true;
    return call->list_differs || call->image_differs || call->moved_table;
}

static void add_words(FirmwareCall *call, const struct tapc_field *list, uint64_t item,
                      const uint64_t **values, size_t *left) {
    for (const struct tapc_field *field = list; field && field->name && *left; field++, --*left) {
        call->words[call->word_count++] = (CallWord){field, item, **values, **values};
        ++*values;
    }
}

void call_take_words(FirmwareCall *call, const uint64_t *arguments, const uint64_t *request,
                     size_t request_words, uint64_t request_address) {
    const struct tapc_function *function = call->function;
    size_t left = MAX_ARGUMENTS;
    call->word_count = 0;
    call->list_differs = call->image_differs = call->request_unknown = false;
    call->moved_table = call->others_set = 0;
    add_words(call, function->arguments, 0, &arguments, &left);
    call->argument_count = call->word_count;
    left = LESSER(request_words, (size_t)TAPC_MAX_REQUEST_WORDS);
    add_words(call, function->request, 0, &request, &left);
    for (uint64_t item = 1; left && count_fields(function->item); item++)
        add_words(call, function->item, item, &request, &left);
    each_word (word, call)
        if (word->field->kind == TAPC_REQUEST)
            word->valid = word->value = request_address;
}

CallWord *call_word(FirmwareCall *call, const char *name, uint64_t item) {
    each_word (word, call)
        if (word->item == item && strcmp(word->field->name, name) == 0)
            return word;
    return NULL;
}

static void set_valid(CallWord *word, uint64_t value) {
    word->valid = word->value = value;
}

static void add_item(FirmwareCall *call, size_t width) {
    const struct tapc_field *fields = call->function->item;
    const uint64_t items = call_items(call);
    CallWord *new = &call->words[call->word_count], *last = items ? new - width : NULL;
    for (size_t i = 0; i < width; i++)
        new[i] = (CallWord){&fields[i], items + 1, last ? last[i].valid : 0};
    call->word_count += width;
    const bool has_length = last && is_region(fields->kind) && !fields->bytes;
    const uint64_t frame = has_length ? TAPC_FRAME_BYTES / unit_of(&fields[1]) : 0;
    if (has_length && last[1].valid > frame) {
        new[1].valid -= frame;
        set_valid(&last[1], frame);
    } else {
        call->list_differs = true;
    }
    new->valid += has_length ? extent_of(call, last).bytes / unit_of(fields) : 1;
    for (size_t i = 0; i < width; i++)
        new[i].value = new[i].valid;
}

bool call_resize_list(FirmwareCall *call, uint64_t items) {
    const size_t width = count_fields(call->function->item);
    const struct tapc_field *counter = field_of_kind(call->function, TAPC_COUNT);
    CallWord *count = counter ? call_word(call, counter->name, 0) : NULL;
    if (!width || !count)
        return false;
    call->list_differs |= items < call_items(call);
    while (call_items(call) > items)
        call->word_count--;
    while (call_items(call) < items &&
           call->word_count + width <= call->argument_count + TAPC_MAX_REQUEST_WORDS)
        add_item(call, width);
    set_valid(count, call_items(call));
    return true;
}

static uint64_t in_bytes(const CallWord *word) {
    const uint64_t unit = unit_of(word->field);
    return word->value > UINT64_MAX / unit ? UINT64_MAX : word->value * unit;
}

struct tapc_region extent_of(const FirmwareCall *call, const CallWord *word) {
    const struct tapc_field *field = word->field;
    if (field->kind == TAPC_REQUEST)
        return (struct tapc_region){word->value,
                                    (call->word_count - call->argument_count) * sizeof(uint64_t)};
    return (struct tapc_region){in_bytes(word), field->bytes ? field->bytes : in_bytes(word + 1)};
}

uint64_t output_room(const struct tapc_field *field) {
    return ((field->bytes ? field->bytes : USUAL_INPUT_BYTES) + UINT64_C(7)) & ~UINT64_C(7);
}

uint64_t input_offset(const struct tapc_function *function) {
    uint64_t outputs = 0;
    each_field (field, function)
        outputs += field->kind == TAPC_OUTPUT ? output_room(field) : 0;
    return GREATER(outputs, TAPC_FRAME_BYTES / 2);
}

uint64_t scratch_bytes(const struct tapc_function *function) {
    uint64_t inputs = USUAL_INPUT_BYTES;
    each_field (field, function)
        inputs = field->kind == TAPC_INPUT ? GREATER(inputs, field->bytes) : inputs;
    return (input_offset(function) + inputs + TAPC_FRAME_BYTES - 1) / TAPC_FRAME_BYTES *
           TAPC_FRAME_BYTES;
}
