/* A record as SARIF 2.1.0: a rule for each check that failed, and a result for each fault. */
#include "report/record.h"

#include <ctype.h>

#define SCHEMA \
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"

static Json *add_object(Json *object, const char *key) {
    Json *item = json_object_new_object();
    json_object_array_add(json_array_in(object, key), item);
    return item;
}

/* In a message, brackets would start a link and braces a placeholder. */
static void set_message(Json *object, const char *key, const char *words) {
    Text plain = {0}, text = {0};
    text_add_plain(&plain, words);
    for (const char *at = text_string(&plain); *at; at++) {
        if (strchr("[]\\{}", *at))
            text_append(&text, strchr("{}", *at) ? at : "\\", 1);
        text_append(&text, at, 1);
    }
    json_set_string(json_object_in(object, key), "text", text_string(&text));
    text_free(&plain);
    text_free(&text);
}

static void set_file(Json *location, const char *path) {
    Json *artifact =
        json_object_in(json_object_in(location, "physicalLocation"), "artifactLocation");
    Text uri = {0};
    text_add(&uri, *path == '/' ? "file://" : "");
    for (const char *at = path; *at; at++)
        text_printf(&uri, isalnum((uint8_t)*at) || strchr("/-._~", *at) ? "%c" : "%%%02X",
                    (uint8_t)*at);
    json_set_string(artifact, "uri", text_string(&uri));
    json_set_string(artifact, "uriBaseId", *path == '/' ? NULL : "%SRCROOT%");
    text_free(&uri);
}

static void describe_place(Json *location, const Json *place) {
    set_file(location, json_string_at(place, "file"));
    json_set_count(json_object_in(json_at(location, "physicalLocation"), "region"), "startLine",
                   json_count_at(place, "line"));
    set_message(location, "message", json_string_at(place, "role"));
    if (!json_at(place, "function"))
        return;
    Json *function = add_object(location, "logicalLocations");
    json_set_string(function, "name", json_string_at(place, "function"));
    json_set_string(function, "kind", "function");
}

/* A code host drops a result that has no file, so without a line it gets its trace. */
static void add_places(Json *result, const Json *fault) {
    each_item (place, json_at(fault, "lines")) {
        if (!json_count_at(place, "line"))
            continue;
        Json *location =
            add_object(result, json_at(result, "locations") ? "relatedLocations" : "locations");
        json_set_count(location, "id", place_at);
        describe_place(location, place);
    }
    if (!json_at(result, "locations"))
        set_file(add_object(result, "locations"), json_string_at(fault, "trace"));
}

static void add_rule(Json *driver, const Json *finding) {
    const char *check = json_string_at(finding, "check");
    each_item (rule, json_at(driver, "rules"))
        if (strcmp(json_string_at(rule, "id"), check) == 0)
            return;
    Json *rule = add_object(driver, "rules");
    json_set_string(rule, "id", check);
    set_message(rule, "shortDescription",
                json_at(finding, "sentence") ? json_string_at(finding, "sentence") : check);
    json_include(json_array_in(json_object_in(rule, "properties"), "tags"), "security");
}

static void add_result(Json *run, Json *record, const Json *fault) {
    const Json *finding = record_finding(record, json_string_at(fault, "cause"));
    Json *result = add_object(run, "results");
    Text words = {0};
    add_rule(json_at(json_at(run, "tool"), "driver"), finding);
    json_set_string(result, "ruleId", json_string_at(finding, "check"));
    json_set_string(result, "level",
                    is_known_finding(fault) ? "note"
                    : is_unrepeated(fault)  ? "warning"
                                            : "error");
    text_printf(&words, "%s. ", json_string_at(fault, "title"));
    say_fault(&words, record, fault);
    text_printf(&words, " To reproduce: %s", json_string_at(fault, "replay"));
    set_message(result, "message", words.data);
    add_places(result, fault);
    json_set_string(json_object_in(result, "partialFingerprints"), "tapcFault/v1",
                    json_string_at(fault, "id"));
    if (json_at(fault, "baseline"))
        json_set_string(result, "baselineState",
                        is_known_finding(fault)   ? "unchanged"
                        : json_at(fault, "grown") ? "updated"
                                                  : "new");
    json_set_string(json_object_in(result, "properties"), "severity",
                    json_string_at(fault, "severity"));
    text_free(&words);
}

/* An inconclusive run must not look like a clean one. */
static void add_invocation(Json *run, const Json *record) {
    Json *invocation = add_object(run, "invocations");
    json_set_flag(invocation, "executionSuccessful",
                  verdict_named(json_string_at(record, "verdict")) != EXIT_INCONCLUSIVE);
    each_item (doubt, json_at(record, "doubts"))
        set_message(add_object(invocation, "toolExecutionNotifications"), "message",
                    doubt ? json_object_get_string(doubt) : "");
}

void text_add_sarif(Text *text, Json *record) {
    Json *log = json_object_new_object();
    json_set_string(log, "$schema", SCHEMA);
    json_set_string(log, "version", "2.1.0");
    Json *run = add_object(log, "runs"),
         *driver = json_object_in(json_object_in(run, "tool"), "driver");
    json_set_string(driver, "name", "tapc");
    json_set_string(driver, "version", TAPC_VERSION);
    add_invocation(run, record);
    json_array_in(run, "results");
    each_item (fault, json_at(record, "faults"))
        add_result(run, record, fault);
    text_add_record(text, log);
    json_object_put(log);
}
