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
static Outcome run_case(Job *job, SweepPlace place, SweepCounts *counts) {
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
    counts->finished += place.done;
    counts->cut_short += cut_short;
    return TAKEN;
}

/* A claim counts only once QEMU has had its inputs. */
static Outcome run_proof_case(Job *job, size_t number) {
    SweepCounts counts = {0};
    const SweepPlace place = proof_open(&job->campaign->scope, number);
    const Outcome outcome = run_case(job, place, &counts);
    Json *message = json_object_new_object();
    json_object_object_add(message, "search", proof_close(job->runner, &place));
    if (counts.finished && !stop_signal)
        job_post(message);
    else
        json_object_put(message);
    return outcome;
}

bool run_sweep(Job *job) {
    const Campaign *campaign = job->campaign;
    Crew *crew = job->crew;
    RunnerSettings *settings = runner_settings(job->runner);
    Outcome outcome = TAKEN;
    settings->coverage = &job->worker->swept;
    while (outcome == TAKEN && may_go_on(job)) {
        const size_t taken = __atomic_fetch_add(&crew->cases_taken, 1, __ATOMIC_RELAXED);
        const bool proves = taken >= campaign->sweep.cases;
        const size_t number =
            (taken - (proves ? campaign->sweep.cases : 0)) * campaign->shards + campaign->shard;
        if (taken >= campaign->sweep.cases + campaign->proof_cases)
            break;
        outcome = proves ? run_proof_case(job, number)
                         : run_case(job, (SweepPlace){number}, &job->worker->sweep);
    }
    settings->coverage = &job->worker->coverage;
    if (__atomic_sub_fetch(&crew->jobs_sweeping, 1, __ATOMIC_ACQ_REL) == 0)
        crew->sweep_ended = clock_seconds();
    return outcome == TAKEN || stop_signal;
}
