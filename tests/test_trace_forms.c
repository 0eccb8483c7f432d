/* Traces as people write them and as other systems save them. Each must read as the plain one. */
#include "tests/harness.h"

#include "base/file.h"
#include "trace/trace.h"

static const char plain[] =
    "{\n"
    "  \"format\": \"tapc-trace\",\n"
    "  \"version\": 1,\n"
    "  \"description\": \"Caf\xc3\xa9 // not # a /* comment */\",\n"
    "  \"property\": \"integrity\",\n"
    "  \"size\": {\"enclaves\": 4, \"virtual_pages\": 8, \"physical_pages\": 16, "
    "\"registers\": 4},\n"
    "  \"start\": [\n"
    "    {\"side\": \"left\", \"field\": \"word\", \"row\": 3, \"value\": 9},\n"
    "    {\"side\": \"right\", \"field\": \"word\", \"row\": 3, \"value\": 9},\n"
    "    {\"side\": \"left\", \"field\": \"live_perm\", \"row\": 2, \"value\": 3},\n"
    "    {\"side\": \"left\", \"field\": \"paused\", \"row\": 1, \"value\": 0},\n"
    "    {\"side\": \"right\", \"field\": \"owner\", \"row\": 5, \"value\": \"blocked\"}\n"
    "  ],\n"
    "  \"steps\": [\n"
    "    {\"op\": \"poke\", \"pa\": 1, \"value\": 31},\n"
    "    {\"op\": \"launch\", \"enclave\": 0, \"entry\": 0, \"pages\": [1, 2], \"map\": ["
    "{\"va\": 0, \"pa\": 1, \"perm\": \"rx\", \"private\": true}, "
    "{\"va\": 7, \"pa\": 9, \"perm\": \"\", \"private\": false}]},\n"
    "    {\"op\": \"protect\", \"enclave\": 0},\n"
    "    {\"op\": \"peek\", \"pa\": 1, \"side\": \"left\", \"expect\": {\"status\": \"fault\"}},\n"
    "    {\"op\": \"enter\", \"enclave\": 0, \"args\": []},\n"
    "    {\"op\": \"fetch\", \"expect\": {\"value\": 31}}\n"
    "  ]\n"
    "}\n";

static void assert_reads_as_plain(const char *path) {
    Trace trace = {0};
    Text written = {0};
    if (!trace_read(path, &trace))
        fail_msg("%s", error_message());
    text_add_trace(&written, &trace);
    assert_string_equal(written.data, plain);
    text_free(&written);
    trace_free(&trace);
}

/* Each filter is a shell command that turns the plain trace into another form of it. */
static void assert_forms(const char *const *filters, size_t count) {
    write_file("plain.json", plain);
    assert_reads_as_plain("plain.json");
    for (size_t i = 0; i < count; i++) {
        shell_exits(0, "{ %s; } <plain.json >form.json && ! cmp plain.json form.json", filters[i]);
        assert_reads_as_plain("form.json");
    }
}

static void encodings_and_line_ends(void **state) {
    static const char *const filters[] = {
        "printf '\\357\\273\\277'; cat",
        "printf '\\357\\273\\277\\357\\273\\277'; cat",
        "printf '\\377\\376'; iconv -f UTF-8 -t UTF-16LE",
        "printf '\\376\\377'; iconv -f UTF-8 -t UTF-16BE",
        "printf '\\377\\376\\0\\0'; iconv -f UTF-8 -t UTF-32LE",
        "printf '\\0\\0\\376\\377'; iconv -f UTF-8 -t UTF-32BE",
        "iconv -f UTF-8 -t UTF-16LE",
        "iconv -f UTF-8 -t UTF-16BE",
        "iconv -f UTF-8 -t UTF-32LE",
        "iconv -f UTF-8 -t WINDOWS-1252",
        "sed 's/\xc3\xa9/\\\\u00e9/'",
        "sed 's/$/\\r/'",
        "sed 's/$/\\r/' | iconv -f UTF-8 -t UTF-16",
        "sed 's|$| // a comment|' | tr '\\n' '\\r'",
        "tr -d '\\n'",
        "sed 's/^  /\\t\xc2\xa0/'",
        "cat; printf '\\032'",
    };
    assert_forms(filters, LENGTH(filters));
}

static void comments_and_commas(void **state) {
    static const char *const filters[] = {
        "sed 's|$| // it has \"quotes, ] and {|'",
        "sed 's|$| # and so on|'",
        "sed 's|\": |\" /* 1\\n2 */ : /**/|g'",
        "echo '// before'; cat; printf '// after'",
        "sed 's|^  \"steps\": \\[|&\\n// {\"op\": \"exit\"},|'",
        "sed -E 's/([^[])]/\\1,]/g; s/([^{])}/\\1,}/g; s/^ *,([]}])/,\\1/'",
    };
    assert_forms(filters, LENGTH(filters));
}

static void spellings(void **state) {
    static const char *const filters[] = {
        "sed '/description/!s/[a-z]/\\U&/g'",
        "sed -E '/description/!s/\"[a-z]/\\U&/g'",
        "sed 's/\"rx\"/\"r-x\"/; s/\"\"/\"---\"/'",
        "sed 's/\"rx\"/\"Xr\"/'",
        "sed -E 's/[0-9]+/\"&\"/g'",
        "sed 's/31/\"0x1f\"/'",
        "sed 's/31/0X1F/'",
        "sed 's/31/31.0/'",
        "sed 's/31/3.1e1/'",
        "sed 's/31/\"031\"/'",
        "sed 's/\\[1, 2]/[1, 2, 1]/'",
        "sed '/live_perm/s/3}/\"rw-\"}/; /paused/s/0}/false}/'",
    };
    assert_forms(filters, LENGTH(filters));
}

static void defaults_and_order(void **state) {
    static const char *const filters[] = {
        "sed '/\"size\"/d'",
        "sed 's/\"enclaves\": 4, //'",
        "sed 's/, \"private\": false//; s/, \"args\": \\[]//'",
        "sed 's/\"poke\"/&, \"side\": \"both\", \"right\": {}/'",
        "sed 's/\"poke\"/&, \"side\": null, \"expect\": null/'",
        "sed '/left.*word/d; /word/s/\"side\": \"right\", //'",
        "sed '1s|{|{\"$schema\": \"trace.schema.json\",|'",
        "python3 -m json.tool --sort-keys",
    };
    assert_forms(filters, LENGTH(filters));
}

static void a_guessed_encoding_is_mentioned(void **state) {
    write_file("plain.json", plain);
    assert_string_equal(shell_exits(0, "tapc replay plain.json").err, "");
    const Ran ran = shell_exits(0, "iconv -f UTF-8 -t WINDOWS-1252 plain.json | tapc replay -");
    assert_contains(ran.err, "standard input: line 4 is not UTF-8");
    assert_contains(ran.out, "Caf\xc3\xa9");
}

static void a_leading_zero_is_mentioned(void **state) {
    write_file("plain.json", plain);
    assert_contains(shell_exits(0, "sed 's/31/031/' plain.json | tapc replay -").err,
                    "standard input: line 15 has a number with a leading zero, which is ambiguous");
    assert_string_equal(shell_exits(0, "sed 's/31/007/' plain.json | tapc replay -").err, "");
}

static void standard_input_and_folders(void **state) {
    write_file("mine/a.json", plain);
    write_file("mine/deeper/B.JSON", plain);
    write_file("mine/c.jsonc", plain);
    write_file("mine/notes.txt", "no trace");
    write_file("mine/._a.json", "what macOS leaves beside a file");
    assert_int_equal(
        json_count_at(shell_exits(0, "tapc replay --json - <mine/a.json").json, "steps"), 9);
    assert_contains(shell_exits(0, "tapc replay mine/").out, "3 traces; 3 hold");
    shell_exits(3, "mkdir empty && tapc replay empty");
    shell_exits(1, "sed 's/fault/ok/' mine/a.json >mine/deeper/d.json && tapc replay mine");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(encodings_and_line_ends),
        scratch_test(comments_and_commas),
        scratch_test(spellings),
        scratch_test(defaults_and_order),
        scratch_test(a_guessed_encoding_is_mentioned),
        scratch_test(a_leading_zero_is_mentioned),
        scratch_test(standard_input_and_folders),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
