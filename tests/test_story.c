/* What `tapc replay` tells. */
#include "tests/harness.h"
#include "tests/triage/samples.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static Json *first_trace(const Ran *ran) {
    return json_object_array_get_idx(json_at(ran->json, "traces"), 0);
}

static Json *first_of(const Json *object, const char *key) {
    assert_true(json_length(json_at(object, key)) > 0);
    return json_object_array_get_idx(json_at(object, key), 0);
}

/* Ends the life of the last command's output. */
static void assert_source_has(const Json *site, const char *code) {
    assert_contains(shell_exits(0, "sed -n %sp " FAULTY_TREE "/%s", json_string_at(site, "line"),
                                json_string_at(site, "file"))
                        .out,
                    code);
}

static void assert_plain_and_narrow(const char *text) {
    for (size_t columns = 0; *text; text++) {
        columns = *text == '\n' ? 0 : columns + ((*text & 0xc0) != 0x80);
        assert_in_range(columns, 0, 80);
        assert_true(*text == '\n' || ((unsigned char)*text >= ' ' && *text != '\xc2'));
    }
}

static void it_tells_a_leak(void **state) {
    const Ran ran = shell_exits(1, COPY_SAMPLES FAULTY " replay " LEAK);
    assert_contains(ran.out, "\nviolated: confidentiality (Eq. 6) at step 11 (release)");
    assert_contains(ran.out, "\n   6  resume enclave=1 -> ok\n"
                             "   7  enclave 1: store va=1 value=5 -> ok |\n"
                             "      ^ the sides first differ here\n");
    assert_contains(ran.out, "\n  11  release pages=[3] -> ok\n      ^ fails here\n");
    assert_contains(ran.out, "\n  page 3, owned by the OS: left 5, right 0\n"
                             "    written on the left at step 7, by model/memory.c:");
    assert_null(strstr(ran.out, "earlier"));
    assert_plain_and_narrow(ran.out);
}

static void it_names_the_write(void **state) {
    const Ran ran = shell_exits(1, COPY_SAMPLES FAULTY " replay " LEAK " --json");
    assert_source_has(first_of(json_at(first_trace(&ran), "failure"), "lines"),
                      "fill(m->owner, call->pages, OS)");
}

static void json_gives_each_result_and_guard(void **state) {
    const Ran ran = shell_exits(1, COPY_SAMPLES FAULTY " replay " LEAK " --json");
    Json *results = json_at(first_trace(&ran), "results");
    assert_int_equal(json_length(results), 11);
    assert_int_equal(json_count_at(first_trace(&ran), "first_difference"), 7);
    assert_null(json_at(json_object_array_get_idx(results, 6), "right"));
    const Json *peek = json_at(json_object_array_get_idx(results, 8), "right");
    assert_string_equal(json_string_at(peek, "status"), "fault");
    assert_source_has(json_at(peek, "guard"), "require(owns(m, OS, call->pa), FAULT");
}

static void it_points_to_an_earlier_fault(void **state) {
    const Ran ran = shell_exits(
        1, COPY_SAMPLES "sed -i 's/\"steps\": ./& {\"op\": \"poke\", \"pa\": 9, \"value\": 4}, "
                        "{\"op\": \"block\", \"pages\": [9]}, {\"op\": \"release\", \"pages\": "
                        "[9]},/' leak.json && " FAULTY " replay " LEAK);
    assert_contains(ran.out, "violated: confidentiality (Eq. 6) at step 14");
    assert_contains(ran.out, "It goes wrong earlier: invariants at step 3 (release)");
    assert_contains(ran.out, "page 9, owned by the OS: still 4\n    written at step 1,");
}

static void it_tells_a_chosen_start(void **state) {
    write_file("start.json", "{\"format\": \"tapc-trace\", \"version\": 1, \"start\": ["
                             "{\"field\": \"owner\", \"row\": 2, \"value\": \"blocked\"},"
                             "{\"field\": \"word\", \"row\": 2, \"value\": 7}],"
                             "\"steps\": [{\"op\": \"release\", \"pages\": [2]}]}");
    const Ran ran = shell_exits(1, FAULTY " replay start.json");
    assert_contains(ran.out, "but for:\n  owner of page 2: blocked\n  page 2, blocked: 7\n");
    assert_contains(ran.out, "may be unreachable");
}

static void it_reads_the_state_that_a_monitor_exports(void **state) {
    const Ran ran = shell_exits(1, COPY_SAMPLES "tapc replay leak.json --monitor "
                                                "$BUILD/faults/pmp/snapshot-writable.so");
    assert_contains(ran.out, "at step 7 (store) on the left");
    assert_contains(ran.out, "page 1, owned by enclave 0: was 0, now 5\n");
}

static void it_names_the_guard_that_a_monitor_lacks(void **state) {
    const Ran ran = shell_exits(1, COPY_SAMPLES "tapc replay " LEAK " --json --monitor "
                                                "$BUILD/faults/pmp/leave-clears-entry.so");
    const Json *failure = json_at(first_trace(&ran), "failure");
    assert_string_equal(json_string_at(failure, "cause"),
                        "confidentiality/public-results/peek/the OS does not own the page/ok");
    assert_source_has(first_of(json_at(failure, "first_sign"), "lines"), "owns(m, OS, call->pa)");
}

static void it_says_when_the_monitor_is_missing(void **state) {
    shell_exits(1, "tapc fuzz --jobs 1 --seed 1 --monitor " FAULTY_TREE "/build/model.so");
    assert_contains(shell_exits(3, "tapc replay results").out, "tapc replay results/conf");
}

/* Each length moves the line break to another place among the quotes. */
static void the_last_lines_reproduce_it(void **state) {
    for (int length = 66; length < 82; length++) {
        const Ran ran = shell_exits(
            1,
            "name=\"$(printf %%0%dd 0)'é'\\$x \\\\.json\"; cp $SOURCE/tests/triage/leak.json "
            "\"$name\"; " FAULTY " replay \"$name\" --property confidentiality > told; "
            "sed '1,/^To reproduce:/d' told | sh > again; status=$?; "
            "cmp told again && cat told && exit $status; exit 9",
            length);
        assert_plain_and_narrow(ran.out);
    }
}

static void foreign_text_stays_text(void **state) {
    Ran ran = shell_exits(1, COPY_SAMPLES "tapc replay " AWKWARD);
    assert_contains(ran.out, "\\x1b[31m\\x202e");
    assert_contains(ran.out, "\n  | first words\n  | </pre>");
    assert_plain_and_narrow(ran.out);
    ran = shell_exits(1, "tapc replay " AWKWARD " --json");
    assert_contains(ran.out, "title\\u0007\\u009b");
    assert_contains(json_string_at(first_trace(&ran), "description"), "\033[31m");
}

static bool colours_a_terminal(const char *environment) {
    char seen[4096] = "";
    const int terminal = posix_openpt(O_RDWR | O_NOCTTY);
    assert_true(terminal >= 0 && grantpt(terminal) == 0 && unlockpt(terminal) == 0);
    shell_exits(0, "unset NO_COLOR; %s tapc replay $SOURCE/tests/triage/awkward.json > %s",
                environment, ptsname(terminal));
    for (size_t length = 0; !strstr(seen, "peek"); length = strlen(seen))
        assert_true(read(terminal, seen + length, sizeof seen - 1 - length) > 0);
    close(terminal);
    return strchr(seen, '\033');
}

static void colour_is_for_terminals_that_want_it(void **state) {
    assert_true(colours_a_terminal("TERM=xterm"));
    assert_false(colours_a_terminal("TERM=xterm NO_COLOR=1"));
    assert_false(colours_a_terminal("TERM=dumb"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(it_tells_a_leak),
        scratch_test(it_names_the_write),
        scratch_test(json_gives_each_result_and_guard),
        scratch_test(it_points_to_an_earlier_fault),
        scratch_test(it_tells_a_chosen_start),
        scratch_test(it_reads_the_state_that_a_monitor_exports),
        scratch_test(it_names_the_guard_that_a_monitor_lacks),
        scratch_test(it_says_when_the_monitor_is_missing),
        scratch_test(the_last_lines_reproduce_it),
        scratch_test(foreign_text_stays_text),
        scratch_test(colour_is_for_terminals_that_want_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
