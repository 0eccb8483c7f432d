/* Monitors that decline too much, show too little, or go wrong only late or on a large machine. */
#include "tests/flawed.h"

#define FUZZ FUZZ_FLAWED " --steps 60000"
#define LONGER FUZZ_FLAWED " --steps 90000"
#define LEAK "conformance/resource-leak/launch/no_memory"

static void a_resource_leak_is_a_finding(void **state) {
    const Json *leak = finding_in(shell_exits(1, "FLAWS=+launch_loses_ticket" FUZZ).json, LEAK);
    assert_in_range(json_count_at(json_at(leak, "found_after"), "steps"), 1, 10000);
    /* 36 life cycles of three steps are the least. */
    assert_in_range(json_count_at(leak, "length"), 72, 200);
    assert_contains(shell_exits(1, "FLAWS=+launch_loses_ticket tapc replay results" FLAWED).out,
                    "declines what it granted at step");
    shell_exits(0, "tapc replay results" FLAWED);
    finding_in(shell_exits(1, "FLAWS=+failed_launch_loses_ticket" FUZZ).json, LEAK);
}

static void declines_that_leave_a_gap_are_a_doubt(void **state) {
    static const char *const cases[][2] = {
        {"one_page_only", "launches of several private pages"},
        {"declines_writable", "launches of a writable private page"},
        {"declines_most", "valid launches, so"},
        {"declines_second", "launches beside a live enclave"},
        {"declines_snapshots", "clones of a snapshot"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const Ran ran = shell_exits(3, "FLAWS=+%s" FUZZ, cases[i][0]);
        assert_length_at(ran.json, "findings", 0);
        assert_contains(json_string_at(ran.json, "doubts"), cases[i][1]);
    }
}

static void other_declines_hold_and_are_counted(void **state) {
    static const char *const sound[] = {"declines_scattered", "few_regions"};
    for (size_t i = 0; i < LENGTH(sound); i++) {
        const Ran ran = shell_exits(0, "FLAWS=+%s" FUZZ " --out %s", sound[i], sound[i]);
        const Json *launches =
            json_at(json_at(json_at(ran.json, "coverage"), "requests"), "launch");
        assert_in_range(json_count_at(launches, "declined"), 1,
                        json_count_at(launches, "asked") - 1);
        assert_contains(shell_exits(0, "tapc report %s | tr '\\n' ' '", sound[i]).out,
                        "The monitor declined ");
    }
}

static void a_declined_trace_is_neither_passed_nor_fixed(void **state) {
    shell_exits(
        1,
        "FLAWS=+release_keeps_words tapc fuzz --out old --property confidentiality" FLAWED BRIEFLY);
    assert_contains(shell_exits(3, "FLAWS=+declines_most tapc replay old" FLAWED).out,
                    "declined step");
    Ran ran =
        shell_exits(3, REBUILD "FLAWS=+declines_most" FUZZ REBUILT " --baseline old --steps 0");
    assert_length_at(ran.json, "fixed", 0);
    ran = shell_exits(3, "FLAWS=+declines_most tapc check --json --corpus old --steps 0 "
                         "--property confidentiality" FLAWED);
    assert_contains(json_string_at(ran.json, "doubts"), "was not judged");
    assert_length_at(shell_exits(0, FUZZ REBUILT " --baseline old --out new").json, "fixed", 1);
}

static void a_monitor_that_shows_nothing_is_in_doubt(void **state) {
    const Ran ran = shell_exits(3, "FLAWS=+shows_nothing+exit_leaks_register" FUZZ);
    assert_verdict(ran.json, "confidentiality", "inconclusive");
    assert_verdict(ran.json, "integrity", "inconclusive");
    assert_string_at(json_at(property_in(ran.json, "confidentiality"), "fuzzed"), "exercised", "0");
}

static void histories_go_past_256_of_each_kind(void **state) {
    finding_in(shell_exits(1, "FLAWS=+late_scrub" FUZZ " --property conformance").json,
               "conformance/same-value/release/memory");
    finding_in(shell_exits(1, "FLAWS=+late_exit" LONGER " --property conformance").json,
               "conformance/same-value/leaving/registers");
    shell_exits(1, "FLAWS=+late_pause" LONGER " --property conformance --out paused");
}

static void an_enclave_may_have_most_of_the_pages(void **state) {
    shell_exits(1, "FLAWS=+large_release_kept" FUZZ " --physical-pages 16");
}

static void machines_are_larger_unless_a_size_is_given(void **state) {
    shell_exits(1, "FLAWS=+high_pages_kept" FUZZ);
    shell_exits(0, "FLAWS=+high_pages_kept" FUZZ " --physical-pages 16 --out given");
    assert_contains(
        json_string_at(shell_exits(0, "FLAWS=+one_size" FUZZ " --out one").json, "untested"),
        "machines of other sizes");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_resource_leak_is_a_finding),
        scratch_test(declines_that_leave_a_gap_are_a_doubt),
        scratch_test(other_declines_hold_and_are_counted),
        scratch_test(a_declined_trace_is_neither_passed_nor_fixed),
        scratch_test(a_monitor_that_shows_nothing_is_in_doubt),
        scratch_test(histories_go_past_256_of_each_kind),
        scratch_test(an_enclave_may_have_most_of_the_pages),
        scratch_test(machines_are_larger_unless_a_size_is_given),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
