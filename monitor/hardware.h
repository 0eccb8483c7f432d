/* What a monitor has if it is firmware on a hart, besides the model's actions. */
#pragma once

#include "model/state.h"
#include "monitor/abi.h"
#include "monitor/harts.h"
#include "monitor/ram.h"
#include "monitor/verdict.h"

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

enum { MAX_STATE_CLASSES = 64, MAX_READINGS = 1100 };

/* The integer register that holds one of the model's. Those at both ends of a saved frame come
 * first. */
enum { MODEL_REGISTERS = 16 };
static inline unsigned hart_register(uint32_t reg) {
    static const uint8_t all[MODEL_REGISTERS] = {1, 31, 2, 30, 3, 29, 5, 28,
                                                 6, 27, 7, 26, 8, 25, 9, 24};
    return all[reg % MODEL_REGISTERS];
}

typedef struct {
    const struct tapc_abi *abi;
    const struct FirmwareImage *image;
    const char *state_names[MAX_STATE_CLASSES];
    unsigned state_count;
    const char *fatal_state;  /* A CSR that the firmware does not survive a read of, or null. */
    bool os_faults_are_fatal; /* Nor does it survive an access that the OS is denied. */
    const Frames *kept;       /* The firmware's own. */
    struct tapc_region pool;
    Plan plans[TAPC_OP_COUNT];
    /* The instructions that an honest call takes, roughly; by the function's first form. */
    const uint64_t *costs;
    uint64_t boot_cost;
    Text untested; /* A line for each thing that this hart or image rules out. */

    Trust trust_in[ID_CAPACITY];                  /* Each enclave. */
    uint32_t item_counts[TAPC_OP_COUNT];          /* In the last call for each action. */
    uint32_t page_words[TAPC_MAX_PHYSICAL_PAGES]; /* What the last reboot left in each page. */
    struct Exposure *exposure;
    struct Trail *trail;
    const struct Effects *effects; /* Of the last run. */
    const struct HartState *state; /* At the last look. */
    const uint64_t *registers;     /* The integer ones of whoever runs. */
    HartsSeen harts;

    /* Of the last step. */
    Verdicts verdicts;
    const struct Deed *deeds; /* Null while fuzzing. */
    const char *concern; /* The function or the class of state that a raw step named, or null. */
    uint16_t forms[2 * MAX_CHANGES + 1], form_count; /* The hostile ones that it took. */
    Reading readings[MAX_READINGS];                  /* The first of what makes up its value. */
    size_t reading_count;
} Hardware;
