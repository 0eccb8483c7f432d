#include "firmware/symbolic/path.h"

#include "base/jobs.h"
#include "base/random.h"
#include "firmware/symbolic/solver.h"

#include <inttypes.h>
#include <setjmp.h>
#include <stdarg.h>

enum { MOST_ROUNDS = 20, MOST_CASES = 160, MOST_DECISIONS = 200, MOST_LOGGED = 1 << 22 };
/* In instructions that take about as long. */
enum { WORK_OF_A_QUERY = 3000, WORK_OF_A_CONDITION = 400, WORK_OF_A_STEP = 4 };

/* The side of a decision that has yet to be followed. */
typedef struct {
    Core core;
    size_t logged, conditions;
    Bits flag;
    uint64_t turn;
    Assignment assignment;
} Fork;

static Exploration *search;
static jmp_buf path_ended;
static PathEnd ending;
static char reason[WHY_BYTES];
static HashSet forked;

static Fork forks[MOST_CONDITIONS];
static size_t fork_count, condition_count;
static Term conditions[MOST_CONDITIONS];
static uint64_t turns[MOST_CONDITIONS];
static struct { uint64_t place, clock; } decided_at[MOST_CONDITIONS];

static struct {
    void *place;
    uint64_t old;
} changes[MOST_LOGGED];
static size_t logged;

void remember(void *place) {
    if (logged == MOST_LOGGED)
        end_path(PATH_CUT, "it stores too much");
    changes[logged].place = place;
    memcpy(&changes[logged++].old, place, sizeof(uint64_t));
}

static void undo_until(size_t length) {
    for (; logged > length; logged--)
        memcpy(changes[logged - 1].place, &changes[logged - 1].old, sizeof(uint64_t));
}

void undo_all(void) {
    undo_until(0);
}

void keep_all(void) {
    logged = 0;
}

static const uint64_t *place_in(const HashSet *set, uint64_t hash) {
    size_t place = hash % LENGTH(set->at);
    while (set->at[place] && set->at[place] != hash)
        place = (place + 1) % LENGTH(set->at);
    return &set->at[place];
}

bool hash_set_has(const HashSet *set, uint64_t hash) {
    return set->count > LENGTH(set->at) / 2 || *place_in(set, hash);
}

bool hash_set_add(HashSet *set, uint64_t hash) {
    if (hash_set_has(set, hash))
        return false;
    set->at[place_in(set, hash) - set->at] = hash;
    set->count++;
    return true;
}

void end_path(PathEnd end, const char *format, ...) {
    char what[WHY_BYTES - sizeof " at 0x0123456789abcdef"];
    va_list values;
    va_start(values, format);
    vsnprintf(what, sizeof what, format, values);
    va_end(values);
    if (core.mode == MACHINE_MODE)
        snprintf(reason, sizeof reason, "%s at 0x%" PRIx64, what, core.pc);
    else
        snprintf(reason, sizeof reason, "%s", what);
    ending = end;
    longjmp(path_ended, 1);
}

static void lose_hope(void) {
    const uint64_t left = LESSER(search->work, search->work_without_hope);
    search->work_spared += search->work - left;
    search->work = left;
}

static void note_bound(const char *bound) {
    lose_hope();
    if (!*search->bound)
        snprintf(search->bound, sizeof search->bound, "%s", bound);
}

void spend(uint64_t work) {
    search->work -= LESSER(work, search->work);
    if (!search->work)
        end_path(PATH_CUT, "its work ran out");
}

static void fix(Bits bits) {
    remember(&term_nodes[bits.term].is_fixed);
    term_nodes[bits.term].is_fixed = true;
}

/* Looks only so deep, since it only saves a query. */
static bool is_fixed(Bits bits, unsigned depth) {
    const TermNode *node = &term_nodes[bits.term];
    return !bits.term || node->is_fixed ||
           (depth && node->op != BV_VARIABLE && is_fixed(node->a, depth - 1) &&
            is_fixed(node->b, depth - 1));
}

static uint64_t hash_pair(uint64_t a, uint64_t b) {
    return random_from(random_from(a).state + b).state;
}

static uint64_t this_place(void) {
    return hash_pair(core.pc, core.callers);
}

static void assume(Bits flag, uint64_t turn) {
    decided_at[condition_count].place = this_place();
    decided_at[condition_count].clock = core.clock;
    turns[condition_count] = turn;
    conditions[condition_count++] = flag.term;
}

/* An answer that does not check out is as good as none. */
static Possibility ask(Bits flag, Assignment *found) {
    const Assignment current = *found = *current_assignment();
    uint64_t steps = 0;
    Possibility answer = bit_solver_ask(conditions, condition_count, flag, found, &steps);
    search->queries++;
    search->work -= LESSER(search->work, WORK_OF_A_QUERY + condition_count * WORK_OF_A_CONDITION +
                                             steps * WORK_OF_A_STEP);
    if (answer == POSSIBLE) {
        assign_all(found);
        answer = follows_path() && evaluate(flag) ? POSSIBLE : TOO_HARD;
        assign_all(&current);
    }
    if (answer == TOO_HARD)
        note_bound("Z3 gave up on a branch");
    return answer;
}

/* Null unless this instruction has forked too often: in a loop, or for the values of one word. */
static const char *why_no_fork(void) {
    const uint64_t place = this_place();
    unsigned rounds = 0, cases = 0;
    for (size_t i = 0; i < condition_count; i++) {
        cases += decided_at[i].place == place && decided_at[i].clock == core.clock;
        rounds += decided_at[i].place == place && decided_at[i].clock != core.clock &&
                  (!i || decided_at[i - 1].clock != decided_at[i].clock);
    }
    return rounds >= MOST_ROUNDS ? "a loop was followed for 20 rounds"
           : cases >= MOST_CASES ? "an address was followed to 160 places"
                                 : NULL;
}

bool decide_term(Bits flag, uint64_t choice) {
    enum { LOOKS_AS_DEEP_AS = 6 };
    if (flag.term == OPAQUE_TERM || negated(flag).term == OPAQUE_TERM)
        end_path(PATH_UNKNOWN, "it branches on a hash, a clock or a device");
    const bool holds = evaluate(flag);
    if (is_fixed(flag, LOOKS_AS_DEEP_AS))
        return holds;
    if (condition_count == MOST_CONDITIONS || ++core.decisions > MOST_DECISIONS)
        end_path(PATH_CUT, "a path was cut after %u decisions", core.decisions);
    spend(1);
    const Bits taken = holds ? flag : negated(flag), other = negated(taken);
    const uint64_t turn = hash_pair(this_place(), choice * 2 + holds),
                   other_turn = hash_pair(this_place(), choice * 2 + !holds);
    const char *bound = search->hunts && hash_set_has(&forked, other_turn)
                            ? "each branch was turned once"
                            : why_no_fork();
    Fork *fork = &forks[fork_count];
    const Possibility answer = bound ? TOO_HARD : ask(other, &fork->assignment);
    if (bound)
        note_bound(bound);
    fix(taken);
    fix(other);
    if (answer == POSSIBLE) {
        *fork = (Fork){core, logged, condition_count, other, other_turn, fork->assignment};
        fork_count++;
        hash_set_add(&forked, turn);
        hash_set_add(&forked, other_turn);
    }
    if (answer != IMPOSSIBLE)
        assume(taken, turn);
    return holds;
}

bool is_implied(Bits flag) {
    return flag.term != OPAQUE_TERM && evaluate(flag) &&
           (!flag.term || ask(negated(flag), &(Assignment){0}) == IMPOSSIBLE);
}

uint64_t pin_term(Bits bits) {
    const uint64_t value = evaluate(bits);
    decide(equals(bits, value), 0);
    fix(bits);
    return value;
}

bool follows_path(void) {
    for (size_t i = 0; i < condition_count; i++)
        if (!evaluate((Bits){0, conditions[i]}))
            return false;
    return true;
}

size_t path_turns(const uint64_t **all) {
    *all = turns;
    return condition_count;
}

static bool follow_path(void) {
    if (setjmp(path_ended) == 0) {
        search->follow(search->context);
        ending = PATH_RETURNED;
        *reason = '\0';
    }
    search->paths++;
    if (ending == PATH_CUT)
        note_bound(reason);
    else if (ending != PATH_RETURNED)
        lose_hope();
    return search->ended(search->context, ending, reason);
}

static void take_fork(const Fork *fork) {
    undo_until(fork->logged);
    core = fork->core;
    condition_count = fork->conditions;
    assign_all(&fork->assignment);
    assume(fork->flag, fork->turn);
}

/* False if no assignment could be found for it. */
static bool start_from(Bits premise) {
    Assignment found;
    if (premise.term == OPAQUE_TERM)
        note_bound("the call has too many words");
    if (premise.term <= OPAQUE_TERM)
        return premise.number;
    if (!evaluate(premise)) {
        if (ask(premise, &found) != POSSIBLE)
            return false;
        assign_all(&found);
    }
    assume(premise, 1);
    return true;
}

bool explore(Exploration *exploration, Bits premise) {
    const Core start = core;
    const size_t logged_at_start = logged;
    search = exploration;
    search->work = GREATER(search->work, 1U);
    search->work_without_hope = GREATER(search->work_without_hope, 1U);
    fork_count = condition_count = 0;
    memset(&forked, 0, sizeof forked);
    if (!start_from(premise))
        return *search->bound;
    while (follow_path() && fork_count && search->work && !stop_signal)
        take_fork(&forks[--fork_count]);
    if (fork_count)
        note_bound("its work ran out");
    undo_until(logged_at_start);
    core = start;
    return true;
}
