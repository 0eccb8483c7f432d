/*
 * LZ77 of text in the first half of memory, into the second. A byte below 128 is itself; any other
 * holds the length of a match, and the two after it the distance.
 */
#include "compute.h"

enum { SHORTEST = 4, LONGEST = SHORTEST + 127, FARTHEST = 65535, SLOT_BITS = 12, WORDS = 500 };

/* Made-up words of two to nine letters. */
void prepare(void *memory, size_t bytes) {
    char *text = memory;
    for (size_t at = 0; at < bytes / 2;) {
        uint64_t word = scramble(scramble(at) % WORDS);
        for (uint64_t left = 2 + word % 8; left && at < bytes / 2 - 1; left--)
            text[at++] = (char)('a' + (word /= 26) % 26);
        text[at++] = ' ';
    }
}

static unsigned slot_for(const uint8_t *text) {
    const uint32_t start = text[0] | text[1] << 8 | text[2] << 16 | (uint32_t)text[3] << 24;
    return start * 0x9e3779b9U >> (32 - SLOT_BITS);
}

static size_t match_length(const uint8_t *text, size_t earlier, size_t at, size_t end) {
    size_t length = 0;
    if (earlier < at && at - earlier <= FARTHEST)
        while (length < LONGEST && at + length < end && text[earlier + length] == text[at + length])
            length++;
    return length;
}

/* Answers the compressed size. */
uint64_t compute(void *memory, size_t bytes) {
    uint32_t last_seen[1 << SLOT_BITS] = {0};
    const size_t end = bytes / 2;
    uint8_t *text = memory, *out = text + end;
    for (size_t at = 0; at < end;) {
        uint32_t *slot = &last_seen[at + SHORTEST <= end ? slot_for(text + at) : 0];
        const size_t length = match_length(text, *slot, at, end), distance = at - *slot;
        *slot = (uint32_t)at;
        if (length < SHORTEST) {
            *out++ = text[at++];
            continue;
        }
        *out++ = (uint8_t)(128 + length - SHORTEST);
        *out++ = (uint8_t)distance;
        *out++ = (uint8_t)(distance >> 8);
        at += length;
    }
    return (uint64_t)(out - (text + end));
}
