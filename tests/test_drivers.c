/* Drivers of both versions, the shapes of monitor that they describe, and `tapc driver`. */
#include "tests/firmware.h"

#define PENGLAI(image) " --abi penglai --firmware $BUILD/tests/penglai-like" image ".elf"
#define PAGEWISE(image) \
    " --abi $BUILD/tests/pagewise.so --firmware $BUILD/tests/pagewise" image ".elf"
#define CC_DRIVER "cc -shared -fPIC -o driver.so "

static void build_edited(const char *source, const char *edit) {
    shell_exits(
        0, "sed '%s' $SOURCE/%s | " CC_DRIVER "-I$SOURCE/include -I$SOURCE/firmware/drivers -xc -",
        edit, source);
}

static void both_shapes_hold(void **state) {
    shell_exits(0, CHECK " --steps 12000" PENGLAI(""));
    shell_exits(0, CHECK " --steps 12000" PAGEWISE(""));
}

static void plans_tables_and_permissions_are_judged(void **state) {
    static const char *const cases[][3] = {
        {PAGEWISE("/page-added-after-seal"), PAGEWISE(""), "add_page"},
        {PAGEWISE("/entered-before-seal"), PAGEWISE(""), "the order of calls"},
        {PENGLAI("/gigapage-accepted"), PENGLAI(""), "extra_leaf"},
        {PENGLAI("/used-frame-unguarded"), PENGLAI(""), "monitor-memory"}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const Ran ran = shell_exits(1, CHECK " --steps 0 --out %zu%s", i, cases[i][0]);
        assert_contains(json_string_at(item_at(ran.json, "findings", 0), "cause"), cases[i][2]);
        shell_exits(1, "tapc replay %zu%s", i, cases[i][0]);
        shell_exits(0, "tapc replay %zu%s", i, cases[i][1]);
    }
    shell_exits(0, "$SOURCE/tests/conforms.py [0-9]/c*-*.json");
}

static void firmware_that_halts_on_a_fault_is_still_checked(void **state) {
    const Ran ran = shell_exits(1, FUZZ " --steps 20000 --property confidentiality" PENGLAI(
                                       "/os-faults-halt+block-reused-unscrubbed"));
    assert_contains(ran.out, "accesses that the OS should be denied");
    assert_contains(ran.out, "confidentiality/");
}

static void the_layout_may_be_another(void **state) {
#define MOVED " --abi $BUILD/tests/pagewise.so --firmware $BUILD/tests/pagewise-moved.elf"
    assert_contains(shell_exits(2, FUZZ MOVED).err, "does not boot as far as the OS at 0x80200000");
    shell_exits(0, FUZZ PAIRS_ONLY " --steps 4000 --os-start 0x80403000 --ram 1G" MOVED);
    assert_contains(shell_exits(2, FUZZ " --ram 64M" MOVED).err, "from 96M to 2G");
    assert_contains(shell_exits(2, FUZZ " --ram 12" MOVED).err, "not a size such as");
}

#define VERSION_1 "-I$SOURCE/tests/driver-1 -I$SOURCE/include -I$SOURCE "

static void drivers_of_version_1_still_work(void **state) {
    static const char *const cases[][3] = {
        {"keystone", "tests/keystone-like", "tests/keystone-like/floats-kept"},
        {"cerberus", "tests/cerberus-like", "tests/cerberus-like/snapshot-writable"},
        {"pmp", "pmp-monitor", "faults/pmp/region-wraps"}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        shell_exits(0, CC_DRIVER VERSION_1 "$SOURCE/tests/driver-1/%s.c", cases[i][0]);
        shell_exits(0, "tapc driver --abi driver.so --firmware $BUILD/%s.elf", cases[i][1]);
        assert_int_equal(
            json_length(json_at(
                shell(FUZZ " --steps 3000 --abi driver.so --firmware $BUILD/%s.elf", cases[i][1])
                    .json,
                "findings")),
            0);
        shell_exits(1, FUZZ " --steps 50000 --abi driver.so --firmware $BUILD/%s.elf", cases[i][2]);
    }
}

/* The change must reach the call that it names, though another comes first. */
static void a_harmless_call_before_the_launch_hides_nothing(void **state) {
    shell_exits(0,
                "sed 's/^    return site->call(site, &functions.CALL_LAUNCH/site->call(site, "
                "\\&functions[CALL_TIMER], WORDS(-1), NULL, 0); &/' $SOURCE/tests/driver-1/pmp.c "
                "| " CC_DRIVER VERSION_1 "-xc -");
    assert_contains(
        shell_exits(1, "tapc replay $SOURCE/tests/version-2/measurement-skips-block.json --abi "
                       "driver.so --firmware $BUILD/faults/pmp/measurement-skips-block.elf")
            .out,
        "ecall timer");
}

static void a_trial_shows_the_call_that_fails_and_the_likely_mistake(void **state) {
    static const char *const cases[][3] = {
        {"s/= 0x0a504147/= 7/", "create answers -2", "does not read the request"},
        {"s/{.entry., TAPC_VIRTUAL,/& .width = 4,/", "reads 16 bytes", "and the driver lists 12"},
        {"s/{.entry., TAPC_VIRTUAL,/& .value = 0x9000,/", "cause 12", "entry is not mapped"},
        {"s/.copies_pages = true/.privilege = TAPC_SUPERVISOR/", "cause 2 ", "runs in user mode"}};
    assert_contains(shell_exits(0, "tapc driver" PAGEWISE("")).out, "ecall seal(id=0)");
    for (size_t i = 0; i < LENGTH(cases); i++) {
        build_edited("tests/shapes/pagewise_driver.c", cases[i][0]);
        const Ran ran = shell_exits(
            1, "tapc driver --json --abi driver.so --firmware $BUILD/tests/pagewise.elf");
        assert_contains(ran.out, cases[i][1]);
        assert_contains(ran.out, cases[i][2]);
    }
}

static void a_bad_driver_is_an_error(void **state) {
    static const char *const cases[][2] = {
        {"s/= TAPC_ABI_VERSION/= 99/", "interface version 99"},
        {"s/ | TAPC_BIT(TAPC_CLONE)//", "no function performs clone"},
        {"s/\"free\", TAPC_ADDRESS/\"free\", TAPC_REGION/", "a length must follow \"free\""},
        {"s/\"free\", TAPC_ADDRESS/&, .base = \"no\"/", "the base of \"free\""},
        {"s/\"free\", TAPC_ADDRESS/&, .width = 3/", "the width of \"free\""},
        {"s/\"free\"/\"entry\"/", "two fields are named \"entry\""},
        {"s/{\"nonce\"}/{\"nonce\", TAPC_CHOICE}/", "\"nonce\" has no choices"},
        {"s/.act = act/.act = (void *)8/", "tapc_driver.act is missing, or points nowhere"},
        {"s/^    {0},/    {(char *)8},/", "functions[15]: its name is no string"},
        {"s/^    {0},/    {\"f\", 9, 99}, {0},/", "function f: op is 99"},
        {"s/header_frames = 5/header_frames = 3/", "need header_frames of 5"},
        {"s/frames_per_page = 1/frames_per_page = 9/", "must be from 1 to 8"},
        {"s/site->usual(site);/site->call(site, NULL, NULL, NULL, 0);/",
         "makes a call with no function, for launch"}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        build_edited("firmware/drivers/penglai.c", cases[i][0]);
        assert_contains(
            shell_exits(2, FUZZ " --abi ./driver.so --firmware $BUILD/tests/penglai-like.elf").err,
            cases[i][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(both_shapes_hold),
        scratch_test(plans_tables_and_permissions_are_judged),
        scratch_test(firmware_that_halts_on_a_fault_is_still_checked),
        scratch_test(the_layout_may_be_another),
        scratch_test(drivers_of_version_1_still_work),
        scratch_test(a_harmless_call_before_the_launch_hides_nothing),
        scratch_test(a_trial_shows_the_call_that_fails_and_the_likely_mistake),
        scratch_test(a_bad_driver_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
