/*
 * Runs the checks of the model. One is skipped only if nothing that it can read was written, as the
 * journal shows. Which action ran plays no part, because a faulty action writes where it should
 * not.
 */
#include "check/judge.h"

#include "check/footprints.h"
#include "check/model_run.h"

typedef struct {
    uint64_t whole, by_row; /* Masks of checks. */
    uint64_t rows;
} Due;

void judge_open(Judge *judge, const Pair *model, const Pair *visible) {
    judge->model = model;
    judge->visible = visible;
    for (unsigned index = 0; (judge->checks[index] = check_at(index)); index++) {
        judge->on_state |= (uint64_t)(judge->checks[index]->occasion == ON_STATE) << index;
        judge->on_result |= (uint64_t)(judge->checks[index]->occasion == ON_RESULT) << index;
    }
    for (PropertyId property = 0; property < PROPERTY_COUNT; property++)
        judge->checks_of[property] = checks_of(property);
}

void judge_begin(Judge *judge, PropertyId property, unsigned wanted, unsigned possible) {
    judge->property = property;
    judge->step = judge->refusals = judge->given_up = 0;
    judge->departure = judge->refused = judge->suspect = judge->first_acceptance = (Departure){0};
    judge->raw_kind = RAW_CHANGED;
    judge->breach.ruling = HELD;
    judge->wanted = wanted;
    judge->active = wanted & possible;
    judge->on_machine = judge->active >> INVARIANTS & 1 ? judge->checks_of[INVARIANTS] : 0;
    judge->on_pair = judge->active & PAIR_PROPERTIES
                         ? judge->checks_of[property] | checks_of_observer(judge->model->observer)
                         : 0;
    /* A shadow's state says nothing of the monitor. */
    if (judge->visible != judge->model)
        judge->on_pair &= judge->on_result;
}

void judge_begin_step(Judge *judge, const Step *step) {
    judge->raw_kind = raw_kind_of(step);
    judge->suspects.step = step;
    if (judge->departure.answer == status_names[OK] && !judge->first_acceptance.subject)
        judge->first_acceptance = judge->departure;
    if (judge->refused.subject) {
        judge->last_refused = judge->refused;
        judge->refusals++;
    }
    judge->departure = judge->refused = judge->suspect = (Departure){0};
}

static void place_failure(Judge *judge, Failure failure, unsigned sides) {
    failure.op = judge->model->op;
    failure.raw_kind = judge->raw_kind;
    failure.sides = sides;
    failure.step = judge->step;
    if (failure.property == EXPECTATIONS) {
        failure.departure = (Departure){0};
    } else {
        failure.after = judge->first_acceptance;
        failure.suspect = judge->suspect;
        if (judge->refusals == 1 && judge->step <= SHRUNK_LENGTH &&
            !raw_forms[judge->raw_kind].name)
            failure.refused = judge->last_refused;
        suspects_blame(&judge->suspects, &failure);
    }
    judge->failure = failure;
}

static bool passes_over(Judge *judge) {
    const unsigned spoils = judge->failure.spoils;
    if (spoils == ENDS_TRACE || !judge->tolerance.passes_over ||
        !judge->tolerance.passes_over(judge->tolerance.context, &judge->failure))
        return false;
    judge->given_up |= judge->active & spoils;
    judge->active &= ~spoils;
    judge->wanted &= ~spoils;
    judge->on_machine = spoils >> INVARIANTS & 1 ? 0 : judge->on_machine;
    return true;
}

bool judge_fail(Judge *judge, PropertyId property, unsigned check, unsigned side) {
    place_failure(judge, result_failure(property, check, &judge->departure), 1U << side);
    return passes_over(judge);
}

bool judge_fail_pair(Judge *judge) {
    const Check *check =
        judge->property == CONFIDENTIALITY ? confidentiality_checks : integrity_checks;
    place_failure(judge,
                  (Failure){judge->property, check, .enclave = NOBODY, .has_last_words = true,
                            .departure = judge->departure},
                  ON_BOTH);
    return passes_over(judge);
}

bool judge_fail_with_error(Judge *judge, PropertyId property, unsigned check, unsigned side) {
    snprintf(judge->last_words, sizeof judge->last_words, "%s", error_message());
    return judge_fail(judge, property, check, side);
}

/* Two monitors that gave different answers are still in step, unless just one of them acted. */
static unsigned spoiled_by(const Judge *judge, const Check *check) {
    const Pair *pair = judge->model;
    if (!check->obligation)
        return 1U << INVARIANTS;
    const bool in_step = judge->visible != pair && pair->op != OP_COUNT &&
                         (answer_to(pair->op, judge->raw_kind) ||
                          pair->side[LEFT].reply.status == pair->side[RIGHT].reply.status);
    return in_step ? 0 : ENDS_TRACE;
}

static void note_failure(Judge *judge, unsigned index, unsigned sides, Id e) {
    const Check *check = judge->checks[index];
    const bool observed = checks_of_observer(judge->model->observer) >> index & 1;
    if (!judge->failure.all)
        place_failure(judge,
                      (Failure){check->obligation ? judge->property : INVARIANTS, check,
                                .enclave = e, .observer = observed ? judge->model->observer : 0,
                                .spoils = spoiled_by(judge, check), .departure = judge->departure},
                      sides);
    judge->failure.all |= 1ULL << index;
}

static inline void run_checks(Judge *judge, const Pair *pair, unsigned sides, const Due *due,
                              uint64_t enabled) {
    const unsigned side = sides == ON_RIGHT;
    const uint64_t every_row = ~0ULL >> (64 - logic_sorts[ID].size);
    each_bit (index, (due->whole | due->by_row) & enabled) {
        const Check *check = judge->checks[index];
        if (!check->each_enclave) {
            if (!check_holds_for(check, pair, side, NOBODY))
                note_failure(judge, (unsigned)index, sides, NOBODY);
            continue;
        }
        each_bit (e, due->whole >> index & 1 ? every_row : due->rows & every_row)
            if (!check_holds_for(check, pair, side, (Id)e))
                note_failure(judge, (unsigned)index, sides, (Id)e);
    }
}

static void find_due(const Pair *pair, Due due[2]) {
    each_write () {
        const Readers *readers = &readers_of[write->tag];
        const size_t side = side_written(pair, write);
        if (side > RIGHT)
            continue;
        due[side].whole |= readers->anywhere;
        due[side].by_row |= readers->own_row;
        if (readers->own_row)
            due[side].rows |= write->row == LOGIC_EVERY_ROW ? ~0ULL : 1ULL << write->row;
    }
}

bool judge_step(Judge *judge) {
    if (!(judge->on_machine | judge->on_pair))
        return true;
    Due due[2] = {0};
    find_due(judge->visible, due);
    const Due either = {due[LEFT].whole | due[RIGHT].whole | judge->on_result,
                        due[LEFT].by_row | due[RIGHT].by_row, due[LEFT].rows | due[RIGHT].rows};
    judge->failure.all = 0;
    each_side (side, ON_BOTH) {
        if (judge->model->side[side].acted && judge->model->op != OP_PROTECT)
            due[side].whole |= judge->on_result;
        run_checks(judge, judge->visible, 1U << side, &due[side], judge->on_machine);
    }
    run_checks(judge, judge->model, ON_BOTH, &either, judge->on_pair);
    if (!judge->failure.all)
        return true;
    /* A broken invariant comes first, and may have hidden a failure of the pair. */
    return passes_over(judge) && (judge->failure.check->obligation || judge_step(judge));
}

bool judge_start(Judge *judge, unsigned sides, uint64_t checks) {
    const Due due = {.whole = checks & judge->on_state};
    judge->failure.all = 0;
    each_side (side, sides)
        run_checks(judge, judge->visible, 1U << side, &due, judge->checks_of[INVARIANTS]);
    run_checks(judge, judge->model, ON_BOTH, &due, ~judge->checks_of[INVARIANTS]);
    return !judge->failure.all;
}
