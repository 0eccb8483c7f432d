/* A trace in memory. docs/traces.md gives its form as JSON. */
#pragma once

#include "base/arena.h"
#include "base/text.h"
#include "model/fields.h"
#include "props/observer.h"
#include "trace/raw.h"

enum { TRACE_VERSION = 4, MAX_TRACE_STEPS = 2000000, MAX_TRACE_BYTES = 256 << 20, MAX_ID = 255 };

/* A havoc keeps its pages in `pages`, and the word for each in `args`. */
typedef struct tapc_action Action;
typedef struct tapc_mapping Mapping;
typedef struct tapc_result Result;

enum { HAS_STATUS = 1, HAS_VALUE = 2, HAS_DIGEST = 4 };

typedef struct {
    unsigned has;
    Result result;
} Expectation;

/* Both actions have one op, and are equal unless both sides act. Their lists are never changed. */
typedef struct {
    unsigned sides;
    bool ends; /* Declared to break a premise. */
    uint8_t hart;
    Action action[2];
    const Expectation *expect[2];
    const Raw *raw; /* Null unless only firmware takes the step. Both sides share it. */
} Step;

typedef struct {
    unsigned side;
    Cell cell;
    uint32_t value;
} Setting;

/* The property of a trace on one machine. */
#define SCENARIO PROPERTY_COUNT

typedef struct {
    struct tapc_size size;
    PropertyId property;
    ObserverId observer; /* Only under confidentiality. */
    uint32_t cache_sets; /* For an observer of the cache: page `pa` is in set `pa % cache_sets`. */
    const char *description;
    bool any_id; /* Ids may exceed MAX_ID. Only requests to a monitor that chooses ids need it. */
    size_t line_not_utf8; /* Of the file that it was read from, or 0. */
    /* How the start differs from boot. */
    const Setting *start;
    size_t start_count;
    /* What a counterexample says of itself. `check` is null in any other trace. */
    struct {
        PropertyId property;
        const char *check, *sentence;
        const char *fault; /* Optional. */
        size_t step;       /* From 1; 0 is the start. */
        unsigned sides;
    } failure;
    struct {
        const char *engine, *monitor;
        uint64_t seed;
    } origin;
    Step *steps;
    size_t count, capacity;
    Arena arena; /* Holds everything that the above points to, but `steps`. */
} Trace;

/* Empties a trace, which may be all zero, and keeps its memory. */
void trace_begin(Trace *trace, const struct tapc_size *size, PropertyId property);
void trace_append(Trace *trace, const Step *step);
void trace_free(Trace *trace);

static inline unsigned sides_of(const Trace *trace) {
    return trace->property == SCENARIO ? ON_LEFT : ON_BOTH;
}

/* The shrinker may make a scenario of a pair. */
static inline ObserverId observer_of(const Trace *trace) {
    return trace->property == CONFIDENTIALITY ? trace->observer : NO_OBSERVER;
}

static inline Step step_of(unsigned sides, Action action) {
    return (Step){.sides = sides, .action = {action, action}};
}

static inline unsigned op_of(const Step *step) {
    return step->action[LEFT].op;
}

/* An ordinary step counts as a changed call with no changes. */
static inline RawKind raw_kind_of(const Step *step) {
    return step->raw ? step->raw->kind : RAW_CHANGED;
}

/* A request changes under the firmware only on a board with two, though no second hart runs. */
static inline bool needs_harts(const Step *step) {
    return step->hart || (step->raw && (step->raw->kind >= RAW_START_HART || step->raw->after));
}

static inline bool trace_needs_harts(const Trace *trace) {
    for (size_t i = 0; i < trace->count; i++)
        if (needs_harts(&trace->steps[i]))
            return true;
    return false;
}

/* A number for each op, and for each kind of step of OP_RAW. */
enum { STEP_KIND_COUNT = OP_RAW + RAW_KIND_COUNT };
static inline unsigned step_kind(unsigned op, RawKind raw_kind) {
    return op == OP_RAW ? op + raw_kind : op;
}

static inline Answer answer_to(unsigned op, RawKind raw_kind) {
    return op == OP_RAW && !raw_forms[raw_kind].has_value ? ANSWERS_VALUE
                                                          : action_kinds[op].answers;
}

static inline Answer answer_of(const Step *step) {
    return answer_to(op_of(step), raw_kind_of(step));
}

static inline bool lists_page(const Action *action, uint32_t pa) {
    for (uint32_t i = 0; i < action->page_count; i++)
        if (action->pages[i] == pa)
            return true;
    return false;
}

typedef struct {
    const char *key;
    size_t offset; /* Of the number, or of the length of the list. */
    int sort;      /* Of the number; NO_SORT for a list. */
} Argument;

/* In the order of the TAKES_ bits. */
enum { ARGUMENT_COUNT = 12 };
extern const Argument arguments[ARGUMENT_COUNT];
extern const char *const status_names[STATUS_COUNT];
extern const char *const side_names[ON_BOTH + 1];
/* The ids from ID_NO_SLOT on. */
extern const char *const id_names[ID_CAPACITY - ID_NO_SLOT];

static inline uint32_t *argument_of(const Action *action, size_t index) {
    return (uint32_t *)((const char *)action + arguments[index].offset);
}

/* As TAKES_ bits. */
static inline unsigned arguments_of(const Step *step) {
    return op_of(step) == OP_RAW && !raw_forms[raw_kind_of(step)].has_value
               ? 0
               : action_kinds[op_of(step)].takes;
}

/* Its `op` in a trace. */
static inline const char *name_of(const Step *step) {
    const char *raw_name = raw_forms[raw_kind_of(step)].name;
    return raw_name ? raw_name : action_kinds[op_of(step)].name;
}

/* The arguments in which two actions of one op differ, as TAKES_ bits. */
unsigned differing_arguments(const Action *a, const Action *b);

/* Which parts a result has. */
unsigned parts_of(Answer answer, const Result *result);
bool same_digest(const Result *a, const Result *b);

/* read.c. An error names the file, the line, the step and the cause. */
bool trace_read(const char *path, Trace *trace);
bool trace_parse(const Text *bytes, Trace *trace);
int find_property(const char *name, unsigned count);

/* observer.c. Without a defence it has none. False, with an error, if there is no such. */
bool find_observer(const char *name, const char *defence, ObserverId *observer);

/* write.c */
void text_add_trace(Text *text, const Trace *trace);
void text_add_step(Text *text, const Step *step, unsigned all_sides);
void text_add_action(Text *text, const Action *action);
void text_add_result(Text *text, const Result *result, unsigned parts);
void text_add_size(Text *text, const struct tapc_size *size);
void text_add_permission(Text *text, uint32_t perm);
