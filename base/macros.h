#pragma once

#define LENGTH(array) (sizeof(array) / sizeof *(array))
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))

/* A loop over the numbers of the bits that are set in a 64-bit mask. */
#define each_bit(bit, mask) \
    for (unsigned long long bit##_left = (mask), bit; \
         bit##_left && ((bit) = (unsigned)__builtin_ctzll(bit##_left), true); \
         bit##_left &= bit##_left - 1)
