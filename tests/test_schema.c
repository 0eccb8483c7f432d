/* What tapc ships and writes conforms to schema/trace.schema.json. */
#include "tests/harness.h"

#include "trace/trace.h"

#define CONFORMS "\"$SOURCE/tests/conforms.py\" "
#define FAULTY "$BUILD/faults/release-keeps-words/build/"

static void shipped_traces_conform(void **state) {
    shell_exits(0, "cd \"$SOURCE\" && " CONFORMS
                   "$(grep -rl --include='*.json' tapc-trace corpus examples)");
}

static void findings_conform(void **state) {
    shell_exits(1, FAULTY "tapc fuzz --seed 1 --jobs 1 --steps 20000 --keep-going --out fuzzer");
    shell_exits(1, FAULTY "tapc prove --property invariants --jobs 1 --out prover");
    shell_exits(1, "tapc fuzz --monitor " FAULTY "model.so --seed 1 --jobs 1 --steps 20000 "
                   "--keep-going --out monitor");
    shell_exits(1,
                "tapc fuzz --monitor-cmd 'sed -u 3q | tapc serve' --seed 1 --jobs 1 --out crash");
    shell_exits(1, "sed 's/\"value\": 42}}/\"value\": 1}}/' \"$SOURCE/corpus/fork.json\" | "
                   "tapc shrink - --out shrunk");
    shell_exits(0, CONFORMS "fuzzer/*-*.json prover/*-*.json monitor/*-*.json crash/*-*.json "
                            "shrunk/*-*.json");
}

/* Every argument is as large as it can be. */
static Action action_of(unsigned op) {
    static const uint32_t pages[] = {TAPC_MAX_PHYSICAL_PAGES - 1}, words[] = {UINT32_MAX};
    static const Mapping map[] = {
        {TAPC_MAX_VIRTUAL_PAGES - 1, TAPC_MAX_PHYSICAL_PAGES - 1, 7, true}};
    return (Action){op,         MAX_ID, MAX_ID, map->va, map->va, map->pa, TAPC_MAX_REGISTERS - 1,
                    UINT32_MAX, 7,      1,      1,       1,       pages,   map,
                    words};
}

static void every_action_and_field_conforms(void **state) {
    static const Expectation expect = {HAS_STATUS | HAS_VALUE | HAS_DIGEST,
                                       {NO_MEMORY, .digest_size = TAPC_MAX_DIGEST}};
    struct tapc_size size;
    for (unsigned i = 0; i < DIMENSION_COUNT; i++)
        *dimension_of(&size, i) = dimensions[i].most;
    set_machine_size(&size);
    Trace trace = {0};
    Setting start[FIELD_COUNT];
    trace_begin(&trace, &size, INTEGRITY);
    for (unsigned tag = 0; tag < FIELD_COUNT; tag++) {
        const Field *f = &fields[tag];
        start[tag] = (Setting){tag % 2,
                               {tag, rows_of(f) - 1, columns_of(f) - 1},
                               f->sort == ID        ? ID_NO_SLOT + tag % 4
                               : f->sort == INTEGER ? ~0U
                                                    : 1};
    }
    trace.start = start;
    trace.start_count = FIELD_COUNT;
    for (unsigned op = 0; op < OP_COUNT; op++)
        trace_append(&trace, &(Step){ON_BOTH, true, .action = {{op}, action_of(op)},
                                     .expect = {NULL, &expect}});
    Text text = {0};
    text_add_trace(&text, &trace);
    write_file("all.json", text.data);
    shell_exits(0, CONFORMS "all.json");
    assert_true(trace_parse(&text, &trace));
    text_free(&text);
    trace_free(&trace);
}

static void the_schema_refuses_what_tapc_refuses(void **state) {
    static const char *const edits[] = {
        "s/\"version\": 1/\"version\": 5/",
        "/\"property\"/d",
        "s/\"size\"/\"sizes\"/",
        "s/\"enclaves\": 4/\"enclaves\": 65/",
        "s/\"side\"/\"sdie\"/",
        "s/\"poke\"/\"pook\"/",
        "s/\"poke\"/\"peek\"/",
        "s/\"entry\": 0, //",
        "s/\"value\": 5/&.5/",
        "s/\"rx\"/\"ro\"/",
        "s/\"fault\"/\"failed\"/",
        "s/\"side\": \"left\"/&, \"right\": {}/",
    };
    for (size_t i = 0; i < LENGTH(edits); i++)
        shell_exits(2,
                    "sed '%s' \"$SOURCE/corpus/output-alias.json\" | tee %zu.json | tapc replay -",
                    edits[i], i);
    shell_exits(0, "test $(" CONFORMS "*.json | wc -l) = %zu", LENGTH(edits));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(shipped_traces_conform),
        scratch_test(findings_conform),
        scratch_test(every_action_and_field_conforms),
        scratch_test(the_schema_refuses_what_tapc_refuses),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
