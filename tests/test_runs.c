/* Long runs: what they keep, and that signals, write errors and each other lose them nothing. */
#include "report/record.h"
#include "tests/results.h"

#include <string.h>

#define ENDLESSLY " fuzz --jobs 1 --seed 1 --time 300 --keep-going"

/* Waits for a condition, and fails if the run in $run ends first. */
#define AWAIT(condition) "until " condition "; do kill -0 $run || exit 99; sleep 0.02; done; "
#define AWAIT_SUMMARY_WITH(pattern) AWAIT("grep -qs '" pattern "' results/summary.json")

static void the_same_seed_and_steps_give_the_same_run(void **state) {
    shell_exits(0, "run() { mkdir $1; (cd $1; " LEAKY " fuzz --jobs 1 --seed $2 --steps 60000 "
                   "--keep-going --json | grep -v -e seconds -e started -e '\"id\"' >record; "
                   "rm results/summary.json); }; "
                   "run a 1; run b 1; run c 2; grep -q violated a/record && diff -r a b && "
                   "! cmp -s a/record c/record");
}

static void each_cause_is_kept_once_with_a_count_and_a_seed_of_its_own(void **state) {
    Json *record = json_object_get(
        shell_exits(1, DIRTY " fuzz --jobs 2 --seed 1 --steps 100000 --keep-going --json").json);
    const size_t total = json_length(json_at(record, "findings"));
    assert_true(json_count_at(item_at(record, "findings", 0), "count") > 1);
    shell_exits(0, "test $(ls results | wc -l) -eq %zu", total + 1);
    each_item (finding, json_at(record, "findings")) {
        shell_exits(1, "%s", json_string_at(finding, "replay"));
        Json *again = shell_exits(1, "%s --steps 100000 --out alone --json",
                                  json_string_at(finding, "refuzz"))
                          .json;
        const Json *alone = record_finding(again, json_string_at(finding, "cause"));
        assert_non_null(alone);
        if (strstr(json_string_at(finding, "refuzz"), "--keep-going"))
            continue;
        assert_string_at(alone, "seed", json_string_at(finding, "seed"));
        shell_exits(0, "cmp %s %s", json_string_at(finding, "trace"),
                    json_string_at(alone, "trace"));
    }
    json_object_put(record);
}

static void only_dimensions_that_are_not_given_vary(void **state) {
    shell_exits(0, "tapc fuzz --jobs 1 --seed 1 --steps 200000 --keep-going --registers 3");
    const Json *summary = summary_of("results"), *sizes = json_at(summary, "sizes");
    const Json *least = json_at(sizes, "least"), *most = json_at(sizes, "most");
    assert_true(json_count_at(least, "physical_pages") < json_count_at(most, "physical_pages"));
    assert_string_at(least, "registers", "3");
    assert_string_at(most, "registers", "3");
    assert_string_at(summary, "tapc", TAPC_VERSION);
    assert_string_at(json_at(summary, "monitor"), "kind", "model");
}

/* To the whole group, as Ctrl-C and schedulers send it, so that jobs get it too. */
static void a_signal_finishes_the_summary_and_is_no_finding(void **state) {
    static const char *const signals[] = {"INT", "TERM"}, *const monitors[] = {
                                                              "", "--monitor $BUILD/model.so",
                                                              "--monitor-cmd 'tapc serve'"};
    for (size_t i = 0; i < LENGTH(signals) * LENGTH(monitors); i++) {
        const Ran ran =
            shell_exits(3,
                        "rm -rf results; setsid tapc" ENDLESSLY " --json %s & run=$!; " //
                        AWAIT_SUMMARY_WITH("running") "kill -%s -$run; wait $run",
                        monitors[i / 2], signals[i % 2]);
        assert_string_at(ran.json, "state", "interrupted");
        const Json *summary = summary_of("results");
        assert_length_at(summary, "findings", 0);
        assert_string_at(item_at(summary, "runs", 0), "state", "interrupted");
    }
}

static void a_signal_stops_the_proof(void **state) {
    const Ran ran = shell_exits(3, "tapc check --jobs 1 --time 300 --json & run=$!; " //
                                AWAIT_SUMMARY_WITH("running") "kill -TERM $run; wait $run");
    assert_contains(json_string_at(ran.json, "doubts"), "stopped by a signal");
    assert_length_at(ran.json, "findings", 0);
}

/* This monitor crashes once and then never answers, so the shrinker waits for it. */
static void a_signal_keeps_a_finding_that_is_being_shrunk(void **state) {
    write_file("monitor", "test -e crashed && touch stuck && exec sleep 300\n"
                          "sed -u 9q | tapc serve; touch crashed; exit 1\n");
    const Ran ran =
        shell_exits(1, "tapc" ENDLESSLY " --monitor-cmd 'sh monitor' --monitor-timeout 300 --json &"
                       "run=$!; " AWAIT("test -e stuck") "sleep 1.5; kill -TERM $run; wait $run");
    const Json *finding = item_at(ran.json, "findings", 0);
    assert_string_at(finding, "unfinished", "true");
    shell_exits(0, "tapc promote %s && grep monitor-crash corpus/*",
                json_string_at(finding, "trace"));
}

static void a_killed_run_leaves_its_findings_and_the_next_takes_new_seeds(void **state) {
    shell_exits(137, LEAKY ENDLESSLY " --junit junit.xml & run=$!; " //
                AWAIT_SUMMARY_WITH("public-results") "kill -KILL $run; wait $run");
    assert_contains(json_string_at(summary_of("results"), "doubts"), "was killed");
    shell_exits(0, "grep -q '<error' junit.xml && cp -r results before");
    shell_exits(1, LEAKY " replay results");
    shell_exits(1, LEAKY ENDLESSLY " --time 0.3");
    shell_exits(0, "for old in before/conf*; do cmp $old results/${old#*/} || exit; done");
    const Json *summary = summary_of("results");
    assert_length_at(summary, "runs", 2);
    assert_int_not_equal(json_object_get_uint64(item_at(summary, "seeds", 0)),
                         json_object_get_uint64(item_at(summary, "seeds", 1)));
    assert_null(strstr(json_string_at(summary, "doubts"), "was killed"));
}

static void another_run_adds_to_the_count_but_adds_no_file(void **state) {
    shell_exits(1, LEAKY " fuzz --keep-going" BRIEFLY);
    const uint64_t first = json_count_at(item_at(summary_of("results"), "findings", 0), "count");
    shell_exits(1, "ls results >before; " LEAKY " fuzz --keep-going" BRIEFLY " --seed 2");
    shell_exits(0, "ls results | cmp before");
    assert_true(json_count_at(item_at(summary_of("results"), "findings", 0), "count") > first);
}

/* A limit on the size of files fails a write part of the way through, as a full disk does. */
static void a_write_error_is_no_pass_and_damages_nothing(void **state) {
    shell_exits(1, LEAKY " fuzz" BRIEFLY);
    shell_exits(0, "cp -r results before");
    assert_contains(shell_exits(2, "ulimit -f 4; tapc fuzz" BRIEFLY).err, "cannot write");
    shell_exits(0, "diff -r before results");
    const Ran ran = shell_exits(0, "(ulimit -f 0; " DIRTY " fuzz" BRIEFLY "; echo $?) 2>&1 | cat");
    assert_contains(ran.out, "\"format\": \"tapc-trace\"");
    assert_contains(ran.out, "\n2\n");
    shell_exits(0, "diff -r before results");
}

static void every_output_reports_its_errors(void **state) {
    static const char *const outputs[] = {">/dev/full",
                                          "--json >/dev/full",
                                          "--junit /dev/full",
                                          "--markdown /dev/full",
                                          "--out file",
                                          "--out file/folder",
                                          "--time 300 --steps 1000000000000 --junit file/j.xml"};
    write_file("file", "mine");
    for (size_t i = 0; i < LENGTH(outputs); i++)
        assert_contains(shell_exits(2, "tapc fuzz" BRIEFLY " %s", outputs[i]).err, "cannot");
    shell_exits(0, "grep -x mine file");
}

static void a_summary_that_cannot_be_read_is_left_alone(void **state) {
    static const char *const contents[] = {
        "{\"format\": \"tapc-results\", \"ver", "[]",
        "{\"format\": \"tapc-results\", \"version\": 1, \"runs\": [7]}",
        "{\"format\": \"tapc-results\", \"version\": 2, \"runs\": []}"};
    for (size_t i = 0; i < LENGTH(contents); i++) {
        write_file("results/summary.json", contents[i]);
        assert_contains(shell_exits(2, "tapc fuzz" BRIEFLY).err, "results/summary.json");
        shell_exits(2, "tapc merge results --out all");
        assert_string_equal(shell("cat results/summary.json").out, contents[i]);
    }
}

static void results_move_when_the_default_folder_cannot_be_made(void **state) {
    write_file("results", "mine");
    assert_contains(shell_exits(0, "TMPDIR=$PWD tapc fuzz" BRIEFLY).err, "results go to");
    assert_string_at(summary_of("tapc-*"), "verdict", "holds");
}

static void runs_at_once_in_one_folder_are_all_recorded(void **state) {
    shell_exits(0, "for seed in 1 2 3 4; do for tapc in " LEAKY " " DIRTY "; do "
                   "$tapc fuzz --keep-going" BRIEFLY " --seed $seed & done; done; wait");
    Json *summary = json_object_get(summary_of("results"));
    assert_length_at(summary, "runs", 8);
    each_item (run, json_at(summary, "runs"))
        assert_string_at(run, "state", "finished");
    assert_contains(json_string_at(summary, "findings"), "public-results");
    assert_contains(json_string_at(summary, "findings"), "returned-zero");
    each_item (finding, json_at(summary, "findings"))
        shell_exits(0, "tapc replay results/%s", json_string_at(finding, "trace"));
    json_object_put(summary);
}

static void a_log_gets_plain_lines_and_a_terminal_one_live_line(void **state) {
    const Ran ran = shell("tapc" ENDLESSLY " 2>log & run=$!; " //
                          AWAIT("grep -qs 'fuzzing: ' log") "kill $run; wait $run; cat log");
    assert_contains(ran.out, " of 300 s, ");
    assert_null(strpbrk(ran.out, "\r\033"));
    assert_contains(shell("TERM=xterm script -qc 'tapc" ENDLESSLY " --time 0.3' /dev/null").out,
                    "\rfuzzing: ");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(the_same_seed_and_steps_give_the_same_run),
        scratch_test(each_cause_is_kept_once_with_a_count_and_a_seed_of_its_own),
        scratch_test(only_dimensions_that_are_not_given_vary),
        scratch_test(a_signal_finishes_the_summary_and_is_no_finding),
        scratch_test(a_signal_stops_the_proof),
        scratch_test(a_signal_keeps_a_finding_that_is_being_shrunk),
        scratch_test(a_killed_run_leaves_its_findings_and_the_next_takes_new_seeds),
        scratch_test(another_run_adds_to_the_count_but_adds_no_file),
        scratch_test(a_write_error_is_no_pass_and_damages_nothing),
        scratch_test(every_output_reports_its_errors),
        scratch_test(a_summary_that_cannot_be_read_is_left_alone),
        scratch_test(results_move_when_the_default_folder_cannot_be_made),
        scratch_test(runs_at_once_in_one_folder_are_all_recorded),
        scratch_test(a_log_gets_plain_lines_and_a_terminal_one_live_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
