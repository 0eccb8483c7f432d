#include "cli/run.h"

#include <unistd.h>

/* From the first folder that has it. A name is made from the content, so any copy will do. */
static bool copy_finding(const Paths *folders, const char *name, const char *out) {
    Text path = {0}, content = {0};
    for (size_t i = 0; i <= folders->count && (!i || access(path.data, F_OK) != 0); i++) {
        text_cut(&path, 0);
        text_add_path(&path, i < folders->count ? folders->paths[i] : out, name);
    }
    bool ok = file_read(path.data, MAX_TRACE_BYTES, &content);
    text_cut(&path, 0);
    text_add_path(&path, out, name);
    ok = ok && file_write(path.data, &content);
    text_free(&path);
    text_free(&content);
    return ok;
}

/* A shard can be run again elsewhere, but nothing makes up for a whole run in another folder. */
static bool is_doubted_for_good(Json *summary) {
    each_item (run, json_at(summary, "runs"))
        if (json_at(run, "shard"))
            return false;
    return verdict_named(json_string_at(summary, "verdict")) == EXIT_INCONCLUSIVE;
}

bool gather_runs(const Paths *folders, Json *runs, Json *doubts) {
    Json *first = NULL;
    bool ok = true;
    for (size_t i = 0; ok && i < folders->count; i++) {
        const char *folder = folders->paths[i];
        Json *summary = NULL;
        ok = (is_directory(folder) || failed("%s is not a folder", folder)) &&
             folder_read(folder, &summary);
        if (!summary)
            record_doubt(doubts, PROPERTY_COUNT, "%s has no " SUMMARY_NAME, folder);
        else if (first && !same_monitor(first, summary))
            record_doubt(doubts, PROPERTY_COUNT, "the folders did not all check the same monitor");
        else if (folders->count > 1 && is_doubted_for_good(summary))
            record_doubt(doubts, PROPERTY_COUNT, "%s is inconclusive", folder);
        first = first ? first : json_object_get(summary);
        runs_include(runs, json_at(summary, "runs"));
        json_object_put(summary);
    }
    json_object_put(first);
    return ok;
}

/* If no shard of tonight has come, last night's are the newest, and they are complete. */
static void demand_run(Json *runs, const char *name, Json *doubts) {
    const Json *newest = NULL;
    each_item (run, runs)
        newest = json_at(run, "shard") ? json_at(run, "shard") : newest;
    if (strcmp(json_string_at(newest, "run"), name) != 0)
        record_doubt(doubts, PROPERTY_COUNT,
                     "the shards of run %s are missing, or those of another run are newer", name);
}

/* The merge's own doubts are kept as a run, which the next merge into the folder replaces. */
static void include_doubts(Json *runs, Json *doubts) {
    bool needed = json_at(doubts, "doubts");
    each_item (run, runs)
        needed |= strcmp(json_string_at(run, "id"), "merge") == 0;
    json_set_string(doubts, "id", "merge");
    json_set_string(doubts, "command", "merge");
    Json *own = json_object_new_array();
    json_object_array_add(own, json_object_get(doubts));
    if (needed)
        runs_include(runs, own);
    json_object_put(own);
}

/* The traces go first, so that the summary never names one that is not there. */
static bool fill_folder(const Paths *folders, Json *runs, const char *out, Json **summary) {
    Json *planned = summarise(runs);
    bool ok = true;
    each_item (finding, json_at(planned, "findings"))
        ok = ok && copy_finding(folders, json_string_at(finding, "trace"), out);
    json_object_put(planned);
    return ok && folder_update(out, runs, summary);
}

static int merge(const Options *options) {
    const char *out = options->out ? options->out : "results";
    Json *runs = json_object_new_array(), *doubts = record_new(), *earlier = NULL, *summary = NULL;
    bool ok = write_reports(options, doubts, true) && gather_runs(&options->paths, runs, doubts) &&
              make_directories(out) && folder_read(out, &earlier);
    runs_include(runs, json_at(earlier, "runs"));
    if (options->run)
        demand_run(runs, options->run, doubts);
    include_doubts(runs, doubts);
    ok = ok && fill_folder(&options->paths, runs, out, &summary);
    if (ok) {
        locate_findings(options, summary, out);
        json_set_string(summary, "out", out);
        ok = publish_record(options, summary, false);
    }
    const int verdict = verdict_named(json_string_at(summary, "verdict"));
    json_object_put(earlier);
    json_object_put(summary);
    json_object_put(doubts);
    json_object_put(runs);
    return ok ? verdict : EXIT_ERROR;
}

const Command merge_command = {"merge",
                               "DIR...",
                               "Join folders of results into one. Findings with one cause become "
                               "one, and a missing shard makes "
                               "the verdict inconclusive.",
                               "tapc merge shard-1 shard-2 --out nightly --junit nightly.xml",
                               1,
                               SIZE_MAX,
                               merge};
