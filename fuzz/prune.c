/*
 * A run on firmware costs a thousand on the model. So the shrinker first rehearses each candidate,
 * drops the steps that have lost what they needed, and gives up if the failing step is among them.
 */
#include "fuzz/shrink.h"

#include <stdlib.h>

/* Rehearsing once for each enclave of a longer trace would cost more than it saves. */
enum { MOST_REHEARSED_STEPS = 3000 };

static bool os_runs(const Runner *runner, const Step *step) {
    return runs(machine_of(runner, step->sides == ON_RIGHT), OS);
}

static Progress take_step(Runner *runner, const Step *step) {
    if (runner_step(runner, step) != TAKEN)
        return BREAKS_PREMISE;
    each_side (side, step->sides)
        if (runner_model(runner)->pair.side[side].reply.status != OK)
            return FAILS;
    return SUCCEEDS;
}

static bool is_hostile(const Step *step) {
    return is_raw(step->raw, RAW_CHANGED) || is_raw(step->raw, RAW_CALL) ||
           is_raw(step->raw, RAW_WRITE);
}

/* The model would take every hostile step, so the firmware must say which it refuses. */
static void ask_firmware(Shrinker *s) {
    size_t end = 0;
    for (size_t i = 0; i < s->best->count; i++) {
        s->roles[i].progress = SUCCEEDS;
        end = is_hostile(&s->best->steps[i]) && i + 1 < s->best->count ? i + 1 : end;
    }
    if (end && runner_start(s->runner, s->best) == TAKEN)
        for (size_t i = 0; i < end; i++)
            s->roles[i].progress = take_step(s->runner, &s->best->steps[i]);
}

static Progress rehearse_step(Runner *runner, const Step *step, Progress known) {
    return is_hostile(step) && known != SUCCEEDS ? known : take_step(runner, step);
}

void learn_roles(Shrinker *s) {
    Runner *runner = s->runner;
    ask_firmware(s);
    runner_settings(runner)->rehearsing = true;
    runner_start(runner, s->best);
    for (size_t i = 0; i < s->best->count; i++) {
        s->roles[i].by_os = os_runs(runner, &s->best->steps[i]);
        s->roles[i].progress = rehearse_step(runner, &s->best->steps[i], s->roles[i].progress);
    }
    const Standing standing = runner_standing(runner);
    s->needs_protection = s->failure.check->obligation && standing.protecting;
    s->needs_differing_secrets = s->failure.check->obligation && standing.secrets_differ;
    runner_settings(runner)->rehearsing = false;
}

bool prune(Shrinker *s) {
    Runner *runner = s->runner;
    Trace *candidate = &s->candidate;
    /* The firmware has gone a way that the model cannot rehearse. */
    for (size_t i = 0; i < s->best->count; i++)
        if (s->roles[i].progress == BREAKS_PREMISE)
            return true;
    runner_settings(runner)->rehearsing = true;
    runner_start(runner, candidate);
    bool last_stands = true;
    for (size_t i = 0; i < candidate->count; i++) {
        Step *step = &candidate->steps[i];
        if (!step->sides)
            continue;
        last_stands = os_runs(runner, step) == s->roles[i].by_os &&
                      rehearse_step(runner, step, s->roles[i].progress) >= s->roles[i].progress;
        step->sides = last_stands ? step->sides : 0;
    }
    runner_settings(runner)->rehearsing = false;
    const Standing standing = runner_standing(runner);
    return candidate->count && candidate->steps[candidate->count - 1].sides &&
           (standing.protecting || !s->needs_protection) &&
           (standing.secrets_differ || !s->needs_differing_secrets);
}

static bool fails(const Shrinker *s, size_t i) {
    return s->roles[i].progress != SUCCEEDS;
}

static bool reads(const Shrinker *s, size_t i) {
    return answer_of(&s->best->steps[i]);
}

static bool is_other_raw(const Shrinker *s, size_t i) {
    const Raw *raw = s->best->steps[i].raw, *last = s->best->steps[s->best->count - 1].raw;
    return raw && !is_forced_out(raw) &&
           !(last && *last->name && strcmp(raw->name, last->name) == 0);
}

static bool writes_value(const Shrinker *s, size_t i) {
    const Step *step = &s->best->steps[i];
    return !step->raw && (arguments_of(step) & TAKES_VALUE || op_of(step) == TAPC_JUMP);
}

void remove_likely_noise(Shrinker *s) {
    static bool (*const kinds[])(const Shrinker *, size_t) = {reads, is_other_raw, fails,
                                                              writes_value};
    for (size_t kind = 0; kind < LENGTH(kinds); kind++) {
        Step *steps = propose(s);
        for (size_t i = 0; i + 1 < s->best->count; i++)
            steps[i].sides = kinds[kind](s, i) ? 0 : steps[i].sides;
        attempt(s);
    }
}

void remove_bystanders(Shrinker *s) {
    const size_t count = s->best->count;
    if (count > MOST_REHEARSED_STEPS)
        return;
    Step *steps = propose(s), *before = allocate(count * sizeof *before);
    for (size_t i = 0; i + 1 < count; i++) {
        if (!steps[i].sides || !creates_enclave(op_of(&steps[i])))
            continue;
        memcpy(before, steps, count * sizeof *steps);
        steps[i].sides = 0;
        if (!prune(s))
            memcpy(steps, before, count * sizeof *steps);
    }
    free(before);
    attempt(s);
}
