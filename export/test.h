/* A finding as a test that runs without tapc: what each machine does, and what must then hold. */
#pragma once

#include "export/script.h"

typedef struct {
    const Replay *replay;
    Script scripts[2];
    unsigned sides; /* The machines that the test runs. */
    Text checks;    /* The rows of its table. */
    unsigned check_count;
    unsigned spare; /* The register that the programs may lose at a call. */
    bool sees_scratch;
    const char *caveat; /* What the test cannot tell, or null. */
} Test;

static inline bool has_reboot(const Test *test) {
    return test->scripts[LEFT].has_reboot || test->scripts[RIGHT].has_reboot;
}

/* checks.c, for a replay that has failed. False, with the reason, if no program can see that. */
bool add_checks(Test *test);

/* looks.c: checks on one thing, as the running program sees it at the end of the trace. */
typedef enum { IS, IS_NOT, SAME, DIFFERS, RETURNS, IS_REFUSED, IS_ACCEPTED, PRINTS_ALIKE } Rule;
/* Gives the check's number. */
unsigned add_check(Test *test, Script *script, const char *name, Rule rule, uint64_t value);
/* Each of these looks on the machines of `sides`. */
void check_register(Test *test, unsigned sides, unsigned reg, uint64_t mask, Rule rule,
                    uint64_t value);
void check_operation(Test *test, unsigned sides, const char *name, const char *operation, Rule rule,
                     uint64_t value);
/* If the word is the OS's, an enclave that runs leaves first. False if neither can read it. */
bool check_memory(Test *test, unsigned sides, uint64_t address, Rule rule, uint64_t value);
/* That the words of a class in which two states differ are the same on both machines. */
void check_states_alike(Test *test, const char *class, const HartState *left,
                        const HartState *right);
/* That those are, on one machine, as they were before the program left for the firmware. */
void check_state_kept(Test *test, unsigned side, const char *class);
/* That what the last step read of the hart, or got from a call, is the same on both machines. */
void check_readings_alike(Test *test);

/* program.c: the text of test.c. */
void text_add_program(Text *text, Test *test);

/* kit.c. A test goes only into a folder that is new or empty. */
bool is_free_for_kit(const char *folder);
bool write_kit(Test *test, const MonitorSpec *spec, const char *folder);
void remove_kit(const char *folder);

typedef enum { TRIAL_FAILS, TRIAL_PASSES, TRIAL_UNCLEAR } Trial;
/* Runs `make run` there on the image. `output` gets what that printed. */
Trial try_kit(const char *folder, const MonitorSpec *spec, const char *image, Text *output);
