/* One finding must not hide the next, and one bug must not look like many. */
#include "tests/flawed.h"

#define GO_ON FUZZ_FLAWED " --keep-going --steps 40000"

static void a_leak_is_found_behind_a_wrong_value(void **state) {
    const Ran ran = shell_exits(1, "FLAWS=+release_keeps_words" GO_ON);
    assert_verdict(ran.json, "confidentiality", "violated");
    assert_verdict(ran.json, "integrity", "holds");
    assert_length_at(ran.json, "findings", 2);
    finding_in(ran.json, "confidentiality/public-results/release/memory");
    finding_in(ran.json, "conformance/same-value/release/memory");
}

static void a_known_status_excuses_no_other_answer_and_no_leak(void **state) {
    shell_exits(1, "FLAWS=+wrong_status" GO_ON " --out old");
    shell_exits(0, "FLAWS=+wrong_status" GO_ON " --baseline old --seed 2 --out same");
    const Ran ran = shell_exits(1, REBUILD "FLAWS=+peek_reads_all" GO_ON REBUILT " --baseline old");
    assert_verdict(ran.json, "confidentiality", "violated");
    assert_string_at(finding_in(ran.json, PEEK "ok"), "baseline", "new");
}

static void a_known_leak_hides_no_other_leak(void **state) {
    shell_exits(1, "FLAWS=+exit_leaks_register" GO_ON " --out old");
    const Ran ran =
        shell_exits(1, "FLAWS=+exit_leaks_register+release_keeps_words" GO_ON " --baseline old");
    assert_string_at(finding_in(ran.json, "confidentiality/public-results/leaving/registers"),
                     "baseline", "known");
    assert_string_at(finding_in(ran.json, "confidentiality/public-results/release/memory"),
                     "baseline", "new");
}

static void a_stored_trace_goes_on_after_its_first_failure(void **state) {
    const Ran ran = shell_exits(1, "FLAWS=+release_keeps_words tapc check --json --steps 0 "
                                   "--property conformance,confidentiality" FLAWED);
    assert_string_at(finding_in(ran.json, "confidentiality/public-results/release/memory"),
                     "engine", "corpus");
    finding_in(ran.json, "conformance/same-value/release/memory");
}

static void a_plain_check_gets_to_the_leak(void **state) {
    const Ran ran = shell_exits(1, "FLAWS=+peek_reads_all tapc check --json" FLAWED BRIEFLY);
    assert_string_at(item_at(ran.json, "findings", 0), "property", "confidentiality");
    assert_string_at(finding_in(ran.json, PEEK "ok"), "severity", "acceptance");
}

static void a_failed_action_is_blamed_for_all_that_it_leads_to(void **state) {
    const Ran ran = shell_exits(1, "FLAWS=+failed_launch_blocks" GO_ON);
    assert_length_at(ran.json, "findings", 1);
    finding_in(ran.json, "conformance/same-status/launch/failed but had an effect");
}

static void the_worst_comes_first(void **state) {
    static const char *const order[] = {"breach", "outage", "value", "status"};
    const Ran ran = shell_exits(1, "FLAWS=+wrong_status+destroy_crashes+exit_leaks_register" GO_ON);
    assert_length_at(ran.json, "findings", LENGTH(order));
    for (size_t i = 0; i < LENGTH(order); i++)
        assert_string_at(item_at(ran.json, "findings", i), "severity", order[i]);
    const char *table = shell_exits(1, "tapc merge results --out all").out;
    assert_contains(table, "3 faults, the worst first.\n\nA leak or tampering:\n* leaving: the");
    assert_contains(table, "fault breaks confidentiality");
    assert_contains(table, "Its worst effect:\n  tapc replay all/confidentiality-");
    assert_contains(strstr(table, "A crash, a hang"), "A mere difference of status:");
}

static void a_known_crash_is_steered_around(void **state) {
    const Ran ran = shell_exits(1, "FLAWS=+destroy_crashes" GO_ON " --steps 300000");
    const Json *coverage = json_at(ran.json, "coverage");
    assert_in_range(json_count_at(item_at(ran.json, "findings", 0), "count"), 1, 30);
    assert_true(json_count_at(json_at(json_at(coverage, "actions"), "destroy"), "ok") > 1000);
    assert_contains(json_string_at(ran.json, "untested"), "steps like those");
}

static void a_known_hang_hides_nothing(void **state) {
    write_file("hang.json",
               "{\"format\": \"tapc-trace\", \"version\": 1, \"failure\": {\"property\": "
               "\"conformance\", \"check\": \"monitor-hang\", \"step\": 4}, \"steps\": ["
               "{\"op\": \"launch\", \"enclave\": 0, \"entry\": 0, \"pages\": [0], \"map\": "
               "[{\"va\": 0, \"pa\": 0, \"perm\": \"x\", \"private\": true}]},"
               "{\"op\": \"enter\", \"enclave\": 0}, {\"op\": \"pause\"},"
               "{\"op\": \"destroy\", \"enclave\": 0}]}");
    const Ran ran =
        shell_exits(1, "FLAWS=+destroy_hangs+release_keeps_words tapc check --json" FLAWED
                       " --baseline hang.json --property confidentiality"
                       " --monitor-timeout 1 --shard 1/8" BRIEFLY);
    assert_string_at(finding_in(ran.json, "conformance/monitor-hang/destroy"), "baseline", "known");
    finding_in(ran.json, "confidentiality/public-results/release/memory");
    assert_true(json_count_at(json_at(ran.json, "corpus"), "replayed") > 4);
}

/* Nothing can steer around a reset. */
static void a_property_that_is_mostly_cut_short_is_in_doubt(void **state) {
    shell_exits(
        1, "UNRULY=crash-at-reset tapc fuzz --out old --monitor $BUILD/tests/unruly.so" BRIEFLY);
    const Ran ran = shell_exits(3, "UNRULY=crash-at-reset tapc fuzz --baseline old --json "
                                   "--monitor $BUILD/tests/unruly.so" BRIEFLY);
    assert_contains(json_string_at(property_in(ran.json, "integrity"), "doubts"), "cut short");
}

static void junit_explains_a_failure_in_its_body(void **state) {
    shell_exits(1, "FLAWS=+wrong_status" FUZZ_FLAWED " --junit junit.xml");
    const char *body = shell_exits(0, "xmllint --xpath 'string(//failure)' junit.xml").out;
    assert_contains(body, "peek breaks same-status");
    assert_contains(body, "\ntapc replay results/");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_leak_is_found_behind_a_wrong_value),
        scratch_test(a_known_status_excuses_no_other_answer_and_no_leak),
        scratch_test(a_known_leak_hides_no_other_leak),
        scratch_test(a_stored_trace_goes_on_after_its_first_failure),
        scratch_test(a_plain_check_gets_to_the_leak),
        scratch_test(a_failed_action_is_blamed_for_all_that_it_leads_to),
        scratch_test(the_worst_comes_first),
        scratch_test(a_known_crash_is_steered_around),
        scratch_test(a_known_hang_hides_nothing),
        scratch_test(a_property_that_is_mostly_cut_short_is_in_doubt),
        scratch_test(junit_explains_a_failure_in_its_body),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
