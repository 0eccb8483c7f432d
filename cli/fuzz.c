#include "base/jobs.h"
#include "cli/run.h"

#include <inttypes.h>
#include <sodium.h>

#define FIRMWARE_SECONDS 20.0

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

/* Firmware is slow and gets longer, unless the corpus has already settled the verdict. */
static double usual_seconds(const Run *run, double for_others) {
    const Options *options = run->options;
    const bool is_settled =
        json_length(json_at(run->record, "findings")) && !options->keep_going && !options->baseline;
    return hardware_of(run->runner) && !is_settled ? FIRMWARE_SECONDS : for_others;
}

bool run_fuzzer(Run *run, double default_seconds) {
    const Options *options = run->options;
    if (!run->properties || stop_signal)
        return true;
    Campaign campaign = plan_campaign(run);
    campaign.seed = choose_seed(run);
    campaign.actions = options->steps;
    if (options->time >= 0 || options->steps == UNSET)
        campaign.seconds = options->time >= 0 ? options->time : usual_seconds(run, default_seconds);
    for (unsigned i = 0; i < DIMENSION_COUNT; i++)
        campaign.varied |=
            (unsigned)(!options->size[i] && !*dimension_of(&traits_of(run->runner)->size, i)) << i;
    if (options->command == COMMAND_CHECK)
        campaign.sweep.cases = share_of(&campaign, sweep_length(run->runner));
    json_set_count(run->record, "seed", campaign.seed);
    progress_note("fuzzing with seed %" PRIu64, campaign.seed);
    if (!run_campaign(run, &campaign))
        return false;
    if (campaign.library_apart)
        progress_note("the plug-in cannot be loaded twice in one process, so each machine had a "
                      "process of its own, which is slower");
    judge_sufficiency(run, &campaign);
    return true;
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
