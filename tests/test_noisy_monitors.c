/* Monitors on a board, whose console carries more than their answers. */
#include "tests/results.h"

/* It runs past the point at which requests are pipelined. */
#define FUZZ "tapc fuzz --jobs 1 --seed 1 --steps 8000 --monitor-cmd 'sh monitor.sh'"
#define VALUES "tapc replay values.json --monitor-cmd 'sh monitor.sh'"

static void a_banner_comes_before_hello(void **state) {
    static const char *const banners[] = {
        "printf 'OpenSBI v1.1\\r\\n\\r\\n   {boot hart: 0}\\n{\"level\": \"info\"}\\n\\n'",
        "printf '\\357\\273\\277'",
        "printf '\\0\\377\\033[2Jready\\n\\0board> '",
    };
    for (size_t i = 0; i < LENGTH(banners); i++) {
        write_file("monitor.sh", banners[i]);
        shell_exits(0, "echo '; exec tapc serve' >> monitor.sh; "
                       "tapc replay $SOURCE/corpus/fork.json --monitor-cmd 'sh monitor.sh'");
    }
}

static void a_banner_alone_is_quoted(void **state) {
    write_file("monitor.sh", "echo 'no bootable image'; echo");
    assert_contains(shell_exits(2, FUZZ).err, "no bootable image");
    write_file("monitor.sh", "exec yes 'waiting for the link'");
    assert_contains(shell_exits(2, FUZZ).err, "waiting for the link");
}

static void echoes_and_blank_lines_are_taken(void **state) {
    write_file("monitor.sh", "mkfifo to$$ from$$; tapc serve <to$$ >from$$ & exec 3>to$$ 4<from$$\n"
                             "while read -r ask; do printf '%s\\n' \"$ask\" >&3; read -r say <&4\n"
                             "printf '%s\\r\\n\\r\\n%s\\r\\n' \"$ask\" \"$say\"; done");
    shell_exits(0, FUZZ);
}

static void a_log_line_gets_a_remedy_that_works(void **state) {
    write_file("monitor.sh", "tapc serve | sed -u '5i [sm] enclave created'");
    const Ran ran = shell_exits(2, FUZZ);
    assert_contains(ran.err, "[sm] enclave created");
    assert_contains(ran.err, "standard error, or end the command with "
                             "`| grep --line-buffered '^{.*\"status\"'`");
    shell_exits(0,
                "printf %%s \" | grep --line-buffered '^{.*\\\"status\\\"'\" >> monitor.sh; " FUZZ);
}

static void answer_with(const char *value) {
    shell_exits(
        0,
        "echo \"tapc serve | sed -u 's/\\(2147483649\\|\\\"0x80000001\\\"\\)/%s/'\" > monitor.sh",
        value);
}

static void a_value_may_be_sign_extended(void **state) {
    static const char *const extended[] = {"-2147483647", "18446744071562067969",
                                           "\\\"0xffffffff80000001\\\""};
    write_file("values.json", "{\"format\": \"tapc-trace\", \"version\": 1, \"steps\": ["
                              "{\"op\": \"poke\", \"pa\": 0, \"value\": 2147483649},"
                              "{\"op\": \"peek\", \"pa\": 0}]}");
    for (size_t i = 0; i < LENGTH(extended); i++) {
        answer_with(extended[i]);
        shell_exits(0, VALUES);
    }
    answer_with("-2");
    assert_contains(shell_exits(1, VALUES).out, "same-value");
    answer_with("6442450945");
    assert_contains(shell_exits(2, VALUES).err, "send only the low 32");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_banner_comes_before_hello),
        scratch_test(a_banner_alone_is_quoted),
        scratch_test(echoes_and_blank_lines_are_taken),
        scratch_test(a_log_line_gets_a_remedy_that_works),
        scratch_test(a_value_may_be_sign_extended),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
