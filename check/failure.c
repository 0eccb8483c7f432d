#include "check/failure.h"

#include "base/file.h"

#define RESULT_CHECK(tag, severity, equation, name, sentence) {name, sentence, equation},
const Check result_checks[RESULT_CHECK_COUNT] = {RESULT_CHECKS(RESULT_CHECK)};

bool is_fatal(const char *check) {
    return strcmp(check, result_checks[NO_CRASH].name) == 0 ||
           strcmp(check, result_checks[NO_HANG].name) == 0;
}

unsigned properties_for(PropertyId property, const char *check) {
    /* A crash or a hang is always noticed, and a wrong result before it must not hide it. */
    return is_fatal(check) ? 0 : 1U << property & ALL_PROPERTIES;
}

void record_failure(Trace *trace, const Failure *failure) {
    trace->count = failure->step;
    trace->failure.property = failure->property;
    trace->failure.check = failure->check->name;
    trace->failure.sentence = failure->check->sentence;
    trace->failure.step = failure->step;
    trace->failure.sides = trace->property == SCENARIO ? 0 : failure->sides;
}

static const char *op_label(const Failure *failure) {
    return failure->op < OP_COUNT ? action_kinds[failure->op].label : "boot";
}

/* Parts that do not apply are null. */
typedef struct {
    const char *parts[8];
} Cause;

static Cause cause_of(const Failure *failure) {
    return (Cause){{properties[failure->property].name, failure->check->name, op_label(failure),
                    failure->guard ? failure->guard->reason : NULL,
                    observers[failure->observer].defence}};
}

bool same_cause(const Failure *a, const Failure *b) {
    if (a->property != b->property)
        return false;
    const Cause one = cause_of(a), other = cause_of(b);
    for (size_t i = 0; i < LENGTH(one.parts); i++)
        if (one.parts[i] != other.parts[i] &&
            !(one.parts[i] && other.parts[i] && strcmp(one.parts[i], other.parts[i]) == 0))
            return false;
    return true;
}

void text_add_cause(Text *text, const Failure *failure) {
    const Cause cause = cause_of(failure);
    for (size_t i = 0; i < LENGTH(cause.parts); i++)
        if (cause.parts[i])
            text_printf(text, "%s%s", i ? "/" : "", cause.parts[i]);
}

/* The name leaves out where the trace came from, so that one found twice is stored once. */
static void add_file_name(Text *name, const Trace *trace, const Failure *failure) {
    Trace bare = *trace;
    Text content = {0};
    bare.origin.engine = NULL;
    text_add_trace(&content, &bare);
    text_printf(name, "%s-%s-", properties[failure->property].name, failure->check->name);
    text_add_fingerprint(name, &content);
    text_add(name, ".json");
    text_free(&content);
}

void json_set_observer(Json *object, ObserverId observer) {
    if (!observer)
        return;
    json_set_string(json_object_in(object, "observer"), "name", observers[observer].name);
    json_set_string(json_object_in(object, "observer"), "defence", observers[observer].defence);
}

Json *describe_finding(const Trace *trace, const Failure *failure) {
    Json *finding = json_object_new_object();
    Text cause = {0}, name = {0}, content = {0};
    text_add_cause(&cause, failure);
    add_file_name(&name, trace, failure);
    text_add_trace(&content, trace);
    json_set_string(finding, "property", properties[failure->property].name);
    json_set_string(finding, "trace", name.data);
    json_set_count(finding, "length", trace->count);
    json_set_string(finding, "cause", cause.data);
    json_set_string(finding, "check", failure->check->name);
    json_set_string(finding, "op", op_label(failure));
    json_set_string(finding, "sentence", failure->check->sentence);
    json_set_observer(finding, failure->observer);
    json_set_count(finding, "count", 1);
    json_set_flag(finding, "from_boot", !trace->start_count);
    json_include(json_array_in(finding, "checks"), failure->check->name);
    each_bit (index, failure->all)
        json_include(json_array_in(finding, "checks"), check_at((unsigned)index)->name);
    json_set_string(finding, "content", content.data);
    text_free(&cause);
    text_free(&name);
    text_free(&content);
    return finding;
}
