/* tapc debug, with a real gdb in batch mode. */
#include "tests/firmware.h"

#define BATCH " -- -nx -batch"

static void write_leak(void) {
    write_file("leak.json",
               "{\"format\": \"tapc-trace\", \"version\": 2, \"property\": \"confidentiality\","
               " \"steps\": ["
               "{\"op\": \"launch\", \"enclave\": 0, \"entry\": 0, \"pages\": [0],"
               " \"map\": [{\"va\": 0, \"pa\": 0, \"perm\": \"x\", \"private\": true}]},"
               "{\"op\": \"protect\", \"enclave\": 0}, {\"op\": \"enter\", \"enclave\": 0},"
               "{\"op\": \"write_reg\", \"reg\": 0, \"value\": 1, \"right\": {\"value\": 2}},"
               "{\"op\": \"write_state\", \"state\": \"float\", \"value\": 1, \"side\": \"left\"},"
               "{\"op\": \"exit\"}]}");
}

static void stops_in_the_failing_call_for_as_long_as_the_user_likes(void **state) {
    write_leak();
    const Ran ran = shell_exits(
        1,
        "cp $BUILD/faults/pmp/floats-kept.elf 'a b;$(touch x).elf' && mkdir 'host:1' && "
        "TMPDIR=host:1 tapc debug leak.json --firmware a*.elf --abi pmp --monitor-timeout 1" BATCH
        " -ex 'print $ra' -ex 'shell sleep 1.5' -ex 'break handle_exit' -ex continue -ex bt");
    assert_contains(ran.out, "entered in step 6 on the left machine");
    assert_contains(ran.out, "$1 = (void (*)()) 0x1");
    assert_contains(ran.out, "monitor_trap (");
    shell_exits(0, "rmdir host:1 && test ! -e x");
}

static void takes_another_side_and_step(void **state) {
    write_leak();
#define DEBUG "tapc debug leak.json" FAULTY_PMP("floats-kept")
    assert_contains(shell_exits(1, DEBUG " --side right" BATCH " -ex 'print/d $ra'").out, "$1 = 2");
    assert_contains(shell_exits(1, DEBUG " --step 1" BATCH " -ex 'print/x $a1'").out, "0x80208000");
    assert_contains(shell_exits(1, DEBUG " --step 0" BATCH " -ex 'print/x $pc'").out,
                    "= 0x80000000");
    assert_contains(shell_exits(1, DEBUG " --step 4" BATCH " -ex 'print $priv'").out, "$1 = 0\n");
}

static void bad_input_is_an_error(void **state) {
    write_leak();
    assert_contains(shell_exits(2, "tapc debug leak.json").err, "needs --firmware");
    assert_contains(shell_exits(2, DEBUG " --step 7").err, "ends after step 6");
    assert_contains(shell_exits(2, DEBUG " --step 5 --side right").err, "does not take step 5");
    assert_contains(shell_exits(2, DEBUG " --gdb ./none").err, "gdb-multiarch");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(stops_in_the_failing_call_for_as_long_as_the_user_likes),
        scratch_test(takes_another_side_and_step),
        scratch_test(bad_input_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
