/* The hash for a board that brings none of its own. */
#include "../firmware/hardware.h"
#include "blake2b.h"

static struct blake2b hash;

void hardware_hash_begin(void) {
    blake2b_begin(&hash);
}

void hardware_hash_add(const void *data, size_t bytes) {
    blake2b_add(&hash, data, bytes);
}

void hardware_hash_end(uint8_t digest[DIGEST_BYTES]) {
    blake2b_end(&hash, digest);
}
