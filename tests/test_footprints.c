/*
 * Skipping checks by footprint must never change a verdict. After each step of generated traces
 * this makes stray writes, as a faulty action would, and compares the runner with checking all.
 */
#include "check/judge.h"
#include "tests/harness.h"

#include "fuzz/generate.h"
#include "tests/arbitrary.h"

enum { TRACES = 1500, TRIES = 4 };

static Random dice = {1};

/* Through the vocabulary, so that what each of its words tells the journal is tested as well. */
#define STRAY_CELL(map, columns) put(map, value)
#define STRAY_MAP(map, columns) \
    if (pointwise) \
        define(map, x, x == cell.row ? value : get(map, x)); \
    else \
        put(map, cell.row, value)
#define STRAY_TABLE(map, columns) \
    if (pointwise) \
        define(map, cell.row, x, x == cell.column ? value : get(map, cell.row, x)); \
    else \
        put(map, cell.row, cell.column, value)
#define STRAY_SETS(map, columns) \
    put(map, cell.row, set_of(columns, x, x == cell.column ? value : has(get(map, cell.row), x)))
#define STRAY_DIGESTS(map, columns) put(map, cell.row, (Digest){{value}})
#define STRAY(shape, name, sort, row, column, words) \
    if (cell.field == FIELD_##name) { \
        STRAY_##shape(m->name, column); \
    }

static void write_astray(Machine *m) {
    const Cell cell = arbitrary_cell(&dice);
    const Value value = arbitrary_value(&dice, fields[cell.field].sort);
    const bool pointwise = random_chance(&dice, 50);
    MACHINE_FIELDS(STRAY)
}

static ModelRun model;
static Judge judge;

static uint64_t failing_checks(void) {
    uint64_t failing = 0;
    each_side (side, model.used_sides)
        each_bit (index, judge.on_machine | judge.on_pair)
            failing |= (uint64_t)!check_holds(check_at((unsigned)index), &model.pair, side)
                       << index;
    return failing;
}

/* Leaves the model as it found it. */
static uint64_t judge_with_strays(void) {
    static Machine kept;
    const unsigned side = model.used_sides == ON_BOTH && random_chance(&dice, 50);
    Move *move = &model.pair.side[side];
    const size_t writes = logic_journal.write_count;
    const Reply reply = move->reply;
    machine_copy(&kept, move->now);
    for (unsigned strays = random_below(&dice, 3); strays-- > 0;)
        write_astray(move->now);
    if (move->acted && move->call.op < TAPC_OP_COUNT && random_chance(&dice, 10))
        move->reply = (Reply){random_below(&dice, STATUS_COUNT), random_below(&dice, 2)};

    const uint64_t failing = failing_checks();
    assert_int_equal(judge_step(&judge), !failing);
    assert_int_equal(judge.failure.all, failing);
    machine_copy(move->now, &kept);
    move->reply = reply;
    logic_journal.write_count = writes;
    return failing;
}

static void start(const Trace *trace) {
    model_start(&model, trace);
    judge_begin(&judge, trace->property, ALL_PROPERTIES,
                1U << INVARIANTS | (1U << trace->property & PAIR_PROPERTIES));
    assert_true(judge_start(&judge, model.used_sides, judge.on_machine | judge.on_pair));
}

static bool take(const Step *step) {
    model_step(&model, step);
    return keeps_premises(&model) && judge_step(&judge);
}

static void skipping_changes_no_verdict(void **state) {
    static const struct tapc_size sizes[] = {{4, 8, 16, 4}, {3, 2, 5, 1}, {64, 33, 40, 2}};
    Runner *runner = runner_open(&(MonitorSpec){0}, ALL_PROPERTIES);
    Trace trace = {0};
    uint64_t failed_once = 0;
    judge_open(&judge, &model.pair, &model.pair);
    for (uint64_t seed = 0; seed < TRACES; seed++) {
        const struct tapc_size *size = &sizes[seed % 100 ? seed % 2 : 2];
        runner_settings(runner)->observer = (ObserverId)(seed / 4 % OBSERVER_COUNT);
        /* Some defences leak. */
        assert_true(generate(runner, size, seed, &(uint64_t){UINT64_MAX}, &trace) != FAILED ||
                    runner_failure(runner)->observer);
        start(&trace);
        for (size_t i = 0; i < trace.count && take(&trace.steps[i]); i++)
            for (unsigned try = 0; try < TRIES; try++)
                failed_once |= judge_with_strays();
    }
    for (unsigned index = 0; check_at(index); index++)
        if (!(failed_once >> index & 1))
            fail_msg("%s never failed, so its footprint is untested", check_at(index)->name);
    trace_free(&trace);
    runner_close(runner);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(skipping_changes_no_verdict)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
