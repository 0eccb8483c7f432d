/* Monitors that grant one sort of request only so often between two resets. */
#include "fuzz/generate.h"
#include "model/fields.h"
#include "tests/flawed.h"

#include <stdlib.h>

#define WEARING " --monitor $BUILD/tests/wearing.so"

static void a_default_check_finds_that_clones_run_out(void **state) {
    const Ran ran = shell_exits(1, "SORT=clone LIMIT=50 tapc check --seed 1 --json" WEARING);
    finding_in(ran.json, "conformance/resource-leak/clone/no_memory");
    assert_contains(shell_exits(1, "SORT=clone LIMIT=50 tapc replay results" WEARING).out,
                    "declines what it granted at step");
    shell_exits(0, "SORT=clone LIMIT=100000 tapc replay results" WEARING);
}

/* Through the generator alone, since traces this long take seconds to shrink. */
static bool finds_leak(const char *sort) {
    enum { LONG_TRACES = 20 };
    Text library = {0};
    text_printf(&library, "%s/tests/wearing.so", getenv("BUILD"));
    setenv("SORT", sort, true);
    setenv("LIMIT", "512", true);
    Runner *runner =
        runner_open(&(MonitorSpec){.library = library.data, .in_process = true}, ALL_PROPERTIES);
    assert_non_null(runner);
    Trace trace = {0};
    bool found = false;
    for (uint64_t i = 0; i < LONG_TRACES && !found; i++)
        found = generate(runner, &DEFAULT_SIZE, LONG_SEED_BITS | i, &(uint64_t){UINT64_MAX},
                         &trace) == FAILED &&
                runner_failure(runner)->check == &result_checks[GRANTS_AGAIN];
    trace_free(&trace);
    runner_close(runner);
    text_free(&library);
    return found;
}

static void each_sort_of_request_drains_a_pool_of_512(void **state) {
    static const char *const sorts[] = {"launch_with_window", "launch_of_several", "launch_beside",
                                        "clone_of_snapshot",  "clone_of_paused",   "clone_of_idle",
                                        "clone_of_clone",     "clone_with_sibling"};
    for (size_t i = 0; i < LENGTH(sorts); i++)
        if (!finds_leak(sorts[i]))
            fail_msg("the pool of %s does not run dry", sorts[i]);
    assert_false(finds_leak("none"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_default_check_finds_that_clones_run_out),
        cmocka_unit_test(each_sort_of_request_drains_a_pool_of_512),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
