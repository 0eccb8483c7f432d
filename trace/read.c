/* A whole trace from JSON: first all but the steps, then the steps one by one. */
#include "base/file.h"
#include "trace/values.h"

int find_property(const char *name, unsigned count) {
    const char *names[PROPERTY_COUNT] = {0};
    for (unsigned i = 0; i < count; i++)
        names[i] = properties[i].name;
    return find_name(name, names, count, "property");
}

static bool read_property(Member member, unsigned count, PropertyId *property) {
    const char *name = NULL;
    if (!read_string(member, &name) || !name)
        return !member.value;
    const int found = find_property(name, count);
    *property = (PropertyId)found;
    return found >= 0 || failed_at(member);
}

static bool keep_string(Member member, Trace *trace, const char **kept) {
    const char *string = NULL;
    const bool ok = read_string(member, &string);
    *kept = arena_string(&trace->arena, string);
    return ok;
}

static bool read_failure(Member member, Trace *trace) {
    static const char *const keys[] = {"property", "check", "step", "side", "sentence", "fault"};
    Member members[LENGTH(keys)];
    uint64_t step = 0;
    const bool ok = read_members(member, keys, LENGTH(keys), members) &&
                    require_member(&members[0], "property", key_line(member.key)) &&
                    require_member(&members[1], "check", key_line(member.key)) &&
                    read_property(members[0], PROPERTY_COUNT, &trace->failure.property) &&
                    keep_string(members[1], trace, &trace->failure.check) &&
                    read_number(members[2], 0, MAX_TRACE_STEPS, &step) &&
                    read_name(members[3], side_names, LENGTH(side_names), &trace->failure.sides) &&
                    keep_string(members[4], trace, &trace->failure.sentence) &&
                    keep_string(members[5], trace, &trace->failure.fault);
    trace->failure.step = step;
    return ok;
}

static bool read_origin(Member member, Trace *trace) {
    static const char *const keys[] = {"engine", "seed", "monitor"};
    Member members[LENGTH(keys)];
    return read_members(member, keys, LENGTH(keys), members) &&
           keep_string(members[0], trace, &trace->origin.engine) &&
           read_number(members[1], 0, UINT64_MAX, &trace->origin.seed) &&
           keep_string(members[2], trace, &trace->origin.monitor);
}

/* Comes first, so that a newer or foreign file is not blamed for its keys. */
static bool check_format(Json *header) {
    if (!json_object_is_type(header, json_type_object))
        return failed("a trace is a JSON object, with \"format\": \"tapc-trace\"");
    json_object_object_foreach (header, label, value) {
        const Member member = {label, value};
        const char *format = "tapc-trace";
        uint64_t version = TRACE_VERSION;
        if ((strcasecmp(key_name(label), "format") == 0 && !read_string(member, &format)) ||
            (strcasecmp(key_name(label), "version") == 0 &&
             !read_number(member, 1, UINT32_MAX, &version)))
            return false;
        if (strcasecmp(format, "tapc-trace") != 0)
            return failed("must be \"tapc-trace\", not \"%.60s\"", format) || failed_at(member);
        if (version > TRACE_VERSION)
            return failed("%u is newer than this tapc, which reads version %d", (unsigned)version,
                          TRACE_VERSION) ||
                   failed_at(member);
    }
    return true;
}

static bool read_header(Json *header, const Cursor *steps, Trace *trace) {
    enum { FORMAT, VERSION, STEPS, SIZE, PROPERTY, DESCRIPTION, START, FAILURE, ORIGIN, OBSERVER };
    static const char *const keys[] = {"format",   "version",     "steps",  "size",
                                       "property", "description", "start",  "failure",
                                       "origin",   "observer",    "$schema"};
    Member members[LENGTH(keys)];
    bool ok =
        check_format(header) && read_members((Member){"", header}, keys, LENGTH(keys), members);
    for (unsigned i = FORMAT; ok && i <= STEPS; i++)
        ok = require_member(&members[i], keys[i], 1);
    return ok && (steps->at || failed("must be a list") || failed_at(members[STEPS])) &&
           read_size(members[SIZE], &trace->size) &&
           read_property(members[PROPERTY], EXPECTATIONS, &trace->property) &&
           keep_string(members[DESCRIPTION], trace, &trace->description) &&
           (!members[OBSERVER].value || read_observer(members[OBSERVER], trace)) &&
           read_start(members[START], trace) &&
           (!members[FAILURE].value || read_failure(members[FAILURE], trace)) &&
           (!members[ORIGIN].value || read_origin(members[ORIGIN], trace));
}

static bool read_steps(Cursor *cursor, Trace *trace) {
    if (cursor->items > MAX_TRACE_STEPS)
        return failed("more than the limit of %d steps", MAX_TRACE_STEPS);
    cursor->at++;
    while (scan_peek(cursor) != ']') {
        const size_t line = cursor->line;
        Json *json;
        Step step;
        const bool ok = scan_value(cursor, &json, NULL) && read_step(json, line, trace, &step);
        json_object_put(json);
        if (!ok)
            return failed_in("step %zu", trace->count + 1);
        trace_append(trace, &step);
        const char next = scan_peek(cursor);
        if (next != ',' && next != ']')
            return failed("step %zu: line %zu: a comma must follow the step", trace->count,
                          cursor->line);
        cursor->at += next == ',';
    }
    return true;
}

bool trace_parse(const Text *bytes, Trace *trace) {
    trace_begin(trace, &DEFAULT_SIZE, SCENARIO);
    Text converted = {0};
    Cursor cursor, steps = {0};
    Json *header = NULL;
    const bool ok =
        decode_text(bytes, &converted, &cursor, &trace->line_not_utf8) &&
        scan_value(&cursor, &header, &steps) &&
        (!scan_peek(&cursor) || failed("line %zu: text follows the trace", cursor.line)) &&
        read_header(header, &steps, trace) && read_steps(&steps, trace) && check_races(trace);
    json_object_put(header);
    text_free(&converted);
    return ok;
}

static void warn_of_guess(const char *name, size_t line, const char *guess) {
    Text text = {0};
    text_add(&text, "tapc: ");
    text_add_plain(&text, name);
    text_printf(&text, ": line %zu %s\n", line, guess);
    text_flush(&text, stderr);
    text_free(&text);
}

bool trace_read(const char *path, Trace *trace) {
    const char *name = strcmp(path, "-") == 0 ? "standard input" : path;
    Text bytes = {0};
    ambiguous_line = 0;
    const bool found = file_read(path, MAX_TRACE_BYTES, &bytes);
    const bool ok = found && (trace_parse(&bytes, trace) || failed_in("%s", name));
    if (found && trace->line_not_utf8)
        warn_of_guess(name, trace->line_not_utf8,
                      "is not UTF-8, so the file is read as Windows-1252");
    if (ambiguous_line)
        warn_of_guess(
            name, ambiguous_line,
            "has a number with a leading zero, which is ambiguous. It is read as decimal; "
            "leave out the zero, or write 0x for hexadecimal");
    text_free(&bytes);
    return ok;
}
