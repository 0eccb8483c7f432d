/* Findings that do not happen again, and two machines that must not share a library. */
#include "tests/flawed.h"

#define FUZZ FUZZ_FLAWED " --steps 100000"

static void a_finding_that_does_not_repeat_is_a_doubt(void **state) {
    static const char *const flaws[] = {"count_survives_reset", "memory_survives_reset", "salted"};
    for (size_t i = 0; i < LENGTH(flaws); i++) {
        const Ran ran = shell_exits(3, "FLAWS=+%s" FUZZ " --junit junit.xml", flaws[i]);
        assert_string_at(item_at(ran.json, "findings", 0), "repeats", "false");
        assert_contains(json_string_at(ran.json, "doubts"), "not deterministic, or its reset");
        shell_exits(0, "test -s %s && grep '<error' junit.xml && ! grep '<failure' junit.xml",
                    json_string_at(item_at(ran.json, "findings", 0), "trace"));
    }
    shell_exits(3, "tapc merge results --out all");
}

static void a_stored_trace_is_confirmed_too(void **state) {
    const Ran ran =
        shell_exits(3, "FLAWS=+salted tapc check --json --property measurement --steps 0" FLAWED);
    assert_string_at(item_at(ran.json, "findings", 0), "engine", "corpus");
}

static void nothing_is_fixed_in_an_unchanged_plug_in(void **state) {
    shell_exits(1, "FLAWS=+wrong_status" FUZZ " --out old");
    const Ran ran = shell_exits(3, FUZZ " --baseline old");
    assert_length_at(ran.json, "fixed", 0);
    assert_contains(json_string_at(ran.json, "doubts"), "its monitor is unchanged");
    assert_length_at(shell_exits(0, REBUILD FUZZ REBUILT " --baseline old").json, "fixed", 1);
}

static void what_never_repeated_is_not_fixed(void **state) {
    shell_exits(3, "FLAWS=+memory_survives_reset" FUZZ " --out old");
    assert_length_at(shell_exits(0, REBUILD FUZZ REBUILT " --baseline old").json, "fixed", 0);
}

static void a_finding_without_its_monitor_is_in_doubt(void **state) {
    static const char *const commands[] = {"replay", "shrink", "report"};
    shell_exits(1, "FLAWS=+wrong_status tapc fuzz" BRIEFLY
                   " --monitor-cmd 'touch started; exec tapc serve" FLAWED "'");
    for (size_t i = 0; i < LENGTH(commands); i++) {
        const Ran ran = shell_exits(3, "rm -f started; tapc %s results/conf* --json", commands[i]);
        assert_contains(ran.out, "--monitor-cmd 'touch started; exec tapc serve");
        shell_exits(0, "tapc %s results/conf* --model && ! test -e started", commands[i]);
    }
    assert_contains(shell_exits(3, "cp results/conf* alone.json; tapc replay alone.json").out,
                    "tapc replay alone.json --monitor LIB.so");
    Json *story = item_at(shell_exits(3, "tapc replay results --json").json, "traces", 0);
    shell_exits(1, "FLAWS=+wrong_status %s", json_string_at(story, "with_monitor"));
    shell_exits(0, "tapc check --corpus alone.json --property invariants --out own" BRIEFLY);
}

/* With that much thread-local storage of this kind, the loader has no room for a second instance.
 */
static void machines_share_no_library_that_the_plug_in_links(void **state) {
    write_file("room.c", "__thread char room[800] __attribute__((tls_model(\"initial-exec\")));\n"
                         "char *use_room(void) { return room; }\n");
    write_file("front.c",
               "#include <tapc_monitor.h>\n"
               "extern const struct tapc_monitor inner;\n"
               "static struct tapc_traits traits;\n"
               "__attribute__((constructor)) static void f(void) { traits = *inner.traits; }\n"
               "static bool reset(const struct tapc_size *s) { return inner.reset(s); }\n"
               "static void act(const struct tapc_action *a, struct tapc_result *r) {\n"
               "    inner.act(a, r);\n}\n"
               "const struct tapc_monitor tapc_monitor = {1, \"\", &traits, reset, act};\n");
    shell_exits(0, "sed 's/tapc_monitor tapc_monitor/tapc_monitor inner/' "
                   "$SOURCE/examples/c-monitor/monitor.c > inner.c && "
                   "cc -shared -fPIC -I$SOURCE/include inner.c room.c -o libinner.so -lsodium && "
                   "cc -shared -fPIC -I$SOURCE/include front.c -o front.so $PWD/libinner.so");
    assert_contains(
        shell_exits(0, "tapc fuzz --jobs 1 --seed 1 --steps 10000 --monitor ./front.so").err,
        "a process of its own");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_finding_that_does_not_repeat_is_a_doubt),
        scratch_test(a_stored_trace_is_confirmed_too),
        scratch_test(nothing_is_fixed_in_an_unchanged_plug_in),
        scratch_test(what_never_repeated_is_not_fixed),
        scratch_test(a_finding_without_its_monitor_is_in_doubt),
        scratch_test(machines_share_no_library_that_the_plug_in_links),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
