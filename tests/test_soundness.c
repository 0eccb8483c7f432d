/* What the verdict says of the proof's own guards. `make faults` sees each guard stop a patch. */
#include "tests/results.h"

#include "report/record.h"

#include <stdlib.h>
#include <string.h>

static uint64_t proof_count(const Json *record, const char *property, const char *key) {
    return json_count_at(json_at(property_in(record, property), "proof"), key);
}

static void the_verdict_counts_paths_and_exceptions(void **state) {
    const Ran ran = shell_exits(0, "tapc prove --json");
    /* Each guard of the model is one path, and so is each way to succeed. */
    const uint64_t paths = proof_count(ran.json, "invariants", "paths");
    assert_int_equal(proof_count(ran.json, "integrity", "exceptions"), 5);
    assert_int_equal(proof_count(ran.json, "confidentiality", "exceptions"), 3);
    assert_length_at(ran.json, "exceptions", 7);
    assert_contains(shell_exits(0, "tapc report results").out, "7 kinds of step");
    const Ran guards = shell_exits(0, "cat \"$SOURCE\"/model/*.c | grep -c '^ *require('");
    assert_true(paths >= strtoul(guards.out, NULL, 10) + OP_COUNT);
}

static Json *parse(const char *quoted) {
    Text text = {0};
    text_add(&text, quoted);
    for (char *at = text.data; (at = strchr(at, '\''));)
        *at = '"';
    Json *json = json_parse(&text);
    text_free(&text);
    assert_non_null(json);
    return json;
}

#define PROOF(shard, steps, proved) \
    "{'command': 'prove', 'monitor': {'fingerprint': 'new'}, " shard \
    " 'properties': {'integrity': {'proof': {'steps': " #steps ", 'steps_proved': " #proved "}}}}"
#define SHARD(index) "'shard': {'index': " #index ", 'count': 2},"
#define FINDING(fingerprint, more) \
    "{'command': 'fuzz', 'monitor': {'fingerprint': '" fingerprint "'}, 'findings': [{" more \
    " 'property': 'integrity', 'check': 'view-words', 'op': 'poke', 'cause': 'c', 'trace': 't'}]}"

static bool is_called_unsound(const char *quoted_runs) {
    Json *runs = parse(quoted_runs), *summary = summarise(runs);
    Text table = {0};
    text_add_table(&table, summary, false, false);
    const bool said = strstr(table.data, "the proof is unsound: Z3 proved view-words");
    assert_int_equal(proof_count(summary, "integrity", "unsound"), said);
    text_free(&table);
    json_object_put(summary);
    json_object_put(runs);
    return said;
}

static void a_finding_against_a_whole_proof_makes_it_unsound(void **state) {
    assert_true(is_called_unsound("[" FINDING("new", "") "," PROOF("", 9, 9) "]"));
    assert_true(is_called_unsound(
        "[" FINDING("new", "") "," PROOF(SHARD(1), 9, 5) "," PROOF(SHARD(2), 0, 4) "]"));
}

static void no_other_finding_does(void **state) {
    assert_false(is_called_unsound("[" FINDING("new", "") "," PROOF("", 9, 8) "]"));
    assert_false(is_called_unsound("[" FINDING("new", "") "," PROOF(SHARD(1), 9, 5) "]"));
    assert_false(is_called_unsound("[" FINDING("new", "") "," PROOF(SHARD(2), 0, 4) "]"));
    assert_false(is_called_unsound("[" FINDING("old", "") "," PROOF("", 9, 9) "]"));
    assert_false(is_called_unsound(
        "[" FINDING("new", "'observer': {'name': 'cache'},") "," PROOF("", 9, 9) "]"));
    assert_null(
        strstr(shell_exits(1, DIRTY " check --property invariants" BRIEFLY).out, "unsound"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(the_verdict_counts_paths_and_exceptions),
        scratch_test(a_finding_against_a_whole_proof_makes_it_unsound),
        scratch_test(no_other_finding_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
