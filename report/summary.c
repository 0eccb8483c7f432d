/*
 * Many runs as one record. Findings come from all of them, and counts from those that checked the
 * newest one's monitor. Doubts and proofs come from the last run of each command and shard, so that
 * running a shard again makes up for a lost one. Of shards, only those of the newest run count.
 */
#include "base/file.h"
#include "report/record.h"
#include "report/shards.h"

#include <stdlib.h>

/* What a run set out to do. */
typedef struct {
    Json *run;
    const char *command;
    unsigned shard, shards, chosen;
    bool current; /* It checked the same monitor as the newest run. */
    bool last;    /* It is current, and no later run did its work again. */
} Work;

static Work work_of(Json *run) {
    const Json *shard = json_at(run, "shard");
    Work work = {run, json_string_at(run, "command"), (unsigned)json_count_at(shard, "index"),
                 (unsigned)LESSER(json_count_at(shard, "count"), (uint64_t)MAX_SHARDS)};
    for (unsigned property = 0; property < PROPERTY_COUNT; property++)
        work.chosen |= (unsigned)json_has(json_at(run, "chosen"), properties[property].name)
                       << property;
    return work;
}

static bool same_split(const Work *a, const Work *b) {
    return a->shards == b->shards && strcmp(a->command, b->command) == 0;
}

/* Whether both are the last word on shards of one piece of work. */
static bool are_fellows(const Work *a, const Work *b) {
    return a->last && b->last && a->chosen == b->chosen && same_split(a, b);
}

bool same_monitor(const Json *a, const Json *b) {
    return strcmp(json_string_at(json_at(a, "monitor"), "fingerprint"),
                  json_string_at(json_at(b, "monitor"), "fingerprint")) == 0;
}

/* Takes the last word from the shards of earlier runs, given the newest shard of their work. */
static void retire_earlier_runs(Work *all, const Work *newest) {
    Json *shards = json_object_new_array();
    for (const Work *work = all; work <= newest; work++)
        if (work->current && work->chosen == newest->chosen && same_split(work, newest))
            json_object_array_add(shards, json_object_get(work->run));
    keep_newest_run(shards);
    size_t kept = 0;
    for (Work *work = all; work <= newest; work++) {
        const bool stays = work->run == json_object_array_get_idx(shards, kept);
        kept += stays;
        if (!stays && are_fellows(work, newest))
            work->last = false;
    }
    json_object_put(shards);
}

static bool is_newest_fellow(const Work *work) {
    for (const Work *later = work + 1; later->run; later++)
        if (are_fellows(later, work))
            return false;
    return true;
}

/* The list ends with a null run. */
static Work *list_work(Json *runs) {
    const size_t total = json_length(runs);
    Work *all = allocate((total + 1) * sizeof *all);
    for (size_t i = total; i-- > 0;) {
        Work *work = &all[i];
        *work = work_of(json_object_array_get_idx(runs, i));
        work->last = work->current =
            !json_at(work->run, "monitor") || same_monitor(work->run, all[total - 1].run);
        for (const Work *later = work + 1; later->run && work->last; later++)
            work->last = !(later->current && later->shard == work->shard &&
                           !(work->chosen & ~later->chosen) && same_split(later, work));
    }
    for (const Work *work = all; work->run; work++)
        if (work->shards && work->last && is_newest_fellow(work))
            retire_earlier_runs(all, work);
    return all;
}

/* Adds each number of `part` to the same place in `total`. */
static void add_counts(Json *total, const char *key, const Json *part) {
    Json *value = json_at(part, key);
    if (json_object_is_type(value, json_type_int))
        json_add_count(total, key, json_object_get_uint64(value));
    if (!json_object_is_type(value, json_type_object))
        return;
    json_object_object_foreach (value, name, member)
        if (member)
            add_counts(json_object_in(total, key), name, value);
}

static void include_all(Json *total, const char *key, const Json *part) {
    each_item (item, json_at(part, key))
        if (item && !json_has(json_at(total, key), json_object_get_string(item)))
            json_object_array_add(json_array_in(total, key), json_copy(item));
}

static void copy_member(Json *to, const Json *from, const char *key) {
    if (json_at(from, key))
        json_object_object_add(to, key, json_copy(json_at(from, key)));
}

static bool is_better(const Json *finding, const Json *than) {
    if (!json_at(finding, "grown") != !json_at(than, "grown"))
        return json_at(finding, "grown");
    if (is_firmer(finding, than) || is_firmer(than, finding))
        return is_firmer(finding, than);
    return json_count_at(finding, "length") < json_count_at(than, "length");
}

static void add_finding(Json *summary, Json *finding) {
    if (!json_object_is_type(finding, json_type_object))
        return;
    Json *kept = record_finding(summary, json_string_at(finding, "cause"));
    const uint64_t total = json_count_at(kept, "count") + json_count_at(finding, "count");
    if (!kept || is_better(finding, kept)) {
        record_put_finding(summary, kept = json_copy(finding));
        /* The folder may move, so the summary holds no path. */
        json_set_string(kept, "trace", base_name(json_string_at(finding, "trace")));
        json_object_object_del(kept, "replay");
    }
    /* Only the shard with the trace that shows it can tell that a fault has grown. */
    if (!json_at(kept, "grown")) {
        json_object_object_del(kept, "baseline");
        copy_member(kept, finding, "baseline");
    }
    json_set_count(kept, "count", total);
}

static void widen_sizes(Json *summary, const Json *sizes) {
    for (unsigned i = 0; sizes && i < DIMENSION_COUNT; i++) {
        const char *name = dimensions[i].name;
        Json *least = json_object_in(json_object_in(summary, "sizes"), "least"),
             *most = json_object_in(json_object_in(summary, "sizes"), "most");
        const uint64_t low = json_count_at(json_at(sizes, "least"), name),
                       high = json_count_at(json_at(sizes, "most"), name);
        json_set_count(least, name,
                       json_at(least, name) ? LESSER(json_count_at(least, name), low) : low);
        json_set_count(most, name, GREATER(json_count_at(most, name), high));
    }
}

/* A function is missed if every run missed it. */
static void add_reach(Json *summary, const Json *run) {
    const Json *reach = json_at(run, "reach");
    if (!json_at(summary, "reach") || !reach) {
        copy_member(summary, run, "reach");
        return;
    }
    Json *missed = json_object_new_array();
    each_item (name, json_at(json_at(summary, "reach"), "missed"))
        if (name && json_has(json_at(reach, "missed"), json_object_get_string(name)))
            json_object_array_add(missed, json_copy(name));
    json_object_object_add(json_object_in(summary, "reach"), "missed", missed);
    json_object_object_del(json_object_in(summary, "reach"), "files");
}

static void add_fuzzing(Json *summary, Json *run) {
    add_reach(summary, run);
    copy_member(summary, run, "monitor");
    copy_member(summary, run, "observer");
    add_counts(summary, "coverage", run);
    widen_sizes(summary, json_at(run, "sizes"));
    if (json_at(run, "seed"))
        json_object_array_add(json_array_in(summary, "seeds"), json_copy(json_at(run, "seed")));
    json_object_object_foreach (json_object_in(run, "properties"), name, about)
        add_counts(json_object_in(json_object_in(summary, "properties"), name), "fuzzed", about);
}

/* Shards add up, but a proof or a corpus that two commands both did counts once. */
static void add_shares(Json *summary, const Work *all, const Work *work) {
    static const char *const whole[] = {"corpus", "guard_tests", "sweep", "searched"};
    static const char *const each[] = {"proof", "replayed"};
    Json *shares = json_object_new_object();
    for (const Work *fellow = all; fellow->run; fellow++) {
        if (!are_fellows(fellow, work))
            continue;
        for (size_t i = 0; i < LENGTH(whole); i++)
            add_counts(shares, whole[i], fellow->run);
        each_item (search, json_at(fellow->run, "searches"))
            record_search(shares, search);
        json_object_object_foreach (json_object_in(fellow->run, "properties"), name, about)
            for (size_t i = 0; i < LENGTH(each); i++)
                add_counts(json_object_in(shares, name), each[i], about);
    }
    for (size_t i = 0; i < LENGTH(whole); i++)
        copy_member(summary, shares, whole[i]);
    copy_member(summary, shares, "searches");
    json_object_object_foreach (json_object_in(summary, "properties"), name, total)
        for (size_t i = 0; i < LENGTH(each); i++)
            copy_member(total, json_at(shares, name), each[i]);
    json_object_put(shares);
}

static void check_shards(Json *summary, const Work *all, const Work *work) {
    enum { MOST_NAMED = 8 };
    bool present[MAX_SHARDS + 1] = {0}, stale[MAX_SHARDS + 1] = {0};
    for (const Work *other = all; other->run; other++)
        if (same_split(other, work) && other->shard <= work->shards)
            (are_fellows(other, work) ? present : stale)[other->shard] = true;
    unsigned missing = 0;
    for (unsigned shard = 1; shard <= work->shards; shard++)
        if (!present[shard] && ++missing <= MOST_NAMED)
            record_doubt(summary, PROPERTY_COUNT, "shard %u/%u of %s is missing%s%s", shard,
                         work->shards, work->command,
                         shard == work->shards ? " (it is also called shard 0)" : "",
                         stale[shard] ? "; the one that is here belongs to another run" : "");
    if (missing > MOST_NAMED)
        record_doubt(summary, PROPERTY_COUNT, "in all, %u of the %u shards of %s are missing",
                     missing, work->shards, work->command);
}

static void add_conclusions(Json *summary, const Work *all, const Work *work) {
    static const char *const lists[] = {"doubts",  "fixed",     "held",
                                        "refuted", "undecided", "exceptions"};
    for (size_t i = 0; i < LENGTH(lists); i++)
        include_all(summary, lists[i], work->run);
    merge_untested(summary, work->run);
    json_object_object_foreach (json_object_in(work->run, "properties"), name, about)
        include_all(json_object_in(json_object_in(summary, "properties"), name), "doubts", about);
    if (!is_newest_fellow(work))
        return;
    add_shares(summary, all, work);
    check_shards(summary, all, work);
}

Json *summarise(Json *runs) {
    Json *summary = record_new();
    Work *all = list_work(runs);
    json_set_string(summary, "format", "tapc-results");
    json_set_count(summary, "version", RESULTS_VERSION);
    for (const Work *work = all; work->run; work++) {
        json_set_real(summary, "seconds",
                      json_real_at(summary, "seconds") + json_real_at(work->run, "seconds"));
        add_counts(summary, "steps", work->run);
        each_item (finding, json_at(work->run, "findings"))
            add_finding(summary, finding);
        if (work->current)
            add_fuzzing(summary, work->run);
        else if (json_length(json_at(work->run, "findings")))
            record_untested(summary, UNTESTED_OTHER,
                            "whether what was found on another monitor or build still fails");
        if (work->last)
            add_conclusions(summary, all, work);
    }
    for (const Work *work = all; work->run; work++)
        if (work->current)
            record_contradictions(summary, work->run);
    free(all);
    record_untried_forms(summary);
    record_judge(summary);
    json_object_object_add(summary, "runs", json_object_get(runs));
    return summary;
}
