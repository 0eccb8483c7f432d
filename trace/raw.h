/*
 * What a step does below the model's actions. Only firmware takes such a step.
 */
#pragma once

#include "base/text.h"
#include "tapc_monitor.h"

#include <string.h>

typedef enum {
    /* These say how an action is made. */
    RAW_CHANGED, /* By its usual call, with some arguments changed. */
    RAW_PREEMPT, /* A pause, by the timer. */
    RAW_CRASH,   /* An exit, by a trap. */
    /* These are no actions, and their op is OP_RAW. */
    RAW_CALL,
    RAW_READ,
    RAW_WRITE,
    RAW_READ_STATE,
    RAW_WRITE_STATE,
    RAW_REBOOT,
    /* These need two harts. */
    RAW_START_HART,
    RAW_STOP_HART,
    RAW_RACE, /* Of the next two steps. */
    RAW_KIND_COUNT
} RawKind;

/* What an operand counts from. */
typedef enum {
    FROM_ZERO,
    FROM_VALID,   /* What the call would have had. */
    FROM_FLIPPED, /* That too, but the offset is the bits to flip. */
    FROM_WRAP,    /* The length at which a region's end wraps round to 0. */
    FROM_FIELD,   /* What another field would have had. */
    FROM_MONITOR, /* From here on they are addresses, and the offset is in bytes. */
    FROM_RAM_END,
    FROM_DEVICE,
    FROM_PAGE,    /* From here on they take an index. */
    FROM_ADDRESS, /* One of whoever runs. */
    FROM_SPARE,   /* The frames that go with an enclave besides its pages. */
    FROM_ID,      /* No addresses again. */
    FROM_ITEM,    /* The same field in another item of the list. */
    BASE_COUNT
} Base;

enum { RAW_NAME_BYTES = 32, MAX_CHANGES = 16, MOST_ITEMS = 1024 };

typedef struct {
    Base base;
    uint32_t index;
    uint64_t offset;
    char field[RAW_NAME_BYTES]; /* With FROM_FIELD. */
} Operand;

typedef struct {
    char field[RAW_NAME_BYTES];
    uint64_t item; /* From 1, for a field of a list; else 0. */
    Operand to;
} Change;

/* A change to one of these flips bits in memory: of a launch's last page, or of a call's input. */
#define IMAGE_FIELD "image_word"
#define INPUT_FIELD "input_word"
/* A change to this one moves a page table that the driver wrote into the frames of a header. */
#define TABLE_FIELD "table"
/* These turn the leaf of a page, or of the shared frames, elsewhere; or add one at some level. */
#define LEAF_FIELD "leaf"
#define SHARED_LEAF_FIELD "shared_leaf"
#define EXTRA_LEAF_FIELD "extra_leaf"
/* These vary a plan, as docs/traces.md says. */
#define TURN_FIELD "plan.turn"
#define SKIP_FIELD "plan.skip"
#define REPEAT_FIELD "plan.repeat"
#define DELAY_FIELD "plan.delay"
#define STOP_FIELD "plan.stop"
#define ORDER_CULPRIT "the order of calls"

/* A change may also name one of a0 to a7, whether the function lists it or not. Else this is -1. */
enum { CALL_REGISTERS = 8 };
static inline int changed_register(const Change *change) {
    const char *name = change->field;
    return name[0] == 'a' && name[1] >= '0' && name[1] < '0' + CALL_REGISTERS && !name[2] &&
                   !change->item
               ? name[1] - '0'
               : -1;
}

/* It has no padding, and what is unused is zero. */
typedef struct {
    RawKind kind;
    uint32_t change_count;
    char name[RAW_NAME_BYTES]; /* Of a function or a class of state. A changed action may have none.
                                */
    Operand at;
    uint32_t has_items, items; /* How long the call's list is made, before the changes. */
    Change changes[MAX_CHANGES];
    /*
     * A race pauses its first step after so many accesses by the instruction at `pc`. In a changed
     * call, the word changes only after so many reads.
     */
    uint64_t pc, after;
} Raw;

#define each_change(change, raw) \
    for (const Change *change = (raw)->changes; (change) < (raw)->changes + (raw)->change_count; \
         (change)++)

static inline bool changes_call(const Raw *raw) {
    return raw->change_count || raw->has_items;
}

/* Null if the step does not change that field. */
const Change *change_to(const Raw *raw, const char *field);

bool is_about_leaf(const Change *change);
bool is_about_plan(const Change *change);

typedef struct {
    const char *name;
    unsigned op;
    const char *name_key; /* Under which a trace gives its name, if it has one. */
    bool has_address;
    bool has_value; /* A step of OP_RAW either takes a value or answers one. */
} RawForm;

extern const RawForm raw_forms[RAW_KIND_COUNT];

static inline bool is_raw(const Raw *raw, RawKind kind) {
    return raw && raw->kind == kind;
}

/* Whether the enclave leaves by a trap, where its action would make a call. */
static inline bool is_forced_out(const Raw *raw) {
    return raw->kind == RAW_PREEMPT || raw->kind == RAW_CRASH;
}

static inline bool is_address(Base base) {
    return base >= FROM_MONITOR && base <= FROM_SPARE;
}

static inline bool has_index(Base base) {
    return base >= FROM_PAGE;
}

/* Whether its offset reads better as a negative number. */
static inline bool is_below(Operand operand) {
    return operand.offset > UINT64_C(1) << 63;
}

bool same_raw(const Raw *a, const Raw *b);

/* Such as "page 3 + 8", "valid - 1" and "mapping[2]". */
void text_add_operand(Text *text, Operand operand);
void text_add_offset(Text *text, uint64_t number);
void text_add_field(Text *text, const Change *change);
bool parse_operand(const char *text, const struct tapc_size *size, Operand *operand);
bool parse_field(const char *text, Change *change);
