/* One call of the firmware, as a list of words that each have a kind. */
#pragma once

#include "firmware/firmware.h"

enum { MAX_ARGUMENTS = 6 };

typedef struct {
    const struct tapc_field *field;
    uint64_t item; /* From 1, in a list. */
    uint64_t valid, value;
} CallWord;

typedef struct FirmwareCall {
    const struct tapc_function *function;
    uint32_t caller, named; /* The second is the enclave that it concerns, if any. */
    bool changed;
    bool is_opaque; /* The firmware reads a request that tapc did not write, in part or whole. */
    const char *aimed_astray;   /* The field that points at another enclave's memory, if any. */
    struct tapc_region covered; /* By its request, and what lay there before. */
    uint64_t uncovered[TAPC_MAX_REQUEST_WORDS];
    size_t argument_count, word_count;
    CallWord words[MAX_ARGUMENTS + TAPC_MAX_REQUEST_WORDS];
} FirmwareCall;

#define each_word(word, call) \
    for (CallWord *word = (call)->words; (word) < (call)->words + (call)->word_count; (word)++)

static inline bool is_region(enum tapc_kind kind) {
    return kind == TAPC_REGION || kind == TAPC_SHARED;
}

/* operand.c */
/* The memory that a region or a pointer names. A length that overflows is the largest there is. */
struct tapc_region extent_of(const FirmwareCall *call, const CallWord *word);
/* False if the call has no such field. */
bool apply_change(Firmware *firmware, FirmwareCall *call, const Change *change);

/* watch.c: has the probe look at where the changed pointers of a call lead. */
void watch_pointers(Firmware *firmware, FirmwareCall *call);
/* Judges the arguments of a call that succeeded, and keeps the ledger. */
void review_accepted(Firmware *firmware, FirmwareCall *call);
