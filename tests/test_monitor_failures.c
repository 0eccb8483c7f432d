/* Monitors that crash, hang, cannot start or talk nonsense. */
#include "tests/results.h"

#define FUZZ "tapc fuzz --jobs 1 --seed 1 --steps 20000 "
#define PLUG_IN "--monitor $BUILD/tests/unruly.so"
#define PROTOCOL "--monitor-cmd 'exec tapc serve " PLUG_IN "'"
#define SAY_HELLO "read -r _; echo '{\"status\": \"ok\", \"version\": 1}'\n"
#define SAY_OK "read -r _; echo '{\"status\": \"ok\"}'\n"

/* Unruly monitors fail at a resume, which takes four steps, or five by way of a clone. */
static void assert_one_short_finding(Ran ran, const char *check) {
    assert_int_equal(json_length(json_at(ran.json, "findings")), 1);
    const Json *finding = item_at(ran.json, "findings", 0);
    assert_string_equal(json_string_at(finding, "check"), check);
    assert_string_equal(json_string_at(finding, "op"), "resume");
    assert_in_range(json_count_at(finding, "length"), 4, 5);
}

static void a_crash_is_a_finding(void **state) {
    static const char *const cases[][3] = {{"crash", PLUG_IN, "signal 9"},
                                           {"exit", PLUG_IN, "status 0"},
                                           {"abort", PROTOCOL, "resume is broken"}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const char *how = cases[i][0], *monitor = cases[i][1];
        assert_one_short_finding(
            shell_exits(1, "ulimit -c 0; UNRULY=%s " FUZZ "--json --out %s %s", how, how, monitor),
            "monitor-crash");
        assert_contains(
            shell_exits(1, "ulimit -c 0; UNRULY=%s tapc replay %s %s", how, how, monitor).out,
            cases[i][2]);
        shell_exits(0, "tapc replay %s %s", how, monitor);
    }
}

static void a_run_goes_on_after_crashes(void **state) {
    const Ran ran = shell_exits(1, "UNRULY=crash " FUZZ "--steps 8000 --keep-going --json "
                                   "--property integrity " PLUG_IN);
    assert_one_short_finding(ran, "monitor-crash");
    assert_true(json_count_at(ran.json, "steps") >= 8000);
    shell_exits(1, "UNRULY=crash-at-reset " FUZZ PLUG_IN);
}

static void a_hang_is_a_finding(void **state) {
    assert_one_short_finding(
        shell_exits(1,
                    "UNRULY=hang tapc check --jobs 1 --seed 1 --monitor-timeout 1 --json " PLUG_IN),
        "monitor-hang");
}

static void a_plug_in_may_print(void **state) {
    assert_non_null(shell_exits(0, "UNRULY=chatter " FUZZ "--json " PLUG_IN).json);
    shell_exits(0, "UNRULY=chatter tapc replay $SOURCE/corpus/fork.json " PROTOCOL);
}

static void assert_refused(const char *script, const char *message) {
    write_file("monitor.sh", script);
    assert_contains(shell_exits(2, FUZZ "--monitor-cmd 'sh monitor.sh'").err, message);
}

static void a_bad_start_is_an_error(void **state) {
    assert_refused("no-such-program", "not found");
    assert_refused("echo 'no board on the bus' >&2; exit 7", "no board on the bus");
    assert_refused("echo 'bad firmware' >&2; echo Booting", "bad firmware");
    assert_refused("head -n 1", "no \"status\"");
    assert_refused(SAY_OK, "no \"version\"");
    assert_refused(SAY_HELLO "read -r _; echo '{\"status\": \"refused\"}'", "refuses this size");
    assert_refused("sleep 60", "flush each answer");
}

static void a_bad_hello_is_an_error(void **state) {
    static const char *const cases[][2] = {
        {"\"version\": 2", "version 2"},
        {"\"version\": 1, \"traits\": {\"contigous\": true}", "\"contiguous\""},
        {"\"version\": 1, \"traits\": {\"lacks\": [\"clon\"]}", "\"clone\""},
        {"\"version\": 1, \"traits\": {\"size\": {\"enclaves\": 65}}", "1 to 64"},
        {"\"version\": 1, \"traits\": []", "must be an object"},
        {"\"version\": 1, \"lacks\": [\"clone\"]", "belongs inside"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        shell_exits(0, "echo '{\"status\": \"ok\", %s}' > hello", cases[i][0]);
        assert_refused("cat hello; cat > /dev/null", cases[i][1]);
    }
}

static void a_bad_answer_is_an_error(void **state) {
    assert_refused(SAY_HELLO SAY_OK "read -r _; echo '{\"status\": \"fine\"}'", "fine");
    assert_refused(SAY_HELLO SAY_OK "read -r _; printf '\\377\\0{\\n'", "not JSON");
    assert_refused(SAY_HELLO SAY_OK "read -r _; echo '{\"status\": \"ok\", \"value\": 0.5}'",
                   "whole number");
    assert_refused(SAY_HELLO "read -r _; printf '{\"status\": \"ok\"}\\n{\"status\": \"ok\"}\\n'",
                   "twice");
    assert_refused(SAY_HELLO SAY_OK "exec cat /dev/zero", "longer than the limit");
    assert_refused(SAY_HELLO SAY_OK "yes [ | head -n 100000 | tr -d '\\n'; echo", "not JSON");
    assert_contains(shell_exits(2, "UNRULY=bad-status " FUZZ PLUG_IN).err, "status 77");
}

static void keys_that_do_not_apply_may_be_empty(void **state) {
    shell_exits(0, "tapc replay $SOURCE/corpus/fork.json --monitor-cmd \"tapc serve | "
                   "sed -u '/value\\|digest/!s/}/, \\\"value\\\": 0, \\\"digest\\\": \\\"\\\", "
                   "\\\"pc\\\": null}\\r/'\"");
}

static void a_bad_plug_in_is_an_error(void **state) {
    static const char *const cases[][2] = {
        {"int other;", "undefined symbol: tapc_monitor"},
        {"const struct tapc_monitor tapc_monitor = {99};", "version 99"},
        {"const struct tapc_monitor tapc_monitor = {TAPC_MONITOR_VERSION};", "reset and act"},
        {"__attribute__((constructor)) void f(void) { __builtin_exit(9); }", "status 9"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        write_file("bad.c", cases[i][0]);
        shell_exits(0, "cc -shared -fPIC -include $SOURCE/include/tapc_monitor.h bad.c -o bad.so");
        assert_contains(shell_exits(2, FUZZ "--monitor bad.so").err, cases[i][1]);
    }
    assert_contains(shell_exits(2, FUZZ "--monitor bad.c").err, "bad.c");
    assert_contains(shell_exits(2, FUZZ "--monitor absent.so").err, "No such file");
}

/* Every process of the monitor holds the pipe `alive`, so reading it ends once all have gone. */
static void no_process_outlives_tapc(void **state) {
    write_file("monitor.sh", "exec 9> alive; trap '' TERM HUP INT\n"
                             "sleep 100 & (setsid sh -c 'sleep 100 & wait' &)\n"
                             "echo >> started; tapc serve; sleep 100\n");
    static const char *const endings[] = {"kill -KILL $!", "kill -KILL -$!", "kill -TERM $!", ":"};
    for (size_t i = 0; i < LENGTH(endings); i++)
        shell_exits(0,
                    "rm -f alive; mkfifo alive; : > started\n"
                    "timeout 60 cat alive & reader=$!; exec 9> alive\n"
                    "setsid tapc fuzz --jobs 1 %s --monitor-cmd 'sh monitor.sh' 9>&- &\n"
                    "while [ $(wc -l < started) -lt 4 ] && kill -0 $!; do sleep 0.02; done\n"
                    "exec 9>&-; %s; wait $reader",
                    *endings[i] == ':' ? "--steps 100" : "--time 90", endings[i]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_crash_is_a_finding),      scratch_test(a_run_goes_on_after_crashes),
        scratch_test(a_hang_is_a_finding),       scratch_test(a_plug_in_may_print),
        scratch_test(a_bad_start_is_an_error),   scratch_test(a_bad_hello_is_an_error),
        scratch_test(a_bad_answer_is_an_error),  scratch_test(keys_that_do_not_apply_may_be_empty),
        scratch_test(a_bad_plug_in_is_an_error), scratch_test(no_process_outlives_tapc),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
