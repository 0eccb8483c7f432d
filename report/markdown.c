/* A record as Markdown, for the page of a CI job. */
#include "report/record.h"
#include "report/words.h"

static void add_item(Text *text, const char *lead, const char *words) {
    text_printf(text, "- %s", lead);
    text_add_markdown(text, words);
    text_add(text, "\n");
}

static void add_notes(Text *text, const char *lead, Json *notes) {
    each_item (note, notes)
        add_item(text, lead, note ? json_object_get_string(note) : "");
}

static void add_properties(Text *text, Json *record) {
    text_add(text, "| Property | Verdict | Proved | Actions fuzzed | Exercised |\n"
                   "| --- | --- | ---: | ---: | ---: |\n");
    for (unsigned property = 0; property < PROPERTY_COUNT; property++) {
        const Json *about = shown_property(record, (PropertyId)property);
        if (!about)
            continue;
        text_printf(text, "| %s | %s | ", properties[property].name,
                    json_string_at(about, "verdict"));
        say_proof(text, about);
        text_add(text, " | ");
        say_count(text, json_count_at(json_at(about, "fuzzed"), "actions"));
        text_add(text, " | ");
        say_count(text, json_count_at(json_at(about, "fuzzed"), "exercised"));
        text_add(text, " |\n");
    }
}

static void add_coverage(Text *text, const Json *coverage) {
    text_add(text, "\n<details><summary>What fuzzing exercised</summary>\n\n| Action |");
    for (unsigned status = 0; status < STATUS_COUNT; status++)
        text_printf(text, " `%s` |", status_names[status]);
    text_add(text, "\n| --- |");
    for (unsigned status = 0; status < STATUS_COUNT; status++)
        text_add(text, " ---: |");
    for (unsigned op = 0; op < OP_COUNT; op++) {
        const Json *counts = json_at(json_at(coverage, "actions"), action_kinds[op].label);
        text_printf(text, "\n| `%s` |", action_kinds[op].label);
        for (unsigned status = 0; status < STATUS_COUNT; status++) {
            text_add(text, " ");
            say_count(text, json_count_at(counts, status_names[status]));
            text_add(text, " |");
        }
    }
    text_add(text, "\n\n| Situation | Reached |\n| --- | ---: |\n");
    for (unsigned i = 0; i < SITUATION_COUNT; i++) {
        text_printf(text, "| `%s` | ", situation_names[i]);
        say_count(text, json_count_at(json_at(coverage, "situations"), situation_names[i]));
        text_add(text, " |\n");
    }
    text_add(text, "\n</details>\n");
}

static void add_claims(Text *text, Json *record) {
    Json *rows = tabulate_claims(record), *notes = explain_claims(record);
    if (json_length(rows))
        text_add(text, "\n<details><summary>Single calls, for all values</summary>\n\n"
                       "| Function | Field | Refusal | Memory | States |\n"
                       "| --- | --- | --- | --- | --- |\n");
    each_item (row, rows) {
        each_item (cell, row) {
            text_add(text, "| ");
            text_add_markdown(text, json_object_get_string(cell));
            text_add(text, " ");
        }
        text_add(text, row_at + 1 < json_length(rows) ? "|\n" : "|\n\n");
    }
    add_notes(text, "Not proved: ", notes);
    text_add(text, json_length(rows) ? "\n</details>\n" : "");
    json_object_put(rows);
    json_object_put(notes);
}

static const char *lead_of(const Json *fault) {
    if (is_known_finding(fault))
        return "Known: ";
    if (is_unrepeated(fault))
        return "In doubt: ";
    return json_at(fault, "baseline") ? "**New:** " : "**Violated:** ";
}

static void add_faults(Text *text, Json *record) {
    Json *fixes = describe_fixes(record);
    if (json_length(json_at(record, "faults")) > 1)
        text_add(text, "Faults, the worst first:\n\n");
    each_item (fault, json_at(record, "faults")) {
        Text line = {0};
        text_add(&line, json_string_at(fault, "title"));
        if (json_at(fault, "grown"))
            text_printf(&line, " (%s than in the baseline)", json_string_at(fault, "grown"));
        text_printf(&line, ". %s; ", severity_words[severity_of(worst_finding(record, fault))]);
        say_fault(&line, record, fault);
        text_printf(&line, " Trace: %s", json_string_at(fault, "trace"));
        add_item(text, lead_of(fault), line.data);
        text_free(&line);
    }
    add_notes(text, "Fixed: ", fixes);
    json_object_put(fixes);
}

void text_add_job_summary(Text *text, Json *record) {
    const int verdict = verdict_named(json_string_at(record, "verdict"));
    Text line = {0};
    text_printf(text, "## tapc: %s\n\n", verdict_words(record, verdict));
    say_run(&line, record);
    text_add(text, "Checked: ");
    text_add_markdown(text, line.data);
    text_add(text, "\n\n");
    add_properties(text, record);
    text_add(text, "\n");
    add_faults(text, record);
    add_notes(text, "In doubt: ", json_at(record, "doubts"));
    for (unsigned property = 0; property < PROPERTY_COUNT; property++) {
        text_cut(&line, 0);
        text_printf(&line, "In doubt, %s: ", properties[property].name);
        add_notes(
            text, line.data,
            json_at(json_at(json_at(record, "properties"), properties[property].name), "doubts"));
    }
    Json *untested = fold_untested(record);
    add_notes(text, "Not tested: ", untested);
    json_object_put(untested);
    Json *extent = describe_extent(record);
    add_notes(text, "", extent);
    json_object_put(extent);
    add_claims(text, record);
    if (json_at(record, "coverage"))
        add_coverage(text, json_at(record, "coverage"));
    text_free(&line);
}
