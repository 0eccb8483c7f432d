/* The PMP monitor's image on QEMU, under tests/pmp/guest/hostile_os.c. */
#include "tests/harness.h"

#define QEMU "timeout 60 qemu-system-riscv64 -M virt -nic none -display none "
#define HOSTILE_OS " -kernel $BUILD/tests/hostile-os.elf "

enum { TIMED_OUT = 124 };

static Ran run_hostile_os(const char *image) {
    const Ran ran = shell(QEMU "-cpu rv64,v=true,vext_spec=v1.0 -icount shift=0 -serial stdio "
                               "-bios $BUILD/%s.elf" HOSTILE_OS "</dev/null",
                          image);
    assert_int_not_equal(ran.status, TIMED_OUT);
    return ran;
}

static void the_image_withstands_every_check(void **state) {
    const Ran ran = run_hostile_os("pmp-monitor");
    assert_string_equal(ran.out, "fault_handler: ok\nregister_width: ok\nabsent_ram: ok\n"
                                 "guest_interrupts: ok\ninterrupts: ok\ncounters: ok\n"
                                 "environment: ok\nguest_loads: ok\nguest_traps: ok\nvectors: ok\n"
                                 "floats: ok\ntimer: ok\ndma: ok\nempty_clone: ok\nreset: ok\n");
    assert_int_equal(ran.status, 0);
}

static void each_hole_fails_its_check(void **state) {
    static const char *const holes[][2] = {
        {"faults/pmp/reset-keeps-secrets", "reset: FAILED"},
        {"faults/pmp/fault-handler-from-os", "fault_handler: FAILED"},
        {"faults/pmp/register-width-inherited", "register_width: FAILED"},
        {"faults/pmp/monitor-traps-on-os-stack", "absent_ram: os: trap"},
        {"faults/pmp/interrupts-stay-enabled", "guest_interrupts: FAILED"},
        {"faults/pmp/counters-inherited", "counters: FAILED"},
        {"faults/pmp/floats-inherited", "floats: FAILED"},
        {"faults/pmp/floats-kept", "floats: FAILED"},
    };
    for (size_t index = 0; index < sizeof holes / sizeof *holes; index++)
        assert_contains(run_hostile_os(holes[index][0]).out, holes[index][1]);
}

/* A monitor that refuses halts, so QEMU is ended once the console has a whole line. */
static void assert_refuses(const char *options, const char *reason) {
    const Ran ran = shell("rm -f console; mkfifo console\n" QEMU "%s -serial file:console "
                          "-bios $BUILD/pmp-monitor.elf" HOSTILE_OS "&\n"
                          "head -n 1 console; kill $!; wait",
                          options);
    assert_contains(ran.out, "pmp-monitor: refusing to boot: ");
    assert_contains(ran.out, reason);
}

static void a_hart_that_cannot_isolate_is_refused(void **state) {
    assert_refuses("-cpu rv64,pmp=false", "fewer than 16 PMP entries");
    assert_refuses("-cpu rv64,mmu=false", "lacks Sv39");
    assert_refuses("-cpu sifive-e51", "no supervisor");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(the_image_withstands_every_check),
        scratch_test(each_hole_fails_its_check),
        scratch_test(a_hart_that_cannot_isolate_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
