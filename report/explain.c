/* Why a replay failed: facts, the state that matters, and lines of the model. */
#include "check/sightings.h"
#include "report/inquiry.h"
#include "report/scent.h"

#include <stdlib.h>

static void add_fact(Inquiry *inquiry, Text *fact) {
    json_include(json_at(inquiry->record, "facts"), fact->data);
    text_free(fact);
}

static void add_each_line(Json *facts, const char *lines) {
    Text line = {0};
    for (size_t length; *lines; lines += length + (lines[length] != '\0')) {
        text_cut(&line, 0);
        text_append(&line, lines, length = strcspn(lines, "\n"));
        json_include(facts, text_string(&line));
    }
    text_free(&line);
}

static void tell_results(Inquiry *inquiry, const char *first, const Result *a, unsigned parts,
                         const char *second, const Result *b) {
    const Answer answer = answer_to(inquiry->failure->op, inquiry->failure->raw_kind);
    Text fact = {0};
    text_printf(&fact, "%s ", first);
    say_result(&fact, a, parts ? parts : parts_of(answer, a));
    text_printf(&fact, "; %s ", second);
    say_result(&fact, b, parts_of(answer, b));
    text_add(&fact, fact.data[fact.length - 1] == '.' ? "" : ".");
    add_fact(inquiry, &fact);
}

static void explain_result(Inquiry *inquiry) {
    const Runner *runner = inquiry->runner;
    const Check *check = inquiry->failure->check;
    const Result result = runner_result(runner, inquiry->side);
    if (check == &result_checks[AS_EXPECTED]) {
        const Expectation *expect =
            inquiry->replay->trace->steps[inquiry->failure->step - 1].expect[inquiry->side];
        tell_results(inquiry, "The trace expects", &expect->result, expect->has, "the step gives",
                     &result);
    } else if (check == &result_checks[DIGEST_IMAGE]) {
        json_include(json_at(inquiry->record, "facts"),
                     runner_evidence(runner).digests_collide
                         ? "An enclave that was launched with another view has this digest too."
                         : "An enclave that was launched with the same view has another digest.");
    } else if (check == &result_checks[GRANTS_AGAIN]) {
        Text fact = {0};
        text_printf(&fact,
                    "The monitor declines what it granted at step %zu, though every enclave of "
                    "that time has been destroyed and every page is back.",
                    runner_evidence(runner).granted_at);
        add_fact(inquiry, &fact);
    } else {
        tell_results(inquiry, "The monitor answers", &result, 0, "the model answers",
                     runner_prediction(runner, inquiry->side));
    }
    if (!monitor_of(runner) || inquiry->failure->departure.guard)
        blame(inquiry, runner_model(runner)->refusal[inquiry->side],
              "the guard at which the model refuses", NULL);
}

static void tell_scope(Inquiry *inquiry) {
    const Failure *failure = inquiry->failure;
    Text fact = {0};
    if (failure->enclave != NOBODY) {
        text_printf(&fact, "It fails for enclave %u.", failure->enclave);
        add_fact(inquiry, &fact);
    }
    each_bit (index, failure->all)
        if (check_at((unsigned)index) != failure->check)
            text_printf(&fact, "%s %s", fact.length ? "," : "The step also breaks",
                        check_at((unsigned)index)->name);
    if (fact.length) {
        text_add(&fact, ".");
        add_fact(inquiry, &fact);
    }
}

static void explain_check(Inquiry *inquiry) {
    const Runner *runner = inquiry->runner;
    const Check *check = inquiry->failure->check;
    const bool on_results = check->occasion == ON_RESULT && check != &measurement_checks[0] &&
                            !inquiry->failure->observer;
    if (on_results && check->obligation && hardware_of(runner))
        list_differing_readings(json_at(inquiry->record, "facts"), hardware_of(runner),
                                runner_monitor(runner, RIGHT)->hardware);
    if (on_results && check->obligation && !json_length(json_at(inquiry->record, "facts"))) {
        const Result left = runner_result(runner, LEFT), right = runner_result(runner, RIGHT);
        tell_results(inquiry, "The left gets", &left, 0, "the right gets", &right);
    }
    if (check == &cache_checks[0]) {
        Text fact = {0};
        const char *right = sighting_of(&runner_model(runner)->pair, RIGHT);
        text_printf(&fact, "The left sees a %s; the right sees %s%s.",
                    sighting_of(&runner_model(runner)->pair, LEFT), right ? "a " : "",
                    right ? right : "nothing");
        add_fact(inquiry, &fact);
    }
    tell_scope(inquiry);
    inquiry->experiment = experiment_on(runner);
    find_clues(inquiry);
    if (monitor_of(runner))
        return;
    each_side (side, on_results ? inquiry->failure->sides : 0) {
        blame(inquiry, runner_model(runner)->assigned[side], "the write of the answer", NULL);
        blame(inquiry, runner_model(runner)->refusal[side], "the guard that refused", NULL);
    }
    if (!inquiry->failure->observer)
        blame_writes(inquiry);
    date_clues(inquiry);
}

static void record_clues(Inquiry *inquiry) {
    Json *state = json_array_in(inquiry->record, "state");
    Json *cells = json_array_in(inquiry->record, "cells");
    for (size_t i = 0; i < LESSER(inquiry->clue_count, (size_t)MOST_CLUES); i++) {
        Clue *clue = &inquiry->clues[i];
        json_include(state, clue->words.data);
        text_free(&clue->words);
        each_side (side, clue->sides) {
            Json *cell = json_object_new_object();
            json_set_string(cell, "side", side_names[1U << side]);
            json_set_string(cell, "field", fields[clue->cells[side].field].name);
            json_set_count(cell, "row", clue->cells[side].row);
            json_set_count(cell, "column", clue->cells[side].column);
            json_object_array_add(cells, cell);
        }
    }
    if (inquiry->clue_count > MOST_CLUES)
        json_include(state, "and more");
    if (inquiry->clue_count)
        json_set_string(inquiry->record, "heading",
                        inquiry->earlier    ? "The state that differs before the step"
                        : inquiry->compared ? "The state that differs"
                                            : "The state that matters");
}

/* Afterwards the runner stands somewhere else. */
static Json *inquire(const Replay *replay) {
    const Failure *failure = runner_failure(replay->runner);
    const Check *check = failure->check;
    Inquiry inquiry = {replay, replay->runner, failure, .side = failure->sides == ON_RIGHT,
                       .record = json_object_new_object()};
    Json *facts = json_array_in(inquiry.record, "facts");
    json_array_in(inquiry.record, "lines");
    json_set_string(inquiry.record, "property", properties[failure->property].name);
    json_set_string(inquiry.record, "check", check->name);
    json_set_count(inquiry.record, "step", failure->step);
    json_set_string(inquiry.record, "side", side_names[failure->sides]);
    if (failure->enclave != NOBODY)
        json_set_count(inquiry.record, "enclave", failure->enclave);
    if (failure->has_last_words)
        add_each_line(facts, runner_evidence(replay->runner).last_words);
    else if (has_last_words(check))
        json_include(facts, runner_evidence(replay->runner).last_words);
    else if (check->invariant || check->contract || check->obligation)
        explain_check(&inquiry);
    else
        explain_result(&inquiry);
    record_clues(&inquiry);
    free(inquiry.experiment);
    return inquiry.record;
}

/* A leak often shows long after the step that is at fault, which one machine alone may reveal. */
static void find_first_sign(const Replay *replay, Json *why) {
    Trace start = *replay->trace;
    start.count = replay->length;
    start.failure.check = NULL;
    Replay again = {replay->name, &start, replay->runner};
    runner_settings(again.runner)->properties = 1U << INVARIANTS | 1U << CONFORMANCE;
    /* QEMU hides the effect of a missing fence, so that never explains what follows. */
    const bool fails = replay_run(&again) && again.outcome == FAILED &&
                       !is_check(runner_failure(again.runner), FENCES);
    const bool earlier = again.length < replay->length;
    /* A monitor has no lines to blame, so the model's guard is news even at the same step. */
    const bool news = monitor_of(again.runner) &&
                      strcmp(json_string_at(why, "property"),
                             properties[runner_failure(again.runner)->property].name) != 0;
    if (fails && (earlier || news)) {
        Text headline = {0};
        text_add(&headline, earlier ? "It goes wrong earlier: " : "It also violates ");
        say_headline(&headline, &again);
        Json *sign = inquire(&again);
        json_set_string(sign, "headline", headline.data);
        json_object_object_add(why, "first_sign", sign);
        text_free(&headline);
    }
    replay_free(&again);
}

Json *explain_failure(const Replay *replay) {
    const bool hung = runner_failure(replay->runner)->check == &result_checks[NO_HANG];
    Bookmark *bookmark = runner_bookmark(replay->runner);
    Json *why = inquire(replay);
    if (replay->trail_ends)
        explain_firmware(replay, why);
    if (replay->trace->start_count)
        json_include(json_at(why, "facts"),
                     "The trace starts from a state that may be unreachable from boot.");
    if (!hung)
        find_first_sign(replay, why);
    runner_go_back(replay->runner, bookmark);
    return why;
}
