/*
 * From a failure to a finding. It is posted as it was met, so that a killed run keeps it, and again
 * when it is shrunk. On a slow monitor it waits its turn, and the shortest trace goes first.
 */
#include "base/clock.h"
#include "base/jobs.h"
#include "check/blame.h"
#include "fuzz/shrink.h"
#include "fuzz/worker.h"

#include <stdlib.h>

/* While fuzzing goes on, shrinking gets one part of the work for so many of the fuzzer's. */
enum { FUZZING_PARTS = 5, WORK_OF_A_LEAD = 3000 };
/* On firmware a longer trace may take minutes to shrink. */
enum { DEAR_LENGTH = 400 };

struct Lead {
    Lead *next;
    Trace trace;
    Failure failure;
    MetCause *cause;
    Steering steering;
    Json *meeting, *message;
};

bool is_out_of_time(const Campaign *campaign, const Crew *crew, const Worker *worker) {
    const double made_up = LESSER(worker->seconds_shrinking, campaign->seconds / FUZZING_PARTS);
    return crew->sweep_ended && clock_seconds() - crew->sweep_ended > campaign->seconds + made_up;
}

/* What a finding says of how it was met. */
static Json *describe_meeting(const Job *job, const Failure *failure) {
    Json *meeting = json_object_new_object(), *found_after = json_object_in(meeting, "found_after");
    Text size = {0};
    text_add_size(&size, &job->size);
    json_set_string(meeting, "engine", job->trace.origin.engine);
    if (strcmp(job->trace.origin.engine, "fuzz") == 0)
        json_set_count(meeting, "seed", job->trace.origin.seed);
    json_object_object_add(meeting, "size", json_parse(&size));
    json_set_count(meeting, "unshrunk_length", failure->step);
    json_set_real(found_after, "seconds", clock_seconds() - job->crew->started);
    for (unsigned other = 0; other < job->campaign->jobs; other++)
        json_add_count(found_after, "steps",
                       job->crew->workers[other].coverage.actions +
                           job->crew->workers[other].swept.actions);
    text_free(&size);
    return meeting;
}

static Json *add_finding(Lead *lead, const char *key, const Trace *trace) {
    Json *finding = describe_finding(trace, &lead->failure);
    json_object_object_foreach (lead->meeting, name, value)
        json_object_object_add(finding, name, json_object_get(value));
    json_object_object_add(lead->message, key, finding);
    return finding;
}

/* The lead takes the job's trace, and leaves it an empty one. */
static Lead *open_lead(Job *job, MetCause *cause, const Failure *failure) {
    Lead *lead = allocate(sizeof *lead);
    lead->meeting = describe_meeting(job, failure);
    lead->message = json_object_new_object();
    lead->trace = job->trace;
    job->trace = (Trace){0};
    lead->trace.origin.monitor = job->campaign->monitor_name;
    record_failure(&lead->trace, failure);
    lead->failure = *failure;
    lead->steering = job->worker->steering;
    lead->cause = cause;
    cause->taken_up = true;
    add_finding(lead, "met", &lead->trace);
    json_set_flag(lead->message, "behind_others", job->passed_over);
    json_set_flag(lead->message, "steered", job->worker->steering.has_steered);
    job_post(json_object_get(lead->message));
    return lead;
}

/* A cause that has turned out to be another is looked into again, ever more rarely. */
static void let_go(MetCause *cause) {
    cause->retry_at = (is_fatal(cause->failure.check->name) ? 2 : 8) * cause->count;
    cause->taken_up = false;
    cause->waiting = 0;
}

static void close_lead(Lead *lead) {
    json_set_flag(lead->message, "closed", true);
    if (!stop_signal)
        job_post(json_object_get(lead->message));
    json_object_put(lead->message);
    json_object_put(lead->meeting);
    trace_free(&lead->trace);
    free(lead);
}

static void work_on(Job *job, Lead *lead, bool shrinks) {
    Worker *worker = job->worker;
    const double started = clock_seconds(), spent = worker->seconds_shrinking;
    /* Meanwhile the parent must not take the time for fuzzing to be up. */
    worker->seconds_shrinking = job->campaign->seconds;
    /*
     * The trace has no step that was steered around, and a candidate may crash or hang on one. But
     * a changed or invalid call that does so may be such a step once it is made valid.
     */
    const bool by_bad_call = is_fatal(lead->failure.check->name) && lead->failure.departure.detail;
    Avoidance *avoidance = &runner_settings(job->runner)->avoidance;
    *avoidance = (Avoidance){shrinks && !by_bad_call ? steering_avoids : NULL, &lead->steering};
    job->work_shrinking += shrinks
                               ? shrink_unless(job->runner, &lead->trace, &lead->failure,
                                               (Familiar){is_posted_cause, is_posted_fault, job})
                               : settle_blame(job->runner, &lead->trace, &lead->failure);
    *avoidance = (Avoidance){0};
    worker->seconds_shrinking = spent + clock_seconds() - started;
}

/* False if the cause that the lead now has is taken care of. */
static bool follow_blame(Job *job, Lead *lead) {
    MetCause *cause = meet_cause(job, &lead->failure);
    if (!cause || cause == lead->cause)
        return true;
    if (!lead->cause->waiting)
        let_go(lead->cause);
    const bool wanted = is_wanted(job, cause, &lead->trace, lead->failure.step);
    count_cause(cause, &lead->trace);
    cause->taken_up |= wanted;
    lead->cause = cause;
    return wanted;
}

static void shrink_lead(Job *job, Lead *lead) {
    const Campaign *campaign = job->campaign;
    work_on(job, lead, true);
    /* What it steered around may be the very fault that it would have shrunk to. */
    if (lead->steering.avoided_ops && is_provisional(&lead->failure) &&
        !is_posted_cause(job, &lead->failure)) {
        lead->steering.avoided_ops = 0;
        work_on(job, lead, true);
    }
    /* The shrinker has then stopped half way, and this trace might reach the parent first. */
    if (is_posted_by_another(job, &lead->failure))
        return;
    json_set_flag(lead->message, "steered", lead->steering.has_steered);
    MetCause *shrunk = meet_cause(job, &lead->failure);
    const Json *finding = add_finding(lead, "shrunk", &lead->trace);
    if (shrunk)
        shrunk->posted = true;
    if (!campaign->keep_going && !is_cause_among(campaign->known_causes, &lead->failure) &&
        novelty_of(campaign->baseline, finding)) {
        json_set_flag(lead->message, "ends_run", true);
        job->crew->stop = true;
    }
}

static void finish_lead(Job *job, Lead *lead) {
    const bool is_too_dear = hardware_of(job->runner) && lead->trace.count > DEAR_LENGTH &&
                             adds_nothing(job, &lead->failure);
    if (!lead->cause->posted && !is_too_dear && !stop_signal)
        shrink_lead(job, lead);
    let_go(lead->cause);
    close_lead(lead);
}

static void put_off(Job *job, Lead *lead) {
    Lead **place = &job->backlog;
    while (*place && (*place)->trace.count <= lead->trace.count)
        place = &(*place)->next;
    lead->next = *place;
    *place = lead;
    lead->cause->waiting = lead->trace.count;
}

void take_up(Job *job, MetCause *cause, Failure failure) {
    const Campaign *campaign = job->campaign;
    job->crew->stop |= !campaign->keep_going && !json_length(campaign->known_causes) &&
                       !json_length(campaign->baseline->findings);
    Lead *lead = open_lead(job, cause, &failure);
    work_on(job, lead, false);
    if (!follow_blame(job, lead))
        close_lead(lead);
    /* A library may take its job down, and the backlog with it. */
    else if (campaign->keep_going && monitor_of(job->runner) && !campaign->monitor.library &&
             !cannot_wait(lead->cause, &lead->trace))
        put_off(job, lead);
    else
        finish_lead(job, lead);
}

void work_off_backlog(Job *job, bool whole) {
    if (whole && job->backlog)
        job->worker->last_action = 0;
    while (job->backlog && (whole || (job->work_shrinking + WORK_OF_A_LEAD) * FUZZING_PARTS <
                                         job->worker->coverage.actions)) {
        Lead *lead = job->backlog;
        job->backlog = lead->next;
        finish_lead(job, lead);
    }
}
