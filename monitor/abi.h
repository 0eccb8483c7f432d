/* Questions about what a driver declares. */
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

static inline bool abi_lists(const struct tapc_abi *abi, const struct tapc_function *function) {
    each_function (listed, abi)
        if (listed == function)
            return true;
    return false;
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

static inline const struct tapc_field *field_named(const struct tapc_field *list,
                                                   const char *name) {
    for (; list && list->name; list++)
        if (strcmp(list->name, name) == 0)
            return list;
    return NULL;
}

/* The fields of a list that take a value. */
#define each_input(field, list) \
    for (const struct tapc_field *field = (list); (field) && (field)->name; (field)++) \
        if (!(field)->out)

static inline size_t count_fields(const struct tapc_field *list) {
    size_t length = 0;
    each_input (field, list)
        length++;
    return length;
}

/* Its arguments, then the inputs of its request, then those of an item. Null past the last. */
static inline const struct tapc_field *field_at(const struct tapc_function *function,
                                                size_t index) {
    const struct tapc_field *const lists[] = {function->arguments, function->request,
                                              function->item};
    for (size_t i = 0; i < LENGTH(lists); i++)
        each_input (field, lists[i])
            if (!index--)
                return field;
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

static inline bool holds_address(enum tapc_kind kind) {
    return is_pointer(kind) || is_region(kind) || kind == TAPC_ADDRESS || kind == TAPC_END;
}

static inline bool holds_id(enum tapc_kind kind) {
    return kind == TAPC_ID || kind == TAPC_NEW_ID;
}

/* It names no memory and no enclave. */
static inline bool is_plain(enum tapc_kind kind) {
    return kind == TAPC_PLAIN || kind == TAPC_FLAGS || kind == TAPC_CHOICE || kind == TAPC_VIRTUAL;
}

static inline const struct tapc_field *input_named(const struct tapc_function *function,
                                                   const char *name) {
    each_field (field, function)
        if (strcmp(field->name, name) == 0)
            return field;
    return NULL;
}

/* In the registers, the request or an output. Each is null if there is no such answer. */
const struct tapc_field *answer_named(const struct tapc_function *function, const char *name);
const struct tapc_field *answer_of_kind(const struct tapc_function *function, enum tapc_kind kind);

/* The length or the end of what the field starts. Null if it has none, or a fixed one. */
const struct tapc_field *length_field(const struct tapc_function *function,
                                      const struct tapc_field *field);

/* Of several for the op, the first that takes a region, or else the first. Null if there is none.
 */
const struct tapc_function *function_for(const struct tapc_abi *abi, unsigned op);

/* The function whose call the step changes, or makes by name. Null if the ABI lists none. */
const struct tapc_function *function_in_step(const struct tapc_abi *abi, unsigned op,
                                             const Raw *raw);

/* Null if the ABI has none that tells an enclave its digest. */
const struct tapc_function *attesting_function(const struct tapc_abi *abi);

/* The registers, a bit each, in which a call answers. */
static inline uint32_t results_of(const struct tapc_abi *abi,
                                  const struct tapc_function *function) {
    enum { ALL_ARGUMENTS = 8 };
    const unsigned own = function->results, usual = abi->results;
    return ((1U << (own ? own : usual ? usual : ALL_ARGUMENTS)) - 1) << TAPC_A0;
}

/* Null unless the function derives a key. */
static inline const struct tapc_field *key_field(const struct tapc_abi *abi,
                                                 const struct tapc_function *function) {
    each_field (field, function)
        if (field->key_bytes)
            return field;
    return NULL;
}

enum tapc_status status_in(const struct tapc_abi *abi, const uint64_t *registers);
/* Null if the driver has no name for it. */
const struct tapc_status_name *name_of_status(const struct tapc_abi *abi, uint64_t a0);

static inline bool is_supervisor(const struct tapc_abi *abi) {
    return abi->privilege == TAPC_SUPERVISOR;
}

/* Whether an enclave uses physical addresses. A supervisor on the OS's tables maps all of RAM. */
static inline bool is_physical(const struct tapc_abi *abi) {
    return abi->tables == TAPC_BY_ITSELF || (abi->tables == TAPC_BY_OS && is_supervisor(abi));
}

/* Without an address for the image, the driver writes them. */
static inline bool writes_tables(const struct tapc_abi *abi) {
    return abi->tables == TAPC_BY_OS && abi->image_address;
}

/* Whether an enclave can outlive a trap, and whether it can be thrown out by one. */
static inline bool has_handler(const struct tapc_abi *abi) {
    return abi->on_fault == TAPC_FAULT_HANDLED || abi->set_handler;
}

/* The register in which an enclave in user mode keeps it, if any does. */
unsigned handler_register(const struct tapc_abi *abi);

static inline bool can_crash(const struct tapc_abi *abi) {
    return abi->on_fault != TAPC_FAULT_HANDLED;
}

/* Whether an enclave is gone once it has left by an exit, or by a crash. */
static inline bool is_destroyed_by(const struct tapc_abi *abi, const Raw *exit) {
    return is_raw(exit, RAW_CRASH) ? abi->on_fault == TAPC_FAULT_DESTROYS : abi->exit_destroys;
}

/* The functions that a driver calls for an action, in the order of their first calls. */
typedef struct {
    const struct tapc_function *function;
    uint32_t turns; /* How often, for an enclave of two pages. */
} PlannedCall;

typedef struct {
    size_t count, calls;
    PlannedCall at[16];
} Plan;

#define each_planned(call, plan) \
    for (__auto_type call = &(plan)->at[0]; (call) < (plan)->at + (plan)->count; (call)++)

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
    return field && is_plain(field->kind) &&
           (function->op == TAPC_EXIT || function->op == TAPC_PAUSE);
}

enum { IMAGE_WORDS = TAPC_FRAME_BYTES / sizeof(uint64_t) };

static inline bool flips_memory(const Change *change, const char *field) {
    return strcmp(change->field, field) == 0 && change->item - 1 < IMAGE_WORDS &&
           change->to.base == FROM_FLIPPED;
}
