/* Checking an image: sound ones hold, each check of firmware can fail, and bad input is an error.
 */
#include "tests/firmware.h"

#include "base/macros.h"
#include "monitor/verdict.h"

#include <string.h>

/* The PMP monitor holds in shards, below. */
static void sound_firmware_holds(void **state) {
    static const char *const images[] = {SOUND_LIKE("cerberus"),
                                         SOUND_LIKE("keystone") " --cpu rv64,v=true"};
    for (size_t i = 0; i < LENGTH(images); i++) {
        const Ran ran = shell_exits(0, CHECK " --steps 5000 --out %zu%s", i, images[i]);
        const Json *sweep = json_at(ran.json, "sweep");
        assert_true(json_count_at(sweep, "cases"));
        assert_int_equal(json_count_at(sweep, "finished"), json_count_at(sweep, "cases"));
        assert_int_equal(json_count_at(sweep, "cut_short"), 0);
        assert_string_at(json_at(ran.json, "monitor"), "kind", "firmware");
        assert_contains(ran.out, "--harts 2 tries");
        assert_true(
            json_count_at(json_at(property_in(ran.json, "measurement"), "fuzzed"), "exercised"));
        const Json *raw = json_at(json_at(ran.json, "coverage"), "raw");
        assert_true(json_count_at(json_at(raw, "changed"), "failed"));
        assert_true(json_count_at(json_at(raw, "preempt"), "ok"));
    }
}

static void a_run_that_is_too_short_is_inconclusive(void **state) {
    assert_contains(shell_exits(3, FUZZ " --steps 10" SOUND_PMP).out, "never succeeded");
    assert_contains(shell_exits(3, FUZZ " --steps 3000" SOUND_PMP).out,
                    "no hostile form was judged of ");
}

static void each_fault_is_found_shrunk_and_gone_from_the_sound_image(void **state) {
    static const struct {
        const char *faulty, *sound, *cause;
    } cases[] = {
        {FAULTY_PMP("registers-kept-s2-s7"), SOUND_PMP, "/integer"},
        {FAULTY_PMP("floats-inherited") " --property integrity", SOUND_PMP, "/own-results/float"},
        {FAULTY_PMP("monitor-guard-short"), SOUND_PMP, "conformance/monitor-memory/"},
        {FAULTY_PMP("region-wraps"), SOUND_PMP, "conformance/bad-argument/"},
        {FAULTY_PMP("stale-translations"), SOUND_PMP, "conformance/pmp-fence/"},
        {FAULTY_PMP("id-unchecked"), SOUND_PMP, "/id"},
        {FAULTY_LIKE("keystone", "floats-kept"), SOUND_LIKE("keystone"), "/float"},
        {FAULTY_LIKE("keystone", "sealing-pointer-unchecked"), SOUND_LIKE("keystone"),
         "/get_sealing_key/"},
        {FAULTY_LIKE("cerberus", "destroy-unscrubbed") " --property confidentiality",
         SOUND_LIKE("cerberus"), "/memory"},
        {FAULTY_LIKE("cerberus", "snapshot-writable"), SOUND_LIKE("cerberus"),
         "conformance/isolation/"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const Ran ran = shell_exits(1, FUZZ " --steps 200000 --out %zu%s", i, cases[i].faulty);
        const Json *finding = item_at(ran.json, "findings", 0);
        assert_contains(json_string_at(finding, "cause"), cases[i].cause);
        assert_in_range(json_count_at(finding, "length"), 1, 12);
        shell_exits(1, "tapc replay %zu%s", i, cases[i].faulty);
        shell_exits(0, "tapc replay %zu%s", i, cases[i].sound);
    }
    shell_exits(0, "$SOURCE/tests/conforms.py [0-9]/[cim]*-*.json");
}

static void a_known_class_of_state_hides_no_other(void **state) {
    shell_exits(1, FUZZ PAIRS_ONLY
                " --keep-going --steps 15000 --out known" FAULTY_PMP("floats-kept"));
    shell_exits(0, FUZZ PAIRS_ONLY " --steps 15000 --baseline known" FAULTY_PMP("floats-kept"));
    const Ran ran =
        shell_exits(1, FUZZ PAIRS_ONLY
                    " --steps 50000 --out new --baseline known" FAULTY_PMP("registers-kept-s2-s7"));
    assert_contains(ran.out, "/integer");
}

static void shards_and_reports_say_what_was_reached(void **state) {
    shell_exits(0, "for i in 1 2; do " CHECK " --steps 5000 --shard $i/2 --out $i" SOUND_PMP
                   " || exit; done");
    const Json *all = shell_exits(0, "tapc merge 1 2 --json --junit junit.xml --out all").json;
    const Json *reach = json_at(all, "reach");
    assert_true(json_count_at(json_at(all, "sweep"), "finished"));
    assert_int_equal(json_count_at(json_at(all, "sweep"), "cut_short"), 0);
    assert_true(json_has(json_at(reach, "missed"), "refuse"));
    assert_false(json_has(json_at(reach, "missed"), "handle_launch"));
    shell_exits(0, "xmllint --noout junit.xml && tapc report all --html page.html && grep -q "
                   "'Reached: ' page.html");
}

static void a_flat_image_works(void **state) {
    shell_exits(0, "riscv64-unknown-elf-objcopy -O binary $BUILD/pmp-monitor.elf 'flat, image'");
    assert_null(json_at(
        shell_exits(0, FUZZ PAIRS_ONLY " --steps 12000 --firmware 'flat, image' --abi pmp").json,
        "reach"));
}

static void the_template_builds_into_a_driver(void **state) {
    shell_exits(
        0, "cc -shared -fPIC -I$SOURCE/include $SOURCE/firmware/drivers/keystone.c -o driver.so");
    const Ran ran = shell_exits(
        1, FUZZ
        " --steps 50000 --abi driver.so --firmware $BUILD/tests/keystone-like/floats-kept.elf");
    assert_contains(json_string_at(item_at(ran.json, "findings", 0), "replay"), "--abi driver.so");
}

static void a_secret_is_named_by_its_symbol_or_its_place(void **state) {
    assert_contains(
        shell_exits(1, CHECK " --secret device_secret" FAULTY_LIKE("keystone", "secret-in-report"))
            .out,
        "monitor-secret/attest/device_secret");
    shell_exits(1,
                "at=$(riscv64-unknown-elf-nm $BUILD/tests/keystone-like/secret-in-report.elf | sed "
                "-n 's/ . device_secret//p'); tapc replay results --secret 0x$at:16" FAULTY_LIKE(
                    "keystone", "secret-in-report"));
    shell_exits(0, "tapc replay results --secret device_secret" SOUND_LIKE("keystone"));
}

static void the_counts_leave_out_what_was_not_judged(void **state) {
    const Ran ran = shell_exits(3, FUZZ " --steps 3000" SOUND_LIKE("keystone"));
    const Json *unjudged = json_at(json_at(ran.json, "coverage"), "unjudged");
    uint64_t counted =
        json_count_at(json_at(property_in(ran.json, "conformance"), "fuzzed"), "actions");
    assert_true(json_count_at(unjudged, "answered_by_tapc"));
    for (unsigned reason = 0; reason < REASON_COUNT; reason++)
        counted += json_count_at(unjudged, reason_names[reason]);
    assert_int_equal(counted, json_count_at(ran.json, "steps"));
}

static void an_interrupted_sweep_is_inconclusive(void **state) {
    const Ran ran =
        shell_exits(3, CHECK SOUND_PMP
                    " 2>log & until grep -q 'with seed' log; do sleep 0.05; done; sleep 0.3; "
                    "kill $!; wait $!");
    assert_contains(ran.out, "the sweep was stopped after");
}

static void a_csr_that_the_firmware_does_not_survive_is_a_finding(void **state) {
    const Ran ran = shell_exits(1, CHECK FAULTY_PMP("counter-halts"));
    assert_contains(json_string_at(item_at(ran.json, "findings", 0), "cause"), "hpmcounter19");
}

static void bad_input_is_an_error_with_its_cause(void **state) {
    static const char *const cases[][2] = {
        {"--firmware $BUILD/tapc --abi pmp", "not rv64 firmware"},
        {"--firmware absent --abi pmp", "absent: No such file"},
        {"--firmware cut.elf --abi pmp", "cut.elf: "},
        {"--firmware $BUILD/pmp-monitor.elf", "needs --abi"},
        {"--firmware $BUILD/pmp-monitor.elf --abi keystone", "does not answer to the ABI keystone"},
        {"--firmware $BUILD/tests/keystone-like.elf --abi pmp", "does not answer to the ABI pmp"},
        {"--firmware $BUILD/tests/keystone-like.elf --abi cerberus",
         "does not answer to the ABI cerberus"},
        {"--firmware packed --abi pmp", "gzip"},
        {SOUND_PMP " --secret absent", "--secret absent: the image has no such symbol"},
        {SOUND_PMP " --secret 0x80001000", "an address needs a length"},
        {SOUND_PMP " --secret 0x90000000:32", "does not lie in the firmware's memory"},
        {SOUND_PMP " --secret features:8", "too plain to search for"},
        {SOUND_PMP " --secret :16", "it names no symbol and no address"},
        {SOUND_PMP " --qemu absent", "qemu-system-misc"},
        {SOUND_PMP " --cpu absent", "unable to find CPU model"},
        {SOUND_PMP " --monitor $BUILD/model.so", "--firmware"}};
    shell_exits(0, "head -c 5000 $BUILD/pmp-monitor.elf >cut.elf; gzip <cut.elf >packed");
    for (size_t i = 0; i < LENGTH(cases); i++)
        assert_contains(shell_exits(2, FUZZ " %s", cases[i][0]).err, cases[i][1]);
}

static void the_console_of_an_image_that_does_not_boot_stays_text(void **state) {
    write_file("talk.S", "li t0, 0x10000000\n.irp c, 'n', 'o', 27, '[', 'm', 10\nli t1, \\c\nsb "
                         "t1, 0(t0)\n.endr\n1: j 1b\n");
    shell_exits(
        0, "riscv64-unknown-elf-gcc -nostdlib -Wl,-Ttext=0x80000000,-N,--entry=0x80000000 talk.S");
    const Ran ran = shell_exits(2, FUZZ " --firmware a.out --abi pmp");
    assert_contains(ran.err, "does not boot");
    assert_contains(ran.err, "  | no");
    assert_null(strchr(ran.err, 27));
}

static void qemu_does_not_outlive_a_killed_run(void **state) {
    write_file("qemu", "#!/bin/sh\necho $$ >>pids\nexec qemu-system-riscv64 \"$@\"\n");
    shell_exits(
        0,
        "chmod +x qemu; touch pids; " FUZZ " --time 100 --qemu ./qemu" SOUND_PMP " & "
        "for i in $(seq 300); do [ $(wc -l <pids) -ge 4 ] && break; sleep 0.1; done; kill -9 $!; "
        "for i in $(seq 300); do grep -qs qemu $(sed 's|.*|/proc/&/cmdline|' pids) || exit 0; "
        "sleep 0.1; done; exit 1");
    shell_exits(0, "[ $(wc -l <pids) -ge 4 ]");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(sound_firmware_holds),
        scratch_test(a_run_that_is_too_short_is_inconclusive),
        scratch_test(each_fault_is_found_shrunk_and_gone_from_the_sound_image),
        scratch_test(a_known_class_of_state_hides_no_other),
        scratch_test(shards_and_reports_say_what_was_reached),
        scratch_test(a_flat_image_works),
        scratch_test(the_template_builds_into_a_driver),
        scratch_test(a_secret_is_named_by_its_symbol_or_its_place),
        scratch_test(the_counts_leave_out_what_was_not_judged),
        scratch_test(an_interrupted_sweep_is_inconclusive),
        scratch_test(a_csr_that_the_firmware_does_not_survive_is_a_finding),
        scratch_test(bad_input_is_an_error_with_its_cause),
        scratch_test(the_console_of_an_image_that_does_not_boot_stays_text),
        scratch_test(qemu_does_not_outlive_a_killed_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
