/* A finding on firmware, told in the firmware's terms. */
#include "tests/firmware.h"

#include <string.h>

#define AGAINST " --against $BUILD/pmp-monitor.elf"
#define LAUNCH \
    "{\"op\":\"launch\",\"enclave\":0,\"entry\":0,\"pages\":[0]," \
    "\"map\":[{\"va\":0,\"pa\":0,\"perm\":\"x\",\"private\":true}]}"
#define TRACE(steps) "{\"format\":\"tapc-trace\",\"version\":2," steps "]}"
#define BAD_PARENT \
    TRACE("\"steps\":[" LAUNCH ",{\"op\":\"clone\",\"parent\":0,\"enclave\":1,\"pages\":[1]," \
          "\"with\":{\"parent\":\"0x10000000\"}}")

static Json *first_trace(Ran ran) {
    return json_object_array_get_idx(json_at(ran.json, "traces"), 0);
}

/* The first thing that a step did on the left hart. */
static Json *deed_at(Json *trace, size_t step) {
    const Json *result = json_object_array_get_idx(json_at(trace, "results"), step - 1);
    return json_object_array_get_idx(json_at(json_at(result, "hart"), "left"), 0);
}

static Json *item_with(Json *list, const char *key, const char *value) {
    each_item (item, list)
        if (json_at(item, key) && strcmp(json_string_at(item, key), value) == 0)
            return item;
    fail_msg("no %s is %s in %s", key, value, json_object_to_json_string(list));
    return NULL;
}

static void a_step_shows_its_real_call(void **state) {
    Json *call =
        deed_at(first_trace(shell_exits(1, "tapc replay --json" STORED("page-in-two-roles"))), 2);
    assert_string_equal(json_string_at(call, "function"), "clone");
    assert_string_equal(json_string_at(call, "by"), "the OS");
    assert_string_equal(json_string_at(json_at(call, "returned"), "a0"), "0x0");
    const Json *data = item_with(json_at(call, "arguments"), "name", "data.first"),
               *tables = item_with(json_at(call, "arguments"), "name", "tables.first");
    assert_string_equal(json_string_at(data, "owner"), "the OS's");
    assert_string_equal(json_string_at(tables, "value"), json_string_at(data, "value"));
    assert_true(json_at(tables, "valid") && !json_at(data, "valid"));
    assert_contains(shell_exits(1, "tapc replay" STORED("page-in-two-roles")).out,
                    "mapping_count=1");
}

static void an_access_says_whose_memory_it_reached(void **state) {
    Json *access =
        deed_at(first_trace(shell_exits(1, "tapc replay --json" STORED("monitor-guard-short"))), 1);
    assert_string_equal(json_string_at(access, "owner"), "the monitor's");
    assert_false(json_object_get_boolean(json_at(access, "traps")));
}

static Json *nth(Json *object, const char *key, size_t index) {
    assert_in_range(index + 1, 1, json_length(json_at(object, key)));
    return json_object_array_get_idx(json_at(object, key), index);
}

static Json *failure_of(const char *arguments) {
    return json_at(first_trace(shell_exits(1, "tapc replay --json %s", arguments)), "failure");
}

static void assert_among_first(Json *failure, size_t count, const char *function,
                               const char *role) {
    Json *places = json_at(failure, "lines");
    each_item (place, places)
        if (place_at < count && strcmp(json_string_at(place, "function"), function) == 0 &&
            strstr(json_string_at(place, "role"), role))
            return;
    fail_msg("%s is not among %s", function, json_object_to_json_string(places));
}

/* It takes the place's last use, since it runs a command. */
static void assert_line_has(const Json *place, const char *code) {
    assert_contains(shell_exits(0, "sed -n %up '%s'", (unsigned)json_count_at(place, "line"),
                                json_string_at(place, "file"))
                        .out,
                    code);
}

static void a_trap_has_its_stack_with_inlined_frames(void **state) {
    write_file("trace.json", BAD_PARENT);
    Json *failure = failure_of("trace.json" FAULTY_PMP("id-unchecked"));
    assert_string_equal(json_string_at(nth(failure, "stack", 0), "function"), "enclave_if_active");
    assert_non_null(json_at(nth(failure, "stack", 0), "inlined"));
    assert_string_equal(json_string_at(nth(failure, "stack", 1), "function"), "handle_clone");
    item_with(json_at(failure, "stack"), "function", "trap_entry");
    assert_line_has(nth(failure, "lines", 0), "enclave->active");
}

#define STRAY_KEY \
    TRACE("\"steps\":[" LAUNCH ",{\"op\":\"enter\",\"enclave\":0},{\"op\":\"call\"," \
          "\"function\":\"get_sealing_key\",\"with\":{\"key\":\"page 1\"}}")

static void a_general_routine_is_known_by_what_it_does(void **state) {
    write_file("trace.json", STRAY_KEY);
    Json *failure = failure_of("trace.json" FAULTY_LIKE("keystone", "sealing-pointer-unchecked"));
    assert_string_equal(json_string_at(nth(failure, "stack", 0), "function"), "memcpy");
    assert_line_has(nth(failure, "lines", 0), "memcpy(physical(to)");
    shell_exits(0, "riscv64-unknown-elf-strip -o bare.elf "
                   "$BUILD/tests/keystone-like/sealing-pointer-unchecked.elf");
    failure = failure_of("trace.json --firmware bare.elf --abi keystone");
    assert_null(json_at(nth(failure, "lines", 0), "file"));
    assert_non_null(json_at(nth(failure, "stack", 0), "general"));
    assert_string_equal(json_string_at(nth(failure, "lines", 0), "address"),
                        json_string_at(nth(failure, "stack", 1), "address"));
}

static void an_accepted_argument_leads_to_the_lines_that_test_it(void **state) {
    assert_among_first(failure_of(STORED("page-in-two-roles")), 5, "handle_clone",
                       "tests tables.first");
}

static void leaked_state_leads_to_its_writer_or_to_the_switch(void **state) {
    Json *failure = failure_of(STORED("crash-tells-address"));
    assert_string_equal(json_string_at(failure, "register"), "a2");
    assert_line_has(nth(failure, "lines", 0), "REGISTER_A2");
    write_file("trace.json",
               TRACE("\"property\":\"confidentiality\",\"steps\":[" LAUNCH
                     ",{\"op\":\"protect\",\"enclave\":0},{\"op\":\"enter\",\"enclave\":0},"
                     "{\"op\":\"write_state\",\"state\":\"float\",\"value\":1,\"side\":\"left\"},{"
                     "\"op\":\"exit\"}"));
    failure = failure_of("trace.json" FAULTY_PMP("floats-kept"));
    assert_contains(json_string_at(failure, "facts"), "untouched at step 5");
    assert_among_first(failure, 5, "switch_to_os", "untouched");
}

static void an_open_address_leads_to_its_pmp_entry(void **state) {
    assert_among_first(failure_of(STORED("monitor-guard-short")), 5, "monitor_entry",
                       "PMP entry 0");
}

static void against_names_the_changed_line(void **state) {
    assert_line_has(nth(failure_of(STORED("page-in-two-roles") AGAINST), "lines", 0),
                    "memory_os_owns(tables);");
    Json *failure = failure_of(
        STORED("monitor-guard-short") " --against $BUILD/faults/pmp/monitor-guard-short.elf");
    assert_true(json_object_get_boolean(json_at(json_at(failure, "against"), "fails")));
    assert_null(json_at(nth(failure, "lines", 0), "changed"));
}

static void against_needs_no_source(void **state) {
    shell_exits(0, "LC_ALL=C sed 's/elf.source/elf.hidden/g' "
                   "$BUILD/faults/pmp/monitor-guard-short.elf >lost.elf");
    Json *failure = failure_of(
        "$SOURCE/tests/version-2/monitor-guard-short.json --firmware lost.elf --abi pmp" AGAINST);
    assert_contains(json_string_at(nth(failure, "lines", 0), "file"), "elf.hidden");
    assert_among_first(failure, 1, "monitor_entry", "differs from the good build");
}

static void against_takes_only_firmware(void **state) {
    assert_contains(shell_exits(2, "tapc check --against a.elf").err, "go with --firmware");
    assert_contains(shell_exits(2, "tapc check --against a.elf" SOUND_PMP).err, "--against: a.elf");
}

static Json *sarif_run(void) {
    Json *log = shell_exits(0, "cat out.sarif").json;
    assert_string_equal(json_string_at(log, "version"), "2.1.0");
    return nth(log, "runs", 0);
}

static void a_check_marks_the_line_in_sarif(void **state) {
    const Ran ran = shell_exits(
        1, "tapc check --jobs 1 --seed 1 --sarif out.sarif" FAULTY_PMP("floats-kept") AGAINST);
    assert_contains(ran.out, "in switch_to_os");
    Json *run = sarif_run(), *result = nth(run, "results", 0), *place = nth(result, "locations", 0);
    const Json *physical = json_at(place, "physicalLocation");
    assert_string_equal(json_string_at(result, "level"), "error");
    assert_string_equal(
        json_string_at(result, "ruleId"),
        json_string_at(nth(json_at(json_at(run, "tool"), "driver"), "rules", 0), "id"));
    assert_string_equal(json_string_at(json_at(result, "partialFingerprints"), "tapcFault/v1"),
                        "state/float");
    assert_contains(json_string_at(json_at(physical, "artifactLocation"), "uri"), "/switch.c");
    assert_in_range(json_count_at(json_at(physical, "region"), "startLine"), 23, 32);
    assert_string_equal(json_string_at(nth(place, "logicalLocations", 0), "name"), "switch_to_os");
}

static void sarif_tells_a_doubt_from_a_pass(void **state) {
    shell_exits(3, "tapc fuzz --jobs 1 --steps 1 --sarif out.sarif");
    Json *run = sarif_run();
    assert_int_equal(json_length(json_at(run, "results")), 0);
    assert_string_equal(json_string_at(nth(run, "invocations", 0), "executionSuccessful"), "false");
}

static void names_from_the_image_stay_text(void **state) {
    const Ran ran = shell_exits(1, MAKE_ODD_IMAGE "tapc report --sarif out.sarif" ON_ODD_IMAGE);
    assert_contains(ran.out, "[<\\x1b>{.c:");
    assert_null(strchr(ran.out, 27));
    Json *result = nth(sarif_run(), "results", 0);
    assert_contains(json_string_at(json_at(json_at(nth(result, "locations", 0), "physicalLocation"),
                                           "artifactLocation"),
                                   "uri"),
                    "/%5B%3C%1B%3E%7B.c");
    assert_contains(json_string_at(result, "relatedLocations"), "calls <b id=name>\\\\]");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_step_shows_its_real_call),
        scratch_test(an_access_says_whose_memory_it_reached),
        scratch_test(a_trap_has_its_stack_with_inlined_frames),
        scratch_test(a_general_routine_is_known_by_what_it_does),
        scratch_test(an_accepted_argument_leads_to_the_lines_that_test_it),
        scratch_test(leaked_state_leads_to_its_writer_or_to_the_switch),
        scratch_test(an_open_address_leads_to_its_pmp_entry),
        scratch_test(against_names_the_changed_line),
        scratch_test(against_needs_no_source),
        scratch_test(against_takes_only_firmware),
        scratch_test(a_check_marks_the_line_in_sarif),
        scratch_test(sarif_tells_a_doubt_from_a_pass),
        scratch_test(names_from_the_image_stay_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
