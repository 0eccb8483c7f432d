/* Storing what a run finds. */
#include "base/jobs.h"
#include "check/fault.h"
#include "cli/run.h"

#include <unistd.h>

/* A long run does not add a second trace for a cause whose first one still fails. */
static bool reuse_earlier(Run *run, Json *finding) {
    const Json *old = record_finding(run->earlier, json_string_at(finding, "cause"));
    if (!old || stop_signal || is_unrepeated(finding) || is_unfinished(finding) ||
        is_unfinished(old) || novelty_of(&run->known, finding) == WIDER_FAULT ||
        !run->options->keep_going || !json_object_get_boolean(json_at(old, "from_boot")))
        return false;
    Text path = {0}, cause = {0};
    Trace trace = {0};
    text_add_path(&path, run->folder.data, base_name(json_string_at(old, "trace")));
    Replay replay = {path.data, &trace, run->runner};
    if (trace_read(path.data, &trace) && replay_run(&replay) && replay.outcome == FAILED)
        text_add_cause(&cause, runner_failure(run->runner));
    const bool alike = strcmp(text_string(&cause), json_string_at(finding, "cause")) == 0;
    if (alike) {
        json_set_string(finding, "trace", base_name(path.data));
        json_set_count(finding, "length", trace.count);
    }
    replay_free(&replay);
    trace_free(&trace);
    text_free(&path);
    text_free(&cause);
    return alike;
}

static bool store(Run *run, Json *finding) {
    Text path = {0}, content = {0}, words = {0};
    const bool stored = reuse_earlier(run, finding);
    text_add_path(&path, run->folder.data, json_string_at(finding, "trace"));
    text_add(&content, json_string_at(finding, "content"));
    const bool ok = stored || file_write(path.data, &content);
    if (!ok) {
        progress_note("This finding could not be stored:");
        fputs(text_string(&content), stderr);
    }
    json_object_object_del(finding, "content");
    json_set_string(finding, "trace", path.data);
    text_add_monitor_options(&words, run->options);
    json_set_string(finding, "monitor_options", words.data);
    text_cut(&words, 0);
    text_add_replay_command(
        &words, &(Options){run->options->program, .monitor = run->options->monitor}, path.data);
    json_set_string(finding, "replay", words.data);
    text_free(&path);
    text_free(&content);
    text_free(&words);
    return ok;
}

static bool is_named_by(Json *run, const char *name) {
    each_item (finding, json_at(run, "findings"))
        if (strcmp(base_name(json_string_at(finding, "trace")), name) == 0)
            return true;
    return false;
}

void remove_stale_traces(Run *run, Json *summary) {
    for (size_t i = 0; i < run->stale.count; i++) {
        const char *name = base_name(run->stale.paths[i]);
        bool named = false;
        each_item (other, json_at(summary, "runs"))
            named |= is_named_by(other, name);
        if (!named)
            unlink(run->stale.paths[i]);
    }
    paths_free(&run->stale);
    run->stale = (Paths){0};
}

static void drop_finding(Run *run, const Json *finding) {
    Json *findings = json_at(run->record, "findings");
    paths_add(&run->stale, json_string_at(finding, "trace"));
    run->next_save = 0;
    for (size_t i = json_length(findings); i-- > 0;)
        if (json_object_array_get_idx(findings, i) == finding)
            json_object_array_del_idx(findings, i, 1);
}

/* A stored trace that held in the baseline shows what is new, and the baseline's own does not. */
static bool replaces(const Run *run, const Json *finding, const Json *kept) {
    return is_firmer(finding, kept) ||
           (!is_firmer(kept, finding) && novelty_of(&run->known, finding) &&
            !novelty_of(&run->known, kept));
}

bool run_add_finding(Run *run, Json *finding) {
    Json *kept = record_finding(run->record, json_string_at(finding, "cause"));
    json_include(json_array_in(kept ? kept : finding, "engines"),
                 json_string_at(finding, "engine"));
    if (kept && !replaces(run, finding, kept))
        return true;
    if (kept)
        json_object_object_add(finding, "engines", json_object_get(json_at(kept, "engines")));
    if (!store(run, finding))
        return false;
    if (kept)
        drop_finding(run, kept);
    record_put_finding(run->record, json_object_get(finding));
    if (run->options->keep_going && !is_unfinished(finding) && novelty_of(&run->known, finding))
        progress_note("found %s (%s)", json_string_at(finding, "trace"),
                      json_string_at(finding, "title"));
    run->next_save = 0;
    return true;
}

bool run_add_met(Run *run, Json *met) {
    if (record_finding(run->record, json_string_at(met, "cause")))
        return true;
    Json *copy = json_copy(met);
    json_set_flag(copy, "unfinished", true);
    const bool ok = run_add_finding(run, copy) && run_checkpoint(run);
    json_object_put(copy);
    return ok;
}

/* One that did not repeat gets another chance from each engine. */
static bool needs_confirming(Json *kept, const char *engine) {
    return !kept || is_unfinished(kept) ||
           (is_unrepeated(kept) && !json_has(json_at(kept, "engines"), engine));
}

/* What a field that is known to be unchecked leads to may be chance, and is then no doubt. */
static bool is_stray_symptom(const Run *run, const Json *finding) {
    return is_unrepeated(finding) && json_at(finding, "field") && !novelty_of(&run->known, finding);
}

static bool add_confirmed(Run *run, Json *met, Json *shrunk) {
    Json *kept = record_finding(run->record, json_string_at(shrunk, "cause"));
    if (!needs_confirming(kept, json_string_at(shrunk, "engine"))) {
        json_set_flag(shrunk, "repeats", !is_unrepeated(kept));
        return run_add_finding(run, shrunk);
    }
    if (!confirm_finding(run, shrunk))
        return false;
    /* The shrinker may have leant on what its own attempts left behind in the monitor. */
    const bool retry = is_unrepeated(shrunk) && met &&
                       strcmp(json_string_at(met, "trace"), json_string_at(shrunk, "trace")) != 0;
    if (retry && !confirm_finding(run, met))
        return false;
    Json *best = retry && !is_unrepeated(met) ? met : shrunk;
    if (!is_stray_symptom(run, best))
        return run_add_finding(run, best);
    record_untested(run->record, UNTESTED_OTHER,
                    "an effect of the known fault %s that did not repeat", fault_of(best));
    return true;
}

bool run_settle(Run *run, Json *met, Json *shrunk) {
    Text name = {0};
    text_add(&name, json_string_at(met, "trace"));
    const bool ok = !shrunk || add_confirmed(run, met, shrunk);
    const Json *kept = record_finding(run->record, json_string_at(met, "cause"));
    if (ok && is_unfinished(kept) &&
        strcmp(base_name(json_string_at(kept, "trace")), text_string(&name)) == 0)
        drop_finding(run, kept);
    text_free(&name);
    return ok;
}

void drop_unfinished(Run *run, bool all, double seconds) {
    Json *findings = json_at(run->record, "findings");
    for (size_t i = json_length(findings); i-- > 0;) {
        const Json *finding = json_object_array_get_idx(findings, i);
        const double age = seconds - json_real_at(json_at(finding, "found_after"), "seconds");
        if (is_unfinished(finding) &&
            (all || (stop_signal && is_fatal(json_string_at(finding, "check")) && age <= 1)))
            drop_finding(run, finding);
    }
}

bool run_has_hung(const Run *run) {
    each_item (finding, run->options->keep_going ? NULL : json_at(run->record, "findings"))
        if (strcmp(json_string_at(finding, "check"), result_checks[NO_HANG].name) == 0 &&
            novelty_of(&run->known, finding))
            return true;
    return false;
}
