/*
 * Runs steps through both back ends, from reachable, damaged and wholly random states, and compares
 * the results, the states, the premises and the truth of every check.
 */
#include "tests/harness.h"

#include "fuzz/generate.h"
#include "tests/arbitrary.h"
#include "tests/differential/sample.h"

enum { TRACES = 400, PATHS = 1024, MAX_DIGESTS = 64 };

static const struct tapc_size sizes[] = {{3, 2, 5, 1}, {2, 3, 6, 2}, {3, 2, 6, 2}};

static Random dice = {1};
static Runner *runner;
static Trace trace;
static Machine before[2], now[2];
static Digest digests[MAX_DIGESTS];
static unsigned digest_count;
static struct {
    unsigned statuses[OP_COUNT], premises[2];
    uint64_t failing;
} seen;

static uint32_t number_of(const Digest *digest) {
    unsigned i = 0;
    while (i < digest_count && !same(digests[i], *digest))
        i++;
    assert_true(i < MAX_DIGESTS);
    digests[i] = *digest;
    digest_count += i == digest_count;
    return i;
}

static void flatten(const Machine *m, uint32_t *cells) {
    size_t i = 0;
    each_cell (cell) {
        assert_true(i < MAX_CELLS);
        cells[i++] = fields[cell.field].sort != DIGEST ? cell_get(m, cell)
                     : cell.column                     ? 0
                                   : number_of((const Digest *)cell_address(m, cell));
    }
}

/* Z3 is told of each word that it differs from the others, so there are few. */
static void fold_words(Machine *m, Action *action) {
    const unsigned words = SAMPLE_WORDS;
    each_cell (cell)
        if (fields[cell.field].sort == WORD)
            cell_set(m, cell, cell_get(m, cell) % words);
    uint32_t *args = arena_copy(&trace.arena, action->args, action->arg_count * sizeof *args);
    for (uint32_t i = 0; i < action->arg_count; i++)
        args[i] %= words;
    action->args = args;
    action->value %= words;
}

static void act(PropertyId property, Sample *sample) {
    static Pair pair;
    pair.op = op_of(&sample->step);
    pair.observer = trace.observer;
    digest_count = 0;
    number_of(&NO_DIGEST);
    each_side (side, ON_BOTH) {
        Move *move = &pair.side[side];
        now[side] = before[side];
        *move = (Move){&before[side], &now[side], sample->step.sides >> side & 1};
        call_from_action(&move->call, &sample->step.action[side]);
        if (move->acted)
            tapc_act(move->now, &move->call, &move->reply);
    }
    sample->keeps_premises = properties[property].premises(&pair) == OK;
    seen.premises[sample->keeps_premises]++;
    each_side (side, ON_BOTH) {
        flatten(&before[side], sample->before[side]);
        flatten(&now[side], sample->after[side]);
        sample->status[side] = pair.side[side].reply.status;
        sample->value[side] = pair.side[side].reply.value;
        sample->digest[side] = number_of(&pair.side[side].reply.digest);
        each_bit (index,
                  checks_of(INVARIANTS) | checks_of(property) | checks_of_observer(pair.observer))
            if (check_holds(check_at((unsigned)index), &pair, side))
                sample->holds[side] |= 1ULL << index;
            else
                seen.failing |= 1ULL << index;
        seen.statuses[pair.op] |= (unsigned)pair.side[side].acted << sample->status[side];
    }
}

/* Starts from the state before the runner's last step, with `damage` cells set at random. */
static void compare_from(PropertyId property, Step step, unsigned damage) {
    each_side (side, ON_BOTH) {
        before[side] = runner_model(runner)->twins[side].before;
        fold_words(&before[side], &step.action[side]);
        for (unsigned i = 0; i < damage; i++) {
            const Cell cell = arbitrary_cell(&dice);
            cell_set(&before[side], cell, arbitrary_value(&dice, fields[cell.field].sort));
        }
    }
    before[RIGHT].cache_set = before[LEFT].cache_set;
    Sample sample = {step};
    const size_t runners_writes = logic_journal.write_count;
    act(property, &sample);
    logic_journal.write_count = runners_writes;
    if (symbolic_agrees(&sample))
        return;
    Text text = {0};
    text_add_step(&text, &step, ON_BOTH);
    fail_msg("%s, %s: %s", properties[property].name, text.data, error_message());
}

/* Tells apart the ways in which a step went: by the guard that refused it, or by its writes. */
static unsigned path_of(unsigned side) {
    unsigned writes = 0;
    for (size_t i = 0; i < logic_journal.write_count; i++)
        writes += side_written(&runner_model(runner)->pair, &logic_journal.writes[i]) == side;
    return (runner_model(runner)->refusal[side]
                ? (unsigned)runner_model(runner)->refusal[side]->line
                : writes / 3) %
           PATHS;
}

/* Takes a few samples of each path, so that a rare one such as copy-on-write gets its share. */
static void sample_trace(unsigned op, unsigned sides, uint8_t samples[PATHS]) {
    static const unsigned damages[] = {0, 8, 0, 3, 0, 1000, 0, 0};
    const unsigned side = sides == ON_RIGHT;
    runner_start(runner, &trace);
    for (size_t i = 0; i < trace.count && runner_step(runner, &trace.steps[i]) == TAKEN; i++) {
        Step step = trace.steps[i];
        if (op_of(&step) != op || !(step.sides >> side & 1))
            continue;
        uint8_t *taken = &samples[path_of(side)];
        step.sides = sides;
        if (*taken < (runner_model(runner)->refusal[side] ? 2 : LENGTH(damages)))
            compare_from(trace.property, step, damages[(*taken)++]);
    }
}

static void compare_action(PropertyId property, ObserverId observer, unsigned op) {
    const struct tapc_size *size = &sizes[random_below(&dice, LENGTH(sizes))];
    const unsigned sides = random_chance(&dice, 70) ? ON_BOTH : ON_LEFT + random_below(&dice, 2);
    uint8_t samples[PATHS] = {0};
    runner_settings(runner)->properties = 1U << property;
    runner_settings(runner)->observer = observer;
    set_machine_size(size);
    symbolic_open(property, observer, op, sides);
    for (unsigned i = 0; i < TRACES; i++) {
        generate(runner, size, random_bits(&dice) & SEED_MASK, &(uint64_t){UINT64_MAX}, &trace);
        if (trace.property == property)
            sample_trace(op, sides, samples);
    }
    symbolic_close();
}

/* Each way in which a step reaches an observer's state or premises. */
static const struct {
    ObserverId observer;
    unsigned op;
} observed[] = {
    {CACHE_NONE, TAPC_PEEK},           {CACHE_NONE, TAPC_CLONE},  {CACHE_NONE, TAPC_RELEASE},
    {CACHE_COLOUR, TAPC_LAUNCH},       {CACHE_COLOUR, TAPC_LOAD}, {CACHE_COLOUR_FAMILY, TAPC_STORE},
    {CACHE_COLOUR_FAMILY, OP_PROTECT}, {CACHE_FLUSH, TAPC_PAUSE}, {PAGING_NONE, TAPC_STORE},
    {PAGING_NONE, TAPC_ENTER},         {PAGING_HIDE, TAPC_LOAD},
};

static void the_back_ends_agree(void **state) {
    runner = runner_open(&(MonitorSpec){0}, 0);
    for (unsigned op = 0; op < OP_COUNT; op++)
        each_bit (property, PAIR_PROPERTIES)
            if (property != MEASUREMENT || op == TAPC_LAUNCH || op == TAPC_ENTER)
                compare_action((PropertyId)property, NO_OBSERVER, op);
    for (size_t i = 0; i < LENGTH(observed); i++)
        compare_action(CONFIDENTIALITY, observed[i].observer, observed[i].op);
    runner_close(runner);
    trace_free(&trace);

    for (unsigned op = 0; op < OP_COUNT; op++)
        assert_true(seen.statuses[op] >> OK & 1);
    assert_int_equal(seen.statuses[TAPC_CLONE], 1 << OK | 1 << REFUSED | 1 << NO_MEMORY);
    assert_int_equal(seen.statuses[TAPC_STORE], 1 << OK | 1 << FAULT | 1 << NO_MEMORY);
    assert_true(seen.premises[false] && seen.premises[true]);
    for (unsigned index = 0; check_at(index); index++)
        assert_true(check_at(index)->occasion != ON_STATE || seen.failing >> index & 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_back_ends_agree)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
