/* What the files of the sweep share: its cases, and the enclaves on which it tries them. */
#pragma once

#include "fuzz/hostile.h"
#include "fuzz/sweep.h"

/* The subject is what a case is about. All have one image, so each is an honest twin of the rest.
 */
enum { VICTIM, SUBJECT, NEIGHBOUR, CHILD, SWEPT_SLOTS };
enum { CODE_ADDRESS, FIRST_ADDRESS, DATA_ADDRESS, LAST_ADDRESS, SWEPT_ADDRESSES };
enum { WINDOW_PAGE = 2, BLOCKED_PAGE, OTHER_WINDOW_PAGE = 12, FIRST_LISTED_PAGE, SWEPT_PAGES = 16 };

typedef enum {
    VACANT,
    FRESH,
    PAUSED,
    PREEMPTED,
    EXITED,
    SNAPSHOT,
    PARENT, /* A snapshot with a clone. */
    CLONE,
    DESTROYED,
    LIFE_STATE_COUNT
} LifeState;

typedef enum { BY_EXIT, BY_PAUSE, BY_TIMER, BY_CRASH, BY_SNAPSHOT, WAY_OUT_COUNT } WayOut;

typedef struct Sweep Sweep;

typedef struct {
    void (*play)(Sweep *s);
    PropertyId property;
    const struct tapc_function *function;
    const struct tapc_field *field;
    uint32_t op,
        turn;        /* The action in whose plan the function is called, and which of its calls. */
    uint32_t choice; /* From 1: the one that its first field of choices has meanwhile. */
    uint32_t item, items; /* The second is the length to which the list is changed, or 0. */
    uint32_t pages;       /* Beyond the usual ones. The subject then has them all. */
    uint32_t slots;       /* If it needs more than the usual ones. */
    LifeState state;
    WayOut way_out;
    bool by_enclave, window_last;
    const char *world; /* What the table of claims calls its state. */
    /* On two harts. */
    unsigned hart;     /* On which the subject lives. */
    unsigned moves[2]; /* Of a race, as sweep_harts.h numbers them. */
    unsigned rival;    /* The one of them that need not be valid. */
    bool apart;        /* They are on different enclaves, whose images then differ. */
    bool starts_late;
} SweepCase;

struct Sweep {
    Generator *g;
    const SweepCase *it;
    SweepPlace *place;
    unsigned sides;
    const Machine *m; /* The left. */
    const struct tapc_abi *abi;
};

typedef struct {
    size_t count, wanted;
    SweepCase found;
} CaseFinder;

static inline void offer_case(CaseFinder *finder, SweepCase it) {
    if (finder->count++ == finder->wanted)
        finder->found = it;
}

/* sweep_crowd.c, sweep_fields.c, sweep_kin.c and sweep_states.c */
void list_crowd_cases(const Hardware *hardware, CaseFinder *finder);
void list_field_cases(const Hardware *hardware, CaseFinder *finder);
void list_kin_cases(const Hardware *hardware, CaseFinder *finder);
void list_plan_cases(const Hardware *hardware, CaseFinder *finder);
void list_state_cases(const Hardware *hardware, CaseFinder *finder);
void list_hart_cases(const Hardware *hardware, CaseFinder *finder);

/* sweep_crowd.c. Each slot of a crowd has so many pages to itself, beyond the usual ones. */
enum { CROWD_STRIDE = 4 };
bool admit_to_crowd(Sweep *s, Id e, uint32_t count);

/* sweep_proof.c */
void list_proof_cases(const Hardware *hardware, const ProofScope *scope, CaseFinder *finder);

/* sweep.c */
SweepCase case_at(const Runner *runner, const SweepPlace *place);
/* For a loop over a case's tries: false once they are done, or need a new trace. */
bool next_try(Sweep *s, size_t count, size_t *index);

/* sweep_fields.c. Makes the state in which the case's function would succeed, and gives its call.
 */
bool set_up_call(Sweep *s, Action *call);
Raw plain_call(const Sweep *s);
/* False if the firmware took it as an action, so that the next try needs a new trace. */
bool try_call(Sweep *s, Action call, const Raw *raw);

/* sweep_world.c */
const uint32_t *pages_from(uint32_t first);
Action action_on(Sweep *s, unsigned op, Id e);
void write_swept_image(Sweep *s, Id e);
bool launch_swept(Sweep *s, Id e);
void release_home(Sweep *s, Id e);
bool wake_swept(Sweep *s, Id e);
bool leave_swept(Sweep *s, WayOut way);
/* Gives the enclave that is then in that state, or NONE if the firmware has no such state. */
Id bring_into(Sweep *s, LifeState state);
/* The running enclave puts a secret into all that it has. */
void plant_everywhere(Sweep *s);
void take_on_all_classes(Sweep *s, unsigned sides, RawKind kind);
/* A dear function is called in only some of a row of tries, the first among them. */
bool can_afford(const Sweep *s, const struct tapc_function *function);
/* Uses the enclave in every way that is left to it, looks at the others, and ends them all. */
void live_on(Sweep *s, Id e);
