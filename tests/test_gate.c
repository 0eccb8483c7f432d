/* A maintainer's stories: an unchanged monitor is green, a regression red, and a fix is listed. */
#include "tests/firmware.h"
#include "tests/flawed.h"

#include <string.h>

#define LIKE(name) FAULTY_LIKE("keystone", name)
#define SWEEP "tapc check --json --jobs 1 --keep-going --steps 0 --effort 0 --property conformance"
#define ON_PLUG_IN " tapc check --json --jobs 1 --seed 1 --keep-going --steps 40000" FLAWED
#define STEPS(steps) "{\"format\": \"tapc-trace\", \"version\": 2, \"steps\": [" steps "]}"
#define READ_MONITOR "{\"op\": \"read\", \"at\": \"monitor\"}"

static Json *fault_in(const Json *record, const char *id) {
    each_item (fault, json_at(record, "faults"))
        if (strcmp(json_string_at(fault, "id"), id) == 0)
            return fault;
    fail_msg("no %s in %s", id, json_string_at(record, "faults"));
    return NULL;
}

static void assert_fixed(const Json *record, const char *id) {
    assert_true(json_length(json_at(record, "fixed")));
    each_item (fixed, json_at(record, "fixed"))
        assert_string_at(fixed, "fault", id);
}

/* With no random traces a run is in doubt, so 3 is what says that nothing is new. */
static void a_firmware_goes_from_night_to_night(void **state) {
    Ran ran = shell_exits(1, SWEEP " --out 1" LIKE("floats-kept+sealing-reaches-os"));
    assert_length_at(ran.json, "faults", 2);
    assert_string_at(fault_in(ran.json, "get_sealing_key/key"), "title",
                     "get_sealing_key: key is not checked");
    each_item (finding, json_at(ran.json, "findings"))
        assert_in_range(json_count_at(finding, "length"), 1, 12);

    ran =
        shell_exits(3, SWEEP " --out 2 --baseline 1" LIKE("small/floats-kept+sealing-reaches-os"));
    assert_length_at(ran.json, "faults", 2);
    assert_length_at(ran.json, "fixed", 0);

    ran = shell_exits(
        1, SWEEP " --out 3 --baseline 2" LIKE("sealing-pointer-unchecked+sealing-name-unchecked"));
    assert_length_at(ran.json, "faults", 2);
    assert_string_at(fault_in(ran.json, "get_sealing_key/key"), "grown", "wider");
    assert_string_at(fault_in(ran.json, "get_sealing_key/name"), "baseline", "new");
    assert_fixed(ran.json, "state/float");

    ran = shell_exits(
        3, "tapc fuzz --json --steps 0 --out 4 --baseline 3" LIKE("sealing-name-unchecked"));
    assert_string_at(fault_in(ran.json, "get_sealing_key/name"), "baseline", "known");
    assert_fixed(ran.json, "get_sealing_key/key");
}

static void one_class_of_state_is_one_fault_with_any_seed(void **state) {
    Ran ran = shell_exits(1, FUZZ " --keep-going --steps 6000 --out 1" LIKE("floats-kept"));
    assert_length_at(ran.json, "faults", 1);
    assert_true(json_length(json_at(fault_in(ran.json, "state/float"), "properties")) > 1);
    ran = shell(FUZZ " --seed 2 --steps 6000 --out 2 --baseline 1" LIKE("floats-kept"));
    assert_length_at(ran.json, "faults", 1);
    assert_string_at(fault_in(ran.json, "state/float"), "baseline", "known");
}

/* After a changed call the model predicts less, so another check sees the same access. */
static void a_changed_call_is_not_blamed_for_an_open_fence(void **state) {
    const Ran ran =
        shell_exits(1, FUZZ " --keep-going --steps 15000 --property conformance" FAULTY_PMP(
                           "fence-one-page-short"));
    assert_string_at(fault_in(ran.json, "isolation/the OS"), "title",
                     "the OS reaches another's memory");
    each_item (finding, json_at(ran.json, "findings"))
        if (strcmp(json_string_at(finding, "op"), "peek") == 0)
            assert_string_at(finding, "fault", "isolation/the OS");
}

/* Older QEMUs keep the lock over a reset, and every later trace would then fail. */
static void a_locked_pmp_entry_spoils_no_other_trace(void **state) {
    write_file("0.json",
               STEPS("{\"op\": \"launch\", \"enclave\": 0, \"entry\": 0, \"pages\": [0, 1, 2], "
                     "\"map\": [{\"va\": 0, \"pa\": 0, \"perm\": \"x\", \"private\": true}]},"
                     "{\"op\": \"destroy\", \"enclave\": 0}," READ_MONITOR));
    write_file("1.json", STEPS(READ_MONITOR));
    const Ran ran = shell_exits(
        1, "tapc replay 0.json 1.json 1.json 1.json 1.json" LIKE("destroy-locks-entry"));
    assert_contains(ran.out, "4 hold, 1 violated");
}

static void a_plug_in_has_one_fault_for_one_bug(void **state) {
    const Ran ran = shell_exits(1, "FLAWS=+release_keeps_words" ON_PLUG_IN " --junit junit.xml");
    assert_length_at(ran.json, "faults", 1);
    const Json *fault = fault_in(ran.json, "release/memory");
    assert_string_at(fault, "severity", "breach");
    assert_string_at(fault, "title", "release: memory is not scrubbed");
    each_item (finding, json_at(ran.json, "findings"))
        assert_true(json_count_at(fault, "length") <= json_count_at(finding, "length"));
    shell_exits(0, "test $(grep -c '<failure' junit.xml) = 1");
}

static void a_fault_that_fails_a_trace_which_held_is_wider(void **state) {
    shell_exits(1, "FLAWS=+high_pages_kept" ON_PLUG_IN " --physical-pages 24 --out old");
    const Ran ran = shell_exits(1, REBUILD "FLAWS=+release_keeps_words" ON_PLUG_IN REBUILT
                                           " --baseline old --out new");
    assert_string_at(fault_in(ran.json, "release/memory"), "grown", "wider");
    assert_contains(shell_exits(1, "tapc merge new").out, "* new, wider, release: ");
}

static void a_worse_effect_is_new_unless_the_plug_in_is_unchanged(void **state) {
    shell_exits(1, "FLAWS=+exit_leaks_register" FUZZ_FLAWED
                   " --steps 40000 --property conformance --out old");
    Ran ran = shell_exits(1, REBUILD "FLAWS=+exit_leaks_register" FUZZ_FLAWED REBUILT
                                     " --steps 40000 --baseline old");
    assert_string_at(fault_in(ran.json, "leaving/registers"), "grown", "worse");

    ran = shell_exits(0, "FLAWS=+exit_leaks_register" FUZZ_FLAWED
                         " --steps 40000 --baseline old --out same");
    assert_string_at(fault_in(ran.json, "leaving/registers"), "severity", "breach");
}

/* This monitor crashes once and then never answers, so the shrinker waits for it. */
static void a_killed_run_keeps_a_finding_that_is_being_shrunk(void **state) {
    write_file("monitor", "test -e crashed && exec sleep 300\n"
                          "sed -u 9q | tapc serve; touch crashed; exit 1\n");
    shell_exits(137,
                "tapc fuzz --jobs 1 --seed 1 --monitor-cmd 'sh monitor' --monitor-timeout 300 &"
                "run=$!; until grep -qs unfinished results/summary.json; do "
                "kill -0 $run || exit 99; sleep 0.02; done; kill -KILL $run; wait $run");
    assert_length_at(summary_of("results"), "faults", 1);
    shell_exits(0, "grep monitor-crash results/conformance-*");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_firmware_goes_from_night_to_night),
        scratch_test(one_class_of_state_is_one_fault_with_any_seed),
        scratch_test(a_changed_call_is_not_blamed_for_an_open_fence),
        scratch_test(a_locked_pmp_entry_spoils_no_other_trace),
        scratch_test(a_plug_in_has_one_fault_for_one_bug),
        scratch_test(a_fault_that_fails_a_trace_which_held_is_wider),
        scratch_test(a_worse_effect_is_new_unless_the_plug_in_is_unchanged),
        scratch_test(a_killed_run_keeps_a_finding_that_is_being_shrunk),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
