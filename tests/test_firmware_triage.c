/* A finding on firmware, told in the firmware's terms. */
#include "tests/firmware.h"

#include <string.h>

#define STORED(name) " $SOURCE/tests/version-2/" name ".json" FAULTY_PMP(name)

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

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_step_shows_its_real_call),
        scratch_test(an_access_says_whose_memory_it_reached),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
