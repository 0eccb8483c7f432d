/* A keyed hash, which derives keys and stands in for a signature. */
#include "monitor.h"

static const char device_secret[] = "a device would have a key here";

void derive(enum purpose purpose, const uint8_t digest[DIGEST_BYTES], const void *in, size_t bytes,
            uint8_t out[DIGEST_BYTES]) {
    struct blake2b hash;
    blake2b_begin(&hash);
    blake2b_add(&hash, device_secret, sizeof device_secret);
    blake2b_add(&hash, &purpose, sizeof purpose);
    blake2b_add(&hash, digest, DIGEST_BYTES);
    blake2b_add(&hash, in, bytes);
    blake2b_end(&hash, out);
}
