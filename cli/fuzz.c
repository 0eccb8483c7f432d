#include "base/clock.h"
#include "base/jobs.h"
#include "cli/run.h"
#include "fuzz/sweep.h"
#include "report/words.h"

#include <inttypes.h>
#include <math.h>
#include <sodium.h>

#define FIRMWARE_SECONDS 20.0

typedef struct {
    Run *run;
    uint64_t steps_before;
    double started;
    bool has_ended;
} Fuzzing;

static bool folder_has_seed(const Run *run, uint64_t seed) {
    each_item (earlier, json_at(run->earlier, "runs"))
        if (json_at(earlier, "seed") && json_count_at(earlier, "seed") == seed &&
            json_count_at(json_at(earlier, "shard"), "index") == run->options->shard.index)
            return true;
    return false;
}

/* A run that is bounded by time alone cannot be repeated exactly, so it carries on instead. */
static uint64_t choose_seed(const Run *run) {
    const Options *options = run->options;
    if (options->seed == UNSET)
        return ((uint64_t)randombytes_random() << 32 | randombytes_random()) & SEED_MASK;
    uint64_t seed = options->seed;
    /* The stride keeps each shard on its own seeds, and is more traces than a run can make. */
    while (options->keep_going && options->steps == UNSET && folder_has_seed(run, seed))
        seed = seed_at(seed, (1ULL << 36) * GREATER(options->shard.count, 1U));
    return seed;
}

static void add_size_options(Text *command, const Json *size) {
    for (unsigned i = 0; i < DIMENSION_COUNT; i++) {
        const uint64_t number = json_count_at(size, dimensions[i].name);
        if (number != *dimension_of(&DEFAULT_SIZE, i))
            text_printf(command, " %s %" PRIu64, dimensions[i].option, number);
    }
}

/* A pair's property alone makes the same trace, and nothing else then ends it sooner. */
static void add_refuzz(const Options *options, Json *finding, const Found *found) {
    const unsigned own = 1U << find_property(json_string_at(finding, "property"), PROPERTY_COUNT);
    const bool alone = found->behind_others && own & PAIR_PROPERTIES;
    Text command = {0};
    if (!json_at(finding, "seed"))
        return;
    text_add_shell(&command, options->program);
    text_printf(&command, " fuzz --jobs 1 --seed %s%s", json_string_at(finding, "seed"),
                found->steered || (found->behind_others && !alone) ? " --keep-going" : "");
    add_size_options(&command, json_at(finding, "size"));
    text_add_properties(&command, alone ? own : options->properties);
    text_add_monitor_options(&command, options);
    json_set_string(finding, "refuzz", command.data);
    text_free(&command);
}

static bool found(void *context, const Found *found) {
    Run *run = ((Fuzzing *)context)->run;
    add_refuzz(run->options, found->met, found);
    if (found->shrunk)
        add_refuzz(run->options, found->shrunk, found);
    return found->closed ? run_settle(run, found->met, found->shrunk)
                         : run_add_met(run, found->met);
}

static void searched(void *context, Json *search) {
    record_search(((Fuzzing *)context)->run->record, search);
}

static size_t count_searches(const Run *run) {
    return json_length(json_at(run->record, "searches"));
}

static void record_size(Json *sizes, const char *key, const struct tapc_size *size) {
    for (unsigned i = 0; i < DIMENSION_COUNT; i++)
        json_set_count(json_object_in(sizes, key), dimensions[i].name, *dimension_of(size, i));
}

static void record_campaign(const Fuzzing *fuzzing, const Campaign *campaign) {
    Json *record = fuzzing->run->record;
    json_set_count(record, "steps", fuzzing->steps_before + campaign->coverage.actions);
    if (fuzzing->run->options->command != COMMAND_PROVE)
        record_coverage(record, &campaign->coverage, campaign->properties);
    if (campaign->proof_cases) {
        json_set_count(json_object_in(record, "searched"), "cases", campaign->proof_cases);
        json_set_count(json_object_in(record, "searched"), "finished",
                       count_searches(fuzzing->run));
    }
    if (campaign->sweep.cases) {
        Json *sweep = json_object_in(record, "sweep");
        json_set_count(sweep, "cases", campaign->sweep.cases);
        json_set_count(sweep, "finished", campaign->sweep.finished);
        json_set_count(sweep, "cut_short", campaign->sweep.cut_short);
        json_set_real(sweep, "seconds", campaign->sweep.seconds);
    }
    if (campaign->sizes.most.enclaves) {
        record_size(json_object_in(record, "sizes"), "least", &campaign->sizes.least);
        record_size(json_object_in(record, "sizes"), "most", &campaign->sizes.most);
    }
    each_item (finding, json_at(record, "findings")) {
        const char *cause = json_string_at(finding, "cause");
        json_set_count(finding, "count", GREATER(json_count_at(campaign->counts, cause), 1U));
        if (json_has(campaign->swept, cause))
            json_include(json_array_in(finding, "engines"), "sweep");
    }
}

static void say_shrinking(Fuzzing *fuzzing, const Campaign *campaign) {
    if (!fuzzing->has_ended)
        progress_note("fuzzing has ended after %.1f s; what it found is still being shrunk",
                      clock_seconds() - fuzzing->started - campaign->sweep.seconds);
    fuzzing->has_ended = true;
    progress_show("shrinking: %zu to go", campaign->left_to_shrink);
}

static bool show_progress(void *context, const Campaign *campaign) {
    Fuzzing *fuzzing = context;
    const double seconds = clock_seconds() - fuzzing->started;
    const size_t faults = json_length(json_at(fuzzing->run->record, "faults"));
    Text line = {0};
    record_campaign(fuzzing, campaign);
    if (campaign->left_to_shrink || fuzzing->has_ended) {
        say_shrinking(fuzzing, campaign);
        return run_checkpoint(fuzzing->run);
    }
    if (campaign->sweep.finished < campaign->sweep.cases) {
        progress_show("sweeping: %" PRIu64 " of %" PRIu64 " cases", campaign->sweep.finished,
                      campaign->sweep.cases);
        return run_checkpoint(fuzzing->run);
    }
    if (count_searches(fuzzing->run) < campaign->proof_cases || !campaign->actions) {
        progress_show("proving: %zu of %" PRIu64 " calls", count_searches(fuzzing->run),
                      campaign->proof_cases);
        return run_checkpoint(fuzzing->run);
    }
    text_printf(&line, "fuzzing: %.0f", seconds - campaign->sweep.seconds);
    if (isfinite(campaign->seconds))
        text_printf(&line, " of %.0f", campaign->seconds);
    text_add(&line, " s, ");
    say_count(&line, campaign->coverage.actions);
    text_add(&line, " actions (");
    say_count(&line, (uint64_t)((double)campaign->coverage.actions / seconds));
    progress_show("%s/s), %zu fault%s", line.data, faults, faults == 1 ? "" : "s");
    text_free(&line);
    return run_checkpoint(fuzzing->run);
}

/* Those of the baseline, and lesser ones that stored traces found: a leak may lie behind these. */
static Json *causes_to_go_on_after(const Run *run) {
    Json *causes = json_copy(run->known.causes);
    each_item (finding, json_at(run->record, "findings"))
        if (severity_of(finding) > OUTAGE && !is_unrepeated(finding))
            json_include(causes, json_string_at(finding, "cause"));
    return causes;
}

/* Firmware is slow and gets longer, unless the corpus has already settled the verdict. */
static double usual_seconds(const Run *run, double for_others) {
    const Options *options = run->options;
    const bool is_settled =
        json_length(json_at(run->record, "findings")) && !options->keep_going && !options->baseline;
    return hardware_of(run->runner) && !is_settled ? FIRMWARE_SECONDS : for_others;
}

static uint64_t share_of(const Campaign *campaign, size_t cases) {
    return (cases + campaign->shards - 1 - campaign->shard) / campaign->shards;
}

static void choose_cases(const Run *run, Campaign *campaign) {
    const Options *options = run->options;
    if (options->command == COMMAND_CHECK)
        campaign->sweep.cases = share_of(campaign, sweep_length(run->runner));
    if (options->command != COMMAND_FUZZ && options->effort && run->properties >> CONFORMANCE & 1)
        campaign->proof_cases = share_of(campaign, proof_length(run->runner, &campaign->scope));
    if (options->command == COMMAND_PROVE) {
        campaign->actions = campaign->varied = 0;
        campaign->keep_going = true;
    }
}

bool run_fuzzer(Run *run, double default_seconds) {
    const Options *options = run->options;
    /* Not the monitor's own string, which goes when a finding is confirmed. */
    const char *name = json_string_at(json_at(run->record, "monitor"), "name");
    Fuzzing fuzzing = {run, json_count_at(run->record, "steps"), clock_seconds()};
    Campaign campaign = {
        .monitor = options->monitor,
        .monitor_name = monitor_of(run->runner) ? name : NULL,
        .properties = run->properties,
        .observer = options->observer,
        .size = run_size(run),
        .seed = choose_seed(run),
        .actions = options->steps,
        .seconds = options->time >= 0        ? options->time
                   : options->steps == UNSET ? usual_seconds(run, default_seconds)
                                             : INFINITY,
        .jobs = (unsigned)options->jobs,
        .shard = options->shard.count ? options->shard.index - 1 : 0,
        .shards = GREATER(options->shard.count, 1U),
        .keep_going = options->keep_going,
        .baseline = &run->known,
        .known_hangs = runner_settings(run->runner)->hangs,
        .scope = {options->effort, options->function},
        .found = found,
        .searched = searched,
        .progress = show_progress,
        .context = &fuzzing,
    };
    for (unsigned i = 0; i < DIMENSION_COUNT; i++)
        campaign.varied |=
            (unsigned)(!options->size[i] && !*dimension_of(&traits_of(run->runner)->size, i)) << i;
    if (!run->properties || stop_signal)
        return true;
    if (options->function && !proof_length(run->runner, &campaign.scope))
        return failed("--function: the driver has no function \"%s\" that Z3 can search",
                      options->function);
    choose_cases(run, &campaign);
    campaign.known_causes = causes_to_go_on_after(run);
    if (options->command != COMMAND_PROVE) {
        json_set_count(run->record, "seed", campaign.seed);
        progress_note("fuzzing with seed %" PRIu64, campaign.seed);
    }
    const bool ok = campaign_run(&campaign);
    drop_unfinished(run, campaign.stopped_early, clock_seconds() - fuzzing.started);
    if (campaign.library_apart)
        progress_note("the plug-in cannot be loaded twice in one process, so each machine had a "
                      "process of its own, which is slower");
    record_campaign(&fuzzing, &campaign);
    if (options->command != COMMAND_PROVE)
        judge_sufficiency(run, &campaign);
    if (hardware_of(run->runner) && !campaign.stopped_early)
        judge_searches(run, campaign.proof_cases);
    json_object_put(campaign.counts);
    json_object_put(campaign.swept);
    json_object_put(campaign.known_causes);
    return ok;
}

static int fuzz(const Options *options) {
    Run run;
    return run_end(&run, run_begin(&run, options) && run_fuzzer(&run, 10));
}

const Command fuzz_command = {"fuzz",
                              "",
                              "Generate pairs of traces, check every step, and shrink what fails. "
                              "It stops at whichever bound "
                              "comes first, or at the first finding.",
                              "tapc fuzz --time 28800 --keep-going --out nightly",
                              0,
                              0,
                              fuzz};
