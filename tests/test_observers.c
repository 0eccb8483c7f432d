/* The observers of side channels: what leaks, what holds, and what their traces look like. */
#include "tests/results.h"

#include <string.h>

#define OBSERVED "$SOURCE/corpus/observers/"
#define SECRETS " --property confidentiality --json"

static void the_strong_defences_are_proved_and_fuzzed(void **state) {
    static const char *const defences[] = {"cache --defence colour-family", "cache --defence flush",
                                           "paging --defence hide"};
    const Ran plain = shell_exits(0, "tapc prove" SECRETS);
    const uint64_t fewer =
        json_count_at(json_at(property_in(plain.json, "confidentiality"), "proof"), "proved");
    for (size_t i = 0; i < LENGTH(defences); i++) {
        const Ran ran = shell_exits(0, "tapc check --observer %s" SECRETS BRIEFLY, defences[i]);
        const Json *about = property_in(ran.json, "confidentiality");
        assert_true(json_count_at(json_at(about, "proof"), "proved") > fewer);
        assert_true(json_count_at(json_at(about, "fuzzed"), "exercised") > 1000);
        assert_contains(defences[i], json_string_at(json_at(ran.json, "observer"), "defence"));
    }
}

static void the_prover_finds_each_leak_from_boot(void **state) {
    static const char *const leaks[][2] = {
        {"cache", "confidentiality/public-hits/peek/none"},
        {"cache --defence colour", "confidentiality/public-hits/fetch/colour"},
        {"paging", "confidentiality/public-marks/exit/none"}};
    for (size_t i = 0; i < LENGTH(leaks); i++) {
        const Ran ran =
            shell_exits(1, "tapc prove --out %zu --observer %s" SECRETS, i, leaks[i][0]);
        assert_contains(ran.out, leaks[i][1]);
        assert_null(json_at(ran.json, "undecided"));
        each_item (finding, json_at(ran.json, "findings"))
            assert_true(json_object_get_boolean(json_at(finding, "from_boot")));
        shell_exits(1, "tapc replay %zu", i);
    }
}

static void the_fuzzer_finds_the_leak_through_a_sibling(void **state) {
    shell_exits(1, "tapc fuzz --observer cache --defence colour --jobs 1 --seed 1 --steps 3000000");
    const Ran ran = shell_exits(0, "cat results/confidentiality-*.json");
    assert_int_equal(json_count_at(ran.json, "version"), 2);
    assert_string_at(json_at(ran.json, "observer"), "defence", "colour");
    assert_contains(ran.out, "\"snapshot\"");
    shell_exits(0, "$SOURCE/tests/conforms.py results/conf*.json " OBSERVED "*.json");
}

static void a_leak_replays_with_its_hits_and_misses(void **state) {
    Ran ran = shell_exits(1, "tapc replay " OBSERVED "leak-cache-colour.json");
    assert_contains(ran.out, "observer cache, defence colour");
    assert_contains(ran.out, "The left sees a hit; the right sees a miss.");
    assert_contains(ran.out, "is in the cache: left yes, right no");
    ran = shell_exits(1, "tapc replay --json " OBSERVED "leak-cache-none.json");
    assert_contains(ran.out, "\"observed\": \"hit\"");
    assert_contains(ran.out, "\"observed\": \"miss\"");
    assert_contains(shell_exits(1, "tapc replay " OBSERVED "leak-paging-none.json").out,
                    "marked as read");
}

#define WITH_DEFENCE(file, defence) \
    "sed '/\"failure\"/d; s/\"defence\": \"[a-z]*\"/\"defence\": \"" defence "\"/' " OBSERVED file \
    " | tapc replay -"

static void each_leak_ends_with_a_stronger_defence(void **state) {
    shell_exits(0, WITH_DEFENCE("leak-cache-none.json", "flush"));
    shell_exits(0, WITH_DEFENCE("leak-cache-colour.json", "flush"));
    shell_exits(0, WITH_DEFENCE("leak-paging-none.json", "hide"));
    assert_contains(shell_exits(3, WITH_DEFENCE("leak-cache-none.json", "colour")).out,
                    "cache set");
    assert_contains(shell_exits(3, WITH_DEFENCE("leak-cache-colour.json", "colour-family")).out,
                    "step 5 breaks a premise");
}

static void leaks_fail_no_run_that_did_not_ask_for_them(void **state) {
    shell_exits(0, "tapc replay $SOURCE/corpus");
    shell_exits(0, "tapc replay " OBSERVED "fault-*.json");
    shell_exits(1, "tapc replay " OBSERVED);
    const Ran ran = shell_exits(1, "tapc check --observer paging --jobs 1 --steps 1" SECRETS);
    assert_string_at(item_at(ran.json, "findings", 0), "engine", "corpus");
}

static void a_trace_without_an_observer_stays_at_version_1(void **state) {
    shell_exits(1, LEAKY " fuzz" BRIEFLY);
    shell_exits(0, "grep -q '\"version\": 1' results/*-*.json");
    shell_exits(1, "grep -q observer results/*.json");
}

static void bad_options_are_errors(void **state) {
    static const char *const cases[][2] = {
        {"check --observer cache --monitor $BUILD/model.so", "built-in model"},
        {"fuzz --defence flush --monitor-cmd true", "built-in model"},
        {"prove --defence flush", "needs --observer"},
        {"prove --observer cash", "\"cache\""},
        {"prove --observer cache --defence color", "\"colour\""},
        {"prove --observer paging --defence flush", "observer paging"},
        {"fuzz --observer cache --property integrity", "confidentiality"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++)
        assert_contains(shell_exits(2, "tapc %s", cases[i][0]).err, cases[i][1]);
    assert_contains(
        shell_exits(3, "tapc replay --monitor $BUILD/model.so " OBSERVED "leak-cache-none.json")
            .out,
        "observer");
}

static void bad_headers_are_errors(void **state) {
    static const char *const cases[][2] = {
        {"s/\"sets\": [0-9]*/\"sets\": 0/", "\"sets\""},
        {"s/, \"sets\": [0-9]*//", "\"sets\" is missing"},
        {"s/\"cache\"/\"paging\"/", "only a cache has sets"},
        {"s/\"none\"/\"hide\"/", "defence"},
        {"s/^  \"property\": .*/\"property\": \"integrity\",/", "only a trace of confidentiality"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const Ran ran = shell_exits(
            2, "sed '%s' " OBSERVED "leak-cache-none.json > bad.json; tapc replay bad.json",
            cases[i][0]);
        assert_contains(ran.err, "bad.json: line 6");
        assert_contains(ran.err, cases[i][1]);
        shell_exits(1, "$SOURCE/tests/conforms.py bad.json");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(the_strong_defences_are_proved_and_fuzzed),
        scratch_test(the_prover_finds_each_leak_from_boot),
        scratch_test(the_fuzzer_finds_the_leak_through_a_sibling),
        scratch_test(a_leak_replays_with_its_hits_and_misses),
        scratch_test(each_leak_ends_with_a_stronger_defence),
        scratch_test(leaks_fail_no_run_that_did_not_ask_for_them),
        scratch_test(a_trace_without_an_observer_stays_at_version_1),
        scratch_test(bad_options_are_errors),
        scratch_test(bad_headers_are_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
