/* The steps of .github/workflows/firmware.yml, as tests/workflow.py runs them. */
#include "tests/flawed.h"

/* A plug-in stands in for the image, since six checks of firmware would take minutes. */
#define SETTINGS \
    "BUILD_FIRMWARE='cp $BUILD/tests/flawed.so built.so; echo $FLAWS >>built.so' " \
    "MONITOR='--monitor ./built.so' PULL_REQUEST_BOUND='--jobs 1 --seed 1 --steps 40000' " \
    "SHARD_BOUND='--jobs 1 --steps 40000' "

static void run_workflow(int status, const char *flaws, const char *event, unsigned id) {
    shell_exits(status,
                "FLAWS=%s " SETTINGS "$SOURCE/tests/workflow.py "
                "$SOURCE/.github/workflows/firmware.yml %s %u 2",
                flaws, event, id);
}

static void a_night_carries_its_baseline_to_pull_requests_and_the_next(void **state) {
    shell_exits(0,
                "mkdir -p repositories/.tapc/build && ln -s $BUILD/tapc repositories/.tapc/build");
    run_workflow(1, "+wrong_status", "schedule", 1);
    shell_exits(0, "grep -F '**New:** peek' 1/summary.md");
    run_workflow(0, "+wrong_status", "schedule", 2);
    assert_length_at(summary_of("cache/tapc-baseline-2-1"), "faults", 1);
    run_workflow(0, "+wrong_status", "pull_request", 3);
    shell_exits(0, "grep '^- Known: peek' 3/summary.md");
    run_workflow(1, "+exit_leaks_register", "pull_request", 4);
    shell_exits(0, "grep -F '**New:** leaving' 4/summary.md && grep '^- Fixed: peek' 4/summary.md");
    shell_exits(0,
                "cd 4/artifacts/tapc-results && xmllint --noout junit.xml && test -s report.html");
    assert_string_equal(shell_exits(0, "ls cache").out, "tapc-baseline-1-1\ntapc-baseline-2-1\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_night_carries_its_baseline_to_pull_requests_and_the_next),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
