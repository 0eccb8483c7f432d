/* How a job shares out its traces: among seeds, sizes of machine, and short and long histories. */
#include "base/random.h"
#include "fuzz/worker.h"

enum {
    TRACES_PER_BLOCK = 256,
    /* These traces of each block run on a machine that is larger than the default. */
    FIRST_LARGER = 24,
    LARGER_TRACES = 24,
    /* Most faults show before the first long trace, which is brief. Then one action in six is in
       one. */
    ACTIONS_BEFORE_LONG = 3000,
    SHORT_PER_LONG = 5,
    ACTIONS_FOR_BASICS = 20000,
};

/*
 * No two jobs or shards share an index. Each takes whole blocks, since the kinds of trace take
 * turns by the seed, and every N-th seed might always give the same kind.
 */
static uint64_t seed_of(const Job *job, uint64_t trace) {
    const Campaign *campaign = job->campaign;
    const uint64_t block =
        (trace / TRACES_PER_BLOCK * campaign->jobs + job->number) * campaign->shards +
        campaign->shard;
    return seed_at(campaign->seed, block * TRACES_PER_BLOCK + trace % TRACES_PER_BLOCK);
}

/* One long trace may take the rest of a short run on a slow monitor, so a verdict's needs go first.
 */
static bool has_basics(const Job *job) {
    const Coverage *coverage = &job->worker->coverage;
    bool has = true;
    each_bit (property, job->campaign->properties)
        has &= coverage->exercised[property] > 0;
    for (unsigned op = 0; op < TAPC_OP_COUNT; op++)
        has &= coverage->statuses[op][OK] || lacks(traits_of(job->runner), op);
    return has;
}

uint64_t choose_trace_seed(const Job *job) {
    const Worker *worker = job->worker;
    const uint64_t in_long = worker->actions_in_long_traces,
                   in_short = worker->coverage.actions - in_long;
    const bool due = in_short > ACTIONS_BEFORE_LONG + SHORT_PER_LONG * in_long &&
                     (in_short > ACTIONS_FOR_BASICS || has_basics(job));
    const uint64_t seed = seed_of(job, worker->trace);
    return due ? (seed & ~BRIEF_SEED_BIT) | LONG_SEED_BITS | (in_long ? 0 : BRIEF_SEED_BIT) : seed;
}

/* Mostly small, where corners are near; now and then anything up to the limit. */
static struct tapc_size draw_size(const Campaign *campaign, uint64_t seed, bool larger) {
    static const struct tapc_size usual = {8, 16, 40, 8};
    struct tapc_size size = campaign->size;
    Random random = random_from(seed + larger);
    const bool large = random_chance(&random, larger ? 15 : 5);
    each_bit (i, campaign->varied) {
        uint32_t *number = dimension_of(&size, (unsigned)i);
        const uint32_t floor = larger ? *number : 0,
                       most = large ? dimensions[i].most : *dimension_of(&usual, (unsigned)i);
        *number = large && random_chance(&random, 30)
                      ? most
                      : floor + 1 + random_below(&random, most - floor);
    }
    return size;
}

struct tapc_size choose_trace_size(const Job *job) {
    const Campaign *campaign = job->campaign;
    const uint64_t trace = job->worker->trace, place = trace % TRACES_PER_BLOCK;
    const bool larger = place >= FIRST_LARGER && place < FIRST_LARGER + LARGER_TRACES;
    if (job->worker->sizes_refused ||
        !(larger || (campaign->keep_going && trace >= TRACES_PER_BLOCK)))
        return campaign->size;
    return draw_size(campaign, seed_of(job, trace - place), larger);
}
