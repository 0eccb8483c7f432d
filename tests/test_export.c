/* tapc export. `make exported-faults` tries it on every seeded fault. */
#include "tests/firmware.h"

#define LAUNCH(perm) \
    "{\"op\": \"launch\", \"enclave\": 0, \"entry\": 0, \"pages\": [0], \"map\": [{\"va\": 0, " \
    "\"pa\": 0, \"perm\": \"" perm "\", \"private\": true}]},"
#define PROTECT "{\"op\": \"protect\", \"enclave\": 0},"
#define ENTER "{\"op\": \"enter\", \"enclave\": 0}"
#define EXIT "{\"op\": \"exit\"}"
#define WRITE_ON_LEFT(class) \
    "{\"op\": \"write_state\", \"state\": \"" class "\", \"value\": 1, \"side\": \"left\"},"
#define EXPORT "tapc export trace.json --out test"

static void write_trace(const char *property, const char *steps) {
    Text text = {0};
    text_printf(
        &text,
        "{\"format\": \"tapc-trace\", \"version\": 2, \"property\": \"%s\", \"steps\": [%s]}",
        property, steps);
    write_file("trace.json", text.data);
    text_free(&text);
}

static Ran run_on(int status, const char *image) {
    return shell_exits(status, "make -s -C test run FIRMWARE=$BUILD/%s.elf TIMEOUT=60", image);
}

static void a_leak_fails_on_two_machines_until_it_is_fixed(void **state) {
    write_trace("confidentiality", LAUNCH("x") PROTECT ENTER "," WRITE_ON_LEFT("float") EXIT);
    shell_exits(0, EXPORT " --property confidentiality" FAULTY_LIKE("keystone", "floats-kept"));
    const char *out = run_on(2, "tests/keystone-like/floats-kept").out;
    assert_contains(out, "The right machine:");
    assert_contains(out, "FAILED: f0 is 0x5e41ab087439611e and 0, and must be the same");
    assert_contains(run_on(0, "tests/keystone-like").out, "PASSED");
    assert_contains(shell("cat test/test.c").out, "/* epm.size */");
    assert_contains(shell("cat test/test.c").out, "ecall(\"create\", 0x8424b45, 2001);");
    assert_contains(run_on(2, "pmp-monitor").out, "INCONCLUSIVE");
}

static void an_enclave_shows_what_it_sees_at_its_second_entry(void **state) {
    write_trace("integrity", LAUNCH("x") PROTECT ENTER "," EXIT "," WRITE_ON_LEFT("float") ENTER);
    shell_exits(0, EXPORT " --property integrity" FAULTY_PMP("floats-inherited"));
    assert_contains(run_on(2, "faults/pmp/floats-inherited").out, "the enclave sees f0: 0x5e41");
    run_on(0, "pmp-monitor");
}

static void refusing_the_call_is_a_fix(void **state) {
    shell_exits(0, "tapc export $SOURCE/tests/version-2/region-wraps.json --out test" FAULTY_PMP(
                       "region-wraps"));
    assert_contains(run_on(2, "faults/pmp/region-wraps").out, "is accepted, and must be refused");
    assert_contains(run_on(0, "pmp-monitor").out, "PASSED: the firmware refuses");
    assert_contains(run_on(2, "tests/keystone-like").out, "does not have the ABI");
}

static void a_test_goes_on_after_a_reboot(void **state) {
    shell_exits(
        0, "tapc export $SOURCE/tests/version-2/reset-keeps-secrets.json --out test" FAULTY_PMP(
               "reset-keeps-secrets"));
    assert_contains(run_on(2, "faults/pmp/reset-keeps-secrets").out, "FAILED: the word at");
    run_on(0, "pmp-monitor");
}

static void a_test_must_pass_on_the_good_image(void **state) {
#define AGAINST \
    "tapc export $SOURCE/tests/version-2/region-wraps.json --out test" FAULTY_PMP( \
        "region-wraps") " --against "
    assert_contains(shell_exits(3, AGAINST "$BUILD/faults/pmp/region-wraps.elf").out,
                    "does not pass");
    shell_exits(0, AGAINST "$BUILD/pmp-monitor.elf");
}

static void no_test_is_left_that_cannot_fail(void **state) {
    write_trace("conformance", LAUNCH("x") ENTER);
    assert_contains(shell_exits(3, EXPORT FAULTY_PMP("stale-translations")).out,
                    "only from outside");
    assert_contains(shell_exits(3, EXPORT SOUND_PMP).out, "does not fail");
    shell_exits(0, "test ! -e test");
}

static void a_folder_with_files_is_left_alone(void **state) {
    write_trace("conformance", LAUNCH("x") ENTER);
    assert_contains(shell_exits(2, "mkdir test; echo mine >test/test.c;" EXPORT SOUND_PMP).err,
                    "is not empty");
    assert_string_equal(shell("cat test/*").out, "mine\n");
    assert_contains(shell_exits(2, "tapc export trace.json" SOUND_PMP).err, "needs");
}

static void names_and_paths_stay_text(void **state) {
    write_trace("conformance",
                LAUNCH("x") "{\"op\": \"destroy\", \"enclave\": 0}, {\"op\": \"peek\", \"pa\": 0}");
    shell_exits(
        0,
        "cp $SOURCE/firmware/drivers/keystone.[ch] . && "
        "sed -i 's|\"epm.size\"|\"*/ x\\\\\\\\\"|; s|\"create\"|\"\\\\\");@(\"|' keystone.h && "
        "cc -shared -fPIC -I$SOURCE/include keystone.c -o odd.so && "
        "cp $BUILD/tests/keystone-like/destroy-unscrubbed.elf '$(shell touch x) `touch x`;.elf'");
    shell_exits(0,
                "tapc export trace.json --firmware ./*.elf --abi ./odd.so --out '-a b$(touch x)'");
    assert_contains(shell_exits(2, "make -s -C ./-a* run FIRMWARE=\"$(ls *.elf)\" TIMEOUT=60").out,
                    "FAILED");
    assert_string_equal(shell("find . -name x").out, "");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_leak_fails_on_two_machines_until_it_is_fixed),
        scratch_test(an_enclave_shows_what_it_sees_at_its_second_entry),
        scratch_test(refusing_the_call_is_a_fix),
        scratch_test(a_test_goes_on_after_a_reboot),
        scratch_test(a_test_must_pass_on_the_good_image),
        scratch_test(no_test_is_left_that_cannot_fail),
        scratch_test(a_folder_with_files_is_left_alone),
        scratch_test(names_and_paths_stay_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
