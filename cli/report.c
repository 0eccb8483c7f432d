/*
 * A summary says what its runs found, and a replay here cannot take that back: it may lack their
 * monitor. No monitor is ever started but the one on the command line.
 */
#include "base/clock.h"
#include "cli/run.h"
#include "report/html.h"

#include <unistd.h>

typedef struct {
    const Options *options;
    Paths folders;         /* Each has a summary. */
    Paths stored, loose;   /* The traces that lie in those folders, and all others. */
    Json *record, *doubts; /* `doubts` waits for the record. */
    Runner *runner;
    Text replays;
} Report;

static bool has_path(const Paths *paths, const char *path) {
    for (size_t i = 0; i < paths->count; i++)
        if (strcmp(paths->paths[i], path) == 0)
            return true;
    return false;
}

static void add_folder_of(Text *folder, const char *path) {
    text_cut(folder, 0);
    text_append(folder, path, (size_t)(base_name(path) - path));
    text_add(folder, folder->length ? "" : "./");
}

static bool list_files(Report *report, Paths *files) {
    const Paths *given = &report->options->paths;
    for (size_t i = 0; i < given->count; i++) {
        const char *path = given->paths[i];
        const size_t before = files->count;
        if (!is_directory(path))
            paths_add(files, path);
        else if (!paths_add_folder(files, path))
            return false;
        if (files->count == before)
            record_doubt(report->doubts, PROPERTY_COUNT, "%s has no results and no traces", path);
    }
    return true;
}

static bool sort_files(Report *report) {
    Paths files = {0};
    Text folder = {0};
    const bool ok = list_files(report, &files);
    for (size_t i = 0; i < files.count; i++) {
        add_folder_of(&folder, files.paths[i]);
        if (strcmp(base_name(files.paths[i]), SUMMARY_NAME) == 0)
            paths_add(&report->folders, folder.data);
    }
    for (size_t i = 0; i < files.count; i++) {
        add_folder_of(&folder, files.paths[i]);
        if (strcmp(base_name(files.paths[i]), SUMMARY_NAME) != 0)
            paths_add(has_path(&report->folders, folder.data) ? &report->stored : &report->loose,
                      files.paths[i]);
    }
    paths_free(&files);
    text_free(&folder);
    return ok;
}

/* Points a finding of the summary at the first folder that has its trace. */
static void locate(Report *report, Json *finding) {
    Text path = {0};
    const char *folder = report->folders.count ? report->folders.paths[0] : "";
    for (size_t i = report->folders.count; i-- > 0;) {
        text_cut(&path, 0);
        text_add_path(&path, report->folders.paths[i], json_string_at(finding, "trace"));
        folder = access(path.data, F_OK) == 0 ? report->folders.paths[i] : folder;
    }
    Json *alone = json_object_new_object();
    json_object_array_add(json_array_in(alone, "findings"), json_object_get(finding));
    locate_findings(report->options, alone, folder);
    const char *trace = json_string_at(finding, "trace");
    if (access(trace, F_OK) == 0 && !has_path(&report->stored, trace))
        paths_add(&report->stored, trace);
    json_object_put(alone);
    text_free(&path);
}

static bool read_summaries(Report *report) {
    Json *runs = json_object_new_array();
    const bool ok = gather_runs(&report->folders, runs, report->doubts);
    report->record = json_length(runs) ? summarise(runs) : record_new();
    each_item (finding, json_at(report->record, "findings"))
        locate(report, finding);
    each_item (doubt, json_at(report->doubts, "doubts"))
        record_doubt(report->record, PROPERTY_COUNT, "%s", json_object_get_string(doubt));
    json_object_put(runs);
    return ok;
}

/* The finding that names a trace. Names come from the content, so any folder's copy counts. */
static const Json *finding_of(const Report *report, const char *path) {
    each_item (finding, json_at(report->record, "findings"))
        if (strcmp(base_name(json_string_at(finding, "trace")), base_name(path)) == 0)
            return finding;
    return NULL;
}

static void note_failure(Report *report, const Replay *replay, const char *command, bool loose) {
    Json *finding = describe_finding(replay->trace, runner_failure(report->runner));
    Json *kept = record_finding(report->record, json_string_at(finding, "cause"));
    json_object_object_del(finding, "content");
    json_set_string(finding, "trace", replay->name);
    json_set_string(finding, "replay", command);
    json_set_string(finding, "engine",
                    replay->trace->origin.engine ? replay->trace->origin.engine : "replay");
    if (kept)
        json_add_count(kept, "count", loose);
    else
        record_put_finding(report->record, json_object_get(finding));
    json_object_put(finding);
}

static void note_loose(Report *report, const Replay *replay) {
    const char *monitor = replay->trace->origin.monitor;
    count_replay(report->record, replay);
    if (replay->doubt)
        record_doubt(report->record, PROPERTY_COUNT, "%s: %s%s%s", replay->name, replay->doubt,
                     replay->with_monitor ? "; use " : "",
                     replay->with_monitor ? replay->with_monitor : "");
    if (monitor && !monitor_of(report->runner))
        record_untested(report->record, UNTESTED_OTHER,
                        "the monitor \"%s\", on which traces were found", monitor);
}

static bool replay_one(Report *report, Replay *replay, const Json *finding, bool loose) {
    Text command = {0};
    replay->follows = report->options->html;
    text_add_replay_command(&command, report->options, replay->name);
    text_add(&report->replays, report->replays.length ? ",\n" : "");
    const bool ok = report->options->html
                        ? text_add_viewed_replay(&report->replays, replay, command.data,
                                                 finding ? json_string_at(finding, "cause") : NULL)
                        : replay_run(replay);
    if (ok && loose)
        note_loose(report, replay);
    if (ok && replay->outcome == FAILED)
        note_failure(report, replay, command.data, loose);
    text_free(&command);
    return ok;
}

static bool replay_file(Report *report, const char *path, bool loose) {
    const Json *finding = loose ? NULL : finding_of(report, path);
    if (finding && strcmp(json_string_at(finding, "trace"), path) != 0)
        return true;
    Trace trace = {0};
    Replay replay = {path, &trace, report->runner};
    /* People keep other JSON beside their results, and no verdict rests on it. */
    bool ok = !loose && !finding;
    if (read_for_replay(report->options, &replay))
        ok = replay_one(report, &replay, finding, loose);
    else if (ok)
        progress_note("left out %s", error_message());
    replay_free(&replay);
    trace_free(&trace);
    return ok;
}

static bool replay_traces(Report *report) {
    const Options *options = report->options;
    bool ok = (report->runner = runner_open(&options->monitor, chosen_properties(options)));
    for (size_t i = 0; ok && i < report->stored.count; i++)
        ok = replay_file(report, report->stored.paths[i], false);
    for (size_t i = 0; ok && i < report->loose.count; i++)
        ok = replay_file(report, report->loose.paths[i], true);
    if (ok && !json_at(report->record, "monitor"))
        json_set_string(json_object_in(report->record, "monitor"), "name",
                        monitor_of(report->runner) ? monitor_of(report->runner)->name
                                                   : "the built-in model");
    return ok;
}

static bool write_page(const Report *report) {
    const char *path = report->options->html;
    Text page = {0};
    text_add_page(&page, report->record, text_string(&report->replays));
    const bool ok = make_parent(path) && file_write(path, &page);
    if (ok)
        progress_note("wrote %s", path);
    text_free(&page);
    return ok;
}

static int report_paths(const Options *options) {
    const double started = clock_seconds();
    Report report = {options, .doubts = json_object_new_object()};
    bool ok = sort_files(&report) && read_summaries(&report) && replay_traces(&report);
    if (ok && !json_at(report.record, "runs"))
        json_set_real(report.record, "seconds", clock_seconds() - started);
    const int verdict = ok ? record_judge(report.record) : EXIT_ERROR;
    if (ok)
        place_faults(options, report.runner, report.record);
    runner_close(report.runner);
    ok = ok && (!options->html || write_page(&report)) &&
         publish_record(options, report.record, false);
    paths_free(&report.folders);
    paths_free(&report.stored);
    paths_free(&report.loose);
    json_object_put(report.record);
    json_object_put(report.doubts);
    text_free(&report.replays);
    return ok ? verdict : EXIT_ERROR;
}

const Command report_command = {
    "report",
    "PATH...",
    "Report on traces and folders of results. It prints their table and exits with their verdict. "
    "To see the steps of an outside monitor in the page, name the monitor.",
    "tapc report results --html report.html",
    1,
    SIZE_MAX,
    report_paths};
