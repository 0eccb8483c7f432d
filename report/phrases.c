/* What the table, JUnit and Markdown all say of a record. */
#include "report/record.h"
#include "report/words.h"

#include <math.h>

enum { MOST_MISSED_BYTES = 400 };

const Json *shown_property(const Json *record, PropertyId property) {
    const Json *about = json_at(json_at(record, "properties"), properties[property].name);
    each_item (finding, json_at(record, "findings"))
        if (strcmp(json_string_at(finding, "property"), properties[property].name) == 0)
            return about;
    return property == EXPECTATIONS ? NULL : about;
}

void say_proof(Text *text, const Json *property) {
    const Json *proof = json_at(property, "proof");
    if (!proof) {
        text_add(text, "-");
        return;
    }
    if (json_count_at(proof, "unsound")) {
        text_add(text, "unsound");
        return;
    }
    say_count(text, json_count_at(proof, "proved"));
    text_add(text, " of ");
    say_count(text, json_count_at(proof, "obligations"));
}

const char *verdict_words(const Json *record, int verdict) {
    return verdict == EXIT_HOLDS && json_length(json_at(record, "findings"))
               ? "no new findings"
               : verdict_names[verdict];
}

void say_run(Text *text, const Json *record) {
    const Json *monitor = json_at(record, "monitor");
    text_printf(text, "%s, ", monitor ? json_string_at(monitor, "name") : "nothing yet");
    if (json_at(record, "observer"))
        text_printf(text, "observer %s, defence %s, ",
                    json_string_at(json_at(record, "observer"), "name"),
                    json_string_at(json_at(record, "observer"), "defence"));
    if (json_count_at(record, "steps")) {
        say_count(text, json_count_at(record, "steps"));
        text_add(text, " actions, ");
    }
    text_printf(text, "%.2f s", json_real_at(record, "seconds"));
    if (json_at(record, "seed"))
        text_printf(text, ", seed %s", json_string_at(record, "seed"));
    if (json_at(record, "shard"))
        text_printf(text, ", shard %s/%s", json_string_at(json_at(record, "shard"), "index"),
                    json_string_at(json_at(record, "shard"), "count"));
    if (json_at(record, "runs"))
        text_printf(text, ", %zu run%s", json_length(json_at(record, "runs")),
                    json_length(json_at(record, "runs")) == 1 ? "" : "s");
}

void say_finding(Text *text, const Json *finding) {
    const uint64_t length = json_count_at(finding, "length"),
                   times = json_count_at(finding, "count");
    text_printf(text, "%s breaks %s: \"%s\" %u step%s", json_string_at(finding, "op"),
                json_string_at(finding, "check"), json_string_at(finding, "sentence"),
                (unsigned)length, length == 1 ? "" : "s");
    if (json_at(finding, "answered"))
        text_printf(text, ", answered %s", json_string_at(finding, "answered"));
    if (!json_object_get_boolean(json_at(finding, "from_boot")))
        text_add(text, ", from a state that may be unreachable");
    text_printf(text, ", found by %s", json_string_at(finding, "engine"));
    if (json_at(finding, "source"))
        text_printf(text, " (%s)", json_string_at(finding, "source"));
    if (json_at(finding, "seed"))
        text_printf(text, " with seed %s", json_string_at(finding, "seed"));
    each_item (engine, json_at(finding, "engines"))
        if (strcmp(json_object_get_string(engine), json_string_at(finding, "engine")) != 0)
            text_printf(text, " and by %s", json_object_get_string(engine));
    if (times > 1) {
        text_add(text, ", ");
        say_count(text, times);
        text_add(text, " times");
    }
    if (json_at(finding, "unfinished"))
        text_add(text, ". The run was stopped before it was shrunk; tapc shrink does that");
    if (is_unrepeated(finding))
        text_add(text, ". It did not happen again in a fresh process, so " UNREPEATED);
    text_add(text, ".");
}

static void say_sizes(Text *text, const Json *sizes) {
    static const char *const units[DIMENSION_COUNT] = {"enclaves", "addresses", "pages",
                                                       "registers"};
    for (unsigned i = 0; i < DIMENSION_COUNT; i++) {
        const uint64_t least = json_count_at(json_at(sizes, "least"), dimensions[i].name),
                       most = json_count_at(json_at(sizes, "most"), dimensions[i].name);
        text_add(text, !i ? "" : i + 1 < DIMENSION_COUNT ? ", " : " and ");
        if (least != most)
            text_printf(text, "%u to ", (unsigned)least);
        text_printf(text, "%u %s", (unsigned)most, units[i]);
    }
}

static void say_fuzzing(Text *text, const Json *record) {
    const Json *coverage = json_at(record, "coverage");
    unsigned succeeded = 0, reached = 0;
    for (unsigned op = 0; op < TAPC_OP_COUNT; op++)
        succeeded += json_count_at(json_at(json_at(coverage, "actions"), action_kinds[op].label),
                                   status_names[OK]) > 0;
    for (unsigned i = 0; i < SITUATION_COUNT; i++)
        reached += json_count_at(json_at(coverage, "situations"), situation_names[i]) > 0;
    text_add(text, "Fuzzed: machines of ");
    say_sizes(text, json_at(record, "sizes"));
    text_printf(
        text,
        ". %u of the %u kinds of action succeeded, and the traces reached %u of %u key situations.",
        succeeded, TAPC_OP_COUNT, reached, SITUATION_COUNT);
}

static void say_declines(Text *text, const Json *requests) {
    uint64_t asked = 0, declined = 0;
    each_bit (kind, 1U << ANY_LAUNCH | 1U << ANY_CLONE) {
        asked += json_count_at(json_at(requests, request_names[kind]), "asked");
        declined += json_count_at(json_at(requests, request_names[kind]), "declined");
    }
    if (!declined || !asked)
        return;
    text_printf(text, " The monitor declined %.3g%% of the ",
                100 * (double)declined / (double)asked);
    say_count(text, asked);
    text_add(text, " valid launches and clones.");
}

static void say_sweep(Text *text, const Json *sweep) {
    if (!sweep)
        return;
    text_printf(text, "Swept: %u of %u cases", (unsigned)json_count_at(sweep, "finished"),
                (unsigned)json_count_at(sweep, "cases"));
    if (json_count_at(sweep, "cut_short"))
        text_printf(text, ", of which findings cut short %u",
                    (unsigned)json_count_at(sweep, "cut_short"));
    text_add(text, ".");
}

static void say_unjudged(Text *text, const Json *unjudged) {
    for (unsigned reason = 0; reason < REASON_COUNT; reason++) {
        if (!json_count_at(unjudged, reason_names[reason]))
            continue;
        const bool first = !text->length;
        text_add(text, first ? "Not judged by conformance: " : "; ");
        say_count(text, json_count_at(unjudged, reason_names[reason]));
        text_printf(text, "%s %s", first ? " actions" : "", reason_words[reason]);
    }
    text_add(text, text->length ? "." : "");
}

static void say_harts(Text *text, const Json *coverage) {
    const Json *races = json_at(json_at(coverage, "raw"), "race");
    if (!races)
        return;
    text_add(text, "On two harts: ");
    say_count(text, json_count_at(races, "ok"));
    text_add(text, " races were paused, and ");
    say_count(text, json_count_at(coverage, "rewrites"));
    text_add(text, " requests were rewritten.");
}

static void say_replays(Text *text, const Json *record) {
    const Json *corpus = json_at(record, "corpus"), *guard_tests = json_at(record, "guard_tests");
    if (corpus) {
        const unsigned traces = (unsigned)json_count_at(corpus, "replayed");
        text_printf(text, "Replayed: %u trace%s of the corpus", traces, traces == 1 ? "" : "s");
    }
    if (guard_tests)
        text_printf(text, ", and %u tests that Z3 made for the guards",
                    (unsigned)json_count_at(guard_tests, "run"));
    for (unsigned property = 0; !corpus && property < PROPERTY_COUNT; property++) {
        const Json *about = shown_property(record, (PropertyId)property);
        if (json_at(about, "replayed"))
            text_printf(text, "%s %u for %s", text->length ? "," : "Traces replayed:",
                        (unsigned)json_count_at(about, "replayed"), properties[property].name);
    }
    text_add(text, text->length ? "." : "");
}

static void say_guards(Text *text, const Json *record) {
    const Json *proof = json_at(shown_property(record, INVARIANTS), "proof");
    const size_t exceptions = json_length(json_at(record, "exceptions"));
    text_add(text,
             "Proved: obligations that Z3 showed for any size of machine and length of trace.");
    if (json_count_at(proof, "paths"))
        text_printf(text, " The two back ends were compared on %u paths through the actions.",
                    (unsigned)json_count_at(proof, "paths"));
    if (exceptions)
        text_printf(text, " The premises may rule out %zu kinds of step, which --json lists.",
                    exceptions);
}

static void say_reach(Text *text, const Json *reach) {
    const uint64_t all = json_count_at(reach, "functions"),
                   ran = all - json_length(json_at(reach, "missed"));
    text_printf(text,
                "Reached: %u of the firmware's %u functions (%.0f%%). Not reached:", (unsigned)ran,
                (unsigned)all, floor(100 * (double)ran / (double)all));
    const size_t start = text->length;
    each_item (name, json_at(reach, "missed")) {
        text_add(text, text->length > start ? ", " : " ");
        if (text->length > start + MOST_MISSED_BYTES) {
            text_add(text, "and more, which --json and the report list.");
            return;
        }
        text_add_plain(text, json_object_get_string(name));
    }
    text_add(text, ran == all ? " none." : ".");
}

static void end_line(Json *lines, Text *line) {
    if (line->length)
        json_include(lines, line->data);
    text_cut(line, 0);
}

static bool has_proof(const Json *record) {
    for (unsigned property = 0; property < PROPERTY_COUNT; property++)
        if (json_at(shown_property(record, (PropertyId)property), "proof"))
            return true;
    return false;
}

Json *describe_extent(const Json *record) {
    const Json *coverage = json_at(record, "coverage");
    Json *lines = json_object_new_array();
    Text line = {0};
    if (has_proof(record))
        say_guards(&line, record);
    end_line(lines, &line);
    if (json_at(record, "sizes")) {
        json_include(lines, "Exercised: fuzzed steps that gave the property something to judge.");
        say_fuzzing(&line, record);
        say_declines(&line, json_at(coverage, "requests"));
    }
    end_line(lines, &line);
    say_unjudged(&line, json_at(coverage, "unjudged"));
    end_line(lines, &line);
    say_sweep(&line, json_at(record, "sweep"));
    end_line(lines, &line);
    say_harts(&line, coverage);
    end_line(lines, &line);
    say_searches(&line, record);
    end_line(lines, &line);
    if (json_count_at(json_at(record, "reach"), "functions"))
        say_reach(&line, json_at(record, "reach"));
    end_line(lines, &line);
    say_replays(&line, record);
    end_line(lines, &line);
    text_free(&line);
    return lines;
}
