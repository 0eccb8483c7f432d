/* A campaign as part of a run: what it finds is stored, and its progress shown and recorded. */
#include "base/clock.h"
#include "cli/run.h"
#include "report/words.h"

#include <inttypes.h>
#include <math.h>

typedef struct {
    Run *run;
    uint64_t steps_before;
    double started;
    bool has_ended;
} Fuzzing;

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
    if (!campaign->only_proves)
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

uint64_t share_of(const Campaign *campaign, size_t cases) {
    return (cases + campaign->shards - 1 - campaign->shard) / campaign->shards;
}

bool searches_calls(const Run *run) {
    return hardware_of(run->runner) && run->options->command != COMMAND_FUZZ &&
           run->options->effort && run->properties >> CONFORMANCE & 1;
}

Campaign plan_campaign(const Run *run) {
    const Options *options = run->options;
    /* Not the monitor's own string, which goes when a finding is confirmed. */
    const char *name = json_string_at(json_at(run->record, "monitor"), "name");
    Campaign campaign = {
        .monitor = options->monitor,
        .monitor_name = monitor_of(run->runner) ? name : NULL,
        .properties = run->properties,
        .observer = options->observer,
        .size = run_size(run),
        .seconds = INFINITY,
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
    };
    if (searches_calls(run))
        campaign.proof_cases = share_of(&campaign, proof_length(run->runner, &campaign.scope));
    return campaign;
}

bool run_campaign(Run *run, Campaign *campaign) {
    Fuzzing fuzzing = {run, json_count_at(run->record, "steps"), clock_seconds()};
    if (campaign->scope.function && !proof_length(run->runner, &campaign->scope))
        return failed("--function: the driver has no function \"%s\" that Z3 can search",
                      campaign->scope.function);
    campaign->context = &fuzzing;
    campaign->known_causes = causes_to_go_on_after(run);
    const bool ok = campaign_run(campaign);
    drop_unfinished(run, campaign->stopped_early, clock_seconds() - fuzzing.started);
    record_campaign(&fuzzing, campaign);
    if (hardware_of(run->runner) && !campaign->stopped_early)
        judge_searches(run, campaign);
    json_object_put(campaign->counts);
    json_object_put(campaign->swept);
    json_object_put(campaign->known_causes);
    campaign->context = NULL;
    return ok;
}
