#include "check/coverage.h"

#include "base/macros.h"

#define SITUATION_NAME(tag, name) name,
const char *const situation_names[SITUATION_COUNT] = {SITUATIONS(SITUATION_NAME)};

#define REQUEST_NAME(tag, name, words) name,
#define REQUEST_WORDS(tag, name, words) words,
const char *const request_names[REQUEST_COUNT] = {REQUESTS(REQUEST_NAME)};
const char *const request_words[REQUEST_COUNT] = {REQUESTS(REQUEST_WORDS)};

void coverage_add(Coverage *total, const Coverage *part) {
    for (size_t i = 0; i < sizeof *total / sizeof(uint64_t); i++)
        ((uint64_t *)total)[i] += ((const volatile uint64_t *)part)[i];
}

static void note_protection(uint64_t *seen, const History *history, const Machine *m, Id e) {
    seen[PROTECTED_LAUNCHED] += !(history->clones & slot_bit(e));
    seen[PROTECTED_CLONE_OF_CLONE] += (history->clones_of_clones & slot_bit(e)) != 0;
    seen[PROTECTED_CLONE_OF_SNAPSHOT] +=
        has_root(m, e) && !(history->clones_of_clones & slot_bit(e));
}

static void note_birth(uint64_t *seen, History *history, const Move *move) {
    const uint64_t child = slot_bit(move->call.enclave);
    const bool cloned = move->call.op == TAPC_CLONE;
    const bool of_clone = cloned && history->clones & slot_bit(move->call.parent);
    seen[ADVERSARY_REUSES_SLOT] += (history->vacated & child) != 0;
    seen[ADVERSARY_CLONES_PROTECTED] += cloned && is_protected(move->before, move->call.parent);
    history->vacated &= ~child;
    history->clones = (history->clones & ~child) | (cloned ? child : 0);
    history->clones_of_clones = (history->clones_of_clones & ~child) | (of_clone ? child : 0);
    if (is_protected(move->now, move->call.enclave))
        note_protection(seen, history, move->now, move->call.enclave);
}

/* Situations are counted on the left. The sides are generated alike. */
static void note_situations(uint64_t *seen, History *history, const Move *move) {
    const Machine *m = move->before;
    const Id e = move->call.enclave, who = get(m->running);
    const unsigned op = move->call.op;
    if (op == TAPC_STORE && root_owns(m, who, get(m->live_page, move->call.va))) {
        seen[COPY_ON_WRITE]++;
        seen[PROTECTED_COPY_ON_WRITE] += is_protected(m, who);
    } else if (op == TAPC_LAUNCH || op == TAPC_CLONE) {
        note_birth(seen, history, move);
    } else if (op == TAPC_ENTER || op == TAPC_RESUME) {
        seen[ADVERSARY_RUNS_ENCLAVE] += history->protecting && !is_protected(m, e);
    } else if (op == TAPC_DESTROY && is_protected(m, e)) {
        seen[ADVERSARY_DESTROYS]++;
        history->vacated |= slot_bit(e);
    } else if (op == OP_PROTECT) {
        history->protecting = true;
        note_protection(seen, history, m, e);
    }
}

/* The properties that had something to judge: an enclave, and for a pair, a protected one. */
static unsigned exercised_by(History *history, const Pair *pair) {
    const Move *left = &pair->side[LEFT], *right = &pair->side[RIGHT];
    const Id who = get(left->before->running);
    const bool by_protected = is_protected(left->before, who), both = left->acted && right->acted;
    const Answer answer = answer_to(pair->op, history->raw ? history->raw->kind : RAW_CHANGED);
    const bool writes =
        (pair->op == TAPC_STORE || pair->op == TAPC_WRITE_REG || (pair->op == OP_RAW && !answer)) &&
        left->reply.status == OK && right->reply.status == OK;
    history->secrets_differ |=
        by_protected && writes && (!both || left->call.value != right->call.value);
    history->secrets_differ |= by_protected && pair->op == TAPC_JUMP && history->on_firmware &&
                               (!both || left->call.va != right->call.va);
    unsigned exercised = who != OS ? 1U << INVARIANTS | 1U << CONFORMANCE : 0;
    const bool shows = !history->blind || answer == ANSWERS_VALUE;
    const bool to_protected = is_protected(left->now, get(left->now->running));
    if (both && (history->compares_all ? to_protected : by_protected && shows))
        exercised |= 1U << INTEGRITY;
    if (history->secrets_differ && (history->compares_all ? !to_protected : !by_protected && shows))
        exercised |= 1U << CONFIDENTIALITY;
    if ((history->blind ? history->digests_told : pair->op == TAPC_MEASURE) && both &&
        left->reply.status == OK && right->reply.status == OK)
        exercised |= 1U << MEASUREMENT;
    return exercised;
}

void coverage_note(Coverage *coverage, History *history, const Pair *pair, unsigned active) {
    const bool unjudged = history->verdict->ruling == NOT_JUDGED;
    const Reason reason = history->verdict->reason;
    unsigned actions = 0;
    if (unjudged && reason == LOST_TRACK) {
        coverage->unjudged[reason]++;
        coverage->actions++;
        return;
    }
    each_side (side, ON_BOTH) {
        const Move *move = &pair->side[side];
        if (history->raw) {
            coverage->raw_steps[history->raw->kind].asked += move->acted;
            coverage->raw_steps[history->raw->kind].declined += move->reply.status != OK;
        } else {
            coverage->statuses[pair->op][move->reply.status] += move->acted;
        }
        actions += move->acted && pair->op != OP_PROTECT;
    }
    if (pair->side[LEFT].acted && pair->side[LEFT].reply.status == OK)
        note_situations(coverage->situations, history, &pair->side[LEFT]);
    const unsigned exercised = exercised_by(history, pair);
    coverage->actions += actions;
    if (unjudged) {
        coverage->unjudged[reason] += actions;
        active &= reason == ANSWERED_BY_TAPC ? 0 : ~(1U << CONFORMANCE);
    }
    each_bit (property, active) {
        coverage->checked[property] += actions;
        coverage->exercised[property] += exercised >> property & 1;
    }
}

static unsigned kinds_of_launch(const Machine *m, const Action *action) {
    unsigned private_pages = 0, writable = 0;
    for (const Mapping *each = action->map; each < action->map + action->map_count; each++) {
        private_pages += each->is_private;
        writable |= each->is_private && each->perm & WRITE;
    }
    return 1U << ANY_LAUNCH | (unsigned)(private_pages > 1) << LAUNCH_OF_SEVERAL |
           writable << LAUNCH_WRITABLE |
           (unsigned)exists(ID, e, get(m->active, e)) << LAUNCH_BESIDE;
}

static unsigned kinds_of_clone(const Machine *m, const Action *action) {
    if (!get(m->snapshot, action->parent))
        return 1U << ANY_CLONE | 1U << CLONE_OF_LIVE |
               (unsigned)has_root(m, action->parent) << CLONE_OF_CLONE;
    return 1U << ANY_CLONE | 1U << CLONE_OF_SNAPSHOT |
           (unsigned)(action->page_count > 0) << CLONE_WITH_ROOM;
}

void coverage_note_request(Coverage *coverage, const Machine *m, const Action *action,
                           bool declined) {
    const bool unbroken = names_one_run(action);
    each_bit (kind, (action->op == TAPC_LAUNCH ? kinds_of_launch : kinds_of_clone)(m, action)) {
        coverage->requests[kind].asked++;
        coverage->requests[kind].declined += declined;
        coverage->unbroken_requests[kind].asked += unbroken;
        coverage->unbroken_requests[kind].declined += unbroken && declined;
    }
}
