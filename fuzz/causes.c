/* What a job does with a failure: count it, learn to steer around it, and take up the first. */
#include "check/blame.h"
#include "check/fault.h"
#include "fuzz/worker.h"

static MetCause *find_cause(Worker *worker, const Failure *failure) {
    for (size_t i = 0; i < worker->cause_count; i++)
        if (same_cause(&worker->causes[i].failure, failure))
            return &worker->causes[i];
    return NULL;
}

MetCause *meet_cause(Job *job, const Failure *failure) {
    Worker *worker = job->worker;
    MetCause *cause = find_cause(worker, failure);
    if (cause || worker->cause_count == MAX_CAUSES)
        return cause;
    cause = &worker->causes[worker->cause_count];
    *cause = (MetCause){*failure, .posted = is_cause_among(job->campaign->known_causes, failure)};
    __atomic_fetch_add(&worker->cause_count, 1, __ATOMIC_RELEASE);
    return cause;
}

/* A job has no trace while it shrinks its last one. */
static bool is_swept(const Trace *trace) {
    return trace->origin.engine && strcmp(trace->origin.engine, "sweep") == 0;
}

void count_cause(MetCause *cause, const Trace *trace) {
    cause->count++;
    cause->swept |= is_swept(trace);
}

bool cannot_wait(const MetCause *cause, const Trace *trace) {
    return is_swept(trace) && is_fatal(cause->failure.check->name);
}

bool is_wanted(const Job *job, const MetCause *cause, const Trace *trace, size_t length) {
    if (!cause || cause->posted)
        return false;
    if (cannot_wait(cause, trace))
        return !is_posted_by_another(job, &cause->failure);
    if (cause->count < cause->retry_at)
        return false;
    if (cause->waiting)
        return cause->waiting > SHRUNK_LENGTH / 2 && 2 * length <= cause->waiting;
    for (unsigned other = 0; other < job->campaign->jobs; other++) {
        const MetCause *theirs = find_cause(&job->crew->workers[other], &cause->failure);
        if (theirs && theirs != cause && (theirs->posted || theirs->taken_up))
            return false;
    }
    return true;
}

static bool has_posted(Worker *worker, const Failure *failure) {
    const MetCause *cause = find_cause(worker, failure);
    return cause && cause->posted;
}

bool is_posted_by_another(const Job *job, const Failure *failure) {
    for (unsigned other = 0; other < job->campaign->jobs; other++)
        if (other != job->number && has_posted(&job->crew->workers[other], failure))
            return true;
    return false;
}

bool is_posted_cause(void *context, const Failure *failure) {
    const Job *job = context;
    return has_posted(job->worker, failure) || is_posted_by_another(job, failure) ||
           is_cause_among(job->campaign->known_causes, failure);
}

bool is_posted_fault(void *context, const Failure *failure) {
    const Job *job = context;
    Text fault = {0};
    text_add_fault(&fault, failure);
    bool posted = knows_fault(job->campaign->baseline, fault.data);
    /* Elsewhere than on firmware, it costs little to make each finding plain. */
    for (const Worker *worker = job->crew->workers;
         hardware_of(job->runner) && worker < job->crew->workers + job->campaign->jobs; worker++)
        for (size_t i = 0; i < worker->cause_count; i++)
            posted |= worker->causes[i].posted && has_fault(&worker->causes[i].failure, fault.data);
    text_free(&fault);
    return posted;
}

static bool covers(const Failure *sibling, const Failure *failure, const char *fault) {
    const char *scope = scope_of(failure), *theirs = scope_of(sibling);
    return severity_of_failure(sibling) <= severity_of_failure(failure) &&
           (!scope || (theirs && strcmp(scope, theirs) == 0)) && has_fault(sibling, fault);
}

bool adds_nothing(const Job *job, const Failure *failure) {
    Text fault = {0};
    bool covered = false;
    text_add_fault(&fault, failure);
    for (const Worker *worker = job->crew->workers;
         worker < job->crew->workers + job->campaign->jobs; worker++)
        for (size_t i = 0; i < worker->cause_count; i++)
            covered |=
                worker->causes[i].posted && covers(&worker->causes[i].failure, failure, fault.data);
    text_free(&fault);
    return covered && !is_provisional(failure);
}

static void count_failure(Job *job, MetCause *cause, const Failure *failure) {
    if (cause)
        count_cause(cause, &job->trace);
    steering_learn(&job->worker->steering, job->runner, failure);
    add_hang(&job->worker->hangs, failure);
    runner_settings(job->runner)->hangs = job->worker->hangs;
}

static bool is_familiar(Job *job, const Failure *failure) {
    const MetCause *cause = find_cause(job->worker, failure);
    return (cause && cause->waiting) || is_posted_cause(job, failure);
}

/* A failure that can be read as a familiar one is taken to be that. */
static Failure likeliest_reading(Job *job, const Failure *failure) {
    const Failure honest = as_honest(failure), read = as_suspected(&honest);
    if (failure->suspect.subject && is_familiar(job, &read))
        return read;
    return failure->argument.step && is_familiar(job, &honest) ? honest : *failure;
}

bool pass_over_known(void *context, const Failure *failure) {
    Job *job = context;
    const Failure reading = likeliest_reading(job, failure);
    MetCause *cause = meet_cause(job, &reading);
    if (is_wanted(job, cause, &job->trace, failure->step))
        return false;
    count_failure(job, cause, failure);
    job->passed_over = true;
    return true;
}

void report_failure(Job *job, Failure failure) {
    const Failure reading = likeliest_reading(job, &failure);
    MetCause *cause = meet_cause(job, &reading);
    const bool wanted = is_wanted(job, cause, &job->trace, failure.step);
    count_failure(job, cause, &failure);
    if (wanted)
        take_up(job, cause, failure);
}
