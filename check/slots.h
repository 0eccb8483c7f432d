/* Sets of enclave slots, as masks. */
#pragma once

#include "model/state.h"

/* An id that is no slot has no bit. */
static inline uint64_t slot_bit(uint32_t e) {
    return e < ID_NO_SLOT ? 1ULL << e : 0;
}

static inline bool has_slot(uint64_t slots, uint32_t e) {
    return slots & slot_bit(e);
}

static inline void put_slot(uint64_t *slots, uint32_t e, bool member) {
    *slots = member ? *slots | slot_bit(e) : *slots & ~slot_bit(e);
}
