/* What release 1.0 wrote: in tests/release-1.0/, on tests/monitors/flawed.c and on the model. */
#include "tests/flawed.h"

#define OLD "$SOURCE/tests/release-1.0/"
#define GO_ON FUZZ_FLAWED " --keep-going --steps 40000"

static void its_results_open_whole(void **state) {
    const Ran ran =
        shell_exits(1, "tapc report " OLD "results --json --html page.html --junit junit.xml");
    assert_length_at(ran.json, "findings", 3);
    assert_string_at(item_at(ran.json, "findings", 0), "check", "public-results");
    assert_string_at(item_at(ran.json, "findings", 2), "check", "same-status");
    assert_length_at(shell_exits(1,
                                 "FLAWS=+wrong_status+exit_leaks_register tapc replay --json " OLD
                                 "results" FLAWED)
                         .json,
                     "findings", 3);
}

static void a_run_adds_to_its_results(void **state) {
    shell_exits(0,
                "cp -r " OLD "results . && chmod -R u+w results &&" FUZZ_FLAWED " --steps 30000");
    const Json *summary = summary_of("results");
    assert_length_at(summary, "runs", 3);
    assert_length_at(summary, "findings", 3);
}

static void the_findings_of_its_baseline_are_known(void **state) {
    Ran ran = shell_exits(0, "FLAWS=+wrong_status" GO_ON " --baseline " OLD "baseline");
    assert_string_at(finding_in(ran.json, PEEK "refused"), "baseline", "known");
    ran = shell_exits(0,
                      "FLAWS=+wrong_status+exit_leaks_register" GO_ON " --baseline " OLD "results");
    assert_verdict(ran.json, "confidentiality", "known");
}

static void its_baseline_hides_no_leak(void **state) {
    const Ran ran = shell_exits(1, "FLAWS=+peek_reads_all" GO_ON " --baseline " OLD "baseline");
    assert_verdict(ran.json, "confidentiality", "violated");
}

static void its_shards_merge_if_they_have_one_seed(void **state) {
    shell_exits(0, "tapc merge " OLD "shard-1 " OLD "shard-2 --out both");
    assert_contains(shell_exits(3, "tapc merge " OLD "shard-1-next " OLD "shard-2").out,
                    "shard 2/2 of fuzz is missing");
}

static void what_has_no_kind_is_printed_whole(void **state) {
    shell_exits(0, "cp -r " OLD "shard-1 . && chmod -R u+w shard-1 && sed -i "
                   "'s/\"command\":/\"untested\": [\"exit, which the monitor lacks\", \"registers "
                   "other than 2\"], &/' shard-1/summary.json");
    assert_contains(shell_exits(3, "tapc report shard-1").out,
                    "exit, which the monitor lacks; registers other than 2");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(its_results_open_whole),
        scratch_test(a_run_adds_to_its_results),
        scratch_test(the_findings_of_its_baseline_are_known),
        scratch_test(its_baseline_hides_no_leak),
        scratch_test(its_shards_merge_if_they_have_one_seed),
        scratch_test(what_has_no_kind_is_printed_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
