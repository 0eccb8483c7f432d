/* Shards, and merging folders of results. */
#include "tests/results.h"

static uint64_t traces_in(const Json *record) {
    return json_count_at(json_at(record, "coverage"), "traces");
}

static uint64_t proof_count(const Json *record, const char *key) {
    return json_count_at(json_at(property_in(record, "invariants"), "proof"), key);
}

/* The first trace to fail has one seed, which exactly one of the shards must have. */
static void shards_split_the_seeds(void **state) {
    const Json *first = item_at(shell_exits(1, LEAKY " fuzz --json" BRIEFLY).json, "findings", 0);
    const uint64_t seed = json_count_at(first, "seed");
    unsigned owners = 0;
    for (unsigned shard = 0; shard < 3; shard++) {
        const Ran ran = shell_exits(1, LEAKY " fuzz --json --shard %u/3" BRIEFLY, shard);
        owners += json_count_at(item_at(ran.json, "findings", 0), "seed") == seed;
    }
    assert_int_equal(owners, 1);
}

static void every_shard_exercises_every_property(void **state) {
    for (unsigned shard = 1; shard <= 4; shard++)
        shell_exits(0, "tapc fuzz --shard %u/120" BRIEFLY, shard);
}

static void shards_split_the_proof_and_it_counts_once(void **state) {
    shell_exits(0, "tapc prove --property invariants --jobs 1 --out whole --smt2 all");
    const uint64_t total = proof_count(summary_of("whole"), "obligations");
    for (unsigned shard = 1; shard <= 2; shard++)
        shell_exits(0, "tapc prove --property invariants --jobs 1 --shard %u/2 --out %u --smt2 q%u",
                    shard, shard, shard);
    shell_exits(0, "{ ls q1; ls q2; } | sort >parts; ls all | sort | cmp parts");
    assert_true(proof_count(shell_exits(3, "tapc merge 1 --out one --json").json, "proved") <
                total);
    assert_int_equal(proof_count(shell_exits(0, "tapc merge 1 2 --json").json, "proved"), total);
    assert_int_equal(proof_count(shell_exits(0, "tapc merge whole --json").json, "proved"), total);
}

static void a_missing_shard_is_inconclusive_until_it_comes(void **state) {
    uint64_t traces = 0;
    for (unsigned shard = 0; shard < 3; shard++)
        traces += traces_in(
            shell_exits(0, "tapc fuzz --json --shard %u/3 --out %u" BRIEFLY, shard, shard).json);
    assert_contains(shell_exits(3, "tapc merge 0 1 1 --junit junit.xml").out, "shard 2/3");
    shell_exits(0, "grep '<error' junit.xml");
    assert_string_at(summary_of("results"), "verdict", "inconclusive");
    for (unsigned again = 0; again < 2; again++)
        assert_int_equal(traces_in(shell_exits(0, "tapc merge 2 1 --json").json), traces);
}

static void run_shard(unsigned shard, const char *options) {
    shell_exits(0, "tapc fuzz --jobs 1 --steps 30000 --shard %u/2 --out %u %s", shard, shard,
                options);
}

static void yesterdays_shard_does_not_stand_in(void **state) {
    static const char *const nights[][2] = {{"--seed 1 --run monday", "--seed 1 --run tuesday"},
                                            {"--seed 1", "--seed 2"},
                                            {"--seed 1", "--seed 1"},
                                            {"", ""}};
    for (size_t i = 0; i < LENGTH(nights); i++) {
        run_shard(1, nights[i][0]);
        run_shard(2, nights[i][0]);
        shell_exits(0, "tapc merge 1 2");
        run_shard(1, nights[i][1]);
        assert_contains(json_string_at(shell_exits(3, "tapc merge 1 2 --json").json, "doubts"),
                        "shard 2\\/2 of fuzz is missing");
        run_shard(2, nights[i][1]);
        shell_exits(0, "tapc merge 1 2 && rm -r 1 2 results");
    }
}

static void unnamed_shards_that_are_a_day_apart_are_two_runs(void **state) {
    run_shard(1, "--seed 1");
    run_shard(2, "--seed 1");
    shell_exits(
        3, "sed -i 's/\"started\": \"..../\"started\": \"2001/' 2/summary.json; tapc merge 1 2");
}

/* It stands in for Slurm: a night's array, then a night on which tasks are lost and made up for. */
static void the_slurm_recipe_keeps_nights_apart(void **state) {
    write_file("task", "SLURM_ARRAY_JOB_ID=$1 SLURM_ARRAY_TASK_COUNT=$2 SLURM_ARRAY_TASK_ID=$3 "
                       "sh $SOURCE/packaging/tapc.sbatch night --steps 30000 "
                       "--property integrity --monitor $BUILD/model.so");
    shell_exits(0, "sh task 10 2 1 && sh task 10 2 2 && tapc merge night/shard-* --run 10");
    assert_contains(shell_exits(3, "tapc merge night/shard-* --run 11").out, "run 11 are missing");
    assert_contains(shell_exits(3, "sh task 11 2 2 >log && tapc merge night/shard-* --run 11").out,
                    "shard 1/2 of check is missing");
    shell_exits(0, "TAPC_SHARDS=2 sh task 12 1 1 && tapc merge night/shard-* --run 11");
}

static void many_missing_shards_are_counted(void **state) {
    shell_exits(0, "tapc fuzz --shard 1/4096 --out 1" BRIEFLY);
    assert_contains(shell_exits(3, "tapc merge 1").out, "4095 of the 4096");
}

static void a_shard_that_tested_too_little_can_be_run_again(void **state) {
    shell_exits(0, "tapc fuzz --shard 1/2 --out 1" BRIEFLY);
    shell_exits(3, "tapc fuzz --shard 2/2 --out 2 --steps 0");
    shell_exits(3, "tapc merge 1 2");
    shell_exits(0, "tapc fuzz --shard 2/2 --out again" BRIEFLY);
    shell_exits(0, "tapc merge 1 2 again");
}

static void shards_of_other_work_do_not_fill_a_gap(void **state) {
    shell_exits(0, "tapc fuzz --shard 1/2 --out 1" BRIEFLY);
    shell_exits(0, "tapc fuzz --shard 2/2 --out part --property integrity" BRIEFLY);
    shell_exits(0, "tapc fuzz --shard 2/2 --out plugin --monitor $BUILD/model.so" BRIEFLY);
    shell_exits(0, "tapc fuzz --shard 2/3 --out third" BRIEFLY);
    shell_exits(0, "for other in part plugin third; do "
                   "tapc merge 1 $other --out all-$other; test $? -eq 3 || exit 1; done");
}

static void two_models_are_not_added_up(void **state) {
    shell_exits(0, "tapc fuzz --property integrity --out good" BRIEFLY);
    shell_exits(0, LEAKY " fuzz --property integrity --out leaky" BRIEFLY);
    const uint64_t traces = traces_in(summary_of("leaky"));
    const Ran ran = shell_exits(3, "tapc merge good leaky --json");
    assert_contains(json_string_at(ran.json, "doubts"), "the same monitor");
    assert_int_equal(traces_in(ran.json), traces);
}

static void a_run_clears_only_the_doubts_of_its_own_properties(void **state) {
    shell_exits(3, "tapc fuzz --property integrity --steps 0");
    shell_exits(0, "tapc fuzz --property measurement" BRIEFLY);
    assert_string_at(property_in(summary_of("results"), "integrity"), "verdict", "inconclusive");
    shell_exits(0, "tapc fuzz" BRIEFLY);
    assert_string_at(summary_of("results"), "verdict", "holds");
}

static void an_empty_or_inconclusive_folder_is_not_passed_over(void **state) {
    shell_exits(3, "mkdir empty; tapc fuzz --out short --steps 0");
    shell_exits(0, "tapc fuzz --out good" BRIEFLY);
    shell_exits(3, "tapc merge empty --out none");
    assert_contains(shell_exits(3, "tapc merge short good").out, "short is inconclusive");
    shell_exits(3, "tapc merge good empty");
    assert_contains(json_string_at(summary_of("results"), "doubts"), "empty has no");
    shell_exits(0, "tapc merge good");
}

static void duplicates_become_one_finding_that_outlives_the_shards(void **state) {
    uint64_t count = 0;
    for (unsigned shard = 1; shard <= 2; shard++) {
        const Ran ran = shell_exits(
            1, LEAKY " fuzz --keep-going --json --shard %u/2 --out %u" BRIEFLY, shard, shard);
        count += json_count_at(item_at(ran.json, "findings", 0), "count");
    }
    const Ran ran = shell_exits(1, LEAKY " merge 1 2 --json");
    assert_length_at(ran.json, "findings", 1);
    const Json *finding = item_at(ran.json, "findings", 0);
    assert_int_equal(json_count_at(finding, "count"), count);
    shell_exits(1, "rm -r 1 2; %s", json_string_at(finding, "replay"));
    shell_exits(0, "test $(ls results | wc -l) -eq 2");
    shell_exits(1, "tapc merge results --out again");
    shell_exits(2, "rm results/conf*; tapc merge results --out broken");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(shards_split_the_seeds),
        scratch_test(every_shard_exercises_every_property),
        scratch_test(shards_split_the_proof_and_it_counts_once),
        scratch_test(a_missing_shard_is_inconclusive_until_it_comes),
        scratch_test(yesterdays_shard_does_not_stand_in),
        scratch_test(unnamed_shards_that_are_a_day_apart_are_two_runs),
        scratch_test(the_slurm_recipe_keeps_nights_apart),
        scratch_test(many_missing_shards_are_counted),
        scratch_test(a_shard_that_tested_too_little_can_be_run_again),
        scratch_test(shards_of_other_work_do_not_fill_a_gap),
        scratch_test(two_models_are_not_added_up),
        scratch_test(a_run_clears_only_the_doubts_of_its_own_properties),
        scratch_test(an_empty_or_inconclusive_folder_is_not_passed_over),
        scratch_test(duplicates_become_one_finding_that_outlives_the_shards),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
