/* The image's reader of device trees, on whole trees and damaged ones. */
#include <stdlib.h>
#include <string.h>

#include "examples/pmp-monitor/rv64/device_tree.h"
#include "testing.h"

#define CELL(n) (n) >> 24 & 255, (n) >> 16 & 255, (n) >> 8 & 255, (n)&255
#define PROPERTY(name, cells) CELL(3), CELL(4 * (cells)), CELL(name)
#define BEGIN CELL(1)
#define END CELL(2)
#define MEMORY 'm', 'e', 'm', 'o', 'r', 'y'

enum { SIZE_FIELD = 4, STRINGS = 16, STRUCTURE = 48, REG = 0, ADDRESS_CELLS = 4, SIZE_CELLS = 19 };

/* clang-format off */
static const uint8_t whole[] = {
    CELL(0xd00dfeed), CELL(0), CELL(STRUCTURE), CELL(STRINGS),
    'r', 'e', 'g', 0, '#', 'a', 'd', 'd', 'r', 'e', 's', 's', '-', 'c', 'e', 'l', 'l', 's', 0,
    '#', 's', 'i', 'z', 'e', '-', 'c', 'e', 'l', 'l', 's', 0, 0,
    BEGIN, CELL(0),
        PROPERTY(ADDRESS_CELLS, 1), CELL(1),
        CELL(4),
        PROPERTY(SIZE_CELLS, 1), CELL(2),
        BEGIN, MEMORY, 'x', 0,
            PROPERTY(REG, 3), CELL(0x1000), CELL(0), CELL(1),
            BEGIN, MEMORY, 0, 0, PROPERTY(REG, 3), CELL(0x1000), CELL(0), CELL(2), END,
        END,
        BEGIN, MEMORY, 0, 0, PROPERTY(REG, 3), CELL(0), CELL(0), CELL(0x1000), END,
        BEGIN, MEMORY, '@', '1', CELL(0),
            PROPERTY(REG, 6), CELL(0x500), CELL(0), CELL(16), CELL(0x1000), CELL(1), CELL(0x20),
};
/* clang-format on */

/* On the heap, so that a sanitizer sees a read past its end. */
static uint8_t *first_bytes(size_t size) {
    uint8_t *tree = malloc(size);
    assert_non_null(tree);
    memcpy(tree, whole, size);
    memcpy(tree + SIZE_FIELD, (uint8_t[]){CELL(size)}, 4);
    return tree;
}

static void finds_the_bank_that_has_the_address(void **state) {
    uint8_t *tree = first_bytes(sizeof whole);
    assert_int_equal(device_tree_ram_from(tree, 0x1000), 0x100000020);
    assert_int_equal(device_tree_ram_from(tree, 0x10000101f), 1);
    assert_int_equal(device_tree_ram_from(tree, 0x100001020), 0);
    assert_int_equal(device_tree_number(tree, "", "#size-cells", 9), 2);
    assert_int_equal(device_tree_number(tree, "memory", "#size-cells", 9), 9);
    assert_int_equal(device_tree_number(tree, "memory", "reg", 9), 9);
    free(tree);
}

static void a_tree_that_is_missing_or_cut_short_has_no_ram(void **state) {
    assert_int_equal(device_tree_ram_from(NULL, 0x1000), 0);
    assert_int_equal(device_tree_ram_from(whole + 4, 0x1000), 0);
    for (size_t size = STRINGS; size < sizeof whole; size++) {
        uint8_t *tree = first_bytes(size);
        assert_int_equal(device_tree_ram_from(tree, 0x1000), 0);
        free(tree);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finds_the_bank_that_has_the_address),
        cmocka_unit_test(a_tree_that_is_missing_or_cut_short_has_no_ram)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
