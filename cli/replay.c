#include "base/clock.h"
#include "cli/run.h"
#include "report/words.h"

#include <stdlib.h>

typedef struct {
    const Options *options;
    Runner *runner;
    FILE *stories; /* With --json they wait here, since a later file may still be an error. */
    Json *record;
    size_t counts[EXIT_INCONCLUSIVE + 1], told;
} Replaying;

bool read_for_replay(const Options *options, Replay *replay) {
    Text command = {0};
    replay->follows = true;
    const bool ok = trace_read(replay->name, replay->trace);
    if (ok && text_add_command_with_monitor(&command, options, replay->trace, replay->name))
        replay->with_monitor = arena_string(&replay->arena, command.data);
    text_free(&command);
    return ok;
}

static void note_finding(Replaying *all, const Replay *replay) {
    const Failure *failure = runner_failure(all->runner);
    Json *finding = json_object_new_object();
    json_set_string(finding, "property", properties[failure->property].name);
    json_set_string(finding, "trace", replay->name);
    json_set_count(finding, "length", replay->trace->count);
    json_set_string(finding, "check", failure->check->name);
    json_set_count(finding, "step", failure->step);
    json_object_array_add(json_at(all->record, "findings"), finding);
}

static void tell(Replaying *all, const Replay *replay) {
    Text command = {0};
    text_add_replay_command(&command, all->options, replay->name);
    if (all->told++)
        fputs(all->options->json ? ",\n" : "\n", all->stories);
    if (all->options->json)
        print_story_json(all->stories, replay, command.data);
    else
        print_story(all->stories, replay, command.data, wants_colour(stdout));
    all->counts[replay->verdict]++;
    json_add_count(all->record, "steps", replay->actions);
    if (replay->outcome == FAILED)
        note_finding(all, replay);
    text_free(&command);
}

/* Saving the state after boot takes as long as a few boots do. */
enum { MOST_FRESH_BOOTS = 4 };

/* Following the firmware takes a fresh boot, which of many traces only those that fail get. */
static bool run_among(Replay *replay, size_t count) {
    replay->follows = count <= MOST_FRESH_BOOTS;
    if (!replay_run(replay))
        return false;
    if (replay->follows || replay->outcome != FAILED || !hardware_of(replay->runner))
        return true;
    replay->follows = true;
    return replay_run(replay);
}

static bool replay_all(Replaying *all, const Paths *paths) {
    Trace trace = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < paths->count; i++) {
        Replay replay = {paths->paths[i], &trace, all->runner};
        if ((ok = read_for_replay(all->options, &replay) && run_among(&replay, paths->count)))
            tell(all, &replay);
        replay_free(&replay);
    }
    trace_free(&trace);
    return ok;
}

static int conclude(Replaying *all, double seconds) {
    const size_t *counts = all->counts;
    const int verdict = counts[EXIT_VIOLATED]                     ? EXIT_VIOLATED
                        : counts[EXIT_INCONCLUSIVE] || !all->told ? EXIT_INCONCLUSIVE
                                                                  : EXIT_HOLDS;
    json_set_string(all->record, "verdict", verdict_names[verdict]);
    json_set_real(all->record, "seconds", seconds);
    if (!all->options->json && all->told != 1)
        printf("\n%s: %zu traces; %zu hold, %zu violated, %zu inconclusive\n",
               verdict_names[verdict], all->told, counts[EXIT_HOLDS], counts[EXIT_VIOLATED],
               counts[EXIT_INCONCLUSIVE]);
    return verdict;
}

static Runner *open_for(const Options *options, const Paths *paths) {
    MonitorSpec spec = options->monitor;
    spec.boots_once = paths->count > MOST_FRESH_BOOTS;
    return runner_open(&spec, chosen_properties(options));
}

static int replay_paths(const Options *options) {
    const double started = clock_seconds();
    char *stories = NULL;
    size_t length = 0;
    Paths paths = {0};
    Replaying all = {options, NULL, options->json ? open_memstream(&stories, &length) : stdout,
                     record_new()};
    if (!all.stories)
        out_of_memory();
    const bool ok = list_traces(&options->paths, &paths) &&
                    (all.runner = open_for(options, &paths)) && replay_all(&all, &paths);
    const int status = ok ? conclude(&all, clock_seconds() - started) : EXIT_ERROR;
    if (options->json && fclose(all.stories) != 0)
        out_of_memory();
    if (options->json && ok) {
        Text head = {0};
        text_add_serialised(
            &head, json_object_to_json_string_ext(all.record, JSON_C_TO_STRING_NOSLASHESCAPE));
        printf("%.*s, \"traces\": [\n%s]}\n", (int)head.length - 1, head.data, stories);
        text_free(&head);
    }
    free(stories);
    runner_close(all.runner);
    json_object_put(all.record);
    paths_free(&paths);
    return status;
}

const Command replay_command = {"replay",
                                "FILE...",
                                "Run traces again and explain what happens. A FILE may be a folder "
                                "of traces, or - for standard input.",
                                "tapc replay results --monitor build/my-monitor.so",
                                1,
                                SIZE_MAX,
                                replay_paths};
