/* An outside monitor: one machine that takes actions and gives results. */
#pragma once

#include "base/file.h"
#include "monitor/hardware.h"
#include "monitor/ram.h"
#include "monitor/traits.h"

enum { PROTOCOL_VERSION = 1, MAX_LINE_BYTES = 1 << 20 };

typedef struct {
    /* At most one of the three. With none, the built-in model is checked. */
    const char *library, *command, *firmware;
    const char *abi, *qemu, *cpu; /* Of firmware. */
    MemoryLayout layout;          /* Likewise. What is 0 was not given. */
    Paths secrets;                /* Likewise: the names of its own. */
    uint64_t harts;               /* Likewise. 0 stands for one. */
    double timeout;               /* For one answer, in seconds. */
    bool in_process;     /* Fast: a library's crash is ours, and firmware's places are rough. */
    bool boots_once;     /* Firmware starts each trace from the state that a first boot left. */
    const char *against; /* An earlier build of the firmware, to explain failures by. */
    bool is_on_trial;    /* Its driver is being tried: it may be wrong, and each trap is noted. */
    bool is_reference;   /* This is that build. */
} MonitorSpec;

static inline bool is_outside(const MonitorSpec *spec) {
    return spec->library || spec->command || spec->firmware;
}

static inline bool is_driver_library(const char *abi) {
    return strchr(abi, '/') || strstr(abi, ".so");
}

/* Each but the first leaves an error message. */
typedef enum {
    ANSWERED,
    CRASHED,
    HUNG,
    BROKEN, /* The user's mistake, and no finding. */
    LOST,   /* Nobody's mistake, but tapc cannot follow the trace any further. */
} CallOutcome;

typedef struct Monitor Monitor;
struct Monitor {
    char name[128];
    struct tapc_traits traits;
    double timeout, slowest_answer;
    /* Null unless the monitor exports its state. Then it is current after each call. */
    struct tapc_state *state;
    Hardware *hardware; /* Null unless it is firmware. */
    Trust trust;        /* What firmware has left of it since the last reset. */
    bool boots_once;    /* At first as in its MonitorSpec. */

    /* Also restarts a monitor that has died. */
    CallOutcome (*reset)(Monitor *monitor, const struct tapc_size *size);
    CallOutcome (*act)(Monitor *monitor, const Action *action, Result *result);
    /* Optional: takes each step that has a raw part, in place of `act`. */
    CallOutcome (*act_raw)(Monitor *monitor, const Raw *raw, const Action *action, Result *result);
    /* On firmware with two harts: the steps that follow are that hart's; and two steps at once. */
    void (*turn_to)(Monitor *monitor, unsigned hart);
    CallOutcome (*race)(Monitor *monitor, Race *race);
    /* Optional: promises that `act` will be called with these actions, in this order. */
    void (*send_ahead)(Monitor *monitor, const Action *action);
    void (*close)(Monitor *monitor);
};

/* One side of a step. */
static inline CallOutcome monitor_take(Monitor *monitor, const Step *step, unsigned side,
                                       Result *result) {
    return step->raw ? monitor->act_raw(monitor, step->raw, &step->action[side], result)
                     : monitor->act(monitor, &step->action[side], result);
}

/* A plug-in or a program. Null, with an error, if it cannot start. */
Monitor *monitor_open(const MonitorSpec *spec);

/* The kinds of monitor. Each copy of a library has its own globals. */
Monitor *open_library(const char *path);
Monitor *open_process(const MonitorSpec *spec);
Monitor *open_functions(const struct tapc_monitor *functions);

/* Makes a monitor that chooses its own ids look like one that takes slots. */
Monitor *translate_ids(Monitor *inner);

/* Counts entries to and exits from a library, so that another process can see it hang. */
extern volatile uint64_t *library_pulse;

/*
 * serve.c: answers the protocol until the input ends. Writing `in_batches` is faster, but a crash
 * or a hang then seems to come at the first request of its batch.
 */
bool serve(Monitor *monitor, int input, int output, bool in_batches);

/* answers.c: what a monitor says. `line` ends with a zero byte. */
bool parse_hello(const char *line, size_t length, Monitor *monitor, bool *pipelining);
bool parse_reset(const char *line, size_t length);
bool parse_result(const char *line, size_t length, const Monitor *monitor, unsigned op,
                  Result *result);
