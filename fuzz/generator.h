/* What the files of the generator share. docs/fuzzing.md explains the approach. */
#pragma once

#include "base/random.h"
#include "fuzz/generate.h"

enum { MAX_PALETTE = 64, LOTTERY_SIZE = 256 };
#define NONE UINT32_MAX

/* The few members of a sort that one trace uses, so that its steps meet each other. */
typedef struct {
    uint32_t length, at[MAX_PALETTE];
} Palette;

typedef struct {
    uint32_t length;
    uint8_t ops[LOTTERY_SIZE];
} Lottery;

typedef struct {
    Runner *runner;
    const RunnerSettings *settings; /* The runner's. */
    const ModelRun *model;          /* Likewise. */
    Trace *trace;
    Random random;
    const volatile uint64_t *last_action;
    int fuel; /* Steps until the trace winds up. */
    Outcome outcome;
    bool over;
    bool blind;      /* Only results are judged, so the trace must go and look. */
    bool sweeps;     /* It plays a case of the sweep. */
    bool suspicious; /* A monitor has accepted what the model refuses, and nobody has looked yet. */
    bool ever_suspicious; /* It did so at some point of the trace. */

    /* Drawn anew for each trace. */
    Palette slots, addresses, pages, registers;
    bool contiguous;    /* Pages are handed in as unbroken runs. */
    Lottery lottery[2]; /* For the OS, and for an enclave. */
    uint32_t miss_percent, look_percent, victim_percent;
    Palette classes; /* Of a hart's state. These three are zero except on firmware. */
    uint32_t change_percent, raw_percent;
    bool only_switches;    /* In its races. */
    uint32_t hart_percent; /* Zero except in a scenario on two harts. */
    uint8_t hart;          /* Whose steps it takes. */

    /* The last action that succeeded on each side, and the last enclave that one concerned. */
    unsigned last_op[2];
    Id focus[2];
    bool focus_has_run[2];
    unsigned haste;   /* For so many draws, the focus is hurried through its life. */
    Page recycled[2]; /* The first page of the last release. */
    Pages touched;    /* Pages that an enclave has had or mapped since the OS last looked. */
} Generator;

static inline bool chance(Generator *g, uint32_t percent) {
    return random_chance(&g->random, percent);
}

static inline uint32_t below(Generator *g, uint32_t end) {
    return random_below(&g->random, end);
}

static inline uint32_t any(Generator *g, const Palette *palette) {
    return palette->at[below(g, palette->length)];
}

/* A loop over a palette, from a random place in it. */
#define each_of(x, g, palette) \
    for (uint32_t x##_left = (palette).length, x##_at = below(g, x##_left), x; \
         x##_left && ((x) = (palette).at[x##_at], true); \
         x##_left--, x##_at = x##_at + 1 == (palette).length ? 0 : x##_at + 1)

/* Some member that meets the condition, or NONE. */
#define PICK(x, g, palette, condition) \
    ({ \
        uint32_t x##_picked = NONE; \
        each_of (x, g, palette) \
            if (condition) { \
                x##_picked = x; \
                break; \
            } \
        x##_picked; \
    })

static inline bool going(const Generator *g) {
    return !g->over && g->fuel > 0;
}

/* A step for both sides is drawn to suit the left. */
static inline unsigned first_of(unsigned sides) {
    return sides == ON_RIGHT;
}

static inline const Machine *seen_by(const Generator *g, unsigned sides) {
    return &g->model->twins[first_of(sides)].now;
}

/* generate.c. Starts the trace, which has been begun, on the runner. The palettes are yet to come.
 */
Generator start_generator(Runner *runner, Trace *trace, uint64_t seed,
                          const volatile uint64_t *last_action);
/* Each says whether the step was taken and succeeded on all of its sides. */
bool take_step(Generator *g, const Step *step);
bool take_pair(Generator *g, Action left, Action right);
bool take(Generator *g, unsigned sides, Action action);
/* Starts a burst of steps that launch, run, snapshot and clone. */
void hasten(Generator *g);
/* Any action of whoever runs, and then maybe a look around. */
bool take_random(Generator *g, unsigned sides);
/* Any one action of whoever runs. */
void take_any(Generator *g, unsigned sides);

/* draw.c */
void choose_palettes(Generator *g);
Word draw_word(Generator *g);
Permission draw_permission(Generator *g);
/* Leans to the pages that matter: those of protected enclaves and their roots. */
Page draw_target(Generator *g, const Machine *m);
/* Up to `wanted` pages of that owner. */
void draw_pages(Generator *g, const Machine *m, Id owner, uint32_t wanted, Action *action);
/* Sets the arguments so that the action should succeed. False if the state does not allow that. */
bool draw_arguments(Generator *g, unsigned side, Action *action);
bool draw_clone(Generator *g, unsigned side, Id parent, Action *action);
/* An enter or a resume, whichever is likelier to succeed. */
Action draw_waking(Generator *g, unsigned side, Id e);
/* Completes a launch, given the private part of its map and no pages. */
bool place_image(Generator *g, unsigned side, const Mapping *image, uint32_t length,
                 Action *action);

/* miss.c: changes one thing, so that the action may miss one condition narrowly. */
void miss_narrowly(Generator *g, unsigned side, Action *action);
/* Arguments for an action that nothing in the state suits. */
bool miss_unsuited(Generator *g, unsigned side, Action *action);

/* Whoever runs tries each call that names an enclave or a page, on one victim of each kind. */
void try_calls_on_victim(Generator *g, unsigned sides);

/* look.c. Whoever runs reads, or overwrites, all that it can reach. */
void look(Generator *g, unsigned sides);
/* Pokes each private page of a launch, with that chance. */
void write_image(Generator *g, unsigned sides, const Action *launch, uint32_t percent);
void look_at_memory(Generator *g, unsigned sides);
void overwrite(Generator *g, unsigned sides);
void leave(Generator *g, unsigned sides);
/* By pause or by exit, and else by the other. */
void leave_by(Generator *g, unsigned sides, unsigned op);
/* The OS points an enclave's input and output at pages that it should not reach. */
void misdirect(Generator *g, unsigned sides, Id e);
/* Offers a clone ever more pages, since the least that is enough may depend on a secret. */
bool clone_with_fewest_pages(Generator *g, unsigned sides, Action clone);
/* Wakes each enclave but the subject in turn, or a clone of it if it is a snapshot, to `visit`. */
void tour(Generator *g, unsigned sides, void (*visit)(Generator *g, unsigned sides));
/* Destroys up to that many enclaves, never the subject, and releases the blocked pages. */
void tear_down(Generator *g, unsigned sides, unsigned most);

/* observed.c. The first is drawn apart from the rest, which it leaves as it would be. */
void draw_observer(Trace *trace, ObserverId observer, uint64_t seed);
/* Makes the pages that a step hands over whole sets of the cache, as colours demand. */
Step with_whole_sets(Generator *g, const Step *step);

/* The scripts: secrets.c for confidentiality, twins.c for integrity and measurement. */
void play_secrets(Generator *g);
void play_twins(Generator *g);
/* On both sides with different arguments, or on one side alone. `raw` may be null. */
void take_secretly(Generator *g, Action left, Action right, const Raw *raw);
/* Has the monitor tell the digest of an enclave on each of the sides. */
void take_digest(Generator *g, unsigned sides, Id left, Id right);
/* A protected enclave writes secrets, and anyone else looks for them. */
void plant_or_look(Generator *g, unsigned sides);

/* age.c: hundreds of life cycles, before a script begins. */
void age(Generator *g);
