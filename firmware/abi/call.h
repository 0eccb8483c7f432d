/* One call of the firmware, as a list of words that each have a kind. It is a plain value. */
#pragma once

#include "monitor/abi.h"

typedef struct {
    const struct tapc_field *field;
    uint64_t item; /* From 1, in a list. */
    uint64_t valid, value;
} CallWord;

/* A leaf of a launch's page tables that a trace has turned elsewhere, or added. */
typedef struct {
    const char *name; /* LEAF_FIELD or one of its like; null if there is none. */
    struct tapc_region target;
    struct tapc_region in_use; /* The frames of the tables, and those that they rightly map. */
} ChangedLeaf;

/* What the firmware has answered, as far as the ledger follows it. */
typedef struct {
    const struct tapc_field *id_field, *region_field; /* Null if it has answered none. */
    uint64_t id;
    struct tapc_region region;
} Granted;

typedef struct {
    const struct tapc_function *function;
    bool is_listed;
    /* By the model's ids. It may concern no enclave, and only a clone has a parent. */
    uint32_t caller, named, parent;
    bool list_differs;    /* Its list says something else than the driver's did. */
    bool image_differs;   /* A bit of the image that it launches was flipped. */
    uint64_t moved_table; /* Where an entry of its header now points, or 0. */
    ChangedLeaf leaf;
    bool is_out_of_turn;     /* It comes again, or late. */
    bool follows_gap;        /* An earlier call of its plan was left out, or is yet to come. */
    uint64_t pool;           /* Where the monitor's starts. */
    struct tapc_region home; /* Where the enclave that it helps to make is meant to live. */
    /* The caller's scratch memory, and the address that it has for it. */
    struct tapc_region scratch;
    uint64_t scratch_address;
    Granted grants;
    bool request_unknown; /* The firmware reads a request that tapc did not write, or not whole. */
    /* Of a0 to a7, those that are no argument and that a trace sets all the same; a bit each. */
    uint8_t others_set;
    uint64_t others[CALL_REGISTERS];
    size_t argument_count, word_count;
    CallWord words[MAX_ARGUMENTS + TAPC_MAX_REQUEST_WORDS];
} FirmwareCall;

#define each_word(word, call) \
    for (__auto_type word = &(call)->words[0]; (word) < (call)->words + (call)->word_count; \
         (word)++)

static inline bool is_changed(const CallWord *word) {
    return word->value != word->valid;
}

bool call_is_changed(const FirmwareCall *call);

/* Lists the driver's words, with `request_address` for each pointer to the request. */
void call_take_words(FirmwareCall *call, const uint64_t *arguments, const uint64_t *request,
                     size_t request_words, uint64_t request_address);

/* Null if it has none. */
CallWord *call_word(FirmwareCall *call, const char *name, uint64_t item);

static inline uint64_t call_items(const FirmwareCall *call) {
    return call->word_count ? call->words[call->word_count - 1].item : 0;
}

/*
 * Gives the list that many items, or as many as fit. A region of several frames is split, which
 * says the same; else the last item is repeated, with its first field advanced. False if no word
 * counts the items.
 */
bool call_resize_list(FirmwareCall *call, uint64_t items);

static inline bool names_memory(const CallWord *word) {
    return is_pointer(word->field->kind) || is_region(word->field->kind);
}

/* Null if the field is in no word of that item, nor outside the list. */
const CallWord *word_of(const FirmwareCall *call, const struct tapc_field *field, uint64_t item);

/* The address from which a word counts, and the one that a value of it stands for. */
uint64_t origin_of(const FirmwareCall *call, const CallWord *word);
uint64_t address_for(const FirmwareCall *call, const CallWord *word, uint64_t value);

/* The memory that a region or a pointer names. A length that overflows is the largest there is. */
struct tapc_region extent_of(const FirmwareCall *call, const CallWord *word);
/* Likewise, had the call not been changed. */
struct tapc_region valid_extent_of(const FirmwareCall *call, const CallWord *word);

static inline uint64_t unit_of(const struct tapc_field *field) {
    return field->in_frames ? TAPC_FRAME_BYTES : 1;
}

static inline uint64_t origin_in(const struct tapc_field *field, uint64_t pool) {
    return field->origin == TAPC_POOL_START ? pool : field->origin;
}

static inline size_t width_of(const struct tapc_field *field) {
    return field->width ? field->width : sizeof(uint64_t);
}

static inline uint64_t mask_of(const struct tapc_field *field) {
    return UINT64_MAX >> (64 - 8 * width_of(field));
}

/* As C lays out a struct. */
size_t offset_in(const struct tapc_field *list, const struct tapc_field *field);
size_t list_bytes(const struct tapc_field *list);

/* Of a word of the request. */
size_t offset_of(const FirmwareCall *call, const CallWord *word);
size_t request_bytes(const FirmwareCall *call);
void pack_request(const FirmwareCall *call, uint8_t *bytes);

static inline bool region_has(struct tapc_region region, uint64_t address) {
    return address - region.start < region.bytes;
}

static inline bool regions_overlap(struct tapc_region a, struct tapc_region b) {
    return a.bytes && b.bytes && (region_has(a, b.start) || region_has(b, a.start));
}

/* Where the inputs of a call lie in its caller's scratch memory. */
uint64_t input_offset(const struct tapc_function *function);
uint64_t scratch_bytes(const struct tapc_function *function);
/* Of one output, with the length that tapc gives it, rounded up to words. */
uint64_t output_room(const struct tapc_field *field);
