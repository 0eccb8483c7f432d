/* Where the values that actions read came from, so that a wrong one is blamed on its source. */
#pragma once

#include "check/failure.h"

/* Of one machine. */
typedef struct {
    Pages scrubbed;           /* Pages whose zero is only the model's word. */
    uint64_t scrubbed_images; /* Enclaves that were launched from one. */
    const char *scrubber;     /* The action that returned them. */
    const char *last_switch;  /* How the CPU last changed hands. */
} Origins;

void origins_start(Origins *origins);

/* A reset hands every page to the OS. */
void origins_reboot(Origins *origins);

/* For each action that succeeded. */
void origins_note(Origins *origins, const Move *move);

Departure wrong_scrub(const Origins *origins);
bool is_wrong_scrub(const Departure *departure);

/* `guard` is the one at which the model refused, if it did. */
Departure wrong_status(const Move *move, const SourceLine *guard, uint32_t status);

/* For a move whose reply, which is the model's, has another value than the monitor's. */
Departure wrong_value(const Origins *origins, const Move *move);
