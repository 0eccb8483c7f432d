/* BLAKE2b of each 4 KB block, written over the block's start. It writes every page, but little. */
#include "../../rv64/blake2b.h"
#include "compute.h"

enum { BLOCK_BYTES = 4096 };

void prepare(void *memory, size_t bytes) {
    uint64_t *words = memory;
    for (size_t index = 0; index < bytes / sizeof *words; index++)
        words[index] = scramble(index);
}

uint64_t compute(void *memory, size_t bytes) {
    uint64_t sum = 0;
    for (uint8_t *block = memory; block < (uint8_t *)memory + bytes; block += BLOCK_BYTES) {
        struct blake2b hash;
        blake2b_begin(&hash);
        blake2b_add(&hash, block, BLOCK_BYTES);
        blake2b_end(&hash, block);
        sum = scramble(sum + block[0]);
    }
    return sum;
}
