/* The monitors in examples/ share no code with the model. Each holds until a bug is put into it. */
#include "tests/results.h"

#include <string.h>

#define RUN "--jobs 1 --seed 1 --json "
#define PYTHON "$SOURCE/examples/python-monitor/monitor.py"
#define PMP "--monitor $BUILD/pmp-monitor.so "

static void the_templates_hold(void **state) {
    const Ran ran =
        shell_exits(0, "tapc check --steps 15000 " RUN "--monitor-cmd \"python3 " PYTHON "\"");
    assert_int_equal(json_count_at(json_at(ran.json, "guard_tests"), "unreached"), 0);
    shell_exits(0, "tapc check --steps 200000 " RUN "--monitor $BUILD/c-monitor.so --out c");
    const char *lines = shell_exits(0, "tapc report c | grep '^Not tested' | nl -w1 -s' '").out;
    assert_contains(lines, "1 Not tested: invariants");
    assert_contains(lines,
                    "2 Not tested: clone, block, release, snapshot, which the monitor lacks");
    assert_null(strstr(lines, "5 Not tested"));
}

/* What follows the traits of such a plug-in is other data. */
static void a_plug_in_of_version_1_has_no_later_trait(void **state) {
    for (int version = 1; version <= 2; version++) {
        const Ran ran = shell_exits(
            0,
            "sed 's/TAPC_MONITOR_VERSION/%d/; s/tapc_traits traits = {/&.no_arguments = true,/' "
            "$SOURCE/examples/c-monitor/monitor.c | cc -shared -fPIC -I$SOURCE/include -xc - "
            "-o m.so -lsodium && tapc fuzz --steps 60000 " RUN "--monitor ./m.so --out %d",
            version, version);
        assert_int_equal(strstr(ran.out, "the args of enter") != NULL, version == 2);
    }
}

static void assert_caught(const char *command, const char *property, const char *monitor) {
    const Ran ran = shell_exits(1, "tapc %s " RUN "--property %s %s", command, property, monitor);
    const Json *finding = item_at(ran.json, "findings", 0);
    assert_string_equal(json_string_at(finding, "property"), property);
    assert_string_not_equal(json_string_at(finding, "check"), "monitor-crash");
    assert_in_range(json_count_at(finding, "length"), 1, 12);
}

static void bugs_in_python_are_caught_by_one_property(void **state) {
    static const char *const bugs[][2] = {
        {"s/self.words\\[pa\\] = 0/pass/", "confidentiality"},
        {"s/require(va not in table or .*)/pass/", "integrity"},
        {"s/(va, m.perm, self/(va, self/", "measurement"},
        {"s/(va, m.perm, self/(va, self/", "conformance"},
    };
    for (size_t i = 0; i < LENGTH(bugs); i++) {
        shell_exits(0, "sed '%s' " PYTHON " > bug.py", bugs[i][0]);
        assert_caught("fuzz --steps 200000", bugs[i][1], "--monitor-cmd 'python3 bug.py'");
    }
}

static void a_missing_guard_needs_no_fuzzing(void **state) {
    shell_exits(0, "sed 's/require(all(m.perm for.*/pass/' " PYTHON " > bug.py");
    assert_caught("check --steps 1", "conformance", "--monitor-cmd 'python3 bug.py'");
}

static void a_bug_in_c_is_caught(void **state) {
    shell_exits(0, "sed '/words\\[pa\\] = 0;/d' $SOURCE/examples/c-monitor/monitor.c > bug.c && "
                   "cc -shared -fPIC -I$SOURCE/include bug.c -o bug.so -lsodium");
    assert_caught("fuzz --steps 200000", "confidentiality", "--monitor bug.so");
}

static void the_pmp_monitor_holds_with_clones(void **state) {
    const Ran ran = shell_exits(0, "tapc check --steps 100000 " RUN PMP
                                   "--corpus $SOURCE/examples/pmp-monitor/corpus");
    assert_int_equal(json_count_at(json_at(ran.json, "guard_tests"), "unreached"), 0);
    assert_non_null(json_at(json_at(ran.json, "properties"), "invariants"));
    const Json *situations = json_at(json_at(ran.json, "coverage"), "situations");
    assert_true(json_count_at(situations, "protected_clone_of_clone"));
    assert_true(json_count_at(situations, "protected_copy_on_write"));
    shell_exits(0, "tapc fuzz --steps 300000 --keep-going " RUN PMP);
}

static void each_pmp_fault_applies_and_has_a_trace(void **state) {
    shell_exits(0, "cd $SOURCE; for fault in faults/pmp/*.patch; do\n"
                   "patch -s -p1 --dry-run < $fault || exit\n"
                   "grep -qx 'Needs: firmware' $fault && continue\n"
                   "ls examples/pmp-monitor/corpus/$(basename $fault .patch).json || exit; done");
    assert_contains(shell_exits(1, "tapc replay $SOURCE/examples/pmp-monitor/corpus/"
                                   "monitor-memory-accepted.json --monitor "
                                   "$BUILD/faults/pmp/monitor-memory-accepted.so")
                        .out,
                    "export-fits");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(the_templates_hold),
        scratch_test(a_plug_in_of_version_1_has_no_later_trait),
        scratch_test(bugs_in_python_are_caught_by_one_property),
        scratch_test(a_missing_guard_needs_no_fuzzing),
        scratch_test(a_bug_in_c_is_caught),
        scratch_test(the_pmp_monitor_holds_with_clones),
        scratch_test(each_pmp_fault_applies_and_has_a_trace),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
