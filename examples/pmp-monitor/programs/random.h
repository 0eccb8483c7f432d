/* Numbers that look random and are the same in every run. */
#pragma once

#include <stdint.h>

/* The multiplier is 2^64 over the golden ratio. */
static inline uint64_t scramble(uint64_t number) {
    for (int round = 0; round < 2; round++) {
        number = (number + 1) * 0x9e3779b97f4a7c15;
        number ^= number >> 32;
    }
    return number;
}
