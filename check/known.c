#include "check/known.h"

#include "check/fault.h"

void known_open(Known *known) {
    *known = (Known){json_object_new_array(), json_object_new_array(), json_object_new_array()};
}

void known_close(Known *known) {
    json_object_put(known->causes);
    json_object_put(known->findings);
    json_object_put(known->held);
}

bool knows_fault(const Known *known, const char *fault) {
    each_item (old, known->findings)
        if (strcmp(fault_of(old), fault) == 0)
            return true;
    return false;
}

bool is_found_only_by(const Json *finding, const char *engine) {
    return strcmp(json_string_at(finding, "engine"), engine) == 0 &&
           json_length(json_at(finding, "engines")) <= 1;
}

/*
 * Which effects of a fault random traces meet is chance if the plug-in is unchanged, and so is what
 * a race leads to, or a field that is not checked, beyond the memory that it names. The sweep and
 * the stored traces are the same each time, so only they can show that the harm has grown.
 */
static bool is_chance(const Known *known, const Json *finding) {
    const bool is_stray = json_at(finding, "field") && !json_at(finding, "scope");
    const bool is_race = strstr(fault_of(finding), "race/");
    return ((known->swept && (is_stray || is_race)) || known->same_plug_in) &&
           is_found_only_by(finding, "fuzz");
}

Novelty novelty_of(const Known *known, const Json *finding) {
    const bool has_cause = json_has(known->causes, json_string_at(finding, "cause"));
    const char *scope = json_string_at(finding, "scope");
    bool as_bad = has_cause, as_wide = has_cause || !*scope;
    if (!has_cause && !knows_fault(known, fault_of(finding)))
        return NEW_FAULT;
    if (known->same_image || is_chance(known, finding))
        return NOT_NEW;
    each_item (old, known->findings) {
        if (strcmp(fault_of(old), fault_of(finding)) != 0)
            continue;
        as_bad |= severity_of(old) <= severity_of(finding);
        as_wide |= strcmp(json_string_at(old, "scope"), scope) == 0;
    }
    if (!as_bad)
        return WORSE_FAULT;
    return as_wide && !json_has(known->held, json_string_at(finding, "source")) ? NOT_NEW
                                                                                : WIDER_FAULT;
}
