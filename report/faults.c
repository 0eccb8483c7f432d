/* The faults of a record. They are worked out from its findings, so old records have them too. */
#include "check/fault.h"
#include "report/record.h"

static bool is_of(const Json *finding, const char *fault) {
    return strcmp(fault_of(finding), fault) == 0;
}

/* A fault is told by what fails the run, if anything does, and then by the shortest trace. */
static bool tells_better(const Json *finding, const Json *than) {
    if (is_firmer(finding, than) || is_firmer(than, finding))
        return is_firmer(finding, than);
    return json_count_at(finding, "length") < json_count_at(than, "length");
}

static int weight_of(const Json *finding) {
    return is_known_finding(finding) ? 0 : is_unrepeated(finding) ? 1 : 2;
}

static void copy_keys(Json *fault, const Json *finding) {
    static const char *const keys[] = {"cause",    "trace", "length",     "replay", "repeats",
                                       "baseline", "grown", "unfinished", "lines"};
    for (size_t i = 0; i < LENGTH(keys); i++)
        if (json_at(finding, keys[i]))
            json_object_object_add(fault, keys[i], json_copy(json_at(finding, keys[i])));
}

static void set_title(Json *fault, const Json *finding) {
    Text title = {0};
    if (json_at(finding, "title"))
        text_add(&title, json_string_at(finding, "title"));
    else
        text_printf(&title, "%s: breaks %s", fault_of(finding), json_string_at(finding, "check"));
    json_set_string(fault, "title", title.data);
    text_free(&title);
}

/* The worst finding of the fault that is as new as this one. */
static const Json *worst_like(Json *findings, const Json *like) {
    each_item (finding, findings)
        if (is_of(finding, fault_of(like)) && weight_of(finding) == weight_of(like))
            return finding;
    return like;
}

/* `worst` is the first of the fault's findings. */
static Json *describe_fault(Json *findings, const Json *worst) {
    Json *fault = json_object_new_object();
    const Json *best = worst;
    json_set_string(fault, "id", fault_of(worst));
    each_item (finding, findings) {
        if (!is_of(finding, fault_of(worst)))
            continue;
        if (weight_of(finding) != weight_of(best) ? weight_of(finding) > weight_of(best)
                                                  : tells_better(finding, best))
            best = finding;
        json_include(json_array_in(fault, "properties"), json_string_at(finding, "property"));
        json_include(json_array_in(fault, "causes"), json_string_at(finding, "cause"));
        json_add_count(fault, "count", json_count_at(finding, "count"));
    }
    set_title(fault, worst_like(findings, best));
    json_set_string(fault, "severity", severity_names[severity_of(worst)]);
    copy_keys(fault, best);
    return fault;
}

static bool has_item(Json *list, const char *key, const char *value) {
    each_item (item, list)
        if (strcmp(json_string_at(item, key), value) == 0)
            return true;
    return false;
}

/* Its own traces hold, but another trace or another shard may have shown it. */
static void revoke_fixes(Json *record) {
    Json *fixed = json_at(record, "fixed");
    each_item (finding, json_at(record, "findings"))
        for (size_t i = json_length(fixed); !is_unfinished(finding) && i-- > 0;)
            if (is_of(finding, json_string_at(json_object_array_get_idx(fixed, i), "fault")))
                json_object_array_del_idx(fixed, i, 1);
}

void record_faults(Json *record) {
    Json *faults = json_object_new_array(), *findings = json_at(record, "findings");
    each_item (finding, findings)
        if (!has_item(faults, "id", fault_of(finding)))
            json_object_array_add(faults, describe_fault(findings, finding));
    json_object_object_add(record, "faults", faults);
    revoke_fixes(record);
}

const Json *worst_finding(Json *record, const Json *fault) {
    each_item (finding, json_at(record, "findings"))
        if (is_of(finding, json_string_at(fault, "id")))
            return finding;
    return NULL;
}

void say_standing(Text *text, const Json *fault) {
    text_printf(text, "%s%s%s", json_string_at(fault, "baseline"),
                json_at(fault, "grown") ? ", " : "", json_string_at(fault, "grown"));
}

void say_fault(Text *text, Json *record, const Json *fault) {
    const Json *told = record_finding(record, json_string_at(fault, "cause"));
    Json *others = json_object_new_array();
    text_printf(text, "%s: ", json_string_at(told, "property"));
    say_finding(text, told);
    each_item (finding, json_at(record, "findings")) {
        Text words = {0};
        text_printf(&words, "%s (%s)", json_string_at(finding, "property"),
                    json_string_at(finding, "check"));
        if (is_of(finding, json_string_at(fault, "id")) &&
            (strcmp(json_string_at(finding, "property"), json_string_at(told, "property")) != 0 ||
             strcmp(json_string_at(finding, "check"), json_string_at(told, "check")) != 0))
            json_include(others, words.data);
        text_free(&words);
    }
    each_item (other, others)
        text_printf(text, "%s%s", other_at ? ", " : " The same fault breaks ",
                    json_object_get_string(other));
    text_add(text, json_length(others) ? "." : "");
    json_object_put(others);
}

Json *describe_fixes(const Json *record) {
    Json *lines = json_object_new_array(), *told = json_object_new_array();
    each_item (fixed, json_at(record, "fixed")) {
        Text line = {0};
        if (json_at(fixed, "title"))
            text_printf(&line, "%s. ", json_string_at(fixed, "title"));
        text_printf(&line, "%s no longer breaks %s.", json_string_at(fixed, "trace"),
                    json_string_at(fixed, "check"));
        if (!json_has(told, json_string_at(fixed, "fault")))
            json_include(lines, line.data);
        if (json_at(fixed, "fault"))
            json_include(told, json_string_at(fixed, "fault"));
        text_free(&line);
    }
    json_object_put(told);
    return lines;
}
