/* What a monitor has if it is firmware on a hart, besides the model's actions. */
#pragma once

#include "tapc_abi.h"
#include "trace/raw.h"

#include <stdlib.h>
#include <string.h>

/* What tapc sees the firmware do wrong, from outside and without the model. */
typedef enum {
    NO_BREACH,
    BREACH_MONITOR_MEMORY,
    BREACH_ISOLATION,
    BREACH_STRAY_WRITE,
    BREACH_ARGUMENT,
    BREACH_UNCLEARED,
    BREACH_STATE_LOST,
    BREACH_FENCE,
    BREACH_COUNT
} Breach;

/* One register, or one word that a call wrote back. */
typedef struct {
    const char *name;
    int index;      /* It follows the name, unless it is negative. */
    bool is_offset; /* The index counts bytes. */
    bool traps;
    uint64_t value;
} Reading;

/* The first classes of state. Those of the CSRs follow. */
enum { INTEGER_CLASS, FLOAT_CLASS, VECTOR_CLASS, REGISTER_CLASS_COUNT };
enum { INSTRUCTION_CLASS = REGISTER_CLASS_COUNT };

enum { USUAL_INPUT_BYTES = 32 };
enum { MAX_STATE_CLASSES = 64, MAX_READINGS = 1100, MONITOR_FRAMES = 512 };

typedef struct {
    const struct tapc_abi *abi;
    const struct Image *image;
    const char *state_names[MAX_STATE_CLASSES];
    unsigned state_count;

    size_t request_bytes; /* Of the last call for an action. */

    /* Of the last action. */
    Breach breach;
    char account[512];
    /* These two are constants, or null. */
    const char *culprit; /* The argument at fault. */
    const char *concern; /* The function or the class of state that a raw step named. */
    Reading readings[MAX_READINGS];
    size_t reading_count;
} Hardware;

#define each_function(function, abi) \
    for (const struct tapc_function *function = (abi)->functions; (function)->name; (function)++)

/* Null if the ABI has none for this op. */
static inline const struct tapc_function *function_for(const struct tapc_abi *abi, unsigned op) {
    each_function (function, abi)
        if (function->op == op)
            return function;
    return NULL;
}

/* By its name or its number. Null if the ABI lists none. */
static inline const struct tapc_function *function_named(const struct tapc_abi *abi,
                                                         const char *name) {
    char *end;
    const uint64_t number = strtoull(name, &end, 0);
    each_function (function, abi)
        if (*end ? strcmp(function->name, name) == 0
                 : function->number == number && !function->extension)
            return function;
    return NULL;
}

/* Null if the ABI has none that tells an enclave its digest. */
static inline const struct tapc_function *attesting_function(const struct tapc_abi *abi) {
    each_function (function, abi)
        if (function->digest_size)
            return function;
    return NULL;
}

static inline const struct tapc_field *field_named(const struct tapc_field *list,
                                                   const char *name) {
    for (; list && list->name; list++)
        if (strcmp(list->name, name) == 0)
            return list;
    return NULL;
}

/* Every launch has this field besides the driver's: the words of the last page in its map. */
#define IMAGE_FIELD "image_word"
enum { IMAGE_WORDS = TAPC_FRAME_BYTES / sizeof(uint64_t) };

static inline bool flips_image(const Change *change) {
    return strcmp(change->field, IMAGE_FIELD) == 0 && change->item - 1 < IMAGE_WORDS &&
           change->to.base == FROM_FLIPPED;
}

static inline bool is_pointer(enum tapc_kind kind) {
    return kind == TAPC_REQUEST || kind == TAPC_INPUT || kind == TAPC_OUTPUT;
}

static inline size_t count_fields(const struct tapc_field *list) {
    size_t length = 0;
    while (list && list[length].name)
        length++;
    return length;
}
