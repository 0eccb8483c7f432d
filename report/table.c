/* A record for the terminal. */
#include "report/record.h"
#include "report/words.h"

static void add_count(Text *text, int width, const Json *object, const char *key) {
    Text number = {0};
    if (json_at(object, key))
        say_count(&number, json_count_at(object, key));
    text_printf(text, "%*s", width, number.length ? number.data : "-");
    text_free(&number);
}

static void add_coverage(Text *text, Json *coverage) {
    text_printf(text, "%-16s", "action");
    for (unsigned status = 0; status < STATUS_COUNT; status++)
        text_printf(text, "%16s", status_names[status]);
    for (unsigned op = 0; op < OP_COUNT; op++) {
        text_printf(text, "\n%-16s", action_kinds[op].label);
        for (unsigned status = 0; status < STATUS_COUNT; status++)
            add_count(text, 16, json_at(json_at(coverage, "actions"), action_kinds[op].label),
                      status_names[status]);
    }
    text_printf(text, "\n\n%-32s%16s\n", "situation", "reached");
    for (unsigned situation = 0; situation < SITUATION_COUNT; situation++) {
        text_printf(text, "%-32s", situation_names[situation]);
        add_count(text, 16, json_at(coverage, "situations"), situation_names[situation]);
        text_add(text, "\n");
    }
    text_add(text, "\n");
}

/* What a cause says beyond its property and its check. */
static const char *fault_of(const Json *finding) {
    const char *cause = json_string_at(finding, "cause"), *check = strchr(cause, '/');
    return check && strchr(check + 1, '/') ? strchr(check + 1, '/') : cause;
}

/* The worst finding with the same fault, which may be this one. */
static const Json *head_of(Json *findings, const Json *finding) {
    each_item (other, findings)
        if (strcmp(fault_of(other), fault_of(finding)) == 0 &&
            is_known_finding(other) == is_known_finding(finding) &&
            is_unrepeated(other) == is_unrepeated(finding) &&
            (other == finding ||
             strcmp(json_string_at(other, "property"), json_string_at(finding, "property")) != 0))
            return other == finding ? finding : head_of(findings, other);
    return finding;
}

static void add_finding(Text *text, Json *findings, const Json *finding) {
    Text line = {0};
    text_printf(&line, "%s%s%s: ", json_string_at(finding, "baseline"),
                json_at(finding, "baseline") ? ", " : "", json_string_at(finding, "property"));
    say_finding(&line, finding);
    text_add_paragraph(text, "* ", line.data);
    text_add_command(text, json_string_at(finding, "replay"));
    each_item (other, findings) {
        if (other == finding || head_of(findings, other) != finding)
            continue;
        text_cut(&line, 0);
        text_printf(&line, "The same fault breaks %s (%s):", json_string_at(other, "property"),
                    json_string_at(other, "check"));
        text_add_paragraph(text, "  ", line.data);
        text_add_command(text, json_string_at(other, "replay"));
    }
    text_add(text, "\n");
    text_free(&line);
}

static void add_findings(Text *text, Json *record) {
    Json *findings = json_at(record, "findings");
    Text line = {0};
    Severity last = SEVERITY_COUNT;
    if (json_length(findings) > 1)
        text_add(text, "Findings, the worst first.\n\n");
    each_item (finding, findings) {
        if (head_of(findings, finding) != finding)
            continue;
        if (severity_of(finding) != last)
            text_printf(text, "%s:\n", severity_words[last = severity_of(finding)]);
        add_finding(text, findings, finding);
    }
    each_item (fixed, json_at(record, "fixed")) {
        text_cut(&line, 0);
        text_printf(&line, "fixed, %s: %s no longer breaks %s.", json_string_at(fixed, "property"),
                    json_string_at(fixed, "trace"), json_string_at(fixed, "check"));
        text_add_paragraph(text, "* ", line.data);
        text_add(text, "\n");
    }
    text_free(&line);
}

static void add_notes(Text *text, const char *lead, const char *subject, Json *notes) {
    Text line = {0};
    each_item (note, notes) {
        text_cut(&line, 0);
        text_printf(&line, "%s%s%s", subject, *subject ? ": " : "",
                    note ? json_object_get_string(note) : "");
        text_add_paragraph(text, lead, line.data);
    }
    text_free(&line);
}

static void add_row(Text *text, const char *name, const Json *about, bool colour) {
    const char *verdict = json_string_at(about, "verdict");
    Text proof = {0};
    say_proof(&proof, about);
    text_printf(text, "%-17s", name);
    say_verdict(text, verdict, verdict_named(verdict), colour);
    text_printf(text, "%*s", 27 - (int)strlen(verdict), proof.data);
    add_count(text, 18, json_at(about, "fuzzed"), "actions");
    add_count(text, 17, json_at(about, "fuzzed"), "exercised");
    text_add(text, "\n");
    text_free(&proof);
}

static void add_properties(Text *text, Json *record, bool colour) {
    text_printf(text, "%-17s%-12s%15s%18s%17s\n", "property", "verdict", "proved", "actions fuzzed",
                "exercised");
    for (unsigned property = 0; property < PROPERTY_COUNT; property++)
        if (shown_property(record, (PropertyId)property))
            add_row(text, properties[property].name, shown_property(record, (PropertyId)property),
                    colour);
    text_add(text, "\n");
}

static void add_extent(Text *text, Json *record, bool detail) {
    Json *lines = describe_extent(record);
    each_item (line, lines)
        text_add_paragraph(text, "", json_object_get_string(line));
    if (json_at(record, "coverage") && !detail)
        text_add(text, "--coverage prints the counts by action and situation; " SUMMARY_NAME
                       " has them too.\n");
    text_add(text, json_length(lines) ? "\n" : "");
    json_object_put(lines);
}

void text_add_table(Text *text, Json *record, bool detail, bool colour) {
    Json *all = json_object_in(record, "properties");
    if (detail && json_at(record, "coverage"))
        add_coverage(text, json_at(record, "coverage"));
    add_findings(text, record);
    add_properties(text, record, colour);
    add_extent(text, record, detail);
    Json *untested = fold_untested(record);
    add_notes(text, "Not tested: ", "", untested);
    json_object_put(untested);
    add_notes(text, "In doubt: ", "", json_at(record, "doubts"));
    json_object_object_foreach (all, name, about)
        if (verdict_named(json_string_at(about, "verdict")) != EXIT_VIOLATED)
            add_notes(text, "In doubt: ", name, json_at(about, "doubts"));
    const int verdict = verdict_named(json_string_at(record, "verdict"));
    const char *word = verdict_words(record, verdict);
    Text line = {0}, folded = {0};
    text_printf(&line, "%s: ", word);
    say_run(&line, record);
    text_add_paragraph(&folded, "", line.data);
    say_verdict(text, word, verdict, colour);
    text_add(text, folded.data + strlen(word));
    text_free(&line);
    text_free(&folded);
}
