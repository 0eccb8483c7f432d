/* What the generator does on a board with two harts. */
#pragma once

#include "check/pauses.h"
#include "fuzz/generator.h"

/* The steps that follow are that hart's, and the model shows what it runs. */
static inline bool has_two_harts(const Runner *runner) {
    return hardware_of(runner) && hardware_of(runner)->harts.count > 1;
}

/* A whole trace of honest calls that race. */
void play_races(Generator *g);

void turn_to_hart(Generator *g, unsigned hart);

/* The first leaves it the second hart's turn, and the second the first's. */
bool start_second_hart(Generator *g);
bool stop_second_hart(Generator *g);

/* False if the race breaks a premise, and so is not in the trace. */
bool take_race_of(Generator *g, Pause pause, const Step steps[2]);

/* In a scenario on two harts: now and then the other hart goes on, starts, stops or races. */
void mix_harts(Generator *g);
/* Each enclave leaves, and it is the first hart's turn. */
void gather_harts(Generator *g);
