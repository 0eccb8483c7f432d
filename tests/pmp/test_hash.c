/* The image's own BLAKE2b, against libsodium's. */
#include <sodium.h>

#include "examples/pmp-monitor/rv64/blake2b.h"
#include "testing.h"

static uint8_t message[3 * 4096];

static void assert_same_digest(size_t bytes, size_t piece) {
    uint8_t ours[BLAKE2B_DIGEST_BYTES], theirs[BLAKE2B_DIGEST_BYTES];
    static struct blake2b hash;
    blake2b_begin(&hash);
    for (size_t done = 0; done < bytes; done += piece)
        blake2b_add(&hash, message + done, bytes - done < piece ? bytes - done : piece);
    blake2b_add(&hash, message, 0);
    blake2b_end(&hash, ours);
    assert_int_equal(crypto_generichash(theirs, sizeof theirs, message, bytes, NULL, 0), 0);
    assert_memory_equal(ours, theirs, sizeof ours);
}

static void every_length_agrees(void **state) {
    for (size_t bytes = 0; bytes <= 520; bytes++)
        assert_same_digest(bytes, sizeof message);
}

static void every_way_to_split_agrees(void **state) {
    for (size_t piece = 1; piece <= 260; piece++)
        assert_same_digest(sizeof message, piece);
}

int main(void) {
    if (sodium_init() < 0)
        return 1;
    randombytes_buf_deterministic(message, sizeof message, (uint8_t[randombytes_SEEDBYTES]){1});
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_length_agrees),
                                       cmocka_unit_test(every_way_to_split_agrees)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
