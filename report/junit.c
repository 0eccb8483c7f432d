/*
 * A record as JUnit XML: a test case for each property and for each fault. A doubt is an error,
 * since CI systems show a skipped test as a pass; only a known fault is skipped.
 */
#include "report/record.h"

typedef struct {
    Text cases;
    unsigned tests, failures, errors, skipped;
} Suite;

static void add_case(Suite *suite, const char *group, const char *name, const char *element,
                     const char *message, const char *body) {
    Text *out = &suite->cases;
    suite->tests++;
    text_add(out, "    <testcase classname=\"tapc.");
    text_add_xml(out, group);
    text_add(out, "\" name=\"");
    text_add_xml(out, name);
    if (!element) {
        text_add(out, "\" time=\"0\"/>\n");
        return;
    }
    suite->failures += *element == 'f';
    suite->errors += *element == 'e';
    suite->skipped += *element == 's';
    text_printf(out, "\" time=\"0\">\n      <%s message=\"", element);
    text_add_xml(out, message);
    text_add(out, "\">");
    text_add_xml(out, body);
    text_printf(out, "</%s>\n    </testcase>\n", element);
}

static void add_lines(Text *text, Json *lines) {
    each_item (line, lines)
        text_printf(text, "%s\n", line ? json_object_get_string(line) : "");
}

/* GitLab shows only the body. It is also a script: comments, and the command that replays it. */
static void add_fault(Suite *suite, Json *record, const Json *fault) {
    Text words = {0}, folded = {0}, body = {0};
    text_printf(&words, "%s. %s", json_string_at(fault, "title"),
                severity_words[severity_of(worst_finding(record, fault))]);
    if (json_at(fault, "grown"))
        text_printf(&words, ", %s than in the baseline", json_string_at(fault, "grown"));
    text_add(&words, "; ");
    say_fault(&words, record, fault);
    text_add_paragraph(&folded, "", words.data);
    for (const char *line = folded.data; *line; line += strcspn(line, "\n") + 1)
        text_printf(&body, "# %.*s\n", (int)strcspn(line, "\n"), line);
    text_add(&body, json_string_at(fault, "replay"));
    add_case(suite, "faults", json_string_at(fault, "id"),
             is_unrepeated(fault)      ? "error"
             : is_known_finding(fault) ? "skipped"
                                       : "failure",
             words.data, body.data);
    text_free(&words);
    text_free(&folded);
    text_free(&body);
}

static void add_property(Suite *suite, Json *record, const char *name, const Json *about) {
    const char *verdict = json_string_at(about, "verdict");
    Text words = {0};
    if (strcmp(verdict, verdict_names[EXIT_INCONCLUSIVE]) == 0) {
        add_lines(&words, json_at(record, "doubts"));
        add_lines(&words, json_at(about, "doubts"));
        add_case(suite, name, name, "error", verdict, text_string(&words));
    } else if (verdict_named(verdict) == EXIT_HOLDS) {
        add_case(suite, name, name, NULL, NULL, NULL);
    }
    text_free(&words);
}

void text_add_junit(Text *text, Json *record) {
    Suite suite = {0};
    json_object_object_foreach (json_object_in(record, "properties"), name, about)
        add_property(&suite, record, name, about);
    each_item (fault, json_at(record, "faults"))
        add_fault(&suite, record, fault);
    if (!suite.errors && verdict_named(json_string_at(record, "verdict")) == EXIT_INCONCLUSIVE) {
        Text doubts = {0};
        add_lines(&doubts, json_at(record, "doubts"));
        add_case(&suite, "run", "run", "error", "the run tested nothing, or did not finish",
                 text_string(&doubts));
        text_free(&doubts);
    }
    text_printf(text,
                "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
                "  <testsuite name=\"tapc\" tests=\"%u\" failures=\"%u\" errors=\"%u\" "
                "skipped=\"%u\" time=\"%.3f\">\n%s    <system-out>",
                suite.tests, suite.failures, suite.errors, suite.skipped,
                json_real_at(record, "seconds"), suite.cases.data);
    text_cut(&suite.cases, 0);
    say_run(&suite.cases, record);
    text_add_xml(text, suite.cases.data);
    text_add(text, "</system-out>\n  </testsuite>\n</testsuites>\n");
    text_free(&suite.cases);
}
