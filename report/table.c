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

static void add_fault(Text *text, Json *record, const Json *fault) {
    Text line = {0};
    say_standing(&line, fault);
    text_printf(&line, "%s%s", line.length ? ", " : "", json_string_at(fault, "title"));
    text_add_paragraph(text, "* ", line.data);
    text_cut(&line, 0);
    say_fault(&line, record, fault);
    text_add_paragraph(text, "  ", line.data);
    text_add_places(text, json_at(fault, "lines"), "  ", 3);
    text_add_command(text, json_string_at(fault, "replay"));
    const Json *worst = worst_finding(record, fault);
    if (severity_of(worst) < severity_of(record_finding(record, json_string_at(fault, "cause")))) {
        text_add(text, "  Its worst effect:\n");
        text_add_command(text, json_string_at(worst, "replay"));
    }
    text_add(text, "\n");
    text_free(&line);
}

static void add_faults(Text *text, Json *record) {
    Json *faults = json_at(record, "faults"), *fixes = describe_fixes(record);
    Severity last = SEVERITY_COUNT;
    if (json_length(faults) > 1)
        text_printf(text, "%zu faults, the worst first.\n\n", json_length(faults));
    each_item (fault, faults) {
        if (severity_of(worst_finding(record, fault)) != last)
            text_printf(text, "%s:\n",
                        severity_words[last = severity_of(worst_finding(record, fault))]);
        add_fault(text, record, fault);
    }
    each_item (fix, fixes) {
        Text line = {0};
        text_printf(&line, "fixed, %s", json_object_get_string(fix));
        text_add_paragraph(text, "* ", line.data);
        text_add(text, "\n");
        text_free(&line);
    }
    json_object_put(fixes);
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

static void add_claims(Text *text, Json *record) {
    static const char *const columns[] = {"function", "field", "refusal", "memory", "states"};
    static const int widths[LENGTH(columns)] = {24, 16, 8, 8, 0};
    Json *rows = tabulate_claims(record), *notes = explain_claims(record);
    for (size_t row = 0; json_length(rows) && row <= json_length(rows); row++) {
        const Json *cells = row ? json_object_array_get_idx(rows, row - 1) : NULL;
        for (size_t i = 0; i < LENGTH(columns); i++) {
            const char *cell =
                cells ? json_object_get_string(json_object_array_get_idx(cells, i)) : columns[i];
            text_add_plain(text, cell);
            text_printf(text, "%*s ", GREATER(widths[i] - (int)strlen(cell), 0), "");
        }
        while (text->data[text->length - 1] == ' ')
            text_cut(text, text->length - 1);
        text_add(text, row < json_length(rows) ? "\n" : "\n\n");
    }
    add_notes(text, "Not proved: ", "", notes);
    text_add(text, json_length(notes) ? "\n" : "");
    json_object_put(rows);
    json_object_put(notes);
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
    add_faults(text, record);
    add_claims(text, record);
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
