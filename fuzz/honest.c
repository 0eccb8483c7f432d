/* Blame by experiment: a changed call is at fault only if the failure goes once it is honest. */
#include "fuzz/shrink.h"

#include "check/blame.h"

/* Keeps one of the step's changes, or with `kept` past the last, none. */
static void keep_change(Shrinker *s, Step *step, uint32_t kept) {
    Raw raw = *step->raw;
    memset(raw.changes, 0, sizeof raw.changes);
    raw.change_count = kept < step->raw->change_count;
    if (raw.change_count)
        raw.changes[0] = step->raw->changes[kept];
    else
        raw.has_items = raw.items = 0;
    step->raw = raw.change_count || op_of(step) == OP_RAW
                    ? arena_copy(&s->best->arena, &raw, sizeof raw)
                    : NULL;
}

static bool attempt_change(Shrinker *s, size_t index, uint32_t kept) {
    keep_change(s, &propose(s)[index], kept);
    return attempt(s);
}

/* No later step needs a call that is no action, so these can all go at once. */
static bool leave_out_calls(Shrinker *s) {
    Step *steps = propose(s);
    for (Step *step = steps; step + 1 < steps + s->candidate.count; step++)
        if (is_raw(step->raw, RAW_CALL) && changes_call(step->raw))
            step->sides = 0;
    return attempt(s);
}

static bool take_in_turn(Shrinker *s, size_t race) {
    for (unsigned leader = FIRST; leader <= SECOND; leader++) {
        Step *steps = propose(s) + race;
        steps[0].sides = 0;
        steps[1] = s->best->steps[race + 1 + leader];
        steps[2] = s->best->steps[race + 1 + !leader];
        if (attempt(s))
            return true;
    }
    return false;
}

static bool acquit(Shrinker *s, size_t index) {
    if (is_raw(s->best->steps[index].raw, RAW_RACE))
        return take_in_turn(s, index);
    if (attempt_change(s, index, MAX_CHANGES))
        return true;
    propose(s)[index].sides = 0;
    if (index + 1 < s->best->count && attempt(s))
        return true;
    const uint32_t changes = s->best->steps[index].raw->change_count;
    for (uint32_t kept = 0; changes > 1 && kept < changes; kept++)
        if (attempt_change(s, index, kept))
            return true;
    return false;
}

void acquit_calls(Shrinker *s) {
    if (s->failure.argument.step)
        leave_out_calls(s);
    while (s->failure.argument.step && !s->exhausted && acquit(s, s->failure.argument.step - 1)) {
    }
}

static void leave_harts(Shrinker *s, Step *step) {
    step->hart = 0;
    if (!step->raw || !needs_harts(step))
        return;
    Raw raw = *step->raw;
    raw.after = 0;
    step->raw = arena_copy(&s->best->arena, &raw, sizeof raw);
    step->sides = raw.kind == RAW_CHANGED ? step->sides : 0;
}

void leave_second_hart(Shrinker *s) {
    if (!trace_needs_harts(s->best))
        return;
    Step *steps = propose(s);
    for (size_t i = 0; i < s->best->count; i++)
        leave_harts(s, &steps[i]);
    attempt(s);
    for (size_t i = 0; i < s->best->count && s->best->count <= SHRUNK_LENGTH; i++)
        if (needs_harts(&s->best->steps[i]) && op_of(&s->best->steps[i]) != OP_RAW) {
            leave_harts(s, &propose(s)[i]);
            attempt(s);
        }
}
