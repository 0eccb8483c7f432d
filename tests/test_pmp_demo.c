/* The PMP monitor's OS, enclave library and demo, on QEMU. */
#include <string.h>

#include "tests/harness.h"

#define BOOT \
    "timeout 60 qemu-system-riscv64 -M virt -nic none -nographic -icount shift=0 </dev/null " \
    "-bios $BUILD/pmp-monitor.elf -kernel $BUILD/demo/os.elf "
#define HELLO "$BUILD/demo/1024/hello.elf"

static void a_small_demo_meets_the_targets(void **state) {
    const Ran ran = shell_exits(
        0,
        "mkdir demo; ln -s $BUILD/pmp-monitor.elf .; ln -s $BUILD/demo/[0-9o]* demo\n"
        "python3 -B $SOURCE/examples/pmp-monitor/demo/demo.py . 16384/startup $(printf '1024/%%s ' "
        "hello startup sort hash sieve compress touch server) && xmllint --noout "
        "demo/evaluation.svg");
    assert_contains(ran.out, "the timer has taken the hart from a child that spins\n"
                             "generation 3 has 125\ngeneration 2: its child had 125\n"
                             "generation 2 has 250\ngeneration 1: its child had 250\n"
                             "generation 1 has 500\n");
    assert_contains(ran.out, "1,000 queries");
    assert_contains(ran.out, "63 clones were alive");
}

static void processes_run_on_two_harts(void **state) {
    const Ran ran = shell_exits(
        0, "timeout 60 qemu-system-riscv64 -M virt -smp 2 -nic none -nographic </dev/null "
           "-bios $BUILD/pmp-monitor.elf -kernel $BUILD/demo/os.elf -initrd " HELLO);
    assert_contains(ran.out, "generation 1 has 500\n");
}

static void the_programs_compute_what_they_should(void **state) {
    assert_contains(shell_exits(0, BOOT "-initrd $BUILD/demo/1024/sort.elf").out,
                    "answer=131071\n");
    assert_contains(shell_exits(0, BOOT "-initrd $BUILD/demo/1024/sieve.elf").out,
                    "answer=82025\n");
}

static void faults_and_shortages_end_only_their_process(void **state) {
    const Ran ran = shell_exits(1, BOOT "-initrd $BUILD/demo/1024/edges.elf");
    assert_contains(ran.out,
                    "no child: -1\n-5 -9223372036854775808 7 ffffffffffffffff c aabeff 100% 1\n");
    assert_int_equal(strspn(strchr(ran.out, '.'), "."), 1999);
    assert_contains(ran.out, "|\nformat: 7\norphans under a snapshot of their own: 7\n"
                             "fault\ncode: -1\nos: a fault has ended process 2\nstack: -1\n"
                             "fault: fork_reserve is used up\nreserve: -1\n"
                             "62 forks\nos: exit status 3;");
}

static void assert_refused(const char *make_file, const char *reason) {
    assert_contains(shell_exits(2, "%s; " BOOT "-initrd bad", make_file).out, reason);
}

/* The second program header, at byte 120, is the code's. */
#define PATCH(offset, bytes) \
    "cp " HELLO " bad; printf '" bytes "' | dd of=bad bs=1 seek=" #offset \
    " conv=notrunc status=none"

static void a_bad_program_is_refused_with_the_reason(void **state) {
    assert_contains(shell_exits(2, BOOT).out, "name one with -initrd");
    assert_refused("echo text >bad", "no static rv64 ELF executable");
    assert_refused(PATCH(18, "\\076"), "no static rv64 ELF executable");
    assert_refused("head -c 100 " HELLO " >bad", "table of segments is damaged");
    assert_refused("head -c 400 " HELLO " >bad", "is cut short");
    assert_refused(PATCH(138, "\\0"), "does not start above the stack");
    assert_refused(PATCH(143, "\\377"), "ends above");
    assert_refused(PATCH(219, "\\100"), "more than RAM has");
    assert_refused(PATCH(27, "\\1"), "its entry point");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_small_demo_meets_the_targets),
        scratch_test(processes_run_on_two_harts),
        scratch_test(the_programs_compute_what_they_should),
        scratch_test(faults_and_shortages_end_only_their_process),
        scratch_test(a_bad_program_is_refused_with_the_reason),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
