#include "check/failure.h"

#include "base/file.h"
#include "check/fault.h"

#define RESULT_CHECK(tag, severity, spoils, equation, name, sentence) {name, sentence, equation},
#define RESULT_CHECK_HARM(tag, severity, spoils, ...) {severity, spoils},
#define SEVERITY_NAME(tag, name, words) name,
#define SEVERITY_WORDS(tag, name, words) words,

const Check result_checks[RESULT_CHECK_COUNT] = {RESULT_CHECKS(RESULT_CHECK)};
static const struct {
    Severity severity;
    unsigned spoils;
} harms[RESULT_CHECK_COUNT] = {RESULT_CHECKS(RESULT_CHECK_HARM)};
const char *const severity_names[SEVERITY_COUNT] = {SEVERITIES(SEVERITY_NAME)};
const char *const severity_words[SEVERITY_COUNT] = {SEVERITIES(SEVERITY_WORDS)};
const char *const history_names[HISTORY_COUNT] = {NULL, "after clone", "after destroy",
                                                  "after reboot", "after many steps"};

static bool is_acceptance(const char *check, const char *answer) {
    return strcmp(check, result_checks[SAME_STATUS].name) == 0 && answer &&
           strcmp(answer, status_names[OK]) == 0;
}

Failure result_failure(PropertyId property, unsigned check, const Departure *departure) {
    const bool accepted = is_acceptance(result_checks[check].name, departure->answer);
    return (Failure){property,
                     &result_checks[check],
                     OP_COUNT,
                     ON_LEFT,
                     NOBODY,
                     .spoils = accepted ? UNRULY : harms[check].spoils,
                     .departure = *departure};
}

static Severity severity_by_names(const char *property, const char *check, const char *answer) {
    if (is_acceptance(check, answer))
        return WRONG_ACCEPTANCE;
    if (strcmp(property, properties[MEASUREMENT].name) == 0)
        return BREACH;
    for (unsigned i = 0; i < RESULT_CHECK_COUNT; i++)
        if (strcmp(check, result_checks[i].name) == 0)
            return harms[i].severity;
    return BREACH;
}

Severity severity_of(const Json *finding) {
    return severity_by_names(json_string_at(finding, "property"), json_string_at(finding, "check"),
                             json_string_at(finding, "answered"));
}

Severity severity_of_failure(const Failure *failure) {
    return severity_by_names(properties[failure->property].name, failure->check->name,
                             failure->departure.answer);
}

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
    /* On a monitor, one step may fail one check by several faults. */
    Text fault = {0};
    text_add_fault(&fault, failure);
    trace->failure.fault =
        blamed_departure(failure)->subject ? arena_string(&trace->arena, fault.data) : NULL;
    text_free(&fault);
}

const char *op_label(const Failure *failure) {
    if (raw_forms[failure->raw_kind].name)
        return raw_forms[failure->raw_kind].name;
    return failure->op < OP_COUNT ? action_kinds[failure->op].label : "boot";
}

/* Parts that do not apply are null. */
typedef struct {
    const char *parts[10];
} Cause;

const Departure *blamed_departure(const Failure *failure) {
    /* An action that failed and had an effect may be why a later one was accepted. */
    if (failure->after.subject)
        return failure->refused.subject ? &failure->refused : &failure->after;
    if (failure->argument.step)
        return &failure->argument.call;
    return failure->refused.subject ? &failure->refused : &failure->departure;
}

/* Where a call with a bad length happens to write is chance, and says nothing of the fault. */
const char *victim_of(const Failure *failure) {
    const Departure *own = &failure->departure, *blamed = blamed_departure(failure);
    if (blamed == &failure->argument.call && failure->argument.way == RACED)
        return failure->argument.rival;
    const bool aimed = failure->argument.step == failure->step && own->detail && blamed->detail &&
                       strcmp(own->detail, blamed->detail) == 0;
    return blamed == own || aimed ? own->victim : NULL;
}

static Cause cause_of(const Failure *failure) {
    const Departure *departure = blamed_departure(failure);
    return (Cause){{properties[failure->property].name, failure->check->name,
                    departure->subject ? departure->subject : op_label(failure),
                    departure->guard ? departure->guard->reason : NULL, departure->answer,
                    departure->detail, victim_of(failure),
                    departure == &failure->departure ? history_names[failure->history] : NULL,
                    departure == &failure->argument.call ? NULL : failure->harts,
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

bool same_symptom(const Failure *a, const Failure *b) {
    Failure one = *a, other = *b;
    one.refused = other.refused = (Departure){0};
    one.argument = other.argument = (BadArgument){0};
    one.history = other.history = ANY_HISTORY;
    one.harts = other.harts = NULL;
    return same_cause(&one, &other);
}

Failure as_suspected(const Failure *failure) {
    Failure read = *failure;
    read.departure = failure->suspect;
    if (failure->check == &result_checks[DIGEST_IMAGE])
        read.check = &result_checks[SAME_VALUE];
    return read;
}

void text_add_cause(Text *text, const Failure *failure) {
    const Cause cause = cause_of(failure);
    for (size_t i = 0; i < LENGTH(cause.parts); i++)
        if (cause.parts[i])
            text_printf(text, "%s%s", i ? "/" : "", cause.parts[i]);
}

bool is_cause_among(Json *causes, const Failure *failure) {
    Text cause = {0};
    text_add_cause(&cause, failure);
    const bool listed = json_has(causes, cause.data);
    text_free(&cause);
    return listed;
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

static void describe_fault(Json *finding, const Failure *failure) {
    Text fault = {0}, title = {0};
    text_add_fault(&fault, failure);
    text_add_title(&title, failure);
    json_set_string(finding, "fault", fault.data);
    json_set_string(finding, "title", title.data);
    if (blamed_departure(failure) == &failure->argument.call && failure->argument.way != RACED)
        json_set_string(finding, "field", failure->argument.call.detail);
    json_set_string(finding, "scope", scope_of(failure));
    text_free(&fault);
    text_free(&title);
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
    describe_fault(finding, failure);
    json_set_string(finding, "check", failure->check->name);
    json_set_string(finding, "op", op_label(failure));
    json_set_string(finding, "sentence", failure->check->sentence);
    json_set_observer(finding, failure->observer);
    json_set_string(finding, "answered", failure->departure.answer);
    json_set_string(finding, "severity", severity_names[severity_of(finding)]);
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
