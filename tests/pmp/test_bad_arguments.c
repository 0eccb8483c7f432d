/* A call with bad arguments is refused, and changes neither the monitor, nor RAM, nor the hart. */
#include "fixture.h"

enum { SNAPSHOT, CLONE, PLAIN, VACANT };
enum { SNAPSHOT_AT = 16, CLONE_AT = 24, PLAIN_AT = 32, BLOCKED_AT = 40, UNUSED_AT = 48 };

#define LENGTH(array) (sizeof(array) / sizeof *(array))

static const uint64_t no_enclave[] = {VACANT, SLOTS, MAX_ENCLAVES, UINT64_C(1) << 32, UINT64_MAX};
static const uint64_t no_vacancy[] = {SNAPSHOT, PLAIN, SLOTS, UINT64_C(1) << 32 | VACANT,
                                      UINT64_MAX};

/* Neither wholly the OS's nor wholly blocked. */
static const struct region bad_regions[] = {
    {PAGE(0), 3},
    {PAGE(OWN_PAGES - 1), 3},
    {PAGE(0) - 3, 3},
    {PAGE(RAM_PAGES - 2), 3},
    {PAGE(SNAPSHOT_AT - 2), 3},
    {PAGE(PLAIN_AT + 4), 3},
    {PAGE(BLOCKED_AT + 3), 3},
    {PAGE(UNUSED_AT) + MAX_RAM_PAGES, 3},
    {PAGE(UNUSED_AT) + (UINT64_C(1) << 52), 3},
    {PAGE(UNUSED_AT), UINT64_MAX},
    {PAGE(UNUSED_AT), -PAGE(UNUSED_AT)},
    {UINT64_MAX, PAGE(UNUSED_AT)},
};

#define ADDRESS(index) (PAGE(index) << PAGE_SHIFT)
static const uint64_t bad_pointers[] = {
    0,
    ADDRESS(0),
    ADDRESS(OWN_PAGES) - 8,
    ADDRESS(OWN_PAGES) + 4,
    ADDRESS(SNAPSHOT_AT),
    ADDRESS(SNAPSHOT_AT) - 8,
    ADDRESS(BLOCKED_AT),
    ADDRESS(RAM_PAGES) - 8,
    UINT64_MAX - 7,
};

static int populate(void **state) {
    if (boot(state))
        return 1;
    memset(ram_writable(ADDRESS(8), page_address(RAM_PAGES - 8)), 0x5a,
           page_address(RAM_PAGES - 8));
    launch_snapshot(SNAPSHOT, SNAPSHOT_AT);
    assert_call(CALL_CLONE, CLONE, SNAPSHOT, PAGE(CLONE_AT), 2, PAGE(CLONE_AT + 2), 3);
    launch(PLAIN, image_at(PLAIN_AT));
    block(BLOCKED_AT, 4);
    return 0;
}

static void assert_fails(enum status status, uint64_t number, const uint64_t *arguments) {
    static uint8_t monitor_before[sizeof monitor], ram_before[RAM_PAGES * PAGE_BYTES];
    const void *ram = ram_readable(ADDRESS(0), sizeof ram_before);
    memcpy(monitor_before, &monitor, sizeof monitor_before);
    memcpy(ram_before, ram, sizeof ram_before);
    struct hart expected = hart;
    memcpy(&expected.registers[REGISTER_A0], arguments, CALL_ARGUMENT_COUNT * sizeof *arguments);
    expected.registers[REGISTER_A0] = status;
    expected.registers[REGISTER_A7] = number;

    assert_int_equal(board_ecall(number, arguments), status);
    assert_true(memcmp(monitor_before, (const uint8_t *)&monitor, sizeof monitor_before) == 0);
    assert_true(memcmp(ram_before, ram, sizeof ram_before) == 0);
    assert_memory_equal(hart.registers, expected.registers, sizeof hart.registers);
    assert_int_equal(hart.pc, expected.pc + 4);
    assert_int_equal(hart.privilege, expected.privilege);
    assert_int_equal(hart.satp, expected.satp);
    for (unsigned index = 0; index < PMP_ENTRY_COUNT; index++) {
        assert_int_equal(hart.pmp[index].address, expected.pmp[index].address);
        assert_int_equal(hart.pmp[index].config, expected.pmp[index].config);
    }
}

#define assert_status(status, number, ...) \
    assert_fails(status, number, (uint64_t[CALL_ARGUMENT_COUNT]){__VA_ARGS__})
#define assert_refused(...) assert_status(STATUS_REFUSED, __VA_ARGS__)

/* Launches a good image but for one edit. */
#define assert_launch(status, ...) \
    do { \
        struct image image = image_at(UNUSED_AT); \
        __VA_ARGS__; \
        put(BUFFER, &image, sizeof image); \
        assert_status(status, CALL_LAUNCH, VACANT, BUFFER); \
    } while (0)

static void unknown_calls(void **state) {
    (void)state;
    assert_refused(CALL_COUNT, PLAIN);
    assert_refused(UINT64_C(1) << 32 | CALL_DESTROY, PLAIN);
    assert_refused(UINT64_MAX, PLAIN);
}

static void harts_that_cannot_start_or_stop(void **state) {
    static const uint64_t harts[] = {0, 1, MAX_HARTS, UINT64_MAX};
    (void)state;
    for (size_t i = 0; i < LENGTH(harts); i++)
        assert_refused(CALL_START_HART, harts[i], BUFFER);
    assert_refused(CALL_STOP_HART, 0);
}

static void calls_from_the_wrong_side(void **state) {
    (void)state;
    for (unsigned call = CALL_EXIT; call <= CALL_SNAPSHOT; call++)
        assert_refused(call, PLAIN);

    const struct image image = image_at(UNUSED_AT);
    const struct region lists[] = {{PAGE(UNUSED_AT), 1}, {PAGE(BLOCKED_AT), 1}};
    put(BUFFER, &image, sizeof image);
    put(BUFFER + PAGE_BYTES, lists, sizeof lists);
    assert_call(CALL_ENTER, PLAIN, BUFFER);
    assert_refused(CALL_LAUNCH, VACANT, BUFFER);
    assert_refused(CALL_CLONE, VACANT, SNAPSHOT);
    assert_refused(CALL_DESTROY, CLONE);
    assert_refused(CALL_ENTER, CLONE, BUFFER);
    assert_refused(CALL_RESUME, CLONE);
    assert_refused(CALL_BLOCK, BUFFER + PAGE_BYTES, 1);
    assert_refused(CALL_RELEASE, BUFFER + PAGE_BYTES + sizeof *lists, 1);
    assert_refused(CALL_MAP, CLONE, WINDOW, PAGE(9), PERMIT_READ);
    assert_refused(CALL_MEASURE, CLONE);
}

static void ids_that_name_no_enclave(void **state) {
    (void)state;
    for (const uint64_t *id = no_enclave; id < no_enclave + LENGTH(no_enclave); id++) {
        assert_refused(CALL_CLONE, VACANT, *id, PAGE(UNUSED_AT), 2, PAGE(UNUSED_AT + 2), 3);
        assert_refused(CALL_DESTROY, *id);
        assert_refused(CALL_ENTER, *id, BUFFER);
        assert_refused(CALL_RESUME, *id);
        assert_refused(CALL_MAP, *id, WINDOW, PAGE(9), PERMIT_READ);
        assert_refused(CALL_MEASURE, *id);
    }
}

static void slots_that_are_not_vacant(void **state) {
    (void)state;
    const struct image image = image_at(UNUSED_AT);
    put(BUFFER, &image, sizeof image);
    for (const uint64_t *id = no_vacancy; id < no_vacancy + LENGTH(no_vacancy); id++) {
        assert_refused(CALL_LAUNCH, *id, BUFFER);
        assert_refused(CALL_CLONE, *id, SNAPSHOT, PAGE(UNUSED_AT), 2, PAGE(UNUSED_AT + 2), 3);
    }
    assert_call(CALL_LAUNCH, VACANT, BUFFER);
}

static void enclaves_in_the_wrong_state(void **state) {
    (void)state;
    assert_refused(CALL_DESTROY, SNAPSHOT);
    assert_refused(CALL_ENTER, SNAPSHOT, BUFFER);
    assert_refused(CALL_RESUME, SNAPSHOT);
    assert_refused(CALL_RESUME, PLAIN);
    assert_call(CALL_RESUME, CLONE);
    assert_refused(CALL_SNAPSHOT, 0);
}

static void regions_that_the_os_cannot_give(void **state) {
    (void)state;
    for (const struct region *bad = bad_regions; bad < bad_regions + LENGTH(bad_regions); bad++) {
        assert_launch(STATUS_REFUSED, image.request.tables = *bad);
        assert_launch(STATUS_REFUSED, image.request.data = *bad,
                      image.mappings[0].physical_page = bad->first,
                      image.mappings[1].physical_page = bad->first + 1);
        assert_refused(CALL_CLONE, VACANT, SNAPSHOT, bad->first, bad->count, PAGE(9), 3);
        assert_refused(CALL_CLONE, VACANT, SNAPSHOT, PAGE(9), 3, bad->first, bad->count);
    }
    assert_launch(STATUS_REFUSED, image.request.tables.first--);
    assert_refused(CALL_CLONE, VACANT, SNAPSHOT, PAGE(11), 3, PAGE(9), 3);
}

static void one_bad_region_after_a_good_one(void **state) {
    (void)state;
    const struct region owned = {PAGE(UNUSED_AT), 2}, blocked = {PAGE(BLOCKED_AT), 2};
    for (const struct region *bad = bad_regions; bad < bad_regions + LENGTH(bad_regions); bad++) {
        const struct region lists[] = {owned, *bad, blocked, *bad};
        put(BUFFER, lists, sizeof lists);
        assert_refused(CALL_BLOCK, BUFFER, 2);
        assert_refused(CALL_RELEASE, BUFFER + 2 * sizeof *lists, 2);
    }
    const struct region mixed[] = {owned, blocked};
    put(BUFFER, mixed, sizeof mixed);
    assert_refused(CALL_BLOCK, BUFFER, 2);
    assert_refused(CALL_RELEASE, BUFFER, 2);
}

static void pointers_outside_the_os(void **state) {
    (void)state;
    for (const uint64_t *pointer = bad_pointers; pointer < bad_pointers + LENGTH(bad_pointers);
         pointer++) {
        assert_refused(CALL_LAUNCH, VACANT, *pointer);
        assert_refused(CALL_ENTER, PLAIN, *pointer);
        assert_refused(CALL_BLOCK, *pointer, 1);
        assert_refused(CALL_RELEASE, *pointer, 1);
    }
}

static void lengths_that_overflow(void **state) {
    (void)state;
    static const uint64_t lengths[] = {RAM_PAGES * PAGE_BYTES, UINT64_C(1) << 60, UINT64_MAX};
    for (const uint64_t *length = lengths; length < lengths + LENGTH(lengths); length++) {
        assert_refused(CALL_BLOCK, BUFFER, *length);
        assert_refused(CALL_RELEASE, BUFFER, *length);
        assert_launch(STATUS_REFUSED, image.request.mapping_count = *length);
    }
}

static void request_inside_the_table_region(void **state) {
    (void)state;
    const struct image image = image_at(UNUSED_AT);
    const uint64_t address = page_address(image.request.tables.first);
    put(address, &image, sizeof image);
    assert_refused(CALL_LAUNCH, VACANT, address);
}

static void bad_images(void **state) {
    (void)state;
    assert_launch(STATUS_REFUSED, image.request.mapping_count = 0);
    assert_launch(STATUS_REFUSED, image.request.entry = 0);
    assert_launch(STATUS_REFUSED, image.request.entry = page_address(HEAP));
    assert_launch(STATUS_REFUSED, image.mappings[0].is_private = 0);
    assert_launch(STATUS_REFUSED, image.mappings[1].is_private = 2);
    assert_launch(STATUS_REFUSED, image.mappings[1].permission = 0);
    assert_launch(STATUS_REFUSED, image.mappings[1].permission = PERMIT_WRITE);
    assert_launch(STATUS_REFUSED, image.mappings[1].permission |= 8);
    assert_launch(STATUS_REFUSED, image.mappings[1].physical_page--);
    assert_launch(STATUS_REFUSED, image.mappings[1].physical_page++);
    assert_launch(STATUS_REFUSED, image.mappings[1].virtual_page = CODE);
    assert_launch(STATUS_REFUSED, image.mappings[1].virtual_page = CODE - 1);
    assert_launch(STATUS_REFUSED, image.request.mapping_count = 2,
                  image.mappings[1].virtual_page = VIRTUAL_PAGE_COUNT);
    assert_launch(STATUS_REFUSED, image.mappings[2].physical_page = PAGE(0));
}

static void bad_windows(void **state) {
    (void)state;
    assert_refused(CALL_MAP, PLAIN, HEAP, PAGE(9), PERMIT_READ);
    assert_refused(CALL_MAP, CLONE, HEAP, PAGE(9), 0);
    assert_refused(CALL_MAP, PLAIN, VIRTUAL_PAGE_COUNT, PAGE(9), PERMIT_READ);
    assert_refused(CALL_MAP, PLAIN, WINDOW, PAGE(OWN_PAGES - 1), PERMIT_READ);
    assert_refused(CALL_MAP, PLAIN, WINDOW, PAGE(RAM_PAGES), PERMIT_READ);
    assert_refused(CALL_MAP, PLAIN, WINDOW, PAGE(9), PERMIT_WRITE);
    assert_refused(CALL_MAP, PLAIN, WINDOW, PAGE(9), 8);
}

static void too_little_memory(void **state) {
    (void)state;
    assert_launch(STATUS_NO_MEMORY, image.request.tables.count = 2);
    assert_launch(STATUS_NO_MEMORY, image.request.mapping_count = 2,
                  image.mappings[1].virtual_page += TABLE_ENTRIES);
    assert_status(STATUS_NO_MEMORY, CALL_CLONE, VACANT, CLONE, PAGE(9), 1, PAGE(11), 3);
    assert_status(STATUS_NO_MEMORY, CALL_CLONE, VACANT, CLONE, PAGE(9), 2, PAGE(11), 2);
    for (uint64_t extra = 1; extra < MAX_WINDOWS; extra++)
        assert_call(CALL_MAP, PLAIN, WINDOW + extra, PAGE(9), PERMIT_READ);
    assert_status(STATUS_NO_MEMORY, CALL_MAP, PLAIN, 0, PAGE(9), PERMIT_READ);
    assert_call(CALL_MAP, PLAIN, WINDOW, PAGE(9), PERMIT_READ);
}

static void launch_with_too_many_windows(void **state) {
    (void)state;
    struct image image = image_at(9);
    image.request.mapping_count = 3 + MAX_WINDOWS;
    put(BUFFER, &image, sizeof image);
    for (uint64_t extra = 0; extra < MAX_WINDOWS; extra++) {
        const struct mapping window = {WINDOW + 1 + extra, PAGE(8), PERMIT_READ, 0};
        put(BUFFER + sizeof image + extra * sizeof window, &window, sizeof window);
    }
    assert_status(STATUS_NO_MEMORY, CALL_LAUNCH, VACANT, BUFFER);
    image.request.mapping_count--;
    launch(VACANT, image);
}

static void unusable_platforms(void **state) {
    (void)state;
    static const struct platform bad[] = {
        {{PAGE(0), RAM_PAGES}, 0, SLOTS},         {{PAGE(0), RAM_PAGES}, 3, SLOTS},
        {{PAGE(2), RAM_PAGES}, 4, SLOTS},         {{PAGE(0), RAM_PAGES}, RAM_PAGES, SLOTS},
        {{PAGE(0), MAX_RAM_PAGES + 1}, 4, SLOTS}, {{PAGE(0), RAM_PAGES}, 4, MAX_ENCLAVES + 1},
    };
    for (const struct platform *platform = bad; platform < bad + LENGTH(bad); platform++)
        assert_false(monitor_boot(platform));
    assert_call(CALL_MEASURE, PLAIN);
}

#define TEST(name) cmocka_unit_test_setup(name, populate)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(unknown_calls),
        TEST(harts_that_cannot_start_or_stop),
        TEST(calls_from_the_wrong_side),
        TEST(ids_that_name_no_enclave),
        TEST(slots_that_are_not_vacant),
        TEST(enclaves_in_the_wrong_state),
        TEST(regions_that_the_os_cannot_give),
        TEST(one_bad_region_after_a_good_one),
        TEST(pointers_outside_the_os),
        TEST(lengths_that_overflow),
        TEST(request_inside_the_table_region),
        TEST(bad_images),
        TEST(bad_windows),
        TEST(too_little_memory),
        TEST(launch_with_too_many_windows),
        TEST(unusable_platforms),
    };
    return cmocka_run_group_tests_name("bad arguments", tests, NULL, NULL);
}
