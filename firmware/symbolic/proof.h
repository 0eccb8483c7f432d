/* The claims about one call from one state, and the inputs that their searches came across. */
#pragma once

#include "firmware/symbolic/open_call.h"

typedef enum { CLAIM_REFUSAL, CLAIM_MEMORY, CLAIM_KIND_COUNT } ClaimKind;

/* A worse one comes later. */
typedef enum { NO_CLAIM, CLAIM_PROVED, CLAIM_BOUNDED, CLAIM_UNKNOWN, CLAIM_REFUTED } ClaimResult;

typedef struct {
    ClaimResult result;
    char why[2 * WHY_BYTES];
    uint64_t paths, queries, work;
} Claim;

/* Of one field, with its length if it has one, and in every item. */
typedef struct {
    const struct tapc_field *field; /* Null for all arguments at once. */
    Claim claims[CLAIM_KIND_COUNT];
} ClaimRow;

typedef struct {
    Raw raw;
    Claim *refutes; /* If it fails on QEMU. It may be null. */
    bool looks_on;  /* Even if it is refused, what follows may show harm. */
    bool is_slow;   /* It is not worth its time once its claim is refuted. */
    char why[WHY_BYTES];
    uint64_t sort; /* A hash of its claim, its reason and the owners of the memory that it names. */
} ProofInput;

enum { MOST_ROWS = 64, MOST_INPUTS = 400 };

typedef struct CallProof {
    Capture capture;
    OpenCall open;
    Raw base; /* The captured call. */
    uint64_t effort;
    bool hunts; /* Also where no proof is in reach. */

    bool is_half_done;
    size_t row_count, input_count;
    ClaimRow rows[MOST_ROWS]; /* The first is for all arguments. */
    ProofInput inputs[MOST_INPUTS];
    HashSet turns_given, inputs_given, sorts_failed;
} CallProof;

/*
 * proof.c. These decide the claims, as far as that can be done without QEMU. The first makes the
 * searches that find most faults, so that their inputs need not wait. No other call may be captured
 * between the two.
 */
void begin_proof(CallProof *proof);
void finish_proof(CallProof *proof);
/* Each claim that the function has is unknown. */
void give_up_proof(CallProof *proof, const char *why);
/* For an input that has failed on QEMU. A stray write refutes the memory claim, whatever Z3 said.
 */
void refute_by(CallProof *proof, const ProofInput *input, bool wrote_astray);

/* inputs.c. For a path that has just ended. `claim` is the one that it would refute, or null. */
void add_inputs_of_path(CallProof *proof, PathEnd end, const char *why, Claim *claim);
