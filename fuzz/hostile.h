/* What the generator does to firmware besides the model's actions. Each does nothing to others. */
#pragma once

#include "fuzz/generator.h"
#include "monitor/ram.h"

#define MONITOR_FRAMES ((uint32_t)(MONITOR_BYTES / FRAME_BYTES))

/* hostile.c */
void choose_hostility(Generator *g);
Raw raw_named(RawKind kind, const char *name);
/* Each takes a raw step, as `take` does an action. The second draws its value. */
bool take_form(Generator *g, unsigned sides, const Raw *raw, Word value);
bool take_named(Generator *g, unsigned sides, RawKind kind, const char *name);
bool preempt(Generator *g, unsigned sides);
/* Calls a number that the ABI does not list, at one of several distances from this function's. */
enum { UNLISTED_STEPS = 6 };
void call_beside(Generator *g, unsigned sides, const struct tapc_function *function, size_t step);
/* How many times an affordable call the function takes, as a power of two. */
uint32_t dearness_of(const Generator *g, const struct tapc_function *function);
/* In a random trace a dear call gets fewer turns, unless it carries an enclave's life on. */
bool sits_out(Generator *g, const Step *step);
/* Takes the action as `raw` says, or as usual if that is null. As take_step. */
bool take_with(Generator *g, unsigned sides, Action action, const Raw *raw);
/* Whoever runs reads, or writes, each of the trace's classes of state. */
void read_state(Generator *g, unsigned sides);
void write_state(Generator *g, unsigned sides);
/* A protected enclave puts secrets into its state, and into calls. */
void plant_in_hart(Generator *g, uint32_t percent);
/* Tries the action with things changed in its call. True if the firmware accepted that. */
bool take_changed(Generator *g, unsigned sides, Action action);
/* Now and then, a raw call or some raw reads and writes. True if it took any. */
bool take_raw(Generator *g, unsigned sides);
/* Now and then, the running enclave crashes or the timer takes the hart. True if it has left. */
bool force_out(Generator *g, unsigned sides);
/* The running enclave asks for its own digest, and now and then for a key. */
void attest(Generator *g, unsigned sides);
/* Now and then, the OS resets the machine and looks at what is left. True if it did. */
bool reboot_and_look(Generator *g);

/* flip.c. Now and then, launches one image again and again, each time with one bit flipped. */
void flip_measured_bits(Generator *g, unsigned side);

/* bad_values.c. A word of a call. */
typedef struct {
    const struct tapc_function *function;
    const struct tapc_field *field;
    const Action *call;
    uint64_t item;       /* From 1, in a list. */
    uint32_t item_count; /* Of that list, as far as it is known. */
    bool is_access;      /* It is no word of a call, but the address of a load or a store. */
} Aim;

typedef struct {
    Operand to;
    bool with_length; /* The length that follows it is changed too. */
    Operand length;
} BadValue;

typedef struct {
    size_t count;
    BadValue at[1024];
} BadValues;

void list_bad_values(Generator *g, const Machine *m, const Aim *aim, BadValues *values);
BadValue draw_bad_value(Generator *g, const Machine *m, const Aim *aim);

/* bad_plans.c */
const Plan *plan_for(const Generator *g, unsigned op);
/* A step that will change this call of the op's plan; or, for TAPC_NO_ACTION, make it by name. */
Raw raw_for_call(const struct tapc_abi *abi, unsigned op, const struct tapc_function *function,
                 uint32_t turn);
/* The ways in which one call of a plan is left out, repeated, not reached or late. */
size_t count_variations(const Generator *g, unsigned op);
void add_variation(Raw *raw, size_t number);

typedef struct {
    size_t count;
    Change at[128];
} TableChanges;

void list_table_changes(Generator *g, const Machine *m, const Action *launch,
                        TableChanges *changes);
Raw draw_changed_call(Generator *g, const Machine *m, const Action *action);

/* change.c */
void add_change(Raw *raw, const char *field, uint64_t item, Operand to);
void add_bad_value(Raw *raw, const Aim *aim, const BadValue *value);
bool has_counted_list(const struct tapc_function *function);
uint32_t most_items(const struct tapc_function *function);
/* How many items the driver is likely to list for the call. */
uint32_t items_in(const Generator *g, const Action *call);
/* For a load or a store. */
Operand draw_place(Generator *g, const Machine *m);
Operand draw_flip(Generator *g);
/* Its field is null if the function has none. */
Aim draw_aim(Generator *g, const struct tapc_function *function, const Action *call,
             uint32_t item_count);
/* One or two things. */
void draw_changes(Generator *g, const Machine *m, const struct tapc_function *function,
                  const Action *call, Raw *raw);
void draw_unknown_arguments(Generator *g, const Machine *m, Raw *raw);
