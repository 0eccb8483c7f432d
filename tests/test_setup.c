/* `make setup GOALS`, with stand-ins for the package tools and the compilers. */
#include "tests/harness.h"

#include <string.h>

/* Gives the log: what apt-get was asked for, and then each compiler that ran, and failed. */
static const char *set_up(const char *goals, const char *installed, int apt_status) {
    return shell_exits(0,
                       "rm -rf bin build; mkdir bin; : >log\n"
                       "tool() { printf '#!/bin/sh\\n%%s\\n' \"$2\" >bin/$1; chmod +x bin/$1; }\n"
                       "tool id 'echo 0'\n"
                       "tool dpkg-query 'echo install ok installed %s'\n"
                       "tool apt-get \"[ \\$1 = update ] && exec sleep 0.1; "
                       "echo apt-get \\$* . >>$PWD/log; exit %d\"\n"
                       "tool compiler \"echo compiler >>$PWD/log; exit 1\"\n"
                       "env -i PATH=\"$PWD/bin:$PATH\" make -C \"$SOURCE\" BUILD=\"$PWD/build\" "
                       "CC=compiler RV64_CC=compiler %s >&2; cat log",
                       installed, apt_status, goals)
        .out;
}

static void nothing_is_compiled_before_the_packages_are_there(void **state) {
    static const char *const goals[] = {"setup all $PWD/build/pmp-monitor.elf", "test setup",
                                        "setup $PWD/build/c-monitor.so"};
    for (size_t i = 0; i < sizeof goals / sizeof *goals; i++) {
        const char *log = set_up(goals[i], "bash", 0);
        assert_ptr_equal(strstr(log, "apt-get"), log);
        assert_contains(log, "\ncompiler\n");
    }
}

static void nothing_is_compiled_if_they_cannot_be_had(void **state) {
    const char *log = set_up("-k setup all", "bash", 100);
    assert_contains(log, "apt-get");
    assert_null(strstr(log, "compiler"));
}

static void each_goal_gets_its_packages(void **state) {
    static const char *const needs[][2] = {
        {"setup", " libcmocka-dev "},
        {"setup faults", " qemu-system-riscv64 "},
        {"setup install", " gcc-riscv64-unknown-elf "},
        {"setup lint", " shellcheck "},
        {"setup fuzz-readers", " libclang-rt-dev "},
        {"setup build/tapc-afl", " afl++ "},
        {"setup test-browser", " chromium "},
        {"setup test-install", " dpkg-dev "},
    };
    for (size_t i = 0; i < sizeof needs / sizeof *needs; i++)
        assert_contains(set_up(needs[i][0], "bash", 100), needs[i][1]);
    assert_null(strstr(set_up("setup run", "bash", 100), "qemu"));
}

static void what_another_package_provides_is_not_missing(void **state) {
    const char *log = set_up("setup", "qemu-system-riscv qemu-system-riscv64, other", 100);
    assert_contains(log, " gcc ");
    assert_null(strstr(log, "qemu"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(nothing_is_compiled_before_the_packages_are_there),
        scratch_test(nothing_is_compiled_if_they_cannot_be_had),
        scratch_test(each_goal_gets_its_packages),
        scratch_test(what_another_package_provides_is_not_missing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
