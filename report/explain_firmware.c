/* Where in the firmware a failure comes from. */
#include "firmware/triage/changes.h"
#include "report/scent.h"

enum { MOST_PLACES = 8, MOST_CHANGES = 3 };

static Json *describe_location(const Location *at) {
    Json *record = json_object_new_object();
    json_set_string(record, "file", at->file);
    if (at->file)
        json_set_count(record, "line", at->line);
    json_set_string(record, "function", at->function);
    json_set_hex(record, "address", at->pc);
    return record;
}

Json *name_place(Scent *scent, const Location *at, const char *role) {
    Json *lines = json_at(scent->record, "lines");
    each_item (line, at->file ? lines : NULL)
        if (json_count_at(line, "line") == at->line &&
            strcmp(json_string_at(line, "file"), at->file) == 0)
            return NULL;
    Json *place = describe_location(at);
    json_set_string(place, "role", role);
    json_object_array_add(lines, place);
    return place;
}

static void add_nominees(Scent *scent) {
    const Ballot *ballot = &scent->ballot;
    for (size_t i = 0;
         i < ballot->count && json_length(json_at(scent->record, "lines")) < MOST_PLACES; i++) {
        Json *place = name_place(scent, &ballot->at[i].at, ballot->at[i].role);
        size_t step = 0;
        while (span_of_step(scent->replay, step, scent->side).end <= ballot->at[i].moment)
            step++;
        if (place)
            json_set_count(place, "step", step);
    }
}

void describe_stack(Json *frames, const CallStack *stack) {
    for (size_t i = 0; i < stack->count; i++) {
        Json *frame = describe_location(&stack->at[i]);
        if (i + 1 < stack->count && stack->at[i + 1].pc == stack->at[i].pc)
            json_set_flag(frame, "inlined", true);
        if (i < stack->lead)
            json_set_flag(frame, "general", true);
        json_object_array_add(frames, frame);
    }
}

static void add_stack(Scent *scent) {
    CallStack stack;
    stack_at(&scent->course, scent->culprit, &stack);
    describe_stack(json_array_in(scent->record, "stack"), &stack);
}

/* Gives what there is to say of them. */
static const char *add_changes(Scent *scent, const Hardware *good) {
    Course course;
    size_t told = 0;
    course_open(&course, good->image, good->trail);
    const CodeChanges changes = find_changes(&scent->ballot, &course);
    for (const CodeChange *one = changes.at;
         one && one < changes.at + changes.count && told < MOST_CHANGES &&
         one->score * 4 > changes.at->score;
         one++) {
        Json *place =
            name_place(scent, &one->at,
                       one->is_removal ? "lacks code that the good build has just before it"
                                       : "differs from the good build");
        told += place != NULL;
        if (place)
            json_set_flag(place, "changed", true);
    }
    free(changes.at);
    course_close(&course);
    return !changes.has_lines ? " Naming the change needs debug information in both builds."
           : told             ? ""
                              : " No code that the trace runs has changed; data may have.";
}

/* The good build may have other faults, so only this failure is asked for. */
static bool is_another(void *context, const Failure *failure) {
    const Failure *own = context;
    return failure->check != own->check || failure->step != own->step;
}

static bool fails_on(Runner *good, const Scent *scent, Outcome *outcome) {
    Trace trace = *scent->replay->trace;
    trace.count = scent->replay->length;
    runner_settings(good)->properties =
        properties_for(scent->failure->property, scent->failure->check->name);
    runner_settings(good)->tolerance = (Tolerance){is_another, (void *)scent->failure};
    keep_trails(good, true);
    *outcome = runner_run(good, &trace);
    return *outcome == FAILED && !is_another((void *)scent->failure, runner_failure(good));
}

static void compare_builds(Scent *scent, Runner *good) {
    const Hardware *hardware = runner_monitor(good, scent->side)->hardware;
    Json *against = json_object_in(scent->record, "against");
    Outcome outcome;
    const bool fails = fails_on(good, scent, &outcome);
    Text fact = {0};
    json_set_string(against, "image", hardware->image->path);
    json_set_flag(against, "fails", fails);
    if (fails)
        text_printf(&fact, "It fails on %s too, so no change since then is to blame.",
                    hardware->image->path);
    else
        text_printf(&fact,
                    outcome == TAKEN ? "It does not fail on %s.%s"
                                     : "The trace ends sooner on %s.%s",
                    hardware->image->path, add_changes(scent, hardware));
    json_include(json_at(scent->record, "facts"), fact.data);
    text_free(&fact);
}

/* Of two machines that are compared, the one that surprised the model, or else ran more code. */
static unsigned side_to_follow(const Replay *replay) {
    const uint32_t *ends = replay->trail_ends[replay->length];
    const unsigned sides = runner_failure(replay->runner)->sides & sides_of(replay->trace);
    if (sides != ON_BOTH || !replay->length)
        return sides == ON_RIGHT;
    each_side (side, replay->trace->steps[replay->length - 1].sides)
        if (replay->entries[replay->length - 1][side].surprises)
            return side;
    return ends[RIGHT] > ends[LEFT];
}

void explain_firmware(const Replay *replay, Json *record) {
    const unsigned side = side_to_follow(replay);
    Scent scent = {replay, runner_failure(replay->runner), side,
                   runner_monitor(replay->runner, side)->hardware, .record = record};
    Json *of_model = json_object_get(json_at(record, "lines"));
    json_object_object_add(record, "lines", json_object_new_array());
    course_open(&scent.course, scent.hardware->image, scent.hardware->trail);
    ballot_open(&scent.ballot, &scent.course);
    if (scent.course.count < MOST_MOMENTS)
        follow_leads(&scent);
    else
        json_include(json_at(record, "facts"), "The trace runs too much of the firmware for its "
                                               "lines to be named; tapc shrink shortens it.");
    ballot_rank(&scent.ballot);
    explain_harts(&scent);
    if (runner_against(replay->runner))
        compare_builds(&scent, runner_against(replay->runner));
    add_nominees(&scent);
    if (scent.has_culprit && !scent.hardware->harts.deadlock->pc)
        add_stack(&scent);
    each_item (line, of_model)
        json_object_array_add(json_at(record, "lines"), json_object_get(line));
    json_object_put(of_model);
    ballot_close(&scent.ballot);
    course_close(&scent.course);
}
