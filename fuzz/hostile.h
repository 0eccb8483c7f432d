/* What the generator does to firmware besides the model's actions. Each does nothing to others. */
#pragma once

#include "fuzz/generator.h"

/* hostile.c */
void choose_hostility(Generator *g);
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
/* The running enclave asks for its own digest. */
void attest(Generator *g, unsigned sides);
/* Now and then, the OS resets the machine and looks at what is left. True if it did. */
bool reboot_and_look(Generator *g);

/* flip.c. Now and then, launches one image again and again, each time with one bit flipped. */
void flip_measured_bits(Generator *g, unsigned side);

/* change.c. `call` is the action whose call is changed, or null for a load or a store. */
Operand draw_place(Generator *g, const Machine *m, const Action *call);
Operand draw_flip(Generator *g);
/* Null if the function has no arguments. */
const struct tapc_field *draw_field(Generator *g, const struct tapc_function *function,
                                    const Action *call, uint64_t *item);
void add_change(Raw *raw, const struct tapc_field *field, uint64_t item, Operand to);
/* One or two things. */
void draw_changes(Generator *g, const Machine *m, const struct tapc_function *function,
                  const Action *call, Raw *raw);
void draw_unknown_arguments(Generator *g, const Machine *m, const Action *call, Raw *raw);
