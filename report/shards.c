#include "report/shards.h"

#include "report/record.h"

#include <time.h>

enum { LONGEST_GAP_SECONDS = 12 * 60 * 60 };

/* Release 1.0 did not note whether a seed was given, but one that it chose is nearly always larger.
 */
#define LARGEST_GIVEN_SEED (1ULL << 40)

static void add_run_name(Text *name, const Json *record) {
    const Json *shard = json_at(record, "shard");
    if (json_at(shard, "run"))
        text_add(name, json_string_at(shard, "run"));
    else if (json_at(record, "seed") && json_count_at(record, "seed") <= LARGEST_GIVEN_SEED)
        text_printf(name, "seed %s", json_string_at(record, "seed"));
}

static bool is_named(const Json *record) {
    return json_object_get_boolean(json_at(json_at(record, "shard"), "named"));
}

static double start_of(const Json *record) {
    struct tm parts = {0};
    strptime(json_string_at(record, "started"), "%FT%T", &parts);
    return (double)timegm(&parts);
}

static bool may_share_run(const Json *record, const Json *newest) {
    Text one = {0}, other = {0};
    add_run_name(&one, record);
    add_run_name(&other, newest);
    const bool alike = strcmp(text_string(&one), text_string(&other)) == 0;
    const double gap = start_of(newest) - start_of(record) - json_real_at(record, "seconds");
    text_free(&one);
    text_free(&other);
    return alike && (is_named(newest) || gap <= LONGEST_GAP_SECONDS);
}

/* Nobody needs to make up for a shard that came to a verdict, so a second one begins another run.
 */
static size_t start_of_last_round(Json *shards) {
    size_t start = 0, concluded[MAX_SHARDS + 1] = {0}; /* Places in the list, from 1. */
    for (size_t i = 0; i < json_length(shards); i++) {
        const Json *record = json_object_array_get_idx(shards, i);
        const uint64_t index = json_count_at(json_at(record, "shard"), "index") % LENGTH(concluded);
        start = concluded[index] > start ? i : start;
        if (strcmp(json_string_at(record, "state"), "finished") == 0 &&
            verdict_named(json_string_at(record, "verdict")) != EXIT_INCONCLUSIVE)
            concluded[index] = i + 1;
    }
    return start;
}

void keep_newest_run(Json *shards) {
    const Json *newest = json_object_array_get_idx(shards, json_length(shards) - 1);
    for (size_t i = json_length(shards); i-- > 0;)
        if (!may_share_run(json_object_array_get_idx(shards, i), newest))
            json_object_array_del_idx(shards, i, 1);
    if (!is_named(newest))
        json_object_array_del_idx(shards, 0, start_of_last_round(shards));
}
