/* Files that are no firmware image, by their first bytes. */
#include "base/file_kind.h"
#include "tests/harness.h"

#define WHY(bytes) why_not_an_image(bytes, sizeof(bytes) - 1)

static void a_compressed_file_is_named(void **state) {
    assert_contains(WHY("\x1f\x8b\x08\x08"), "gzip -dc");
    assert_contains(WHY("\xfd\x37\x7a\x58\x5a\x00\x00\x04"), "xz -dc");
    assert_contains(WHY("\x28\xb5\x2f\xfd\x24\x04"), "zstd -dc");
    assert_contains(WHY("BZh91AY&SY"), "bzip2 -dc");
    assert_contains(WHY("\x04\x22\x4d\x18\x64\x40"), "lz4 -dc");
    assert_contains(WHY("\x02\x21\x4c\x18\x05\x00"), "lz4 -dc");
    assert_contains(WHY("PK\x03\x04\x0a\x00"), "unzip");
}

static void text_that_stands_for_an_image_is_named(void **state) {
    assert_contains(WHY(":0200000480007A\r\n:040000006162636472\r\n"), "Intel HEX");
    assert_contains(WHY(":00000001ff"), "Intel HEX");
    assert_contains(WHY("S0030000FC\nS1070000616263646E\n"), "S-records");
    assert_contains(WHY("version https://git-lfs.github.com/spec/v1\noid sha256:"), "git lfs pull");
}

static void an_image_is_not_mistaken_for_one(void **state) {
    assert_null(WHY("\177ELF\x02\x01\x01"));
    assert_null(WHY("\x33\x04\x05\x00\xb3\x84\x05\x00")); /* How OpenSBI starts. */
    assert_null(WHY(":\x84\x05\x00"));                    /* c.mv s0, a4 */
    assert_null(WHY("S\x00\x00\xf0"));                    /* fmv.w.x f0, zero */
    assert_null(WHY(":0200000480007A\x13"));
    assert_null(WHY(":00000001f\n"));
}

static void nothing_past_the_length_counts(void **state) {
    assert_null(why_not_an_image(NULL, 0));
    assert_null(why_not_an_image("\x1f\x8b\x08", 2));
    assert_null(why_not_an_image(":00000001FF", 10));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_compressed_file_is_named),
        cmocka_unit_test(text_that_stands_for_an_image_is_named),
        cmocka_unit_test(an_image_is_not_mistaken_for_one),
        cmocka_unit_test(nothing_past_the_length_counts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
