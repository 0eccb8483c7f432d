#include "check/blame.h"

#include "check/origins.h"

static bool is_changed(const Raw *raw, const struct tapc_field *field) {
    for (uint32_t i = 0; i < raw->change_count; i++)
        if (strcmp(raw->changes[i].field, field->name) == 0)
            return true;
    return false;
}

/* A region is vetted as a whole, so its start stands for its length too. */
static const char *name_in(const struct tapc_field *list, const struct tapc_field *field) {
    const bool ends_region = field > list && is_region(field[-1].kind) && !field[-1].bytes;
    return field[-ends_region].name;
}

/* Of several, the one that a check has named, or else the first that a monitor must vet. */
static const char *changed_field(const struct tapc_function *function, const Raw *raw,
                                 const char *named) {
    const struct tapc_field *const lists[] = {function->arguments, function->request,
                                              function->item};
    const char *vetted = NULL, *other = NULL;
    for (size_t i = 0; i < LENGTH(lists); i++)
        for (const struct tapc_field *field = lists[i]; field && field->name; field++) {
            if (!is_changed(raw, field))
                continue;
            const char *name = name_in(lists[i], field);
            const char **first =
                is_plain(field->kind) || field->kind == TAPC_ADDRESS ? &other : &vetted;
            if (named && strcmp(name, named) == 0)
                return name;
            *first = *first ? *first : name;
        }
    if (!vetted && !other && raw->has_items)
        return named ? named : "list";
    if (vetted || other)
        return vetted ? vetted : other;
    static const char *const others[] = {TABLE_FIELD,      LEAF_FIELD,  SHARED_LEAF_FIELD,
                                         EXTRA_LEAF_FIELD, IMAGE_FIELD, INPUT_FIELD};
    for (size_t i = 0; i < LENGTH(others); i++)
        if (change_to(raw, others[i]))
            return others[i];
    each_change (change, raw)
        if (is_about_plan(change) && strcmp(change->field, TURN_FIELD) != 0)
            return ORDER_CULPRIT;
    return "a register that it does not list";
}

static const char *changed_length(const struct tapc_function *function, const Raw *raw,
                                  const char *start) {
    each_field (field, function)
        if (is_region(field->kind) && strcmp(field->name, start) == 0 && !is_changed(raw, field))
            return length_field(function, field) ? length_field(function, field)->name : NULL;
    return NULL;
}

static const struct tapc_function *function_of(const Hardware *hardware, const Step *step) {
    return step->raw ? function_in_step(hardware->abi, op_of(step), step->raw)
                     : function_for(hardware->abi, op_of(step));
}

static BadArgument bad_argument(const Suspects *suspects, const char *named, size_t number) {
    const struct tapc_function *function = function_of(suspects->hardware, suspects->step);
    if (!function)
        return (BadArgument){.call = {"an unlisted function"}, .step = number};
    const char *subject = function->op < TAPC_OP_COUNT &&
                                  function == function_for(suspects->hardware->abi, function->op)
                              ? action_kinds[function->op].label
                              : function->name;
    const char *field = changed_field(function, suspects->step->raw, named);
    const bool rewritten = suspects->hardware->harts.was_rewritten;
    return (BadArgument){{subject, .answer = rewritten ? "rewritten" : NULL, .detail = field},
                         function->name,
                         number,
                         changed_length(function, suspects->step->raw, field),
                         rewritten ? REWRITTEN : CHANGED};
}

static bool is_changed_call(const Step *step) {
    return step->raw && changes_call(step->raw);
}

/* A call that is no action may do harm on the way to a refusal, and the model cannot tell. */
void suspects_note(Suspects *suspects, const Pair *pair, size_t number) {
    const Step *step = suspects->step;
    bool acted = false;
    each_side (side, step->sides)
        acted |= pair->side[side].reply.status == OK;
    suspects->cloned |= acted && op_of(step) == TAPC_CLONE;
    suspects->destroyed |= acted && op_of(step) == TAPC_DESTROY;
    suspects->rebooted |= is_raw(step->raw, RAW_REBOOT);
    suspects->has_given_memory |= acted && action_kinds[op_of(step)].takes & TAKES_PAGES;
    if (acted && is_raw(step->raw, RAW_START_HART))
        suspects->harts = suspects->has_given_memory ? "after a late start" : "on two harts";
    if (is_changed_call(step) && (acted || is_raw(step->raw, RAW_CALL)))
        suspects->last_changed = bad_argument(suspects, NULL, number);
}

/* Crashes all look alike, and so do wrong digests and words. What they need tells bugs apart. */
static Past needed_past(const Suspects *suspects, const Failure *failure) {
    if (is_fatal(failure->check->name))
        return failure->departure.detail ? ANY_HISTORY
               : suspects->destroyed     ? AFTER_DESTROY
               : suspects->cloned        ? AFTER_CLONE
                                         : ANY_HISTORY;
    if (is_check(failure, DIGEST_IMAGE))
        return suspects->cloned && !failure->suspect.subject ? AFTER_CLONE : ANY_HISTORY;
    if (failure->function || failure->state || failure->property != CONFIDENTIALITY ||
        is_wrong_scrub(&failure->departure))
        return ANY_HISTORY;
    /* The firmware may copy what a reset has left, as well as a program may read it. */
    const bool reads = answer_of(suspects->step);
    if (suspects->rebooted && (reads || has_detail(&failure->departure, "memory")))
        return AFTER_REBOOT;
    if (!reads)
        return ANY_HISTORY;
    return suspects->destroyed && suspects->hardware->abi->traits->destroy_releases ? AFTER_DESTROY
                                                                                    : ANY_HISTORY;
}

static const char *class_of_state(const Hardware *hardware, const Departure *departure) {
    /* The model's registers are among the hart's. */
    if (has_detail(departure, "registers"))
        return hardware->state_names[INTEGER_CLASS];
    for (unsigned i = 0; departure->subject && i < hardware->state_count; i++)
        if (strcmp(departure->subject, hardware->state_names[i]) == 0)
            return departure->subject;
    return NULL;
}

bool is_common(const Failure *failure) {
    return failure->state || is_check(failure, FENCES);
}

void suspects_blame(const Suspects *suspects, Failure *failure) {
    const Step *step = suspects->step;
    if (!step || !suspects->hardware)
        return;
    const struct tapc_function *function = function_of(suspects->hardware, step);
    failure->function = function ? function->name : NULL;
    failure->state = is_fatal(failure->check->name)
                         ? NULL
                         : class_of_state(suspects->hardware, &failure->departure);
    if (is_common(failure))
        failure->refused = (Departure){0};
    failure->history = needed_past(suspects, failure);
    if (failure->history && failure->step > SHRUNK_LENGTH)
        failure->history = AFTER_MANY;
    if (failure->after.subject || !(failure->history || is_common(failure)))
        failure->harts = suspects->harts;
    failure->argument = is_changed_call(step)
                            ? bad_argument(suspects, failure->departure.detail, failure->step)
                            : suspects->last_changed;
}

bool is_provisional(const Failure *failure) {
    return failure->after.subject || failure->refused.subject || failure->history ||
           failure->harts || (failure->argument.step && failure->argument.step < failure->step);
}

Failure as_honest(const Failure *failure) {
    Failure honest = *failure;
    if (!is_fatal(failure->check->name) &&
        (is_common(failure) || failure->argument.step < failure->step))
        honest.argument = (BadArgument){0};
    return honest;
}
