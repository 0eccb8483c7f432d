/* BLAKE2b (RFC 7693) without a key and with a digest of 256 bits, for a little-endian machine. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { BLAKE2B_BLOCK_WORDS = 16, BLAKE2B_DIGEST_BYTES = 32 };

struct blake2b {
    uint64_t chain[8], block[BLAKE2B_BLOCK_WORDS];
    uint64_t compressed_bytes, block_bytes;
};

void blake2b_begin(struct blake2b *hash);
void blake2b_add(struct blake2b *hash, const void *data, size_t bytes);
void blake2b_end(struct blake2b *hash, uint8_t digest[BLAKE2B_DIGEST_BYTES]);
