/* Fuzzing on several cores, within bounds of time and actions. */
#pragma once

#include "fuzz/generate.h"

/* All zero is empty. */
typedef struct {
    struct tapc_size least, most;
} SizeRange;

void widen_range(SizeRange *range, const struct tapc_size *size);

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

    /* Gets each cause as describe_finding gives it: first marked "unfinished", then shrunk. */
    bool (*found)(void *context, Json *finding);
    /* Called about ten times a second, with the results below up to date. */
    bool (*progress)(void *context, const Campaign *campaign);
    void *context;

    /* Results. The caller frees `counts`, which maps each cause to its count. */
    Coverage coverage;
    SizeRange sizes;
    Json *counts;
    bool stopped_early;
};

bool campaign_run(Campaign *campaign);
