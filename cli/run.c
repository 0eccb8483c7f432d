#include "cli/run.h"

#include "base/clock.h"
#include "base/jobs.h"
#include "firmware/reach.h"

#include <errno.h>
#include <inttypes.h>
#include <sodium.h>
#include <stdlib.h>
#include <unistd.h>

#define SAVE_EVERY_SECONDS 10.0

static bool open_folder(Run *run) {
    const char *out = run->options->out ? run->options->out : "results";
    const bool usable =
        make_directories(out) &&
        (access(out, W_OK) == 0 || failed("cannot write in %s: %s", out, strerror(errno)));
    if (usable || run->options->out) {
        text_add(&run->folder, out);
        return usable && folder_read(out, &run->earlier);
    }
    /* The user asked for no folder, so a read-only working directory is no reason to stop. */
    text_printf(&run->folder, "%s/tapc-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    if (!mkdtemp(run->folder.data))
        return false;
    progress_note("%s; results go to %s", error_message(), run->folder.data);
    return true;
}

static void describe_shard(Json *shard, const Options *options) {
    Text name = {0};
    if (options->run)
        text_add(&name, options->run);
    else if (options->seed != UNSET)
        text_printf(&name, "seed %" PRIu64, options->seed);
    json_set_count(shard, "index", options->shard.index);
    json_set_count(shard, "count", options->shard.count);
    json_set_string(shard, "run", text_string(&name));
    json_set_flag(shard, "named", options->run);
    text_free(&name);
}

static void describe_start(Run *run) {
    const Options *options = run->options;
    struct timespec now;
    struct tm parts;
    char date[32];
    clock_gettime(CLOCK_REALTIME, &now);
    strftime(date, sizeof date, "%FT%T", gmtime_r(&now.tv_sec, &parts));
    Text text = {0};
    text_printf(&text, "%s.%06ldZ", date, now.tv_nsec / 1000);
    json_set_string(run->record, "started", text.data);
    text_cut(&text, 0);
    text_printf(&text, "%08x%08x", randombytes_random(), randombytes_random());
    json_set_string(run->record, "id", text.data);
    text_free(&text);
    json_set_string(run->record, "command", commands[options->command]->name);
    json_set_string(run->record, "state", "running");
    json_set_string(run->record, "out", run->folder.data);
    json_set_count(run->record, "jobs", options->jobs);
    if (options->shard.count)
        describe_shard(json_object_in(run->record, "shard"), options);
}

static void describe_monitor(Run *run) {
    const MonitorSpec *spec = &run->options->monitor;
    const Monitor *monitor = monitor_of(run->runner);
    Json *about = json_object_in(run->record, "monitor");
    json_set_string(about, "name", monitor ? monitor->name : "the built-in model");
    const char *file = spec->firmware ? spec->firmware : spec->library;
    json_set_string(about, "kind",
                    spec->firmware  ? "firmware"
                    : spec->library ? "library"
                    : spec->command ? "command"
                                    : "model");
    json_set_string(about, "source", file ? file : spec->command);
    json_set_string(about, "abi", spec->abi);
    json_set_string(about, "cpu", spec->cpu);
    Text content = {0}, fingerprint = {0};
    if (!file || !file_read(file, (size_t)1 << 30, &content))
        text_add(&content, monitor ? monitor->name : model_hash);
    if (hardware_of(run->runner))
        text_printf(&content, " %s %s", hardware_of(run->runner)->abi->name,
                    spec->cpu ? spec->cpu : "");
    /* Runs under different observers check different things, so their counts must not add up. */
    if (run->options->observer)
        text_printf(&content, " %s %s", observers[run->options->observer].name,
                    observers[run->options->observer].defence);
    json_set_observer(run->record, run->options->observer);
    text_add_fingerprint(&fingerprint, &content);
    json_set_string(about, "fingerprint", fingerprint.data);
    text_free(&content);
    text_free(&fingerprint);
    if (monitor)
        json_object_object_add(about, "traits", traits_record(&monitor->traits));
}

static void note_traits(Run *run) {
    const struct tapc_traits *traits = traits_of(run->runner);
    if (monitor_of(run->runner))
        record_untested(run->record, UNTESTED_OTHER,
                        !hardware_of(run->runner) ? "pointers, lengths and CSRs"
                        : hardware_of(run->runner)->harts.count == 1
                            ? "DMA and timing"
                            : "a third hart, a second pause, weak memory, DMA and timing");
    const Text *lines = hardware_of(run->runner) ? &hardware_of(run->runner)->untested : &(Text){0};
    for (const char *line = text_string(lines); *line; line += strcspn(line, "\n") + 1)
        record_untested(run->record, UNTESTED_OTHER, "%.*s", (int)strcspn(line, "\n"), line);
    each_bit (op, traits->lacks)
        record_untested(run->record, UNTESTED_LACKED, "%s", action_kinds[op].label);
    each_trait (trait) {
        const uint32_t value = trait_value(traits, trait);
        const int head = (int)strcspn(trait->untested, "#");
        if (value && trait->is_number)
            record_untested(run->record, UNTESTED_OTHER, "%.*s%u%s", head, trait->untested, value,
                            trait->untested + head + 1);
        else if (value)
            record_untested(run->record, UNTESTED_OTHER, "%s", trait->untested);
    }
    for (unsigned i = 0; i < DIMENSION_COUNT; i++)
        if (*dimension_of(&traits->size, i))
            record_untested(run->record, UNTESTED_SIZE, "%s other than %u", dimensions[i].name,
                            *dimension_of(&traits->size, i));
}

/* A property that cannot be checked is in doubt if it was asked for by name, and else untested. */
static void rule_out(Run *run, PropertyId property, const char *why) {
    if (run->options->properties >> property & 1)
        record_doubt(run->record, property, "%s", why);
    else if (run->properties >> property & 1)
        record_untested(run->record, UNTESTED_PROPERTY, "%s: %s", properties[property].name, why);
    run->properties &= ~(1U << property);
}

static bool choose_properties(Run *run) {
    const struct tapc_traits *traits = traits_of(run->runner);
    run->properties = chosen_properties(run->options);
    if (!monitor_of(run->runner))
        run->properties &= ~(1U << CONFORMANCE);
    if (!sees_state(run->runner))
        rule_out(run, INVARIANTS, "the monitor does not export its state");
    if (!tells_digests(run->runner))
        rule_out(run, MEASUREMENT, "the monitor lacks measure");
    runner_settings(run->runner)->properties = run->properties;
    runner_settings(run->runner)->observer = run->options->observer;
    each_bit (property, run->properties) {
        record_property(run->record, (PropertyId)property);
        json_include(json_array_in(run->record, "chosen"), properties[property].name);
    }
    for (unsigned i = 0; i < DIMENSION_COUNT; i++) {
        const uint32_t fixed = *dimension_of(&traits->size, i);
        if (fixed && run->options->size[i] && run->options->size[i] != fixed)
            return failed("%s: the monitor has a fixed number, %u", dimensions[i].option, fixed);
    }
    return true;
}

struct tapc_size run_size(const Run *run) {
    struct tapc_size size = DEFAULT_SIZE;
    for (unsigned i = 0; i < DIMENSION_COUNT; i++) {
        const uint32_t fixed = *dimension_of(&traits_of(run->runner)->size, i);
        if (fixed || run->options->size[i])
            *dimension_of(&size, i) = fixed ? fixed : (uint32_t)run->options->size[i];
    }
    return size;
}

bool run_begin(Run *run, const Options *options) {
    *run = (Run){.options = options, .record = record_new(), .started = clock_seconds()};
    /* A save on the way would add it, and so make the order of the keys depend on the clock. */
    json_array_in(run->record, "faults");
    run->next_save = run->started + 0.2;
    known_open(&run->known);
    catch_stop_signals();
    /* This tries the paths before hours are spent, and leaves no earlier pass there to be read. */
    if (!write_reports(options, run->record, true) || !open_folder(run))
        return false;
    describe_start(run);
    if (!(run->runner = runner_open(&options->monitor, 0)))
        return false;
    describe_monitor(run);
    note_traits(run);
    return choose_properties(run) && (!options->baseline || replay_baseline(run));
}

static void label_finding(const Run *run, Json *finding) {
    static const char *const growth[] = {[WORSE_FAULT] = "worse", [WIDER_FAULT] = "wider"};
    const Novelty novelty = novelty_of(&run->known, finding);
    json_set_string(finding, "baseline", novelty ? "new" : "known");
    json_object_object_del(finding, "grown");
    json_set_string(finding, "grown", growth[novelty]);
}

static int judge(Run *run) {
    json_set_real(run->record, "seconds", clock_seconds() - run->started);
    each_item (finding, run->options->baseline ? json_at(run->record, "findings") : NULL)
        label_finding(run, finding);
    record_contradictions(run->record, run->record);
    return record_judge(run->record);
}

static bool save(Run *run, Json *record) {
    Json *runs = json_object_new_array(), *summary = NULL;
    json_object_array_add(runs, json_object_get(record));
    const bool ok = folder_update(run->folder.data, runs, &summary);
    json_object_put(runs);
    if (ok)
        remove_stale_traces(run, summary);
    json_object_put(summary);
    return ok;
}

bool run_checkpoint(Run *run) {
    if (clock_seconds() < run->next_save)
        return true;
    judge(run);
    Json *draft = json_copy(run->record);
    record_doubt(draft, PROPERTY_COUNT, "a run of %s is still going, or was killed",
                 json_string_at(draft, "command"));
    record_judge(draft);
    const bool ok = save(run, draft);
    json_object_put(draft);
    run->next_save = clock_seconds() + SAVE_EVERY_SECONDS;
    return ok;
}

/* Records what can still be recorded of a run that met an error, and keeps that error. */
static void end_in_error(Run *run) {
    Text cause = {0};
    text_add(&cause, error_message());
    json_set_string(run->record, "state", "failed");
    record_doubt(run->record, PROPERTY_COUNT, "the run failed: %s", cause.data);
    judge(run);
    if (run->runner)
        save(run, run->record);
    write_reports(run->options, run->record, true);
    error_set("%s", cause.data);
    text_free(&cause);
}

/* A run that stopped at once has no coverage worth 35 lines, unless they are asked for. */
static bool shows_coverage(const Run *run, int verdict) {
    const Options *options = run->options;
    return options->command == COMMAND_FUZZ && (options->keep_going || verdict != EXIT_VIOLATED);
}

static void note_reach(Run *run) {
    const Hardware *hardware = run->runner ? hardware_of(run->runner) : NULL;
    Json *reach = hardware ? describe_reach(hardware->image, run->options->coverage) : NULL;
    if (reach)
        json_object_object_add(run->record, "reach", reach);
}

int run_end(Run *run, bool ok) {
    ok |= stop_signal && strstr(error_message(), "interrupted");
    json_set_string(run->record, "state", stop_signal ? "interrupted" : "finished");
    if (stop_signal)
        record_doubt(run->record, PROPERTY_COUNT, "the run was stopped by a signal (%s)",
                     strsignal(stop_signal));
    note_reach(run);
    revoke_unswept_fixes(run);
    const int verdict = judge(run);
    if (ok && run->runner)
        place_faults(run->options, run->runner, run->record);
    ok = ok && (!run->runner || save(run, run->record)) &&
         publish_record(run->options, run->record, shows_coverage(run, verdict));
    if (!ok)
        end_in_error(run);
    runner_close(run->runner);
    json_object_put(run->record);
    json_object_put(run->earlier);
    known_close(&run->known);
    paths_free(&run->stale);
    text_free(&run->folder);
    return ok ? verdict : EXIT_ERROR;
}
