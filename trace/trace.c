#include "trace/trace.h"

#include <stdlib.h>

#define ARGUMENT(key, member, sort) \
    { key, offsetof(Action, member), sort }

const Argument arguments[ARGUMENT_COUNT] = {
    ARGUMENT("parent", parent, ID),
    ARGUMENT("enclave", enclave, ID),
    ARGUMENT("entry", entry, ADDRESS),
    ARGUMENT("va", va, ADDRESS),
    ARGUMENT("pa", pa, PAGE),
    ARGUMENT("reg", reg, REGISTER),
    ARGUMENT("value", value, WORD),
    ARGUMENT("perm", perm, PERMISSION),
    ARGUMENT("pages", page_count, NO_SORT),
    ARGUMENT("map", map_count, NO_SORT),
    ARGUMENT("args", arg_count, NO_SORT),
    ARGUMENT("memory", page_count, NO_SORT),
};

const char *const status_names[STATUS_COUNT] = {"ok", "refused", "fault", "no_memory"};
const char *const side_names[ON_BOTH + 1] = {NULL, "left", "right", "both"};
const char *const id_names[ID_CAPACITY - ID_NO_SLOT] = {"no_slot", "os", "blocked", "nobody"};

void trace_begin(Trace *trace, const struct tapc_size *size, PropertyId property) {
    arena_clear(&trace->arena);
    *trace = (Trace){.size = *size,
                     .property = property,
                     .steps = trace->steps,
                     .capacity = trace->capacity,
                     .arena = trace->arena};
}

void trace_append(Trace *trace, const Step *step) {
    if (trace->count == trace->capacity) {
        trace->capacity = 2 * trace->capacity + 64;
        trace->steps = reallocate(trace->steps, trace->capacity * sizeof *trace->steps);
    }
    trace->steps[trace->count++] = *step;
}

void trace_free(Trace *trace) {
    arena_free(&trace->arena);
    free(trace->steps);
    *trace = (Trace){0};
}

static bool same_list(const uint32_t *a, const uint32_t *b, size_t count) {
    return !count || memcmp(a, b, count * sizeof *a) == 0;
}

static bool same_map(const Mapping *a, const Mapping *b, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (a[i].va != b[i].va || a[i].pa != b[i].pa || a[i].perm != b[i].perm ||
            a[i].is_private != b[i].is_private)
            return false;
    return true;
}

unsigned differing_arguments(const Action *a, const Action *b) {
    unsigned differ = 0;
    each_bit (i, action_kinds[a->op].takes) {
        const unsigned bit = 1U << i;
        const uint32_t count = *argument_of(a, i);
        if (count != *argument_of(b, i) ||
            (bit & (TAKES_PAGES | TAKES_MEMORY) && !same_list(a->pages, b->pages, count)) ||
            (bit & (TAKES_ARGS | TAKES_MEMORY) && !same_list(a->args, b->args, count)) ||
            (bit & TAKES_MAP && !same_map(a->map, b->map, count)))
            differ |= bit;
    }
    return differ;
}

unsigned parts_of(Answer answer, const Result *result) {
    const Answer answers = result->status == OK ? answer : ANSWERS_NOTHING;
    return HAS_STATUS | (answers == ANSWERS_VALUE || result->value ? HAS_VALUE : 0) |
           (answers == ANSWERS_DIGEST || result->digest_size ? HAS_DIGEST : 0);
}

bool same_digest(const Result *a, const Result *b) {
    return a->digest_size == b->digest_size && memcmp(a->digest, b->digest, a->digest_size) == 0;
}
