#include "report/record.h"

#include <stdarg.h>

Json *record_new(void) {
    Json *record = json_object_new_object();
    json_set_string(record, "verdict", verdict_names[EXIT_INCONCLUSIVE]);
    json_set_real(record, "seconds", 0);
    json_set_count(record, "steps", 0);
    json_array_in(record, "findings");
    json_set_string(record, "tapc", TAPC_VERSION);
    return record;
}

Json *record_property(Json *record, PropertyId property) {
    Json *about = json_object_in(json_object_in(record, "properties"), properties[property].name);
    if (!json_at(about, "verdict"))
        json_set_string(about, "verdict", verdict_names[EXIT_INCONCLUSIVE]);
    return about;
}

void record_doubt(Json *record, PropertyId property, const char *format, ...) {
    char line[1024];
    va_list values;
    va_start(values, format);
    vsnprintf(line, sizeof line, format, values);
    va_end(values);
    Json *about = property == PROPERTY_COUNT ? record : record_property(record, property);
    json_include(json_array_in(about, "doubts"), line);
}

void record_coverage(Json *record, const Coverage *coverage, unsigned checked) {
    each_bit (property, checked) {
        Json *fuzzed = json_object_in(record_property(record, (PropertyId)property), "fuzzed");
        json_set_count(fuzzed, "actions", coverage->checked[property]);
        json_set_count(fuzzed, "exercised", coverage->exercised[property]);
        json_set_count(fuzzed, "traces", coverage->tried[property]);
        json_set_count(fuzzed, "cut_short", coverage->cut_short[property]);
    }
    Json *counts = json_object_in(record, "coverage");
    json_set_count(counts, "traces", coverage->traces);
    for (unsigned op = 0; op < OP_COUNT; op++)
        for (unsigned status = 0; status < STATUS_COUNT; status++)
            json_set_count(
                json_object_in(json_object_in(counts, "actions"), action_kinds[op].label),
                status_names[status], coverage->statuses[op][status]);
    for (unsigned kind = 0; kind < REQUEST_COUNT && coverage->requests[ANY_LAUNCH].asked; kind++) {
        Json *requests = json_object_in(json_object_in(counts, "requests"), request_names[kind]);
        json_set_count(requests, "asked", coverage->requests[kind].asked);
        json_set_count(requests, "declined", coverage->requests[kind].declined);
    }
    for (unsigned kind = 0; kind < RAW_KIND_COUNT; kind++) {
        const Requests *steps = &coverage->raw_steps[kind];
        if (!steps->asked)
            continue;
        Json *raw = json_object_in(json_object_in(counts, "raw"),
                                   raw_forms[kind].name ? raw_forms[kind].name : "changed");
        json_set_count(raw, "ok", steps->asked - steps->declined);
        json_set_count(raw, "failed", steps->declined);
    }
    if (coverage->rewrites)
        json_set_count(counts, "rewrites", coverage->rewrites);
    for (unsigned reason = 0; reason < REASON_COUNT; reason++)
        if (coverage->unjudged[reason])
            json_set_count(json_object_in(counts, "unjudged"), reason_names[reason],
                           coverage->unjudged[reason]);
    for (unsigned situation = 0; situation < SITUATION_COUNT; situation++)
        json_set_count(json_object_in(counts, "situations"), situation_names[situation],
                       coverage->situations[situation]);
}

Json *record_finding(Json *record, const char *cause) {
    each_item (finding, json_at(record, "findings"))
        if (strcmp(json_string_at(finding, "cause"), cause) == 0)
            return finding;
    return NULL;
}

void record_put_finding(Json *record, Json *finding) {
    Json *findings = json_array_in(record, "findings");
    const Json *old = record_finding(record, json_string_at(finding, "cause"));
    size_t place = 0;
    while (place < json_length(findings) && json_object_array_get_idx(findings, place) != old)
        place++;
    json_object_array_put_idx(findings, place, finding);
}

bool is_known_finding(const Json *finding) {
    return strcmp(json_string_at(finding, "baseline"), "known") == 0;
}

bool is_unrepeated(const Json *finding) {
    return json_at(finding, "repeats") && !json_object_get_boolean(json_at(finding, "repeats"));
}

bool is_unfinished(const Json *finding) {
    return json_object_get_boolean(json_at(finding, "unfinished"));
}

bool is_firmer(const Json *finding, const Json *than) {
    if (is_unfinished(finding) != is_unfinished(than))
        return is_unfinished(than);
    if (is_unrepeated(finding) != is_unrepeated(than))
        return is_unrepeated(than);
    return json_object_get_boolean(json_at(finding, "from_boot")) &&
           !json_object_get_boolean(json_at(than, "from_boot"));
}

static void sort_findings(Json *record) {
    Json *sorted = json_object_new_array();
    for (Severity severity = 0; severity < SEVERITY_COUNT; severity++)
        each_item (finding, json_at(record, "findings"))
            if (severity_of(finding) == severity)
                json_object_array_add(sorted, json_object_get(finding));
    json_object_object_add(record, "findings", sorted);
}

int verdict_named(const char *name) {
    if (strcmp(name, verdict_names[EXIT_HOLDS]) == 0)
        return EXIT_HOLDS;
    return strcmp(name, verdict_names[EXIT_VIOLATED]) == 0 ? EXIT_VIOLATED : EXIT_INCONCLUSIVE;
}

static int judge_property(Json *record, const char *name, Json *about, bool doubted) {
    int verdict = doubted || json_length(json_at(about, "doubts")) ? EXIT_INCONCLUSIVE : EXIT_HOLDS;
    bool excused = false;
    each_item (finding, json_at(record, "findings")) {
        if (strcmp(json_string_at(finding, "property"), name) != 0)
            continue;
        excused |= is_known_finding(finding);
        if (!is_known_finding(finding) && !is_unrepeated(finding))
            verdict = EXIT_VIOLATED;
    }
    json_set_string(about, "verdict",
                    excused && verdict == EXIT_HOLDS ? "known" : verdict_names[verdict]);
    return verdict;
}

static void list_untried(Text *never, const char *function, const Json *about) {
    if (!json_count_at(about, "calls")) {
        text_printf(never, "%s%s", never->length ? ", " : "", function);
        return;
    }
    if (json_object_is_type(json_at(about, "fields"), json_type_object)) {
        json_object_object_foreach (json_at(about, "fields"), field, count)
            if (!json_object_get_uint64(count))
                text_printf(never, "%s%s of %s", never->length ? ", " : "", field, function);
    }
}

void record_untried_forms(Json *record) {
    Json *hostile = json_at(json_at(record, "coverage"), "hostile");
    Text never = {0};
    if (!json_object_is_type(hostile, json_type_object))
        return;
    json_object_object_foreach (hostile, function, about)
        list_untried(&never, function, about);
    if (never.length)
        record_doubt(record, CONFORMANCE, "no hostile form was judged of %s", never.data);
    text_free(&never);
}

int record_judge(Json *record) {
    Json *all = json_object_in(record, "properties");
    sort_findings(record);
    record_faults(record);
    record_claims(record);
    each_item (finding, json_at(record, "findings")) {
        json_object_in(all, json_string_at(finding, "property"));
        if (is_unrepeated(finding))
            record_doubt(record, PROPERTY_COUNT, "a finding did not repeat: " UNREPEATED);
    }
    const bool doubted = json_length(json_at(record, "doubts")) || !json_object_object_length(all);
    int whole = doubted ? EXIT_INCONCLUSIVE : EXIT_HOLDS;
    json_object_object_foreach (all, name, about)
        whole = worse_verdict(whole, judge_property(record, name, about, doubted));
    json_set_string(record, "verdict", verdict_names[whole]);
    return whole;
}
