/*
 * Two harts. The guest always is about one of them, and keeps the other's part aside. When one has
 * to wait within a run, a second thread does the other's work. Only one thread runs at a time.
 */
#pragma once

#include "firmware/guest/guest.h"
#include "firmware/judge/contest.h"

#include <pthread.h>

/* What each hart has of its own, of the guest's members. */
typedef struct {
    uint64_t registers[HART_REGISTERS];
    unsigned guard;
    uint32_t running;
    Party os;
    HartState state;
    const Action *action;
    const Raw *raw;
    Result *result;
    struct tapc_site site;
    Launch launch;
    struct tapc_region withheld;
    PlanRun plan;
    uint64_t results[HART_REGISTERS];
    FirmwareCall call;
} Seat;

typedef struct {
    enum { AT_RESET, STOPPED, STARTED } life;
    bool is_parked;
    bool is_busy;    /* It is within a step or an interrupt, and would go on if it had the turn. */
    bool may_rest;   /* It is not started, or stopping, so the firmware may well keep it. */
    bool has_part;   /* In the race, and has not finished that. */
    unsigned part;   /* FIRST or SECOND. */
    bool has_call;   /* The OS has asked for it to be started. */
    bool holds_back; /* Its call is over, and is to be followed after the other's. */
} Duty;

typedef struct Harts {
    bool is_up; /* The first has booted. */
    Duty duties[MOST_HARTS];
    Seat aside;
    uint32_t evicted;    /* The enclave that an interrupt has put out in this step, or ID_NOBODY. */
    bool keeps_verdicts; /* They are of a change of turns, and belong to the next step. */

    bool has_helper, dismisses;
    pthread_t helper;
    unsigned helped; /* The hart whose work it does. */
    sem_t turns[MOST_HARTS];
    unsigned waits, idle_waits; /* In this step; and in a row, with nothing else done. */

    Race *race;
    bool second_may_run;
    uint64_t contested;            /* The address of a read or a write in it, or 0. */
    Contest contests[ID_CAPACITY]; /* The OS's accesses that have got through. */
    size_t contest_count;
    uint32_t rewrites_after;

    /* Optional. It gets the machine at the next pause, and the trace ends there. */
    struct {
        void (*takes_over)(void *context);
        void *context;
    } debugger;
} Harts;

static inline unsigned this_hart(const Guest *guest) {
    return board_hart(&guest->hart.board);
}

static inline Duty *own_duty(const Guest *guest) {
    return &guest->harts->duties[this_hart(guest)];
}

static inline Duty *other_duty(const Guest *guest) {
    return &guest->harts->duties[!this_hart(guest)];
}

static inline bool has_two_harts_up(const Guest *guest) {
    return guest->harts->duties[1].life != AT_RESET;
}

/* Stands for the step of a hart that has none. */
extern const Action no_action;

/* harts.c: whose hart the guest is about, and the life of the second. */
void open_harts(Guest *guest);
/* Before a boot, and once the OS has arrived. */
void reset_harts(Guest *guest, bool is_up);
/* Between two steps. */
void turn_to(Guest *guest, unsigned hart);
void swap_seats(Guest *guest);
void park(Guest *guest);
/* The interrupt, if there is one, is reviewed as any trap is. */
void unpark(Guest *guest);
/* Lets a hart that is not started run, until it rests or arrives in the OS. */
void stir_hart(Guest *guest);
/* These are steps of the second hart. The first makes the call that starts it. */
void ask_to_start(Guest *guest);
enum tapc_status start_hart(Guest *guest);
enum tapc_status stop_hart(Guest *guest);

/* turns.c */
bool on_wait(void *guest);
void watch_for_waits(Guest *guest);
/* The hart is parked, and takes its interrupts until the other has done its work. */
void stand_by(Guest *guest, void (*take_interrupt)(Guest *guest));
/* Ends a step. Nothing is under way on either hart afterwards. */
void settle_harts(Guest *guest);

/* race.c */
void run_race(Guest *guest, Race *race);
void play_part(Guest *guest);
/* As soon as a call has returned. */
void after_call(Guest *guest, const FirmwareCall *call);
/* Whether the enclave that the call has entered was put out before its first instruction. */
bool was_put_out_at_once(Guest *guest, const FirmwareCall *call);
/* Whether a launch or a clone on the other hart is about to hand in those spare frames. */
bool is_spoken_for(const Guest *guest, struct tapc_region spare);

/* contest.c. The first takes a race's read or write. */
enum tapc_status contest_word(Guest *guest, Result *result);
/* After the second step, while the first is still under way. */
void probe_fences(Guest *guest);
void judge_contests(Guest *guest);

/* rewrite.c */
enum tapc_status rewrite_request(Guest *guest, Result *result);
/* For a call that has its changes. In a rewrite, it takes them back and leaves them to the probe.
 */
void plan_rewrite(Guest *guest, FirmwareCall *call);

void end_rewrite(Guest *guest);

/* Each hart has its own of these, and of the driver's scratch memory. */
static inline uint64_t scratch_address(const Guest *guest) {
    return this_hart(guest) ? OS_END : OS_SCRATCH;
}

static inline uint64_t source_address(const Guest *guest) {
    return FIRST_SOURCE + this_hart(guest) * (END_OF_OS_MEMORY - FIRST_SOURCE) / MOST_HARTS;
}

static inline uint64_t request_address(const Guest *guest) {
    return OS_REQUEST + this_hart(guest) * (OS_CSR_STUBS - OS_REQUEST) / MOST_HARTS;
}
