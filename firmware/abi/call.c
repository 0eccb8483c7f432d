#include "firmware/abi/call.h"

bool call_is_changed(const FirmwareCall *call) {
    each_word (word, call)
        if (is_changed(word))
            return true;
    return call->list_differs || call->image_differs || call->moved_table || call->leaf.name ||
           call->is_out_of_turn;
}

static void add_words(FirmwareCall *call, const struct tapc_field *list, uint64_t item,
                      const uint64_t **values, size_t *left) {
    each_input (field, list) {
        if (!*left)
            return;
        const uint64_t value = *(*values)++ & mask_of(field);
        call->words[call->word_count++] = (CallWord){field, item, value, value};
        --*left;
    }
}

void call_take_words(FirmwareCall *call, const uint64_t *arguments, const uint64_t *request,
                     size_t request_words, uint64_t request_address) {
    const struct tapc_function *function = call->function;
    size_t left = MAX_ARGUMENTS;
    call->word_count = 0;
    call->list_differs = call->image_differs = call->request_unknown = call->is_out_of_turn = false;
    call->leaf.name = NULL;
    call->grants = (Granted){0};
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
    const bool has_length =
        last && is_region(fields->kind) && !fields->bytes && fields[1].kind == TAPC_LENGTH;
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

const CallWord *word_of(const FirmwareCall *call, const struct tapc_field *field, uint64_t item) {
    const size_t index = field_index(call->function, field),
                 before = item && is_item_field(call->function, field)
                              ? (item - 1) * count_fields(call->function->item)
                              : 0;
    return index + before < call->word_count && call->words[index + before].field == field
               ? &call->words[index + before]
               : NULL;
}

static uint64_t in_bytes(const struct tapc_field *field, uint64_t value) {
    return value > UINT64_MAX / unit_of(field) ? UINT64_MAX : value * unit_of(field);
}

uint64_t origin_of(const FirmwareCall *call, const CallWord *word) {
    const struct tapc_field *field = word->field;
    const CallWord *base =
        field->base ? word_of(call, input_named(call->function, field->base), word->item) : NULL;
    return base ? address_for(call, base, base->value) : origin_in(field, call->pool);
}

uint64_t address_for(const FirmwareCall *call, const CallWord *word, uint64_t value) {
    const uint64_t offset = in_bytes(word->field, value);
    if (offset == UINT64_MAX && word->field->in_frames)
        return offset;
    const uint64_t address = origin_of(call, word) + offset,
                   inside = address - call->scratch_address;
    return is_pointer(word->field->kind) && inside < call->scratch.bytes
               ? call->scratch.start + inside
               : address;
}

static struct tapc_region extent_with(const FirmwareCall *call, const CallWord *word, bool valid) {
    const struct tapc_field *field = word->field, *bound = length_field(call->function, field);
    const uint64_t start = address_for(call, word, valid ? word->valid : word->value);
    const bool follows = word + 1 < call->words + call->word_count && word[1].field == bound;
    const CallWord *length = follows ? word + 1 : bound ? word_of(call, bound, word->item) : NULL;
    if (!length)
        return (struct tapc_region){start, field->kind == TAPC_REQUEST ? request_bytes(call)
                                                                       : field->bytes};
    const uint64_t value = valid ? length->valid : length->value;
    return (struct tapc_region){start, bound->kind == TAPC_END
                                           ? address_for(call, length, value) - start
                                           : in_bytes(bound, value)};
}

struct tapc_region extent_of(const FirmwareCall *call, const CallWord *word) {
    return extent_with(call, word, false);
}

struct tapc_region valid_extent_of(const FirmwareCall *call, const CallWord *word) {
    return extent_with(call, word, true);
}

static size_t round_up(size_t bytes, size_t unit) {
    return (bytes + unit - 1) / unit * unit;
}

static bool is_run_of_bytes(const struct tapc_field *field) {
    return field->bytes && (field->kind == TAPC_PLAIN || field->kind == TAPC_DIGEST);
}

static size_t alignment_of(const struct tapc_field *list) {
    size_t most = 1;
    for (; list && list->name; list++)
        most = GREATER(most, is_run_of_bytes(list) ? 1 : width_of(list));
    return most;
}

size_t offset_in(const struct tapc_field *list, const struct tapc_field *field) {
    size_t offset = 0;
    for (; list && list->name; list++) {
        offset = is_run_of_bytes(list) ? offset : round_up(offset, width_of(list));
        if (list == field)
            break;
        offset += is_run_of_bytes(list) ? list->bytes : width_of(list);
    }
    return offset;
}

size_t list_bytes(const struct tapc_field *list) {
    return round_up(offset_in(list, NULL), alignment_of(list));
}

size_t offset_of(const FirmwareCall *call, const CallWord *word) {
    const struct tapc_field *head = call->function->request, *item = call->function->item;
    return word->item ? round_up(offset_in(head, NULL), alignment_of(item)) +
                            (word->item - 1) * list_bytes(item) + offset_in(item, word->field)
                      : offset_in(head, word->field);
}

size_t request_bytes(const FirmwareCall *call) {
    const CallWord *last = &call->words[call->word_count - 1];
    return call_items(call) ? offset_of(call, last) + width_of(last->field)
                            : list_bytes(call->function->request);
}

void pack_request(const FirmwareCall *call, uint8_t *bytes) {
    memset(bytes, 0, request_bytes(call));
    for (const CallWord *word = call->words + call->argument_count;
         word < call->words + call->word_count; word++)
        memcpy(bytes + offset_of(call, word), &word->value, width_of(word->field));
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
