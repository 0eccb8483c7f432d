/* Questions about what a driver declares, of whichever version it is. */
#pragma once

#include "tapc_abi.h"
#include "trace/raw.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_ARGUMENTS = 6, USUAL_INPUT_BYTES = 32 };

#define each_function(function, abi) \
    for (const struct tapc_function *function = (abi)->functions; (function)->name; (function)++)

static inline size_t count_functions(const struct tapc_abi *abi) {
    size_t count = 0;
    while (abi->functions[count].name)
        count++;
    return count;
}

/* Whether traces call it, and so can give it hostile arguments. Only tapc sets the timer. */
static inline bool is_tried(const struct tapc_abi *abi, const struct tapc_function *function) {
    return function->op == TAPC_NO_ACTION ||
           (function->op < TAPC_OP_COUNT && !(abi->traits->lacks & TAPC_BIT(function->op)));
}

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

static inline size_t count_fields(const struct tapc_field *list) {
    size_t length = 0;
    while (list && list[length].name)
        length++;
    return length;
}

/* Its arguments, then the fields of its request, then those of an item. Null past the last. */
static inline const struct tapc_field *field_at(const struct tapc_function *function,
                                                size_t index) {
    const struct tapc_field *const lists[] = {function->arguments, function->request,
                                              function->item};
    for (size_t i = 0; i < LENGTH(lists); index -= count_fields(lists[i++]))
        if (index < count_fields(lists[i]))
            return &lists[i][index];
    return NULL;
}

#define each_field(field, function) \
    for (const struct tapc_field *field##_first = field_at(function, 0), *field = field##_first; \
         field; (field) = field_at(function, field_index(function, field) + 1))

/* The number of its fields, if this is none of them. */
static inline size_t field_index(const struct tapc_function *function,
                                 const struct tapc_field *field) {
    size_t index = 0;
    while (field_at(function, index) && field_at(function, index) != field)
        index++;
    return index;
}

static inline const struct tapc_field *field_of_kind(const struct tapc_function *function,
                                                     enum tapc_kind kind) {
    each_field (field, function)
        if (field->kind == kind)
            return field;
    return NULL;
}

static inline bool is_item_field(const struct tapc_function *function,
                                 const struct tapc_field *field) {
    return field_named(function->item, field->name) == field;
}

static inline bool is_pointer(enum tapc_kind kind) {
    return kind == TAPC_REQUEST || kind == TAPC_INPUT || kind == TAPC_OUTPUT;
}

static inline bool is_region(enum tapc_kind kind) {
    return kind == TAPC_REGION || kind == TAPC_SHARED;
}

/* A driver of version 1 ends before these members, or has padding in their place. */
#define SINCE_2(abi, member) ((abi)->version >= 2 ? (member) : 0)

/* The registers, a bit each, in which a call answers. */
static inline uint32_t results_of(const struct tapc_abi *abi,
                                  const struct tapc_function *function) {
    enum { ALL_ARGUMENTS = 8 };
    const unsigned own = SINCE_2(abi, function->results), usual = SINCE_2(abi, abi->results);
    return ((1U << (own ? own : usual ? usual : ALL_ARGUMENTS)) - 1) << TAPC_A0;
}

/* Null unless the function derives a key. */
static inline const struct tapc_field *key_field(const struct tapc_abi *abi,
                                                 const struct tapc_function *function) {
    each_field (field, function)
        if (SINCE_2(abi, field->key_bytes))
            return field;
    return NULL;
}

/*
 * Each function has a hostile form of its own, which any bad call of it is, and one for each field.
 * This gives the number of the first. For a null function, it is how many there are in all.
 */
enum { MAX_FORMS = 512 };
static inline size_t first_form(const struct tapc_abi *abi, const struct tapc_function *function) {
    size_t number = 0;
    for (size_t i = 0; abi->functions[i].name && &abi->functions[i] != function; i++)
        number += 1 + field_index(&abi->functions[i], NULL);
    return number;
}

/* What an enclave tells the OS as it leaves, such as a reason. `field` may be null. */
static inline bool is_parting_word(const struct tapc_function *function,
                                   const struct tapc_field *field) {
    return field && field->kind == TAPC_PLAIN &&
           (function->op == TAPC_EXIT || function->op == TAPC_PAUSE);
}

enum { IMAGE_WORDS = TAPC_FRAME_BYTES / sizeof(uint64_t) };

static inline bool flips_memory(const Change *change, const char *field) {
    return strcmp(change->field, field) == 0 && change->item - 1 < IMAGE_WORDS &&
           change->to.base == FROM_FLIPPED;
}
