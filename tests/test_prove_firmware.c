/* Z3 on single calls of firmware. `make faults` tries every seeded fault. */
#include "tests/firmware.h"

#define PROVE "tapc prove --json --jobs 1"
/* The first case of a function is that of the state "paused". */
#define FIRST_STATE " --shard 1/99"

static const Json *claim_in(const Json *record, const char *function, const char *field,
                            const char *claim) {
    return json_at(json_at(json_at(json_at(json_at(record, "claims"), function), "fields"), field),
                   claim);
}

static void sound_calls_are_proved_in_each_state(void **state) {
    const Ran ran = shell_exits(0, PROVE " --function measure --markdown out.md" SOUND_PMP);
    assert_string_at(claim_in(ran.json, "measure", "id", "refusal"), "result", "proved");
    assert_string_at(claim_in(ran.json, "measure", "(all)", "memory"), "result", "proved");
    assert_length_at(json_at(json_at(ran.json, "claims"), "measure"), "states", 4);
    assert_null(property_in(ran.json, "integrity"));
    assert_contains(shell_exits(0, "cat out.md").out, "| measure |");
    assert_contains(shell_exits(0, "tapc report results").out,
                    "proved   proved   paused cloned destroyed empty");
    assert_contains(shell_exits(0, "tapc report results --html a.html && cat a.html").out,
                    "[\"measure\",\"(all)\",\"proved\",\"proved\",");
}

static void shards_add_up_to_the_same_searches(void **state) {
    Json *whole = json_copy(shell_exits(0, PROVE " --function run" SOUND_LIKE("keystone")).json);
    const Ran ran = shell_exits(
        0, "for i in 1 2; do " PROVE " --function run --shard $i/2 --out $i" SOUND_LIKE(
               "keystone") " >/dev/null || exit; done; tapc merge --json --out all 1 2");
    assert_length_at(whole, "searches", 3);
    assert_true(json_object_equal(json_at(whole, "searches"), json_at(ran.json, "searches")));
    json_object_put(whole);
}

static void a_seeded_fault_refutes_its_claim(void **state) {
    static const struct {
        const char *image, *only, *function, *field, *claim;
    } faults[] = {
        {FAULTY_PMP("debug-call"), "others", "(others, by the OS)", "(all)", "memory"},
        {FAULTY_PMP("id-unchecked"), "resume", "resume", "(all)", "memory"},
        {FAULTY_PMP("test-key-skips-check"), "release", "release", "first", "refusal"},
        {FAULTY_LIKE("keystone", "sealing-reaches-os"), "get_sealing_key", "get_sealing_key", "key",
         "refusal"},
    };
    for (size_t i = 0; i < LENGTH(faults); i++) {
        const Ran ran = shell_exits(1, PROVE FIRST_STATE " --out %zu --function %s%s", i,
                                    faults[i].only, faults[i].image);
        assert_string_at(claim_in(ran.json, faults[i].function, faults[i].field, faults[i].claim),
                         "result", "refuted");
        assert_string_at(item_at(ran.json, "findings", 0), "engine", "prove");
    }
}

static void bits_that_no_branch_checks_are_tried(void **state) {
    const Ran ran =
        shell_exits(1, PROVE FIRST_STATE " --function map --abi pmp --firmware "
                                         "$BUILD/tests/patches/permission-low-byte.elf");
    assert_contains(json_string_at(item_at(ran.json, "findings", 0), "cause"), "permission");
}

static void what_the_search_cannot_follow_is_not_proved(void **state) {
    static const struct {
        const char *function, *claim, *result, *why;
        int status;
    } cases[] = {
        {"measure", "memory", "unknown", "the instruction 0x28001013 is unknown at 0x8", 3},
        {"timer", "memory", "bounded", "a loop was followed for 20 rounds", 0},
        {"resume", "refusal", "bounded", "a later call may see that it changed", 0},
        {"map", "memory", "unknown", "does not run the valid call as QEMU does", 3},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const Ran ran = shell_exits(
            cases[i].status,
            PROVE FIRST_STATE
            " --out %zu --function %s --abi pmp --firmware $BUILD/tests/patches/hard-to-follow.elf",
            i, cases[i].function);
        const Json *claim = claim_in(ran.json, cases[i].function, "(all)", cases[i].claim);
        assert_string_at(claim, "result", cases[i].result);
        assert_contains(json_string_at(claim, "why"), cases[i].why);
    }
}

#define QUIET_DOORS " --abi pmp --firmware $BUILD/tests/patches/quiet-doors.elf"

static void a_store_to_a_device_is_not_proved_harmless(void **state) {
    Ran ran = shell_exits(0, PROVE FIRST_STATE " --out a --function measure" QUIET_DOORS);
    assert_string_at(claim_in(ran.json, "measure", "(all)", "memory"), "result", "bounded");
    assert_string_at(claim_in(ran.json, "measure", "id", "refusal"), "result", "bounded");
    ran = shell_exits(1, PROVE FIRST_STATE " --out b --function destroy" QUIET_DOORS);
    assert_string_at(claim_in(ran.json, "destroy", "id", "refusal"), "result", "refuted");
}

static void a_door_gets_data_in_the_other_registers(void **state) {
    const Ran ran = shell_exits(1, PROVE FIRST_STATE " --function resume" QUIET_DOORS);
    assert_contains(json_string_at(item_at(ran.json, "findings", 0), "cause"), "resume");
}

static void a_check_includes_the_search(void **state) {
    const Ran ran = shell_exits(
        1, "tapc check --json --jobs 1 --steps 0 --function others" FIRST_STATE FAULTY_PMP(
               "debug-call"));
    assert_string_at(item_at(ran.json, "findings", 0), "engine", "prove");
}

static void only_a_search_calls_its_own_finding_fixed(void **state) {
    shell_exits(1, PROVE " --function others --out old" FIRST_STATE FAULTY_PMP("debug-call"));
    const Ran ran = shell_exits(3, FUZZ " --steps 10 --baseline old" SOUND_PMP);
    assert_length_at(ran.json, "fixed", 0);
    assert_contains(ran.out, "only Z3 found it");
}

static void nothing_to_search_is_no_pass(void **state) {
    assert_contains(shell_exits(2, PROVE " --function lunch" SOUND_PMP).err,
                    "no function \"lunch\"");
    assert_contains(shell_exits(3, PROVE " --effort 0" SOUND_PMP).out, "no call for Z3 to search");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(sound_calls_are_proved_in_each_state),
        scratch_test(shards_add_up_to_the_same_searches),
        scratch_test(a_seeded_fault_refutes_its_claim),
        scratch_test(bits_that_no_branch_checks_are_tried),
        scratch_test(what_the_search_cannot_follow_is_not_proved),
        scratch_test(a_store_to_a_device_is_not_proved_harmless),
        scratch_test(a_door_gets_data_in_the_other_registers),
        scratch_test(a_check_includes_the_search),
        scratch_test(only_a_search_calls_its_own_finding_fixed),
        scratch_test(nothing_to_search_is_no_pass),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
