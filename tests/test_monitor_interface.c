/* What monitors rely on: the header's layout, `tapc serve`, and Z3's test of each guard. */
#include "prove/proof.h"
#include "tests/harness.h"

#include <stdlib.h>

/* A plug-in that was built against version 1 must keep working. */
static void version_1_keeps_its_layout(void **state) {
    const size_t pointer = sizeof(void *);
    const size_t facts[][2] = {
        {TAPC_MAP_ENCLAVE, 8},
        {TAPC_EXIT, 12},
        {TAPC_WRITE_REG, 21},
        {TAPC_NO_MEMORY, 3},
        {sizeof(struct tapc_size), 16},
        {sizeof(struct tapc_mapping), 16},
        {offsetof(struct tapc_action, args), 48 + 2 * pointer},
        {offsetof(struct tapc_result, digest), 16},
        {offsetof(struct tapc_traits, single_enter), 31},
        {sizeof(struct tapc_enclave), 3512},
        {offsetof(struct tapc_state, enclaves), 12556},
        {offsetof(struct tapc_monitor, export_state), 5 * pointer},
    };
    for (size_t i = 0; i < LENGTH(facts); i++)
        assert_int_equal(facts[i][0], facts[i][1]);
}

static void serve_answers_each_line(void **state) {
    write_file("requests", "{\"op\": \"hello\", \"version\": 1}\r\n\n"
                           "{\"op\": \"reset\", \"size\": {\"physical_pages\": 100}}\n"
                           "{\"op\": \"poke\", \"pa\": 99, \"value\": 4294967295}\n"
                           "{\"op\": \"destroy\", \"enclave\": 255}\n"
                           "{\"op\": \"peek\", \"pa\": 99}");
    assert_string_equal(shell_exits(0, "tapc serve < requests").out,
                        "{\"status\": \"ok\", \"version\": 1, \"name\": \"tapc model\"}\n"
                        "{\"status\": \"ok\"}\n{\"status\": \"ok\"}\n{\"status\": \"refused\"}\n"
                        "{\"status\": \"ok\", \"value\": 4294967295}\n");
}

static void serve_stops_at_a_bad_request(void **state) {
    static const char *const cases[][2] = {
        {"nonsense", "not JSON"},
        {"null", "object"},
        {"[]", "object"},
        {"{}", "\"op\" is missing"},
        {"{\"op\": 5}", "string"},
        {"{\"op\": \"lod\", \"va\": 0}", "\"load\""},
        {"{\"op\": \"peek\", \"pa\": 16}", "0 to 15"},
        {"{\"op\": \"protect\", \"enclave\": 0}", "protect"},
        {"{\"op\": \"exit\"} {}", "text follows"},
        {"{\"op\": \"reset\", \"size\": {\"enclaves\": 0}}", "1 to 64"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const Ran ran =
            shell_exits(2, "printf '%%s\\n' '{\"op\": \"exit\"}' '%s' | tapc serve", cases[i][0]);
        assert_string_equal(ran.out, "{\"status\": \"refused\"}\n");
        assert_contains(ran.err, "line 2");
        assert_contains(ran.err, cases[i][1]);
    }
    assert_contains(shell_exits(2, "tapc serve < /dev/zero").err, "longer than the limit");
}

typedef struct {
    Text traces[256];
    const char *reasons[256];
    size_t count;
    uint64_t succeeding;
} Collection;

static void collect(void *context, const GuardTest *test) {
    Collection *tests = context;
    assert_non_null(test->trace);
    tests->succeeding |= test->guard ? 0 : TAPC_BIT(test->op);
    tests->reasons[tests->count] = test->guard ? test->guard->reason : NULL;
    text_add_trace(&tests->traces[tests->count++], test->trace);
}

static void assert_a_test_for_each_guard(const struct tapc_traits *traits) {
    Collection tests = {0};
    each_guard_test(traits, &DEFAULT_SIZE, 600, collect, &tests);
    assert_int_equal(tests.succeeding, TAPC_BIT(TAPC_OP_COUNT) - 1);
    const Ran guards = shell_exits(0, "cat $SOURCE/model/*.c | grep -c '^ *require('");
    assert_int_equal(tests.count, TAPC_OP_COUNT + strtoul(guards.out, NULL, 10));
    Runner *runner = runner_open(&(MonitorSpec){0}, ALL_PROPERTIES);
    Trace trace = {0};
    for (size_t i = 0; i < tests.count; i++) {
        assert_true(trace_parse(&tests.traces[i], &trace));
        for (size_t step = 0; step < trace.count; step++)
            assert_null(why_unsuited(traits, &trace.steps[step].action[LEFT]));
        assert_int_equal(runner_run(runner, &trace), TAKEN);
        assert_string_equal(runner_model(runner)->refusal[LEFT]
                                ? runner_model(runner)->refusal[LEFT]->reason
                                : "none",
                            tests.reasons[i] ? tests.reasons[i] : "none");
        text_free(&tests.traces[i]);
    }
    trace_free(&trace);
    runner_close(runner);
}

static void z3_tests_each_guard_and_each_success(void **state) {
    assert_a_test_for_each_guard(&(struct tapc_traits){0});
    assert_a_test_for_each_guard(&(struct tapc_traits){.contiguous = true, .single_enter = true});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(version_1_keeps_its_layout),
        scratch_test(serve_answers_each_line),
        scratch_test(serve_stops_at_a_bad_request),
        scratch_test(z3_tests_each_guard_and_each_success),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
