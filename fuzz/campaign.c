/* The parent's side of a campaign: it starts the jobs, watches them and adds up their counts. */
#include "base/clock.h"
#include "base/jobs.h"
#include "fuzz/worker.h"

/* A job that is this long inside a library starts again, where the real timeout can be applied. */
#define STUCK_SECONDS 0.5

typedef struct {
    Campaign *campaign;
    Crew *crew;
    Jobs jobs;
    struct {
        uint64_t pulse;
        double since;
        bool stuck;
    } watch[MAX_JOBS];
} Parent;

static bool run_job(void *context, unsigned job) {
    const Parent *parent = context;
    return work(parent->campaign, parent->crew, job);
}

static bool is_set(const Json *message, const char *key) {
    return json_object_get_boolean(json_at(message, key));
}

static bool receive(void *context, Json *message) {
    Parent *parent = context;
    Campaign *campaign = parent->campaign;
    if (json_at(message, "search")) {
        campaign->searched(campaign->context, json_at(message, "search"));
        return true;
    }
    if (is_set(message, "ends_run"))
        parent->jobs.cancelled = campaign->stopped_early = true;
    return campaign->found(campaign->context,
                           &(Found){json_at(message, "met"), json_at(message, "shrunk"),
                                    is_set(message, "closed"), is_set(message, "behind_others"),
                                    is_set(message, "steered")});
}

static bool revive(void *context, unsigned job) {
    Parent *parent = context;
    Worker *worker = &parent->crew->workers[job];
    if (!parent->campaign->monitor.library || worker->placement != IN_JOB)
        return false;
    worker->placement = worker->cannot_load ? ALWAYS_APART : APART;
    worker->interrupted = !worker->cannot_load;
    worker->died = worker->interrupted && !parent->watch[job].stuck;
    worker->interruptions++;
    worker->pulse = 0;
    parent->watch[job].stuck = false;
    return true;
}

static void watch_library(Parent *parent, unsigned job) {
    const Worker *worker = &parent->crew->workers[job];
    const uint64_t pulse = worker->pulse;
    const bool may_hang = worker->hangs.valid || worker->hangs.invalid;
    if (pulse != parent->watch[job].pulse || pulse % 2 == 0) {
        parent->watch[job].pulse = pulse;
        parent->watch[job].since = clock_seconds();
    } else if (worker->placement == IN_JOB && parent->jobs.process[job] &&
               clock_seconds() - parent->watch[job].since > STUCK_SECONDS / (may_hang ? 10 : 1)) {
        parent->watch[job].stuck = true;
        kill(parent->jobs.process[job], SIGKILL);
    }
}

static void add_up(const Parent *parent) {
    Campaign *campaign = parent->campaign;
    Text name = {0};
    campaign->coverage = (Coverage){0};
    campaign->steps_avoided = campaign->sweep.finished = campaign->sweep.cut_short = 0;
    campaign->sweep.seconds =
        (parent->crew->sweep_ended ? parent->crew->sweep_ended : clock_seconds()) -
        parent->crew->started;
    json_object_put(campaign->counts);
    campaign->counts = json_object_new_object();
    for (const Worker *worker = parent->crew->workers;
         worker < parent->crew->workers + campaign->jobs; worker++) {
        coverage_add(&campaign->coverage, &worker->coverage);
        coverage_add(&campaign->coverage, &worker->swept);
        campaign->sweep.finished += worker->sweep.finished;
        campaign->sweep.cut_short += worker->sweep.cut_short;
        campaign->steps_avoided += worker->steering.steps_avoided;
        campaign->sizes_refused |= worker->sizes_refused;
        campaign->library_apart |= worker->placement == ALWAYS_APART;
        widen_range(&campaign->sizes, &worker->sizes.least);
        widen_range(&campaign->sizes, &worker->sizes.most);
        for (size_t i = 0; i < __atomic_load_n(&worker->cause_count, __ATOMIC_ACQUIRE); i++) {
            text_cut(&name, 0);
            text_add_cause(&name, &worker->causes[i].failure);
            json_add_count(campaign->counts, name.data, worker->causes[i].count);
            if (worker->causes[i].swept)
                json_include(campaign->swept, name.data);
        }
    }
    text_free(&name);
}

static size_t count_left_to_shrink(const Parent *parent) {
    const Campaign *campaign = parent->campaign;
    size_t left = 0;
    for (unsigned job = 0; job < campaign->jobs; job++) {
        const Worker *worker = &parent->crew->workers[job];
        if (!parent->crew->sweep_ended || worker->coverage.actions < worker->last_action)
            return 0;
        for (size_t i = 0; i < worker->cause_count; i++)
            left += worker->causes[i].taken_up;
    }
    return left;
}

static bool tick(void *context) {
    Parent *parent = context;
    const Campaign *campaign = parent->campaign;
    for (unsigned job = 0; job < campaign->jobs; job++) {
        /* The job still waits for its monitor's answer, so that a hang is not taken for a pass. */
        if (is_out_of_time(campaign, parent->crew, &parent->crew->workers[job]))
            parent->crew->workers[job].last_action = 0;
        watch_library(parent, job);
    }
    add_up(parent);
    parent->campaign->left_to_shrink = count_left_to_shrink(parent);
    return campaign->progress(campaign->context, campaign);
}

bool campaign_run(Campaign *campaign) {
    const size_t size = sizeof(Crew) + campaign->jobs * sizeof(Worker);
    Parent parent = {
        campaign, shared_allocate(size), {campaign->jobs, run_job, receive, tick, revive, &parent}};
    for (unsigned job = 0; job < campaign->jobs; job++) {
        parent.crew->workers[job].last_action =
            campaign->actions / campaign->jobs + (job < campaign->actions % campaign->jobs);
        parent.crew->workers[job].hangs = campaign->known_hangs;
    }
    campaign->swept = json_object_new_array();
    parent.crew->started = clock_seconds();
    parent.crew->jobs_sweeping = campaign->jobs;
    parent.crew->sweep_ended = has_cases(campaign) ? 0 : parent.crew->started;
    const bool ok = jobs_run(&parent.jobs);
    add_up(&parent);
    shared_free(parent.crew, size);
    return ok;
}
