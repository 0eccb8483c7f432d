/* The instructions of an image, and what kind of routine each is part of. */
#pragma once

#include "firmware/elf/source.h"
#include "firmware/triage/decode.h"

typedef struct {
    const FirmwareImage *image;
    uint8_t *bytes;
    Code *codes;       /* For each even address, once it has been asked for. */
    uint8_t *routines; /* Likewise: what is known of the routine that starts there. */
} Listing;

void listing_open(Listing *listing, const FirmwareImage *image);
void listing_close(Listing *listing);

/* `pc` lies in the firmware's memory. */
static inline const Code *code_at(const Listing *listing, uint64_t pc) {
    Code *code = &listing->codes[halfword_of(pc)];
    const uint8_t *at = listing->bytes + (pc - RAM_BASE);
    if (!code->length)
        *code = decode_code(at[0] | at[1] << 8 | at[2] << 16 | (uint32_t)at[3] << 24);
    return code;
}

/* Where a jump leads, or 0 if the code alone does not say. */
uint64_t jump_target(const Listing *listing, uint64_t pc);

/*
 * A general routine serves whoever calls it: it copies, fills, hashes, prints or halts. What goes
 * wrong in one is nearly always its caller's fault. The first asks the code, the second the name.
 */
bool acts_as_general(const Listing *listing, uint64_t start);
bool is_named_as_general(const char *name);
