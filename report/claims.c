/* What Z3 showed of a firmware's calls: the worst over all states, by function and field. */
#include "report/record.h"

/* A worse one comes later. */
static const char *const results[] = {"-", "proved", "bounded", "unknown", "refuted"};
static const char *const claims[] = {"refusal", "memory"};
enum { PROVED = 1, BOUNDED, UNKNOWN, REFUTED };

#define ALL_FIELDS "(all)"

static size_t rank_of(const Json *claim) {
    size_t rank = LENGTH(results) - 1;
    while (rank && strcmp(json_string_at(claim, "result"), results[rank]) != 0)
        rank--;
    return rank;
}

void record_search(Json *record, Json *search) {
    Json *all = json_array_in(record, "searches");
    size_t place = json_length(all);
    for (; place; place--) {
        Json *before = json_object_array_get_idx(all, place - 1);
        if (json_count_at(before, "case") <= json_count_at(search, "case"))
            break;
        json_object_array_put_idx(all, place, json_object_get(before));
    }
    json_object_array_put_idx(all, place, json_object_get(search));
}

static void fold_claim(Json *field, const char *key, const Json *claim, const char *state) {
    if (rank_of(claim) <= rank_of(json_at(field, key)))
        return;
    Json *worst = json_object_new_object();
    json_set_string(worst, "result", results[rank_of(claim)]);
    if (rank_of(claim) > PROVED) {
        json_set_string(worst, "state", state);
        json_set_string(worst, "why", json_string_at(claim, "why"));
    }
    json_object_object_add(field, key, worst);
}

static void fold_search(Json *all, Json *search) {
    Json *function = json_object_in(all, json_string_at(search, "function"));
    const char *state = json_string_at(search, "state");
    json_include(json_array_in(function, "states"), state);
    json_object_object_foreach (json_object_in(search, "fields"), name, about)
        for (size_t i = 0; i < LENGTH(claims); i++)
            fold_claim(json_object_in(json_object_in(function, "fields"), name), claims[i],
                       json_at(about, claims[i]), state);
}

void record_claims(Json *record) {
    json_object_object_del(record, "claims");
    each_item (search, json_at(record, "searches"))
        if (json_at(search, "fields"))
            fold_search(json_object_in(record, "claims"), search);
}

static void say_list(Text *text, Json *list) {
    each_item (item, list)
        text_printf(text, "%s%s", item_at ? " " : "", item ? json_object_get_string(item) : "");
}

static void add_cells(Json *rows, const char *function, const char *field, const Json *about,
                      Json *states) {
    Json *row = json_object_new_array();
    Text listed = {0};
    say_list(&listed, states);
    json_object_array_add(row, json_string(function));
    json_object_array_add(row, json_string(field));
    for (size_t i = 0; i < LENGTH(claims); i++)
        json_object_array_add(row, json_string(results[rank_of(json_at(about, claims[i]))]));
    json_object_array_add(row, json_string(text_string(&listed)));
    json_object_array_add(rows, row);
    text_free(&listed);
}

static bool is_wholly_proved(const Json *about) {
    return rank_of(json_at(about, "refusal")) <= PROVED &&
           rank_of(json_at(about, "memory")) == PROVED;
}

Json *tabulate_claims(Json *record) {
    Json *rows = json_object_new_array();
    if (!json_at(record, "claims"))
        return rows;
    json_object_object_foreach (json_object_in(record, "claims"), function, about) {
        Json *by_field = json_object_in(about, "fields");
        add_cells(rows, function, ALL_FIELDS, json_at(by_field, ALL_FIELDS),
                  json_at(about, "states"));
        json_object_object_foreach (by_field, name, field)
            if (strcmp(name, ALL_FIELDS) != 0 && !is_wholly_proved(json_at(by_field, ALL_FIELDS)))
                add_cells(rows, "", name, field, NULL);
    }
    return rows;
}

/* For each claim, the first field that is as bad as all arguments together; or else those. */
static void explain_function(Json *lines, const char *function, Json *by_field, size_t least,
                             size_t most) {
    for (size_t i = 0; i < LENGTH(claims); i++) {
        const Json *all = json_at(json_at(by_field, ALL_FIELDS), claims[i]), *claim = all;
        const char *field = NULL;
        json_object_object_foreach (by_field, name, about)
            if (!field && strcmp(name, ALL_FIELDS) != 0 && rank_of(all) > BOUNDED &&
                rank_of(json_at(about, claims[i])) == rank_of(all)) {
                claim = json_at(about, claims[i]);
                field = name;
            }
        if (rank_of(claim) < least || rank_of(claim) > most)
            continue;
        Text line = {0};
        text_printf(&line, "%s%s%s: the %s claim is %s in the state %s: %s", field ? field : "",
                    field ? " of " : "", function, claims[i], results[rank_of(claim)],
                    json_string_at(claim, "state"), json_string_at(claim, "why"));
        json_include(lines, line.data);
        text_free(&line);
    }
}

static Json *explain(Json *record, size_t least, size_t most) {
    Json *lines = json_object_new_array();
    if (!json_at(record, "claims"))
        return lines;
    json_object_object_foreach (json_object_in(record, "claims"), function, about)
        explain_function(lines, function, json_object_in(about, "fields"), least, most);
    return lines;
}

Json *explain_claims(Json *record) {
    return explain(record, BOUNDED, REFUTED);
}

void doubt_unknown_claims(Json *record) {
    record_claims(record);
    Json *lines = explain(record, UNKNOWN, UNKNOWN);
    if (json_length(lines))
        record_doubt(record, CONFORMANCE, "%zu claim%s unknown", json_length(lines),
                     json_length(lines) == 1 ? " is" : "s are");
    json_object_put(lines);
}

void say_searches(Text *text, const Json *record) {
    const Json *counts = json_at(record, "searched");
    uint64_t inputs = 0;
    if (!counts)
        return;
    each_item (search, json_at(record, "searches"))
        inputs += json_count_at(search, "inputs");
    text_printf(text,
                "Searched with Z3: %u of %u calls, which gave %u inputs for QEMU. Refusal: an "
                "illegal argument is refused. Memory: no argument leads a load, store or jump "
                "astray. A claim that is proved holds for all values, but only for one call, from "
                "the states that are listed.",
                (unsigned)json_count_at(counts, "finished"),
                (unsigned)json_count_at(counts, "cases"), (unsigned)inputs);
}
