/* What the monitor makes of its platform: a lesser PMP, a reset, the timer and DMA devices. */
#include "fixture.h"

static const struct region ram = {PAGE(0), RAM_PAGES};

static const char *probe(struct pmp_lacks lacks) {
    pmp_lacks = lacks;
    hart_reset();
    const char *flaw = monitor_probe_pmp(ram);
    pmp_lacks = (struct pmp_lacks){0};
    return flaw ? flaw : "none";
}

static void probe_names_what_the_pmp_lacks(void **state) {
    const uint64_t below_a_page = (PAGE_BYTES >> PMP_ADDRESS_SHIFT) - 1;
    assert_string_equal(probe((struct pmp_lacks){0}), "none");
    assert_string_equal(probe((struct pmp_lacks){.address_bits = below_a_page}), "none");
    assert_string_equal(probe((struct pmp_lacks){.address_bits = UINT64_MAX << 30}), "none");
    assert_non_null(strstr(probe((struct pmp_lacks){.entries = 1}), "fewer than 16"));
    assert_non_null(
        strstr(probe((struct pmp_lacks){.address_bits = 2 * below_a_page + 1}), "grain"));
    assert_non_null(
        strstr(probe((struct pmp_lacks){.address_bits = UINT64_MAX << 29}), "end of RAM"));
    assert_non_null(strstr(probe((struct pmp_lacks){.top_of_range = true}), "TOR"));
    hart_write_pmp(7, (struct pmp_entry){1, PMP_LOCKED});
    assert_string_equal(monitor_probe_pmp(ram), "a PMP entry is locked");
}

static void wipe_scrubs_exactly_the_taken_pages(void **state) {
    for (uint64_t index = 8; index < RAM_PAGES; index++)
        hardware_store(page_address(PAGE(index + 1)) - 8, 1);
    launch(0, image_at(16));
    launch(1, image_at(RAM_PAGES - 5));
    assert_call(CALL_DESTROY, 0);
    monitor_wipe();
    for (uint64_t index = 8; index < RAM_PAGES; index++) {
        const bool taken = (index >= 16 && index < 21) || index >= RAM_PAGES - 5;
        assert_int_equal(hardware_load(page_address(PAGE(index + 1)) - 8), !taken);
    }
}

static void wipe_ignores_what_ram_holds_at_power_on(void **state) {
    hardware_store(page_address(PAGE(16)), 1);
    memset(&monitor.taken, 0xff, sizeof monitor.taken);
    monitor.boot_mark = UINT64_MAX;
    monitor_wipe();
    assert_int_equal(hardware_load(page_address(PAGE(16))), 1);
}

static void preempted_enclave_and_its_clone_keep_every_register(void **state) {
    launch(0, image_at(16));
    assert_int_equal(hart.mtimecmp, NO_DEADLINE);
    assert_call(CALL_TIMER, 1234);
    assert_int_equal(hart.mtimecmp, 1234);
    assert_call(CALL_ENTER, 0, BUFFER);
    assert_int_equal(board_call(CALL_TIMER, NO_DEADLINE), STATUS_REFUSED);
    for (unsigned index = 1; index < REGISTER_COUNT; index++)
        hart.registers[index] = hart.floats.registers[index] = 100 + index;
    const struct hart before = hart;
    board_trap(CAUSE_MACHINE_TIMER, 0);
    assert_int_equal(hart.registers[REGISTER_A0], STATUS_OK);
    assert_int_equal(hart.registers[REGISTER_A1], CALL_TIMER);
    assert_int_equal(hart.mtimecmp, NO_DEADLINE);

    assert_call(CALL_CLONE, 1, 0, PAGE(24), 2, PAGE(26), 3);
    for (uint64_t id = 0; id < 2; id++) {
        board_call(CALL_RESUME, id);
        assert_int_equal(hart.pc, before.pc);
        assert_memory_equal(hart.registers, before.registers, sizeof hart.registers);
        assert_memory_equal(&hart.floats, &before.floats, sizeof hart.floats);
        assert_call(CALL_EXIT, 0);
    }
}

static void devices_stay_fenced_however_many_runs_there_are(void **state) {
    const struct region devices = {0x10000, 16};
    assert_true(board_boot(&(struct platform){ram, OWN_PAGES, SLOTS, devices}));
    for (uint64_t index = 33; index < RAM_PAGES; index += 2) {
        uint64_t value = 0;
        block(index, 1);
        assert_int_equal(board_access(ACCESS_LOAD, page_address(PAGE(index - 1)), &value),
                         STATUS_OK);
        assert_int_equal(board_access(ACCESS_LOAD, page_address(PAGE(index)), &value),
                         STATUS_FAULT);
        for (uint64_t page = devices.first - 1; page <= region_end(devices); page++)
            assert_int_equal(
                hart_pmp_allows(PRIVILEGE_SUPERVISOR, ACCESS_STORE, page_address(page), 1),
                !region_has(devices, page));
    }
}

static uint64_t find_slowly(const struct page_set *set, uint64_t from, uint64_t end, bool member) {
    while (from < end && page_set_has(set, from) != member)
        from++;
    return from;
}

/* RAM starts off a word's border and wraps around the set. */
static void search_of_a_full_size_page_set_agrees_with_a_slow_one(void **state) {
    static struct page_set set;
    const uint64_t first = PAGE(1001), end = first + MAX_RAM_PAGES;
    uint64_t random = 1;
    for (unsigned round = 0; round < 600; round++) {
        random = random * 6364136223846793005 + 1;
        const uint64_t page = first + (random >> 40) % MAX_RAM_PAGES;
        page_set_fill(&set, (struct region){page, (end - page) >> (random >> 20) % 16},
                      random >> 63);
        for (uint64_t from = page - round % 2; from < end; from += MAX_RAM_PAGES / 3)
            for (int member = 0; member < 2; member++)
                assert_int_equal(page_set_find(&set, from, end, member),
                                 find_slowly(&set, from, end, member));
    }
}

#define TEST(name) cmocka_unit_test_setup(name, boot)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(probe_names_what_the_pmp_lacks),
        TEST(wipe_scrubs_exactly_the_taken_pages),
        TEST(wipe_ignores_what_ram_holds_at_power_on),
        TEST(preempted_enclave_and_its_clone_keep_every_register),
        TEST(devices_stay_fenced_however_many_runs_there_are),
        TEST(search_of_a_full_size_page_set_agrees_with_a_slow_one),
    };
    return cmocka_run_group_tests_name("platform", tests, NULL, NULL);
}
