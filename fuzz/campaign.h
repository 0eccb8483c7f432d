/* Fuzzing on several cores, within bounds of time and actions. */
#pragma once

#include "check/known.h"
#include "fuzz/generate.h"
#include "fuzz/sweep.h"

/* All zero is empty. */
typedef struct {
    struct tapc_size least, most;
} SizeRange;

void widen_range(SizeRange *range, const struct tapc_size *size);

/* Of this shard's part of the sweep. A case is cut short by a finding that stands before its end.
 */
typedef struct {
    uint64_t cases, finished, cut_short;
    double seconds;
} SweepCounts;

/* Findings are as describe_finding gives them. */
typedef struct {
    Json *met;
    /* Once it is `closed`, what takes the place of `met`. Null if that was a finding already. */
    Json *shrunk;
    bool closed;
    /* Whether its trace went on after a known failure, and whether it steered around one. */
    bool behind_others, steered;
} Found;

typedef struct Campaign Campaign;
struct Campaign {
    MonitorSpec monitor;
    const char *monitor_name;
    unsigned properties;
    ObserverId observer;
    struct tapc_size size;
    unsigned varied; /* A bit for each dimension that changes during the run. */
    uint64_t seed, actions;
    double seconds;
    unsigned jobs, shard, shards;
    bool keep_going;
    Json *known_causes; /* These do not stop the run. */
    const Known *baseline;
    Hangs known_hangs;
    uint64_t proof_cases; /* This shard's calls for Z3 to search, after the sweep. */
    ProofScope scope;
    bool only_proves;

    /* Gets each new cause twice: as it was met, and closed. */
    bool (*found)(void *context, const Found *found);
    /* Gets the claims about each call that Z3 has searched. */
    void (*searched)(void *context, Json *search);
    /* Called about ten times a second, with the results below up to date. */
    bool (*progress)(void *context, const Campaign *campaign);
    void *context;

    /* Results. The caller frees `counts`, which maps each cause to its count, and `swept`. */
    Coverage coverage;
    SweepCounts sweep; /* Its `cases` are the caller's to set. */
    SizeRange sizes;
    Json *counts;
    Json *swept; /* The causes that the sweep met, whichever trace stands for them. */
    uint64_t steps_avoided;
    size_t left_to_shrink; /* 0 as long as fuzzing goes on. */
    bool stopped_early, sizes_refused, library_apart;
};

static inline bool has_cases(const Campaign *campaign) {
    return campaign->sweep.cases || campaign->proof_cases;
}

bool campaign_run(Campaign *campaign);
