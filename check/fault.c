#include "check/fault.h"

#include "check/origins.h"

/*
 * What the failure of a check says of the fault. Checks of one `kind` see the same faults, and
 * those with none see any. An argument that is not vetted may break nearly any check, so it is one
 * fault whatever the kind, unless that stands `apart`.
 */
typedef struct {
    const char *kind, *effect;
    bool apart;
} Sign;

static const Sign signs[RESULT_CHECK_COUNT] = {
    [SAME_STATUS] = {NULL, "the status is wrong"},
    [SAME_VALUE] = {NULL, "the value is wrong"},
    [DIGEST_IMAGE] = {"digest", "different images get one digest", .apart = true},
    [EXPORT_FITS] = {"export", "the exported state lies outside the machine"},
    [NO_CRASH] = {"crash", "the monitor crashes"},
    [NO_HANG] = {"crash", "the monitor hangs"},
    [GRANTS_AGAIN] = {"resource-leak", "a resource is never given back"},
    [AS_EXPECTED] = {"expect", "the result is not the expected one"},
    [KEEPS_OWN] = {"monitor-memory", "the monitor's memory is within reach"},
    [ISOLATES] = {"isolation", "another's memory is within reach"},
    [WRITES_OWN] = {"stray-write", "the firmware writes another's memory"},
    [KEEPS_ORDER] = {"serial-order", "calls succeed that exclude each other"},
    [VETS_ARGUMENTS] = {"bad-argument", "a bad argument is accepted"},
    [CLEARS] = {"uncleared", "memory is not cleared", .apart = true},
    [KEEPS_STATE] = {NULL, "state is lost"},
    [KEEPS_SECRETS] = {"monitor-secret", "a secret of the monitor shows"},
    [DERIVES_KEYS] = {"derived-key", "a key is wrongly derived", .apart = true},
    [FENCES] = {"pmp-fence", "a change of the PMP is not fenced", .apart = true},
};

/* That is a leak like any other of its call, and no fault in how the key is made. */
static bool shows_key(const Failure *failure) {
    return is_check(failure, DERIVES_KEYS) && has_detail(&failure->departure, "shown");
}

static Sign sign_of(const Failure *failure) {
    if (shows_key(failure))
        return (Sign){NULL, "a derived key leaks"};
    for (unsigned check = 0; check < RESULT_CHECK_COUNT; check++)
        if (is_check(failure, check))
            return signs[check];
    if (failure->check->occasion != ON_RESULT || !failure->departure.subject)
        return (Sign){0};
    return (Sign){NULL, failure->property == CONFIDENTIALITY
                            ? "an enclave's secret shows"
                            : "an enclave's result depends on others"};
}

static void add_parts(Text *text, const char *const *parts, size_t count) {
    const size_t start = text->length;
    for (size_t i = 0; i < count; i++)
        if (parts[i])
            text_printf(text, "%s%s", text->length > start ? "/" : "", parts[i]);
}

#define ADD_PARTS(text, ...) \
    add_parts(text, (const char *const[]){__VA_ARGS__}, LENGTH(((const char *[]){__VA_ARGS__})))

/* What a call writes to memory is among its results. */
static const char *own_detail(const Failure *failure) {
    const bool is_output =
        failure->raw_kind == RAW_CALL && has_detail(&failure->departure, "memory");
    return is_output || shows_key(failure) ? NULL : failure->departure.detail;
}

/* The step that gave the OS the memory in which a secret shows, or null. */
static const char *scrubber_of(const Failure *failure) {
    const bool shows_memory = has_detail(&failure->departure, "memory");
    if (failure->property != CONFIDENTIALITY)
        return NULL;
    if (failure->history == AFTER_REBOOT || (shows_memory && failure->raw_kind == RAW_REBOOT))
        return raw_forms[RAW_REBOOT].name;
    if (failure->history == AFTER_DESTROY || (shows_memory && failure->op == TAPC_DESTROY))
        return action_kinds[TAPC_DESTROY].label;
    return NULL;
}

void text_add_fault(Text *text, const Failure *failure) {
    const Sign sign = sign_of(failure);
    const Departure *blamed = blamed_departure(failure);
    const char *subject = blamed->subject ? blamed->subject : op_label(failure);
    const char *guard = blamed->guard ? blamed->guard->reason : NULL;
    const char *history = history_names[failure->history];
    if (blamed == &failure->argument.call)
        ADD_PARTS(text, sign.apart ? sign.kind : NULL, subject, blamed->detail, blamed->answer);
    else if (blamed->trespasser)
        ADD_PARTS(text, signs[ISOLATES].kind, blamed->trespasser, failure->harts);
    else if (blamed != &failure->departure)
        ADD_PARTS(text, subject, guard, blamed->answer, blamed->detail, failure->harts);
    else if (failure->state && failure->raw_kind == RAW_REBOOT)
        ADD_PARTS(text, "reboot", "registers");
    else if (failure->state)
        ADD_PARTS(text, "state", failure->state);
    else if (scrubber_of(failure))
        ADD_PARTS(text, scrubber_of(failure), "memory");
    /* What these have damaged, any call may trip over. A wrong digest is wrong either way. */
    else if (failure->history == AFTER_DESTROY || failure->history == AFTER_CLONE ||
             (history && is_check(failure, DIGEST_IMAGE)))
        ADD_PARTS(text, sign.kind, history);
    else
        ADD_PARTS(text, sign.kind, subject, guard, blamed->answer, own_detail(failure), history,
                  failure->harts, observers[failure->observer].defence);
}

bool has_fault(const Failure *failure, const char *fault) {
    Text own = {0};
    text_add_fault(&own, failure);
    const bool has = strcmp(text_string(&own), fault) == 0;
    text_free(&own);
    return has;
}

static void say_argument(Text *text, const Failure *failure) {
    const BadArgument *argument = &failure->argument;
    const char *field = argument->length        ? argument->length
                        : argument->call.detail ? argument->call.detail
                                                : "an argument";
    const Sign sign = sign_of(failure);
    const char *name = argument->way == RACED ? field : argument->call.subject;
    text_printf(text, "%s: ", argument->function ? argument->function : name);
    if (argument->way == RACED)
        text_printf(text, "it %s with %s on the other hart",
                    is_check(failure, NO_HANG) ? "hangs in a race" : "races", argument->rival);
    else if (argument->way == REWRITTEN)
        text_printf(text, "%s is read twice", field);
    else if (is_check(failure, DIGEST_IMAGE))
        text_printf(text, "%s is not measured", field);
    else if (sign.apart)
        text_printf(text, "with a bad %s, %s", field, sign.effect);
    else
        text_printf(text, "%s is not checked", field);
}

static void say_status(Text *text, const Departure *departure) {
    if (!departure->guard)
        text_printf(text, "a valid request is answered with %s", departure->answer);
    else if (departure->answer == status_names[OK])
        text_printf(text, "it succeeds although %s", departure->guard->reason);
    else
        text_printf(text, "the answer is %s when %s", departure->answer, departure->guard->reason);
}

static void say_state(Text *text, const Failure *failure) {
    if (failure->raw_kind == RAW_REBOOT) {
        text_add(text, "reboot: an enclave's registers are not cleared");
        return;
    }
    text_printf(text, "%s: %s%s %s", failure->function ? failure->function : "switching",
                failure->state, strcmp(failure->state, "integer") == 0 ? " state" : "",
                failure->property == CONFORMANCE       ? "is not preserved"
                : failure->property == CONFIDENTIALITY ? "passes from the enclave to the OS"
                                                       : "passes from the OS to the enclave");
}

static void say_effect(Text *text, const Failure *failure) {
    const Departure *departure = &failure->departure;
    const char *effect = sign_of(failure).effect;
    if (shows_key(failure))
        text_add(text, effect);
    else if (has_detail(departure, "equal views"))
        text_add(text, "equal images get different digests");
    else if (has_detail(departure, "registers") || has_detail(departure, "pc"))
        text_printf(text, "the %s not switched",
                    has_detail(departure, "pc") ? "pc is" : "registers are");
    else if (is_wrong_scrub(departure))
        text_add(text, "memory is not scrubbed");
    else if (has_detail(departure, "invalid"))
        text_printf(text, "%s on an enclave that does not exist", effect);
    else
        text_printf(text, "%s%s%s%s%s", effect ? "" : "breaks ",
                    effect ? effect : failure->check->name, departure->detail ? " (" : "",
                    departure->detail ? departure->detail : "", departure->detail ? ")" : "");
    if (failure->history)
        text_printf(text, " %s", history_names[failure->history]);
}

void text_add_title(Text *text, const Failure *failure) {
    const Departure *blamed = blamed_departure(failure);
    const bool own = blamed == &failure->departure;
    const char *subject = blamed->subject ? blamed->subject : op_label(failure);
    if (blamed == &failure->argument.call) {
        say_argument(text, failure);
        return;
    }
    if (blamed->trespasser) {
        text_printf(text, "%s reaches another's memory%s%s", blamed->trespasser,
                    failure->harts ? " " : "", failure->harts ? failure->harts : "");
        return;
    }
    if (own && failure->state) {
        say_state(text, failure);
        return;
    }
    if (own && scrubber_of(failure)) {
        text_printf(text, "%s: memory is not scrubbed", scrubber_of(failure));
        return;
    }
    const bool is_call = own && failure->function && strcmp(subject, op_label(failure)) == 0;
    text_printf(text, "%s: ", is_call ? failure->function : subject);
    if (blamed == &failure->refused)
        text_add(text, "a call that fails has an effect");
    else if (blamed->answer && !is_check(failure, GRANTS_AGAIN))
        say_status(text, blamed);
    else
        say_effect(text, failure);
    if (failure->harts)
        text_printf(text, ", %s", failure->harts);
}

const char *scope_of(const Failure *failure) {
    /* Which of an enclave's secrets lie in the bytes that a call leaks is the compiler's choice. */
    if (shows_key(failure))
        return NULL;
    if (blamed_departure(failure) != &failure->departure)
        return victim_of(failure);
    if (failure->state)
        return failure->property == MEASUREMENT ? properties[INTEGRITY].name
                                                : properties[failure->property].name;
    /* With no departure from the model, the fault is only the action, and that says little. */
    return failure->departure.subject ? victim_of(failure) : failure->check->name;
}

const char *fault_of(const Json *finding) {
    const char *cause = json_string_at(finding, "cause"), *check = strchr(cause, '/');
    const char *rest = check ? strchr(check + 1, '/') : NULL;
    return json_at(finding, "fault") ? json_string_at(finding, "fault") : rest ? rest + 1 : cause;
}
