#include "fuzz/worker.h"

#include "base/clock.h"
#include "base/jobs.h"
#include "base/random.h"
#include "fuzz/shrink.h"

#include <unistd.h>

/* Early findings come sooner in lock step, and a slow monitor never gets this far. */
enum { ACTIONS_BEFORE_PIPELINING = 5000, TRACES_PER_SIZE = 256 };

typedef struct {
    const Campaign *campaign;
    Crew *crew;
    Worker *worker;
    Runner *runner;
    Trace trace;
    struct tapc_size size; /* As generated. */
} Job;

/* Mostly small, where corners are near; now and then anything up to the limit. */
static struct tapc_size size_for(const Campaign *campaign, uint64_t seed) {
    static const struct tapc_size usual = {8, 16, 40, 8};
    struct tapc_size size = campaign->size;
    Random random = random_from(seed);
    const bool large = random_chance(&random, 5);
    each_bit (i, campaign->varied) {
        const uint32_t most = large ? dimensions[i].most : *dimension_of(&usual, (unsigned)i);
        *dimension_of(&size, (unsigned)i) =
            large && random_chance(&random, 30) ? most : 1 + random_below(&random, most);
    }
    return size;
}

void widen_range(SizeRange *range, const struct tapc_size *size) {
    for (unsigned i = 0; i < DIMENSION_COUNT && size->enclaves; i++) {
        uint32_t *least = dimension_of(&range->least, i), *most = dimension_of(&range->most, i);
        *least = *least ? LESSER(*least, *dimension_of(size, i)) : *dimension_of(size, i);
        *most = GREATER(*most, *dimension_of(size, i));
    }
}

/*
 * Generates against the model alone and sends the whole trace at once. That is the trace which lock
 * step would give, unless the monitor surprises the model; the caller must then start again.
 */
static Outcome run_pipelined(Job *job, uint64_t seed) {
    Runner *runner = job->runner;
    Coverage rehearsal = {.actions = job->worker->coverage.actions};
    runner->coverage = &rehearsal;
    runner->rehearsing = true;
    generate(runner, &job->size, seed, &job->worker->last_action, &job->trace);
    runner->coverage = &job->worker->coverage;
    runner->rehearsing = false;

    Outcome outcome = runner_start(runner, &job->trace);
    const Step *steps = job->trace.steps, *end = steps + job->trace.count;
    for (const Step *step = steps; outcome == TAKEN && step < end; step++)
        each_side (side, op_of(step) < TAPC_OP_COUNT ? step->sides : 0)
            runner->outside.monitors[side]->send_ahead(runner->outside.monitors[side],
                                                       &step->action[side]);
    for (const Step *step = steps;
         outcome == TAKEN && !runner->outside.shadow.surprised && step < end; step++)
        outcome = runner_step(runner, step);
    return outcome;
}

static Outcome run_trace(Job *job, uint64_t seed, bool whole) {
    static const uint64_t unbounded = UINT64_MAX;
    const Runner *runner = job->runner;
    if (monitor_of(runner) && monitor_of(runner)->send_ahead && !runner->outside.shadow.surprised &&
        !whole && job->worker->coverage.actions > ACTIONS_BEFORE_PIPELINING) {
        const Outcome outcome = run_pipelined(job, seed);
        if (!runner->outside.shadow.surprised || outcome == FAILED || outcome == TROUBLE)
            return outcome;
        whole = true;
    }
    return generate(job->runner, &job->size, seed, whole ? &unbounded : &job->worker->last_action,
                    &job->trace);
}

static Cause *find_cause(Worker *worker, const Failure *failure) {
    for (size_t i = 0; i < worker->cause_count; i++)
        if (same_cause(&worker->causes[i].failure, failure))
            return &worker->causes[i];
    return NULL;
}

static bool is_posted(const Job *job, const Failure *failure) {
    for (unsigned other = 0; other < job->campaign->jobs; other++) {
        const Cause *cause = find_cause(&job->crew->workers[other], failure);
        if (cause && cause->posted)
            return true;
    }
    return false;
}

static bool is_known(const Campaign *campaign, const Failure *failure) {
    Text cause = {0};
    text_add_cause(&cause, failure);
    const bool listed = json_has(campaign->known_causes, cause.data);
    text_free(&cause);
    return listed;
}

static Json *describe(Job *job, const Failure *failure, size_t length, Json *found_after) {
    job->trace.origin.monitor = job->campaign->monitor_name;
    Json *finding = describe_finding(&job->trace, failure);
    Text size = {0};
    text_add_size(&size, &job->size);
    json_set_string(finding, "engine", "fuzz");
    json_set_count(finding, "seed", job->trace.origin.seed);
    json_object_object_add(finding, "size", json_parse(&size));
    json_set_count(finding, "unshrunk_length", length);
    json_object_object_add(finding, "found_after", json_object_get(found_after));
    text_free(&size);
    return finding;
}

static void post_finding(Job *job, Failure failure) {
    Json *found_after = json_object_new_object();
    json_set_real(found_after, "seconds", clock_seconds() - job->crew->started);
    for (unsigned other = 0; other < job->campaign->jobs; other++)
        json_add_count(found_after, "steps", job->crew->workers[other].coverage.actions);
    if (!job->campaign->keep_going && !is_known(job->campaign, &failure))
        job->crew->stop = true;
    const size_t length = failure.step;
    record_failure(&job->trace, &failure);
    Json *finding = describe(job, &failure, length, found_after);
    json_set_flag(finding, "unfinished", true);
    job_post(finding);

    const bool repeats = shrink(job->runner, &job->trace, &failure) == FAILED;
    /* A scheduler's signal may have reached the monitor just before it reaches tapc. */
    if (!repeats)
        usleep(200000);
    if (!stop_signal) {
        finding = describe(job, &failure, length, found_after);
        json_set_flag(finding, "repeats", repeats);
        job_post(finding);
    }
    json_object_put(found_after);
}

static void count_failure(Job *job, const Failure *failure) {
    Worker *worker = job->worker;
    Cause *cause = find_cause(worker, failure);
    if (!cause && worker->cause_count < MAX_CAUSES) {
        cause = &worker->causes[worker->cause_count];
        cause->failure = *failure;
        __atomic_fetch_add(&worker->cause_count, 1, __ATOMIC_RELEASE);
    }
    if (!cause)
        return;
    if (!is_posted(job, failure))
        post_finding(job, cause->failure = *failure);
    cause->posted = true;
    cause->count++;
}

/*
 * No two jobs or shards share an index. Each takes whole blocks, since the kinds of trace take
 * turns by the seed, and every N-th seed might always give the same kind.
 */
static uint64_t seed_of(const Campaign *campaign, unsigned job, uint64_t trace) {
    const uint64_t block =
        (trace / TRACES_PER_SIZE * campaign->jobs + job) * campaign->shards + campaign->shard;
    return seed_at(campaign->seed, block * TRACES_PER_SIZE + trace % TRACES_PER_SIZE);
}

static bool has_work(const Job *job) {
    return !job->crew->stop && !stop_signal &&
           job->worker->coverage.actions < job->worker->last_action &&
           clock_seconds() - job->crew->started < job->campaign->seconds;
}

static bool run_traces(Job *job, unsigned number) {
    const Campaign *campaign = job->campaign;
    Worker *worker = job->worker;
    job->size = campaign->size;
    uint64_t idle = 0;
    /* A job that starts again finishes the trace in which it ended, whatever the bounds say. */
    for (bool again = worker->careful; again || has_work(job); worker->trace++, again = false) {
        const uint64_t first = worker->trace - worker->trace % TRACES_PER_SIZE,
                       before = worker->coverage.actions;
        if (first && campaign->varied)
            job->size = size_for(campaign, seed_of(campaign, number, first));
        widen_range(&worker->sizes, &job->size);
        const Outcome outcome = run_trace(job, seed_of(campaign, number, worker->trace), again);
        if (outcome == TROUBLE)
            return stop_signal;
        if (outcome == FAILED)
            count_failure(job, &job->runner->judge.failure);
        else if (again && worker->died)
            count_failure(job, &(Failure){CONFORMANCE, &result_checks[NO_CRASH], OP_COUNT, ON_LEFT,
                                          NOBODY, job->trace.count});
        /* A monitor that crashes at every reset would never use up a bound on actions. */
        idle = worker->coverage.actions == before ? idle + 1 : 0;
        if (idle > TRACES_PER_SIZE)
            break;
    }
    return true;
}

bool work(const Campaign *campaign, Crew *crew, unsigned job) {
    Job self = {campaign, crew, &crew->workers[job]};
    MonitorSpec spec = campaign->monitor;
    spec.in_process = !self.worker->careful;
    library_pulse = spec.in_process ? &self.worker->pulse : library_pulse;
    if (!(self.runner = runner_open(&spec, campaign->properties)))
        return stop_signal;
    self.runner->observer = campaign->observer;
    self.runner->coverage = &self.worker->coverage;
    const bool ok = run_traces(&self, job);
    runner_close(self.runner);
    trace_free(&self.trace);
    return ok;
}
