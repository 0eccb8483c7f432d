/* Steps that only firmware takes: their form, their story, their premises and the stored ones. */
#include "tests/firmware.h"

#include "base/macros.h"

#define LAUNCH(e) \
    "{'op':'launch','enclave':" #e ",'entry':0,'pages':[" #e "],'map':[{'va':0,'pa':" #e \
    ",'perm':'rwx','private':true}]"
#define ENTER "{'op':'enter','enclave':0},"
#define PROTECTED LAUNCH(0) "},{'op':'protect','enclave':0},"
#define SCENARIO "'steps':["
#define PAIR(property) "'property':'" property "','steps':["

/* Single quotes stand for double ones. The story comes as one line. */
static Ran replay(int status, const char *body, const char *options) {
    write_file("body", body);
    return shell_exits(
        status,
        "echo \"{'format':'tapc-trace','version':2,$(cat body)]}\" | tr \\' '\"' >trace.json;"
        "tapc replay trace.json%s >told; status=$?; tr -s ' \\n' ' ' <told; exit $status",
        options);
}

static void the_story_says_whose_memory_an_argument_names(void **state) {
    const Ran ran = replay(
        1,
        SCENARIO LAUNCH(0) "}," LAUNCH(
            1) "}," ENTER "{'op':'call','function':'get_sealing_key','with':{'key':'page 1 + 8'}}",
        FAULTY_LIKE("keystone", "sealing-pointer-unchecked"));
    assert_contains(ran.out, "stray-write");
    assert_contains(ran.out, "enclave 1's page 1, plus 8");
    assert_contains(ran.out, "runtime.S:");
}

static void a_leak_is_told_by_the_names_of_its_registers(void **state) {
    const Ran ran =
        replay(1,
               PAIR("confidentiality") PROTECTED ENTER
               "{'op':'write_state','state':'float','value':1,'side':'left'},{'op':'preempt'},"
               "{'op':'read_state','state':'float'}",
               FAULTY_PMP("floats-kept") " --property confidentiality");
    assert_contains(ran.out, "at step 5 (preempt)");
    assert_contains(ran.out, "fcsr: left ");
    assert_contains(ran.out, "f2: left ");
    shell_exits(0, "tapc replay trace.json" SOUND_PMP);
}

static void a_buffer_that_is_promised_clear_is_looked_at(void **state) {
    assert_contains(
        replay(1, SCENARIO LAUNCH(0) "}", FAULTY_LIKE("keystone", "buffer-uncleared")).out,
        "uncleared");
}

static void a_shared_address_must_not_lead_into_the_enclave(void **state) {
    const Ran ran =
        replay(1,
               SCENARIO LAUNCH(1) "},{'op':'map','enclave':1,'va':1,'pa':0,'perm':'rw',"
                                  "'with':{'permission':'valid ^ "
                                  "0x200'}},{'op':'enter','enclave':1},{'op':'load','va':1}",
               " --firmware $BUILD/tests/patches/permission-low-byte.elf --abi pmp");
    assert_contains(ran.out, "An address that is not private leads to");
    shell_exits(0, "tapc replay trace.json" SOUND_PMP);
}

static void a_step_that_would_make_a_false_alarm_breaks_a_premise(void **state) {
    static const char *const cases[][2] = {
        {PAIR("confidentiality") PROTECTED ENTER "{'op':'write','at':'address 0','value':1}",
         "keeps to its own memory"},
        {PAIR("integrity") LAUNCH(0) ",'with':{'entry':'valid + 4'}},{'op':'protect','enclave':0}",
         "start alike"},
        {PAIR("integrity") PROTECTED "{'op':'reboot','side':'left'}", "denial of service"},
        {PAIR("integrity") LAUNCH(0) "}," ENTER
                                     "{'op':'write_state','state':'float','value':1,'side':'left'},"
                                     "{'op':'pause'},{'op':'protect','enclave':0}",
         "start alike"},
        {SCENARIO "{'op':'destroy','enclave':0,'with':{'id':1}}", "that the model accepts"}};
    for (size_t i = 0; i < LENGTH(cases); i++)
        assert_contains(replay(3, cases[i][0], SOUND_PMP).out, cases[i][1]);
}

static void a_trace_that_cannot_be_followed_is_inconclusive(void **state) {
    assert_contains(replay(3, SCENARIO "{'op':'read_state','state':'absent'}", SOUND_PMP).out,
                    "no state \"absent\"");
    assert_contains(replay(3, SCENARIO LAUNCH(0) ",'with':{'absent':1}}", SOUND_PMP).out,
                    "no field \"absent\"");
    assert_contains(replay(3, SCENARIO "{'op':'call','function':'absent'}", SOUND_PMP).out,
                    "no function");
    assert_contains(
        replay(3, SCENARIO LAUNCH(0) "}," ENTER "{'op':'crash'}", SOUND_LIKE("keystone")).out,
        "an enclave that crashes");
    assert_contains(replay(3, SCENARIO "{'op':'reboot'}", "").out, "only firmware");
    shell_exits(3, "tapc replay trace.json --monitor $BUILD/pmp-monitor.so");
}

static void code_that_one_trace_wrote_is_gone_from_the_next(void **state) {
    replay(3,
           SCENARIO LAUNCH(0) "}," ENTER "{'op':'write','at':'address 0','value':0},{'op':'exit'},"
                              "{'op':'enter','enclave':0}",
           SOUND_PMP);
    shell_exits(0, "mv trace.json astray.json");
    replay(0, SCENARIO LAUNCH(0) "}," ENTER "{'op':'exit'}", SOUND_PMP);
    assert_contains(shell_exits(3, "tapc replay astray.json trace.json" SOUND_PMP).out,
                    "1 hold, 0 violated");
}

static void a_bad_raw_step_is_named_with_its_place(void **state) {
    static const char *const cases[][2] = {
        {SCENARIO "{'op':'read'}", "\"at\""},
        {SCENARIO "{'op':'read','at':'page 99'}", "\"at\""},
        {SCENARIO "{'op':'read','at':'pig 1'}", "\"at\""},
        {SCENARIO "{'op':'peek','pa':0,'with':{'a':1}}", "peek takes no such key"},
        {SCENARIO "{'op':'call','function':'f','with':[]}", "must be an object"},
        {SCENARIO "{'op':'call','function':'f','with':{'a[':1}}", "a["},
        {SCENARIO "{'op':'read_state','state':''}", "must have 1 to 31 bytes"}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const Ran ran = replay(2, cases[i][0], SOUND_PMP);
        assert_contains(ran.err, "trace.json: step 1: line 1");
        assert_contains(ran.err, cases[i][1]);
    }
}

static void a_trace_without_raw_steps_is_written_as_version_1(void **state) {
    shell_exits(1, FUZZ " --steps 50000" FAULTY_PMP("stale-translations"));
    assert_int_equal(json_count_at(shell_exits(0, "cat results/conf*.json").json, "version"), 1);
}

static void a_refused_launch_leaves_no_table_in_the_oss_memory(void **state) {
    write_file("trace.json", "{\"format\": \"tapc-trace\", \"version\": 3, \"steps\": [{\"op\": "
                             "\"launch\", \"enclave\": 0, \"entry\": 0, "
                             "\"pages\": [0], \"map\": [{\"va\": 0, \"pa\": 0, \"perm\": \"x\", "
                             "\"private\": true}], \"with\": {\"table[1]\": \"page 1\"}},"
                             "{\"op\": \"peek\", \"pa\": 1, \"expect\": {\"value\": 0}}]}");
    shell_exits(0, "tapc replay trace.json" SOUND_LIKE("cerberus"));
}

/* Each of tests/version-N/ is named after the fault that it was found on. */
static void stored_traces_replay_exactly(void **state) {
    shell_exits(0, "$SOURCE/tests/conforms.py $SOURCE/tests/version-[23]/*.json");
    shell_exits(0, "tapc replay $SOURCE/tests/version-[23]" SOUND_PMP);
    shell_exits(0,
                "for trace in $SOURCE/tests/version-[23]/*.json; do name=$(basename $trace .json);"
                "tapc replay --json $trace" FAULTY_PMP(
                    "$name") " >told;"
                             "[ $? = 1 ] && ! grep caveat told || exit; done");
}

static void an_honest_twins_digest_lets_a_changed_enclave_be_compared(void **state) {
    const char *twins =
        PAIR("integrity") "{'op':'launch','enclave':0,'entry':0,'pages':[0],'map':["
                          "{'va':0,'pa':0,'perm':'rx','private':true},{'va':1,'pa':5,'perm':'r'}],'"
                          "side':'left',"
                          "'with':{'virtual_page[1]':'item 0 + "
                          "0x8000000'}},{'op':'launch','enclave':0,'entry':0,"
                          "'pages':[0],'map':[{'va':0,'pa':0,'perm':'rx','private':true}],'side':'"
                          "right'},"
                          "{'op':'measure','enclave':0,'side':'right'},{'op':'measure','enclave':0,"
                          "'side':'left'},"
                          "{'op':'protect','enclave':0}," ENTER "{'op':'load','va':0}";
    assert_contains(replay(0, twins, FAULTY_PMP("window-address-unbounded")).out, "integrity");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(the_story_says_whose_memory_an_argument_names),
        scratch_test(a_leak_is_told_by_the_names_of_its_registers),
        scratch_test(a_buffer_that_is_promised_clear_is_looked_at),
        scratch_test(a_shared_address_must_not_lead_into_the_enclave),
        scratch_test(a_step_that_would_make_a_false_alarm_breaks_a_premise),
        scratch_test(a_trace_that_cannot_be_followed_is_inconclusive),
        scratch_test(code_that_one_trace_wrote_is_gone_from_the_next),
        scratch_test(a_bad_raw_step_is_named_with_its_place),
        scratch_test(a_trace_without_raw_steps_is_written_as_version_1),
        scratch_test(a_refused_launch_leaves_no_table_in_the_oss_memory),
        scratch_test(stored_traces_replay_exactly),
        scratch_test(an_honest_twins_digest_lets_a_changed_enclave_be_compared),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
