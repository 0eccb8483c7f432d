#include "fuzz/worker.h"

#include "base/jobs.h"

#include <unistd.h>

/* Early findings come sooner in lock step, and a slow monitor never gets this far. */
enum { ACTIONS_BEFORE_PIPELINING = 5000 };
/* A monitor that crashes at every reset would never use up a bound on actions. */
enum { MOST_IDLE_TRACES = 256 };
/* A library returns to its job after so many traces without a crash or hang, for each that it has
 * had there. */
enum { CALM_TRACES = 8 };

/* One trace in so many may have changed calls, whatever they have led to. */
enum { HOSTILE_ROUND = 5 };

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
    RunnerSettings *settings = runner_settings(runner);
    Coverage rehearsal = {.actions = job->worker->coverage.actions};
    settings->coverage = &rehearsal;
    settings->rehearsing = true;
    generate(runner, &job->size, seed, &job->worker->last_action, &job->trace);
    settings->coverage = &job->worker->coverage;
    settings->rehearsing = false;

    Outcome outcome = runner_start(runner, &job->trace);
    const Step *steps = job->trace.steps, *end = steps + job->trace.count;
    if (outcome == TAKEN)
        runner_send_ahead(runner, &job->trace);
    for (const Step *step = steps;
         outcome == TAKEN && went_as_predicted(runner) && step < end && job->worker->last_action;
         step++)
        outcome = runner_step(runner, step);
    return outcome;
}

static Outcome generate_or_pipeline(Job *job, uint64_t seed, bool whole) {
    static const uint64_t unbounded = UINT64_MAX;
    const Runner *runner = job->runner;
    if (monitor_of(runner) && monitor_of(runner)->send_ahead && went_as_predicted(runner) &&
        !whole && job->worker->coverage.actions > ACTIONS_BEFORE_PIPELINING) {
        const Outcome outcome = run_pipelined(job, seed);
        if (went_as_predicted(runner) || outcome == FAILED || outcome == TROUBLE)
            return outcome;
        whole = !is_long_seed(seed);
    }
    return generate(job->runner, &job->size, seed, whole ? &unbounded : &job->worker->last_action,
                    &job->trace);
}

static void count_trace(Job *job, const Coverage *before, Outcome outcome) {
    Coverage *coverage = &job->worker->coverage;
    const Standing standing = runner_standing(job->runner);
    const unsigned failed = standing.given_up | (outcome == FAILED ? standing.active : 0);
    each_bit (property, standing.active | standing.given_up) {
        const bool exercised = coverage->exercised[property] > before->exercised[property];
        const bool is_cut = failed >> property & 1 || (has_lost_track(standing) && !exercised);
        coverage->cut_short[property] += is_cut;
        coverage->tried[property] += is_cut || exercised;
    }
    if (is_long_seed(job->worker->seed))
        job->worker->actions_in_long_traces += coverage->actions - before->actions;
}

/* Known faults of changed calls may end so many traces that a property gets too few whole ones. */
static bool lacks_whole_traces(const Job *job) {
    const Coverage *coverage = &job->worker->coverage;
    bool lacks_some = false;
    each_bit (property, job->campaign->properties)
        lacks_some |= 3 * coverage->cut_short[property] > coverage->tried[property];
    return lacks_some && hardware_of(job->runner) && job->worker->cause_count;
}

/* A job that starts again runs the same trace, and all of it, whatever the bounds say. */
static Outcome run_trace(Job *job) {
    Worker *worker = job->worker;
    const Coverage before = worker->coverage;
    if (!worker->interrupted) {
        worker->seed = choose_trace_seed(job);
        steering_plan(&worker->steering, worker->seed);
    }
    job->size = choose_trace_size(job);
    job->passed_over = false;
    const bool is_honest = worker->trace % HOSTILE_ROUND && lacks_whole_traces(job);
    runner_settings(job->runner)->changes_no_call = is_honest;
    worker->steering.has_steered |= is_honest;
    Avoidance *avoidance = &runner_settings(job->runner)->avoidance;
    *avoidance =
        (Avoidance){worker->steering.avoided_ops ? steering_avoids : NULL, &worker->steering};
    const Outcome outcome = generate_or_pipeline(job, worker->seed, worker->interrupted);
    *avoidance = (Avoidance){0};
    /* Nobody asked for this size, so a monitor that cannot have it has made no mistake. */
    if (outcome == TROUBLE && !runner_standing(job->runner).step &&
        !same(job->size, job->campaign->size)) {
        worker->sizes_refused = true;
        return TAKEN;
    }
    widen_range(&worker->sizes, &job->size);
    count_trace(job, &before, outcome);
    return outcome;
}

static bool has_work(const Job *job) {
    return job->worker->interrupted || (!job->crew->stop && !stop_signal &&
                                        job->worker->coverage.actions < job->worker->last_action &&
                                        !is_out_of_time(job->campaign, job->crew, job->worker));
}

static Failure unrepeated_crash(const Job *job) {
    Failure failure = result_failure(CONFORMANCE, NO_CRASH, &(Departure){0});
    failure.step = job->trace.count;
    return failure;
}

/* Until the work is done, or the library's placement changes. */
static bool run_traces(Job *job) {
    Worker *worker = job->worker;
    const Placement placement = worker->placement;
    for (uint64_t idle = 0, calm = 0;
         worker->placement == placement && idle <= MOST_IDLE_TRACES && has_work(job);
         worker->trace++) {
        const uint64_t before = worker->coverage.actions;
        const Outcome outcome = run_trace(job);
        const Failure failure = *runner_failure(job->runner);
        const bool fatal = outcome == FAILED && is_fatal(failure.check->name);
        if (outcome == TROUBLE)
            return stop_signal;
        if (outcome == FAILED)
            report_failure(job, failure);
        else if (worker->died)
            report_failure(job, unrepeated_crash(job));
        work_off_backlog(job, false);
        worker->interrupted = worker->died = false;
        idle = worker->coverage.actions == before ? idle + 1 : 0;
        calm = fatal ? 0 : calm + 1;
        if (placement == APART && calm > (uint64_t)CALM_TRACES * worker->interruptions)
            worker->placement = IN_JOB;
    }
    return true;
}

static bool open_runner(Job *job) {
    Worker *worker = job->worker;
    MonitorSpec spec = job->campaign->monitor;
    spec.against = NULL;
    spec.boots_once = spec.in_process = worker->placement == IN_JOB;
    library_pulse = spec.in_process ? &worker->pulse : library_pulse;
    job->runner = runner_open(&spec, job->campaign->properties);
    /* What is left of the library here must not reach its processes, so the job starts again. */
    if (!job->runner && spec.library && spec.in_process) {
        worker->cannot_load = true;
        _exit(EXIT_ERROR);
    }
    if (!job->runner)
        return false;
    RunnerSettings *settings = runner_settings(job->runner);
    settings->observer = job->campaign->observer;
    settings->coverage = &worker->coverage;
    settings->tolerance = (Tolerance){pass_over_known, job};
    settings->hangs = worker->hangs;
    return true;
}

bool work(const Campaign *campaign, Crew *crew, unsigned number) {
    Job job = {campaign, crew, number, &crew->workers[number]};
    bool ok = true;
    for (bool again = true; again;) {
        const Placement placement = job.worker->placement;
        ok = open_runner(&job) ? (!has_cases(campaign) || run_sweep(&job)) && run_traces(&job)
                               : stop_signal;
        if (ok)
            work_off_backlog(&job, true);
        runner_close(job.runner);
        again = ok && job.worker->placement != placement;
    }
    trace_free(&job.trace);
    return ok;
}
