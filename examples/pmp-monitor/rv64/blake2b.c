#include "blake2b.h"

#include <stdbool.h>

enum { ROUNDS = 12, SCHEDULES = 10 };

static const uint64_t initial[8] = {0x6a09e667f3bcc908, 0xbb67ae8584caa73b, 0x3c6ef372fe94f82b,
                                    0xa54ff53a5f1d36f1, 0x510e527fade682d1, 0x9b05688c2b3e6c1f,
                                    0x1f83d9abfb41bd6b, 0x5be0cd19137e2179};

/* The order in which each round takes the block's words, one hexadecimal digit each. */
static const uint64_t schedules[SCHEDULES] = {
    0x0123456789abcdef, 0xea489fd61c02b753, 0xb8c052fdae367194, 0x7931dcbe265a40f8,
    0x905724afe1bc683d, 0x2c6a0b834d75fe19, 0xc51fed4a0763928b, 0xdb7ec13950f4862a,
    0x6fe9b308c2d714a5, 0xa2847615fb9e3cd0};

static inline uint64_t rotate_right(uint64_t word, int bits) {
    return word >> bits | word << (64 - bits);
}

/* Steps 0 to 3 mix the columns of the four-by-four state, and steps 4 to 7 its diagonals. */
__attribute__((always_inline)) static inline void mix(uint64_t state[16], const uint64_t *block,
                                                      uint64_t schedule, int step) {
    const int slant = step / 4;
    uint64_t *a = &state[step % 4], *b = &state[4 + (step + slant) % 4];
    uint64_t *c = &state[8 + (step + 2 * slant) % 4], *d = &state[12 + (step + 3 * slant) % 4];
    const uint64_t digits = schedule >> (56 - 8 * step);
    *a += *b + block[digits >> 4 & 15];
    *d = rotate_right(*d ^ *a, 32);
    *c += *d;
    *b = rotate_right(*b ^ *c, 24);
    *a += *b + block[digits & 15];
    *d = rotate_right(*d ^ *a, 16);
    *c += *d;
    *b = rotate_right(*b ^ *c, 63);
}

/* Unrolled, every index is a constant and the state stays in registers. */
static void compress(struct blake2b *hash, bool is_last) {
    uint64_t state[16];
#pragma GCC unroll 8
    for (int index = 0; index < 8; index++) {
        state[index] = hash->chain[index];
        state[8 + index] = initial[index];
    }
    hash->compressed_bytes += hash->block_bytes;
    hash->block_bytes = 0;
    state[12] ^= hash->compressed_bytes;
    state[14] ^= is_last ? UINT64_MAX : 0;
#pragma GCC unroll 96
    for (int step = 0; step < ROUNDS * 8; step++)
        mix(state, hash->block, schedules[step / 8 % SCHEDULES], step % 8);
#pragma GCC unroll 8
    for (int index = 0; index < 8; index++)
        hash->chain[index] ^= state[index] ^ state[8 + index];
}

void blake2b_begin(struct blake2b *hash) {
    const uint64_t sequential_mode = 0x01010000;
    __builtin_memcpy(hash->chain, initial, sizeof initial);
    hash->chain[0] ^= sequential_mode | BLAKE2B_DIGEST_BYTES;
    hash->compressed_bytes = hash->block_bytes = 0;
}

/* A full block waits for more data, because the last one is compressed differently. */
void blake2b_add(struct blake2b *hash, const void *data, size_t bytes) {
    for (size_t done = 0; done < bytes;) {
        if (hash->block_bytes == sizeof hash->block)
            compress(hash, false);
        const size_t room = sizeof hash->block - hash->block_bytes;
        const size_t part = bytes - done < room ? bytes - done : room;
        __builtin_memcpy((char *)hash->block + hash->block_bytes, (const char *)data + done, part);
        hash->block_bytes += part;
        done += part;
    }
}

void blake2b_end(struct blake2b *hash, uint8_t digest[BLAKE2B_DIGEST_BYTES]) {
    __builtin_memset((char *)hash->block + hash->block_bytes, 0,
                     sizeof hash->block - hash->block_bytes);
    compress(hash, true);
    __builtin_memcpy(digest, hash->chain, BLAKE2B_DIGEST_BYTES);
}
