/* Two harts: steps that name one, races, and requests that change while they are read. */
#include "tests/firmware.h"

#include "base/macros.h"

#include <string.h>

#define TWO " --harts 2"
#define LAUNCH(more) \
    "{'op':'launch','enclave':0,'entry':0,'pages':[0,1],'map':[{'va':0,'pa':0,'perm':'rwx'," \
    "'private':true},{'va':1,'pa':1,'perm':'rw','private':true}]" more "}"
#define START "{'op':'start_hart'},"
#define RACE "{'op':'race'},"
#define PEEK_THERE "{'op':'peek','pa':0,'hart':1}"
#define PAUSED START LAUNCH("") ",{'op':'enter','enclave':0},{'op':'pause'},"
#define TWO_RESUMES PAUSED RACE "{'op':'resume','enclave':0},{'op':'resume','enclave':0,'hart':1}"
#define WRITE_THERE "{'op':'write','at':'page 0 + 8','value':1,'hart':1}"
#define DEADLOCK \
    PAUSED RACE "{'op':'destroy','enclave':0}," \
                "{'op':'clone','parent':0,'enclave':1,'pages':[4,5],'hart':1}"

/* Single quotes stand for double ones. */
static void write_steps(const char *steps) {
    write_file("steps", steps);
    shell_exits(0, "echo \"{'format':'tapc-trace','version':4,'steps':[$(cat steps)]}\" | "
                   "tr \\' '\"' >trace.json");
}

/* The story comes as one line. */
static Ran replay(int status, const char *options) {
    return shell_exits(
        status, "tapc replay trace.json%s >told; status=$?; tr -s ' \\n' ' ' <told; exit $status",
        options);
}

static void each_kind_of_fault_shows_and_the_sound_monitor_holds(void **state) {
    static const struct {
        const char *image, *steps, *sign;
    } faults[] = {
        {FAULTY_PMP("block-sends-no-ipi") TWO, START "{'op':'block','pages':[0]}," PEEK_THERE,
         "same-status"},
        {FAULTY_PMP("late-hart-stale-pmp") TWO, LAUNCH("") "," START PEEK_THERE, "same-status"},
        {FAULTY_PMP("resume-takes-no-lock") TWO, TWO_RESUMES, "Both resume and resume succeed"},
        {FAULTY_PMP("ipi-not-awaited") TWO, START RACE WRITE_THERE "," LAUNCH(""),
         "still lets the OS write"},
        {FAULTY_PMP("measured-before-fenced") TWO, START RACE LAUNCH("") "," WRITE_THERE,
         "still lets the OS write"},
        {FAULTY_PMP("destroy-opens-briefly") TWO,
         START LAUNCH("") "," RACE
                          "{'op':'destroy','enclave':0},{'op':'measure','enclave':1,'hart':1}",
         "During the call, the other hart lets it read"},
        {FAULTY_PMP("mapping-read-twice") TWO,
         LAUNCH(",'with':{'physical_page[1]':'monitor'},'after':1") ","
                                                                    "{'op':'enter','enclave':0},{'"
                                                                    "op':'load','va':1}",
         "only after read 1"},
    };
    for (size_t i = 0; i < LENGTH(faults); i++) {
        write_steps(faults[i].steps);
        assert_contains(replay(1, faults[i].image).out, faults[i].sign);
        replay(0, SOUND_PMP TWO);
    }
}

static void a_deadlock_has_both_stacks(void **state) {
    write_steps(DEADLOCK);
    const Ran ran = replay(1, FAULTY_PMP("locks-in-two-orders") TWO);
    assert_contains(ran.out, "hart 0 | hart 1");
    assert_contains(ran.out, "the harts are in a deadlock");
    assert_contains(strstr(ran.out, "Where hart 0 waits"), "in harts_lock");
    assert_contains(strstr(ran.out, "Where hart 1 waits"), "in lock_families");
}

static void a_race_that_is_not_the_last_is_searched_too(void **state) {
    write_steps(TWO_RESUMES "," RACE "{'op':'pause'},{'op':'pause','hart':1}");
    assert_contains(replay(1, FAULTY_PMP("resume-takes-no-lock") TWO).out,
                    "Both resume and resume succeed");
}

/* The driver's destroy is two calls, and the second is the one that finds the lock held. */
static void a_call_that_is_refused_while_busy_is_no_fault(void **state) {
    write_steps(START LAUNCH(
        "") "," RACE "{'op':'destroy','enclave':0},{'op':'measure','enclave':0,'hart':1},"
            "{'op':'release','pages':[0,1]}," LAUNCH(""));
    replay(0, " --abi pmp --firmware $BUILD/tests/patches/refuses-when-busy.elf" TWO);
}

static void a_hart_starts_through_the_sbi_stops_and_starts_again(void **state) {
    write_steps(START LAUNCH(
        "") ",{'op':'enter','enclave':0,'hart':1},"
            "{'op':'destroy','enclave':0,'expect':{'status':'refused'}},"
            "{'op':'pause','hart':1},{'op':'stop_hart'},{'op':'destroy','enclave':0}," START
            "{'op':'peek','pa':0,'hart':1,'expect':{'status':'ok'}}");
    assert_contains(replay(0, SOUND_LIKE("keystone") TWO).out, "ecall hart_start(hart=1");
}

#define FAULTY_RESUME FAULTY_PMP("resume-takes-no-lock") TWO

#define FAULTY_LAUNCH FAULTY_PMP("launch-drops-lock") TWO

static void a_race_is_shrunk_and_searched_again_where_its_pause_has_moved(void **state) {
    write_steps(START PEEK_THERE ",{'op':'poke','pa':5,'value':1}," RACE LAUNCH(
        "") ",{'op':'destroy','enclave':0,'hart':1}," PEEK_THERE);
    shell_exits(0,
                "mkdir corpus && tapc shrink trace.json --out corpus/found.json" FAULTY_LAUNCH "; "
                "grep -q '\"version\": 4' corpus/found.json && "
                "$SOURCE/tests/conforms.py corpus/found.json");
    assert_string_equal(shell_exits(0, "grep -c '\"op\"' corpus/found.json").out, "4\n");
    shell_exits(0, "sed '/\"race\"/s/\"after\": [0-9]*/\"after\": 99999/' corpus/found.json "
                   ">trace.json; ! cmp -s corpus/found.json trace.json");
    assert_null(strstr(replay(1, FAULTY_LAUNCH).out, "did not happen"));
    assert_contains(replay(0, SOUND_PMP TWO).out, "schedules");
}

/* Each is named after the fault that it was found on. */
static void stored_traces_of_version_4_replay(void **state) {
    shell_exits(0, "$SOURCE/tests/conforms.py $SOURCE/tests/version-4/*.json");
    shell_exits(0, "tapc replay $SOURCE/tests/version-4" SOUND_PMP TWO);
    shell_exits(0, "for trace in $SOURCE/tests/version-4/*.json; do name=$(basename $trace .json);"
                   "tapc replay --json $trace" FAULTY_PMP("$name") TWO
                " >told; [ $? = 1 ] && ! grep caveat told || exit; done");
}

#define STOPS_EARLY "tapc check --json --jobs 1 --steps 0 --effort 0 --property conformance" TWO

static void a_late_start_and_a_missing_interrupt_are_two_faults(void **state) {
    shell_exits(1, STOPS_EARLY " --out late" FAULTY_PMP("late-hart-stale-pmp"));
    const Ran ran = shell_exits(1, STOPS_EARLY " --baseline late" FAULTY_PMP("block-sends-no-ipi"));
    assert_contains(json_string_at(item_at(ran.json, "faults", 0), "id"), "on two harts");
    assert_contains(json_string_at(summary_of("late"), "faults"), "after a late start");
}

static void the_sweep_finds_a_race_and_a_stale_enclave(void **state) {
    const Json *finding =
        item_at(shell_exits(1, STOPS_EARLY FAULTY_PMP("ipi-not-awaited")).json, "findings", 0);
    assert_string_at(finding, "fault", "race/launch");
    assert_string_at(finding, "scope", "write");
    assert_in_range(json_count_at(finding, "length"), 4, 12);
    assert_contains(shell_exits(1, STOPS_EARLY " --out ipi" FAULTY_PMP("enclave-gets-no-ipi")).out,
                    "isolation/an enclave/on two harts");
}

/* The nightly run has the whole sweep. */
static void a_share_of_the_sweep_finds_nothing_in_sound_firmware(void **state) {
    static const char *const images[] = {SOUND_PMP, SOUND_LIKE("cerberus")};
    for (size_t i = 0; i < LENGTH(images); i++) {
        const Ran ran =
            shell(STOPS_EARLY " --seed 1 --steps 3000 --shard 2/23 --out %zu%s", i, images[i]);
        assert_length_at(ran.json, "findings", 0);
        assert_true(json_count_at(json_at(json_at(json_at(ran.json, "coverage"), "raw"), "race"),
                                  "ok") > 20);
    }
}

static void random_traces_use_both_harts(void **state) {
    const Ran ran = shell_exits(
        1, FUZZ " --steps 20000 --property conformance" FAULTY_PMP("block-sends-no-ipi") TWO);
    assert_true(json_count_at(item_at(ran.json, "findings", 0), "length") <= 4);
    assert_contains(ran.out, "a third hart, a second pause, weak memory");
}

static void the_page_and_gdb_show_where_the_first_was_paused(void **state) {
    write_steps(TWO_RESUMES);
    shell_exits(0,
                "tapc report trace.json --html page.html" FAULTY_RESUME "; "
                "grep -q '\"two_harts\": *true' page.html && grep -q 'is paused at 0x' page.html");
    const Ran ran = shell_exits(1, "tapc debug trace.json" FAULTY_RESUME " -- -nx -batch -ex bt");
    assert_contains(strstr(ran.out, "#0 "), "resume");
}

static void bad_input_is_named(void **state) {
    static const char *const bad[][2] = {
        {START RACE "{'op':'pause'},{'op':'exit'}", "one on each hart"},
        {START "{'op':'race','pc':'0x80000000'},{'op':'pause'}," PEEK_THERE, "after"},
        {"{'op':'pause','hart':2}", "hart"},
        {"{'op':'start_hart','hart':0}", "hart"},
        {LAUNCH(",'after':1"), "changes one field"},
    };
    for (size_t i = 0; i < LENGTH(bad); i++) {
        write_steps(bad[i][0]);
        assert_contains(shell_exits(2, "tapc replay trace.json").err, bad[i][1]);
    }
    write_steps(PEEK_THERE);
    assert_contains(replay(3, SOUND_PMP).out, "needs firmware with --harts 2");
    assert_contains(replay(3, SOUND_PMP TWO).out, "only while it is started");
    assert_contains(shell_exits(2, "tapc export trace.json --out test" SOUND_PMP).err, "two harts");
    assert_contains(shell_exits(2, "tapc check --harts 2").err, "--firmware");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(each_kind_of_fault_shows_and_the_sound_monitor_holds),
        scratch_test(a_deadlock_has_both_stacks),
        scratch_test(a_race_that_is_not_the_last_is_searched_too),
        scratch_test(a_call_that_is_refused_while_busy_is_no_fault),
        scratch_test(a_hart_starts_through_the_sbi_stops_and_starts_again),
        scratch_test(a_race_is_shrunk_and_searched_again_where_its_pause_has_moved),
        scratch_test(stored_traces_of_version_4_replay),
        scratch_test(a_late_start_and_a_missing_interrupt_are_two_faults),
        scratch_test(the_sweep_finds_a_race_and_a_stale_enclave),
        scratch_test(a_share_of_the_sweep_finds_nothing_in_sound_firmware),
        scratch_test(random_traces_use_both_harts),
        scratch_test(the_page_and_gdb_show_where_the_first_was_paused),
        scratch_test(bad_input_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
