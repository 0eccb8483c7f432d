/* What a job does with a failure: count it, learn to steer around it, and shrink the first. */
#include "base/clock.h"
#include "base/jobs.h"
#include "fuzz/shrink.h"
#include "fuzz/worker.h"

/* Of a run that goes on after a finding, shrinking gets this share, and each finding a part of it.
 */
#define SHRINKING_SHARE 0.4
#define PART_OF_WHAT_IS_LEFT 0.25
#define LEAST_SHRINK_SECONDS 2.0

static MetCause *find_cause(Worker *worker, const Failure *failure) {
    for (size_t i = 0; i < worker->cause_count; i++)
        if (same_cause(&worker->causes[i].failure, failure))
            return &worker->causes[i];
    return NULL;
}

/* Null if there is no room. */
static MetCause *meet_cause(Job *job, const Failure *failure) {
    Worker *worker = job->worker;
    MetCause *cause = find_cause(worker, failure);
    if (cause || worker->cause_count == MAX_CAUSES)
        return cause;
    cause = &worker->causes[worker->cause_count];
    *cause = (MetCause){*failure, .posted = is_cause_among(job->campaign->known_causes, failure)};
    __atomic_fetch_add(&worker->cause_count, 1, __ATOMIC_RELEASE);
    return cause;
}

static bool is_new(const Job *job, const MetCause *cause) {
    if (!cause || cause->posted || cause->count < cause->retry_at)
        return false;
    for (unsigned other = 0; other < job->campaign->jobs; other++) {
        const MetCause *theirs = find_cause(&job->crew->workers[other], &cause->failure);
        if (theirs && theirs != cause && (theirs->posted || theirs->shrinking))
            return false;
    }
    return true;
}

static bool is_known(void *context, const Failure *failure) {
    const Job *job = context;
    const MetCause *cause = find_cause(job->worker, failure);
    return cause ? cause->posted : is_cause_among(job->campaign->known_causes, failure);
}

static void count_failure(Job *job, MetCause *cause, const Failure *failure) {
    if (cause)
        cause->count++;
    steering_learn(&job->worker->steering, job->runner, failure);
    add_hang(&job->worker->hangs, failure);
    runner_settings(job->runner)->hangs = job->worker->hangs;
}

bool pass_over_known(void *context, const Failure *failure) {
    Job *job = context;
    const Failure read = as_suspected(failure);
    MetCause *cause = failure->suspect.subject && is_known(job, &read) ? meet_cause(job, &read)
                                                                       : meet_cause(job, failure);
    if (is_new(job, cause))
        return false;
    count_failure(job, cause, failure);
    job->passed_over = true;
    return true;
}

/* What a finding says of how it was met. */
static Json *describe_meeting(const Job *job, const Failure *failure) {
    Json *meeting = json_object_new_object(), *found_after = json_object_in(meeting, "found_after");
    Text size = {0};
    text_add_size(&size, &job->size);
    json_set_string(meeting, "engine", "fuzz");
    json_set_count(meeting, "seed", job->trace.origin.seed);
    json_object_object_add(meeting, "size", json_parse(&size));
    json_set_count(meeting, "unshrunk_length", failure->step);
    json_set_real(found_after, "seconds", clock_seconds() - job->crew->started);
    for (unsigned other = 0; other < job->campaign->jobs; other++)
        json_add_count(found_after, "steps", job->crew->workers[other].coverage.actions);
    text_free(&size);
    return meeting;
}

static void post(Job *job, const Failure *failure, Json *meeting, bool unfinished) {
    job->trace.origin.monitor = job->campaign->monitor_name;
    Json *message = json_object_new_object(), *finding = describe_finding(&job->trace, failure);
    json_object_object_foreach (meeting, key, value)
        json_object_object_add(finding, key, json_object_get(value));
    json_object_object_add(message, unfinished ? "met" : "shrunk", finding);
    json_set_count(message, "job", job->number);
    json_set_flag(message, "behind_others", job->passed_over);
    json_set_flag(message, "steered", job->worker->steering.has_steered);
    job_post(message);
}

bool is_out_of_time(const Campaign *campaign, const Crew *crew, const Worker *worker) {
    const double excess = worker->seconds_shrinking - SHRINKING_SHARE * campaign->seconds;
    return clock_seconds() - crew->started >
           campaign->seconds + (campaign->keep_going ? GREATER(excess, 0) : 0);
}

static void shrink_in_time(Job *job, Failure *failure) {
    const Campaign *campaign = job->campaign;
    const double started = clock_seconds(), spent = job->worker->seconds_shrinking,
                 part = PART_OF_WHAT_IS_LEFT * (SHRINKING_SHARE * campaign->seconds - spent),
                 ample = campaign->keep_going ? LESSER(part, SHRINK_SECONDS) : SHRINK_SECONDS,
                 allowed = GREATER(ample, LEAST_SHRINK_SECONDS);
    /* Meanwhile the parent must not take the time for fuzzing to be up. */
    job->worker->seconds_shrinking = spent + allowed;
    /*
     * The trace has no step that was steered around, and a candidate may crash or hang on one. But
     * a changed or invalid call that does so may be such a step once it is made valid.
     */
    Steering steering = job->worker->steering;
    const bool by_bad_call = is_fatal(failure->check->name) && failure->departure.detail;
    Avoidance *avoidance = &runner_settings(job->runner)->avoidance;
    *avoidance = (Avoidance){by_bad_call ? NULL : steering_avoids, &steering};
    shrink_within(job->runner, &job->trace, failure, allowed, (Tolerance){is_known, job});
    *avoidance = (Avoidance){0};
    job->worker->seconds_shrinking = spent + clock_seconds() - started;
}

/* What an earlier step is blamed for shows only once the trace is shrunk, so the cause may change.
 */
static void shrink_and_post(Job *job, MetCause *cause, Failure failure) {
    Json *meeting = describe_meeting(job, &failure);
    job->crew->stop |= !job->campaign->keep_going && !json_length(job->campaign->known_causes);
    cause->shrinking = true;
    record_failure(&job->trace, &failure);
    post(job, &failure, meeting, true);
    shrink_in_time(job, &failure);
    MetCause *shrunk = meet_cause(job, &failure);
    if (!stop_signal)
        post(job, &failure, meeting, false);
    if (shrunk)
        shrunk->posted = true;
    job->crew->stop |=
        !job->campaign->keep_going && !is_cause_among(job->campaign->known_causes, &failure);
    cause->retry_at = 8 * cause->count;
    cause->shrinking = false;
    json_object_put(meeting);
}

void report_failure(Job *job, Failure failure) {
    MetCause *cause = meet_cause(job, &failure);
    const bool unseen = is_new(job, cause);
    count_failure(job, cause, &failure);
    if (unseen)
        shrink_and_post(job, cause, failure);
}
