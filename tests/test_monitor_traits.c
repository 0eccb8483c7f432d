/* Monitors that are secure but are not the model must raise nothing. */
#include "tests/harness.h"

#define EVERY_TRAIT "own-ids,contiguous,single-enter,scrubs,few-entries,no-clone,fixed,other-hash"

static const char *const variants[] = {
    "plain",      "top-down",    "other-hash",
    "aligned",    "own-ids",     "fixed",
    "contiguous", "no-clone",    "single-enter",
    "scrubs",     "few-entries", "no-pause",
    "no-peek",    EVERY_TRAIT,   "own-ids,contiguous,single-enter,scrubs,aligned,top-down",
    "narrow",
};

static const char *const alone[] = {"integrity", "confidentiality", "measurement", "conformance"};

#define FUZZ "tapc fuzz --jobs 1 --seed 1 "
#define PLUG_IN "--monitor $BUILD/tests/variant.so"
#define EXPORTING "--monitor $BUILD/tests/variant-exporting.so"
#define PROTOCOL "--monitor-cmd 'tapc serve " PLUG_IN "'"

static void plug_ins_hold_with_all_properties(void **state) {
    for (size_t i = 0; i < LENGTH(variants); i++)
        shell_exits(0, "VARIANT=%s " FUZZ "--steps 60000 " EXPORTING, variants[i]);
}

static void plug_ins_hold_with_each_property(void **state) {
    for (size_t i = 0; i < LENGTH(variants); i++)
        for (size_t j = 0; j < LENGTH(alone); j++)
            shell_exits(0, "VARIANT=%s " FUZZ "--steps 60000 --property %s " PLUG_IN, variants[i],
                        alone[j]);
}

/* Both run past the point at which requests are pipelined, and the second surprises the model. */
static void traits_pass_through_the_protocol(void **state) {
    shell_exits(0, "VARIANT=" EVERY_TRAIT " " FUZZ "--steps 8000 " PROTOCOL);
    shell_exits(0, "VARIANT=aligned,contiguous,top-down " FUZZ "--steps 15000 " PROTOCOL);
    assert_contains(shell_exits(0, "VARIANT=narrow " FUZZ "--steps 15000 --json " PROTOCOL).out,
                    "a snapshot by a clone");
}

static void check_says_what_it_left_untested(void **state) {
    const Ran ran =
        shell_exits(0, "VARIANT=" EVERY_TRAIT ",no-measure tapc check --jobs 1 --seed 1 "
                       "--steps 60000 --json " PLUG_IN);
    static const char *const gaps[] = {"clone, which the monitor lacks",
                                       "chooses ids",
                                       "one unbroken run",
                                       "entering an enclave twice",
                                       "more than 2 enclaves",
                                       "physical_pages other than 20",
                                       "destroy leaves blocked",
                                       "does not export its state",
                                       "measurement: ",
                                       "traces of the corpus",
                                       "the enclave has children"};
    for (size_t i = 0; i < LENGTH(gaps); i++)
        assert_contains(json_object_to_json_string(json_at(ran.json, "untested")), gaps[i]);
    const Json *about = json_at(json_at(ran.json, "untested_kinds"), gaps[0]);
    assert_string_equal(json_string_at(about, "kind"), "lacked");
    assert_string_equal(json_string_at(about, "subject"), "clone");
}

static void asking_for_what_cannot_be_tested_is_no_pass(void **state) {
    shell_exits(3, FUZZ "--steps 1000 --property invariants " PLUG_IN);
    shell_exits(3, "VARIANT=no-measure " FUZZ "--steps 1000 --property measurement " PLUG_IN);
    shell_exits(3, "VARIANT=no-clone tapc replay $SOURCE/corpus/fork.json " PLUG_IN);
    assert_contains(shell_exits(2, "VARIANT=fixed " FUZZ "--registers 3 " PLUG_IN).err, "fixed");
}

static void replay_bears_other_ids_and_placements(void **state) {
    shell_exits(0, "VARIANT=own-ids,top-down tapc replay $SOURCE/corpus/fork.json "
                   "$SOURCE/corpus/clone-size-leak.json " EXPORTING);
    shell_exits(0, "VARIANT=own-ids,other-hash tapc replay $SOURCE/corpus/fork.json "
                   "$SOURCE/corpus/same-image.json " PROTOCOL);
}

static void only_conformance_minds_a_secure_departure(void **state) {
    static const char *const departures[] = {"poison", "no-entry-while-paused"};
    for (size_t i = 0; i < LENGTH(departures); i++) {
        shell_exits(1, "VARIANT=%s " FUZZ "--steps 60000 --property conformance " PLUG_IN,
                    departures[i]);
        shell_exits(0,
                    "VARIANT=%s " FUZZ "--steps 100000 " PLUG_IN
                    " --property integrity,confidentiality,measurement",
                    departures[i]);
    }
}

static void another_scrub_is_not_blamed_on_the_measurement(void **state) {
#define LAUNCH(n) \
    "{\"op\": \"launch\", \"enclave\": " #n ", \"entry\": 0, \"pages\": [" #n "], \"map\": " \
    "[{\"va\": 0, \"pa\": " #n ", \"perm\": \"x\", \"private\": true}]}," \
    "{\"op\": \"measure\", \"enclave\": " #n "}"
    write_file("t.json",
               "{\"format\": \"tapc-trace\", \"version\": 1, \"property\": \"measurement\","
               "\"steps\": [{\"op\": \"block\", \"pages\": [1]},"
               "{\"op\": \"release\", \"pages\": [1]}," LAUNCH(0) "," LAUNCH(1) "]}");
    shell_exits(0, "VARIANT=poison tapc replay t.json --property measurement " PLUG_IN);
    assert_contains(shell_exits(1, "VARIANT=poison tapc replay t.json " PLUG_IN).out,
                    "violated: conformance");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(plug_ins_hold_with_all_properties),
        scratch_test(plug_ins_hold_with_each_property),
        scratch_test(traits_pass_through_the_protocol),
        scratch_test(check_says_what_it_left_untested),
        scratch_test(asking_for_what_cannot_be_tested_is_no_pass),
        scratch_test(replay_bears_other_ids_and_placements),
        scratch_test(only_conformance_minds_a_secure_departure),
        scratch_test(another_scrub_is_not_blamed_on_the_measurement),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
