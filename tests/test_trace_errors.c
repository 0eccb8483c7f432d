/* Bad traces and the limits. Each error must name the file, the place and the cause. */
#include "tests/harness.h"

#include "base/file.h"
#include "trace/scan.h"
#include "trace/trace.h"

/* In the texts and messages of this file, ' stands for " and ` for '. */
#define HEAD "{'format': 'tapc-trace', 'version': 1,\n"
#define PAIR HEAD "'property': 'integrity', "

typedef struct {
    const char *text, *message;
} Case;

static void add_quoted(Text *text, const char *string) {
    for (; *string; string++)
        text_append(text, *string == '\'' ? "\"" : *string == '`' ? "'" : string, 1);
}

static void assert_refused(const char *before, const char *after, const char *place,
                           const Case *cases, size_t count) {
    for (const Case *c = cases; c < cases + count; c++) {
        Text text = {0}, message = {0};
        Trace trace = {0};
        add_quoted(&text, before);
        add_quoted(&text, c->text);
        add_quoted(&text, after);
        text_printf(&message, "%s", place);
        add_quoted(&message, c->message);
        if (trace_parse(&text, &trace))
            fail_msg("accepted: %s", c->text);
        assert_string_equal(error_message(), message.data);
        trace_free(&trace);
        text_free(&text);
        text_free(&message);
    }
}

static void assert_bad_steps(const Case *cases, size_t count) {
    assert_refused(PAIR "'steps': [{'op': 'exit'},\n", ", {'op': 'exit'}]}",
                   "step 2: line 3: ", cases, count);
}

static void keys_and_names(void **state) {
    static const Case cases[] = {
        {"{'op': 'exit', 'sdie': 'left'}", "unknown key 'sdie'; the nearest is 'side'"},
        {"{'op': 'exit', 'expects': {}}", "unknown key 'expects'; the nearest is 'expect'"},
        {"{'op': 'exit', 'expect': {'stats': 'ok'}}",
         "unknown key 'stats'; the nearest is 'status'"},
        {"{'op': 'load', 'va': 0, 'right': {'vaa': 1}}", "unknown key 'vaa'; the nearest is 'va'"},
        {"{'op': 'havoc', 'memory': [{'pa': 0, 'valeu': 1}]}",
         "unknown key 'valeu'; the nearest is 'value'"},
        {"{'op': 'exit', 'side': 'left', 'side': 'left'}", "the key 'side' is repeated"},
        {"{'op': 'exit', 'side': null, 'SIDE': 'left'}", "the key 'side' is repeated"},
        {"{'op': 'exit', 'expect': {'value': 1, 'value': 2}}", "the key 'value' is repeated"},
        {"{'op': 'lanch'}", "unknown action 'lanch'; the nearest is 'launch'"},
        {"{'op': 'exit', 'side': 'rigth'}", "'side': unknown name 'rigth'; the nearest is 'right'"},
        {"{'op': 'exit', 'expect': {'status': 'no memory'}}",
         "'status': unknown name 'no memory'; the nearest is 'no_memory'"},
        {"{}", "the key 'op' is missing"},
        {"{'op': 'store', 'va': 0}", "the key 'value' is missing"},
        {"{'op': 'peek', 'pa': null}", "the key 'pa' is missing"},
        {"{'op': 'exit', 'va': 0}", "'va': exit takes no such key"},
        {"{'op': 'exit', 'side': 'left', 'right': {}}",
         "'right': only a step for both sides has this key"},
    };
    assert_bad_steps(cases, LENGTH(cases));
}

static void numbers(void **state) {
    static const Case cases[] = {
        {"1.5", "1.5"},    {"-1", "-1"},        {"4294967296", "4294967296"},
        {"1e99", "1e99"},  {"NaN", "NaN"},      {"'0x100000000'", "'0x100000000'"},
        {"'-1'", "'-1'"},  {"'1.5'", "'1.5'"},  {"''", "''"},
        {"'0x'", "'0x'"},  {"'n/a'", "'n/a'"},  {"true", "true"},
        {"[1]", "a list"}, {"{}", "an object"}, {"18446744073709551617", "'18446744073709551617'"},
    };
    assert_refused(HEAD "'steps': [{'op': 'poke', 'pa': 0, 'value': ", "}]}",
                   "step 1: line 2: \"value\": must be a whole number from 0 to 4294967295, not ",
                   cases, LENGTH(cases));
}

#define LAUNCH(map) "{'op': 'launch', 'enclave': 0, 'entry': 0, 'pages': [], 'map': [" map "]}"

static void arguments_and_lists(void **state) {
    static const Case cases[] = {
        {"{'op': 'resume', 'enclave': 256}",
         "'enclave': must be a whole number from 0 to 255, not 256"},
        {"{'op': 'load', 'va': 8}", "'va': must be a whole number from 0 to 7, not 8"},
        {"{'op': 'read_reg', 'reg': 4}", "'reg': must be a whole number from 0 to 3, not 4"},
        {"{'op': 'block', 'pages': [16]}", "'pages': must be a whole number from 0 to 15, not 16"},
        {"{'op': 'block', 'pages': 1}", "'pages': must be a list, not 1"},
        {"{'op': 'block', 'pages': [null]}", "'pages': holds a null"},
        {"{'op': 'enter', 'enclave': 0, 'args': [1, 2, 3, 4, 5]}",
         "'args': has 5 items, and may have 4"},
        {"{'op': 'map', 'va': 0, 'pa': 0, 'perm': 'ro'}",
         "'perm': 'ro' is not made of the letters r, w and x"},
        {"{'op': 'map', 'va': 0, 'pa': 0, 'perm': 5}", "'perm': must be a string, not 5"},
        {LAUNCH("{'va': 0, 'pa': 0}"), "the key 'perm' is missing"},
        {LAUNCH("{'va': 0, 'pa': 0, 'perm': '', 'private': 'no'}"),
         "'private': must be true or false, not 'no'"},
        {LAUNCH("{'va': 1, 'pa': 0, 'perm': ''}, {'va': 1, 'pa': 1, 'perm': ''}"),
         "'va': address 1 is mapped twice"},
        {"{'op': 'havoc', 'memory': [{'pa': 1, 'value': 0}, {'pa': 1, 'value': 1}]}",
         "'memory': page 1 is written twice"},
        {"{'op': 'exit', 'expect': 'ok'}", "'expect': must be an object, not 'ok'"},
        {"{'op': 'exit', 'expect': {'digest': 'xyz'}}",
         "'digest': must be 1 to 128 hexadecimal digits, not 'xyz'"},
        {"'exit'", "a step must be an object"},
    };
    assert_bad_steps(cases, LENGTH(cases));
}

#define BRACKET(mark) "not JSON: unexpected '" mark "'; a bracket is missing or extra before it"

static void syntax(void **state) {
    static const Case cases[] = {
        {"{'op': 'exit'", BRACKET("{")},
        {"{'op': 'block', 'pages': [1}", BRACKET("}")},
        {"{'op': 'block', 'pages': [1, 'side': 'left'}", BRACKET(":")},
        {"{'op': 'exit' 'side': 'left'}", "not JSON: object value separator `,` expected"},
        {"{'op': 'peek', 'pa': 1 2}", "not JSON: object value separator `,` expected"},
        {"{'op': 'exit\n}", "a string is not closed"},
        {"{'op': 'exit\\u0000'}", "a string holds a zero character"},
        {"{'op': 'exit' /* }", "a comment is not closed"},
        {"{'op': \xe2\x80\x9c"
         "exit\xe2\x80\x9d\n}",
         "not JSON at '\xe2\x80\x9c"
         "exit\xe2\x80\x9d'; strings take straight double quotes"},
        {"{'op': 'exit'} {'op': 'exit'}", "a comma must follow the step"},
    };
    assert_bad_steps(cases, LENGTH(cases));
}

static void whole_files(void **state) {
    static const Case cases[] = {
        {"", "line 1: there is no JSON"},
        {"[]", "a trace is a JSON object, with 'format': 'tapc-trace'"},
        {"{'version': 1, 'steps': []}", "line 1: the key 'format' is missing"},
        {"{'format': 'other', 'other': 1}", "line 1: 'format': must be 'tapc-trace', not 'other'"},
        {"{'novelty': 1, 'version': 5, 'steps': [{'op': 'fly'}]}",
         "line 1: 'version': 5 is newer than this tapc, which reads version 4"},
        {HEAD "}", "line 1: the key 'steps' is missing"},
        {HEAD "'steps': {}}", "line 2: 'steps': must be a list"},
        {HEAD "'steps': [], 'steps': []}", "line 2: the key 'steps' is repeated"},
        {HEAD "'steps': []}\n{}", "line 3: text follows the trace"},
        {HEAD "'steps': [{'op': 'exit'}",
         "step 1: line 2: the text ends inside a list or an object"},
        {HEAD "'steps': [\r\r\n\n],\n'size': {} 'origin': {}}",
         "line 6: not JSON: object value separator `,` expected"},
        {HEAD "'steps': [], 'proprety': 'integrity'}",
         "line 2: unknown key 'proprety'; the nearest is 'property'"},
        {HEAD "'steps': [], 'property': 'integrty'}",
         "line 2: 'property': unknown property 'integrty'; the nearest is 'integrity'"},
        {HEAD "'steps': [], 'size': {'enclaves': 65}}",
         "line 2: 'enclaves': must be a whole number from 1 to 64, not 65"},
        {HEAD "'steps': [], 'size': {'registers': 0}}",
         "line 2: 'registers': must be a whole number from 1 to 32, not 0"},
        {HEAD "'steps': [], 'failure': {'property': 'expect'}}",
         "line 2: the key 'check' is missing"},
        {HEAD "'steps': [{'op': 'exit', 'side': 'left'}]}",
         "step 1: line 2: 'side': only a pair has sides, and the trace has no 'property'"},
        {HEAD "'steps': [{'op': 'protect', 'enclave': 0}]}",
         "step 1: line 2: protect is a step of a pair, and the trace has no 'property'"},
    };
    assert_refused("", "", "", cases, LENGTH(cases));
}

static void start_states(void **state) {
    static const Case cases[] = {
        {"'field': 'ownr', 'value': 0", "'field': unknown name 'ownr'; the nearest is 'owner'"},
        {"'field': 'word', 'value': 0", "the key 'row' is missing"},
        {"'field': 'page', 'row': 0, 'value': 0", "the key 'column' is missing"},
        {"'field': 'pc', 'row': 1, 'value': 0", "'row': must be a whole number from 0 to 0, not 1"},
        {"'field': 'pc', 'value': 8", "'value': must be a whole number from 0 to 7, not 8"},
        {"'field': 'running', 'value': 'oss'", "'value': unknown name 'oss'; the nearest is 'os'"},
        {"'field': 'children', 'row': 0, 'value': 4294967297",
         "'value': must be a whole number from 0 to 2147483647, not 4294967297"},
        {"'field': 'pc', 'value': 0, 'side': 'right'",
         "'side': unknown name 'right'; the nearest is 'left'"},
    };
    assert_refused(HEAD "'steps': [], 'start': [{", "}]}", "line 2: ", cases, LENGTH(cases));
}

static void the_command_names_the_file(void **state) {
    write_file("t/bad.json", "{\"format\": \"tapc-trace\", \"version\": 1,\n"
                             "\"steps\": [{\"op\": \"exit\", \"\\u001b[2Jside\": \"left\"}]}");
    const Ran ran = shell_exits(2, "tapc replay t");
    assert_string_equal(ran.out, "");
    assert_string_equal(ran.err, "tapc: t/bad.json: step 1: line 2: unknown key \"\\x1b[2Jside\"; "
                                 "the nearest is \"side\"\n");
    assert_contains(
        json_string_at(shell_exits(2, "tapc replay --json - <t/bad.json").json, "error"),
        "standard input: step 1: line 2");
    assert_contains(shell_exits(2, "tapc replay gone.json").err, "gone.json: No such file");
    assert_contains(shell_exits(2, "printf '\\377\\376{\\0}' | tapc replay -").err,
                    "byte 4: this is not text in UTF-8 or UTF-16LE");
    assert_contains(shell_exits(2, "printf '{ \\0 }' | tapc replay -").err, "a zero byte");
}

/* Reads a text whose middle is repeated. Null if it is accepted; otherwise the error. */
static const char *refusal_of(const char *before, const char *middle, size_t times,
                              const char *after) {
    Text text = {0}, piece = {0};
    Trace trace = {0};
    add_quoted(&text, before);
    add_quoted(&piece, middle);
    for (size_t i = 0; i < times; i++)
        text_append(&text, piece.data, piece.length);
    add_quoted(&text, after);
    const bool ok = trace_parse(&text, &trace);
    trace_free(&trace);
    text_free(&text);
    text_free(&piece);
    return ok ? NULL : error_message();
}

static void limits(void **state) {
    /* The first step is at fault only once the count of steps has been accepted. */
    assert_contains(refusal_of(HEAD "'steps': [", "{},", MAX_TRACE_STEPS, "]}"), "step 1: ");
    assert_string_equal(refusal_of(HEAD "'steps': [", "{},", MAX_TRACE_STEPS + 1, "]}"),
                        "more than the limit of 2000000 steps");
    assert_contains(refusal_of("", "[", MAX_NESTING, ""), "the text ends");
    assert_contains(refusal_of("", "[", MAX_NESTING + 1, ""), "deeper than the limit of 24");
    assert_contains(refusal_of(HEAD "'steps': [", "{'a':", 100000, ""), "step 1: line 2: nested");

    const char *const description = HEAD "'steps': [], 'description': '";
    assert_null(refusal_of(description, "a", MAX_PIECE_BYTES - 1000, "'}"));
    assert_contains(refusal_of(description, "a", MAX_PIECE_BYTES, "'}"), "more than 4 MiB in one");
    const char *const block = HEAD "'steps': [{'op': 'block', 'pages': [";
    assert_null(refusal_of(block, "1,", MAX_PIECE_VALUES - 10, "]}]}"));
    assert_contains(refusal_of(block, "1,", MAX_PIECE_VALUES, "]}]}"), "more than 100000 values");
}

static void the_file_size_is_limited(void **state) {
    assert_contains(shell_exits(2, "truncate -s 257M big.json && tapc replay big.json").err,
                    "big.json: larger than the limit of 256 MiB");
    assert_contains(shell_exits(2, "yes ' ' | tapc replay -").err,
                    "standard input: larger than the limit of 256 MiB");
}

/* Sorted keys put "version" after the steps, and an indented step takes several lines. */
static void the_lines_of_steps_do_not_count_against_the_header(void **state) {
    assert_null(refusal_of("{'format': 'tapc-trace', 'steps': [", "\n", MAX_PIECE_BYTES + 1,
                           "], 'version': 1}"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_and_names),
        cmocka_unit_test(numbers),
        cmocka_unit_test(arguments_and_lists),
        cmocka_unit_test(syntax),
        cmocka_unit_test(whole_files),
        cmocka_unit_test(start_states),
        scratch_test(the_command_names_the_file),
        cmocka_unit_test(limits),
        scratch_test(the_file_size_is_limited),
        cmocka_unit_test(the_lines_of_steps_do_not_count_against_the_header),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
