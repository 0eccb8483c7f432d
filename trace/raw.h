/*
 * What a step does below the model's actions. Only firmware takes such a step.
 *
 * It rides on the action that the properties should take it for: `read_reg` if it only looks,
 * `write_reg` if it has a value, `pause` if it preempts, `exit` if it crashes. Both sides of a step
 * share it.
 */
#pragma once

#include "base/text.h"
#include "tapc_monitor.h"

typedef enum {
    RAW_CHANGED, /* The call that an action makes, with some arguments changed. */
    RAW_PREEMPT,
    RAW_CRASH,
    RAW_CALL, /* From here on, the model has no part in the step. */
    RAW_READ,
    RAW_WRITE,
    RAW_READ_STATE,
    RAW_WRITE_STATE,
    RAW_REBOOT,
    RAW_KIND_COUNT
} RawKind;

/* What an operand counts from. */
typedef enum {
    FROM_ZERO,
    FROM_VALID,   /* What the call would have had. */
    FROM_FLIPPED, /* That too, but the offset is the bits to flip. */
    FROM_WRAP,    /* The length at which a region's end wraps round to 0. */
    FROM_MONITOR, /* From here on they are addresses, and the offset is in bytes. */
    FROM_RAM_END,
    FROM_PAGE,    /* From here on they take an index. */
    FROM_ADDRESS, /* One of whoever runs. */
    FROM_SPARE,   /* The frames that go with an enclave besides its pages. */
    FROM_ID,      /* No addresses again. */
    FROM_ITEM,    /* The same field in another item of the list. */
    BASE_COUNT
} Base;

typedef struct {
    Base base;
    uint32_t index;
    uint64_t offset;
} Operand;

enum { RAW_NAME_BYTES = 32, MAX_CHANGES = 8, MOST_ITEMS = 1024 };

typedef struct {
    char field[RAW_NAME_BYTES];
    uint64_t item; /* From 1, for a field of a list; else 0. */
    Operand to;
} Change;

/* It has no padding, and what is unused is zero. */
typedef struct tapc_raw {
    RawKind kind;
    uint32_t change_count;
    char name[RAW_NAME_BYTES]; /* Of a function or a class of state. */
    Operand at;
    Change changes[MAX_CHANGES];
} Raw;

typedef struct {
    const char *name;
    unsigned op;          /* That it rides on. */
    const char *name_key; /* Under which a trace gives its name, if it has one. */
    bool has_address;
} RawForm;

extern const RawForm raw_forms[RAW_KIND_COUNT];

static inline bool is_raw(const struct tapc_action *action, RawKind kind) {
    return action->raw && action->raw->kind == kind;
}

/* Whether the enclave leaves by a trap, where its action would make a call. */
static inline bool is_forced_out(const Raw *raw) {
    return raw->kind == RAW_PREEMPT || raw->kind == RAW_CRASH;
}

static inline bool bypasses_model(const struct tapc_action *action) {
    return action->raw && action->raw->kind >= RAW_CALL;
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
