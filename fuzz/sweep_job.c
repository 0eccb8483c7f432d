/* A job's part in the sweep. Jobs take the cases of their shard one by one. */
#include "base/clock.h"
#include "base/jobs.h"
#include "fuzz/sweep.h"
#include "fuzz/worker.h"

/* Each repeat passes over one more failure, so this is only a backstop. */
enum { MOST_REPEATS = 64 };

static bool may_go_on(const Job *job) {
    return !job->crew->stop && !stop_signal;
}

static bool can_be_passed_over(const Failure *failure) {
    return failure->spoils != ENDS_TRACE;
}

/* A trace that met a new failure runs again, now past it, so that it hides nothing behind it. */
static Outcome run_case(Job *job, size_t number) {
    SweepPlace place = {number};
    bool cut_short = false;
    for (unsigned repeats = 0; !place.done && may_go_on(job);) {
        const SweepPlace before = place;
        job->passed_over = false;
        const Outcome outcome = sweep_on(job->runner, &place, &job->trace);
        const Failure failure = *runner_failure(job->runner);
        const bool is_whole = outcome == TAKEN && !runner_standing(job->runner).given_up;
        job->size = job->trace.size;
        if (outcome == TROUBLE)
            return TROUBLE;
        if (outcome == FAILED)
            report_failure(job, failure);
        if (outcome == FAILED && can_be_passed_over(&failure) && repeats++ < MOST_REPEATS) {
            place = before;
        } else if (place.next_try == before.next_try) {
            cut_short = !is_whole;
            place.done = true;
        }
    }
    job->worker->sweep.finished += place.done;
    job->worker->sweep.cut_short += cut_short;
    return TAKEN;
}

bool run_sweep(Job *job) {
    const Campaign *campaign = job->campaign;
    Crew *crew = job->crew;
    RunnerSettings *settings = runner_settings(job->runner);
    Outcome outcome = TAKEN;
    settings->coverage = &job->worker->swept;
    while (outcome == TAKEN && may_go_on(job)) {
        const size_t taken = __atomic_fetch_add(&crew->cases_taken, 1, __ATOMIC_RELAXED);
        if (taken >= campaign->sweep.cases)
            break;
        outcome = run_case(job, taken * campaign->shards + campaign->shard);
    }
    settings->coverage = &job->worker->coverage;
    if (__atomic_sub_fetch(&crew->jobs_sweeping, 1, __ATOMIC_ACQ_REL) == 0)
        crew->sweep_ended = clock_seconds();
    return outcome == TAKEN || stop_signal;
}
