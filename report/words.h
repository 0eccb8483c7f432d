/* Actions, results and state in words. */
#pragma once

#include "check/replay.h"
#include "report/cells.h"

void say_result(Text *text, const Result *result, unsigned parts);
/* A step's action on one side, after the enclave that took it. */
void say_deed(Text *text, const Replay *replay, size_t index, unsigned side);
/* What a step gave on one side, with the guard that refused it. Nothing if no monitor sees it. */
void say_outcome(Text *text, const Replay *replay, size_t index, unsigned side);

/* "page 3, owned by the OS". `m` supplies the owner. */
void say_cell(Text *text, const Machine *m, Cell cell);
void say_value(Text *text, const Machine *m, Cell cell);
/* "page 3, owned by the OS: left 5, right 0" */
void say_comparison(Text *text, const Machine *m, Cell left, const Machine *n, Cell right);

/* raw_words.c. `owners` is optional, and as an Entry has them. */
/* Where the first step of the race at that index was paused. */
void say_pause(Text *text, const Replay *replay, size_t index);
void say_raw(Text *text, const Raw *raw, Word value, const uint8_t *owners);
/* Adds a line for each register, or word of output, that the last step read differently. */
void list_differing_readings(Json *lines, const Hardware *left, const Hardware *right);

/* place_words.c: a failure's "lines" and "stack" as paragraphs. Nothing if there are none. */
void text_add_places(Text *text, Json *places, const char *margin, size_t most);
void text_add_stack(Text *text, const char *heading, Json *stack);

/* 1,234,567 */
void say_count(Text *text, uint64_t count);

/* One sentence on what the replay showed. */
void say_headline(Text *text, const Replay *replay);

/* Why a trace that records a failure did not show it. Nothing if it did, or records none. */
void say_caveat(Text *text, const Replay *replay);

/* The first step at which the sides act or answer differently, from 1; or 0. */
size_t first_difference(const Replay *replay);

/*
 * explain.c. Why a replay failed, in the form that docs/triage.md gives. Call it once, before the
 * runner runs anything else. It may run the trace again, but leaves the runner as it was.
 */
Json *explain_failure(const Replay *replay);

/* story.c. `command` reproduces the replay. */
void print_story(FILE *stream, const Replay *replay, const char *command, bool colour);
/* story_json.c. The record has all but the results of the steps, which printing adds. */
Json *describe_replay(const Replay *replay, const char *command);
void print_story_json(FILE *stream, const Replay *replay, const char *command);

/* Whether the stream is a terminal that wants colour. */
bool wants_colour(FILE *stream);
void say_verdict(Text *text, const char *word, int verdict, bool colour);
