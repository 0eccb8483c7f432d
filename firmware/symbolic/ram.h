/* The interpreter's RAM. Each byte is a number, or a byte of a term. */
#pragma once

#include "firmware/machine/board.h"
#include "firmware/symbolic/term.h"

/* Makes it a copy of the board's. With null it is all zero, and takes no memory. */
void ram_copy_from(const Board *board);

/* The bytes must lie in RAM, and be at most 8. A store can be undone. */
Bits ram_load(uint64_t address, unsigned bytes);
void ram_store(uint64_t address, unsigned bytes, Bits value);

/* The frames that have been stored to since the copy, even if that was undone. */
const Frames *ram_written(void);

/* These take a whole word, and compare it with the copy. */
uint64_t ram_original(uint64_t address);
bool ram_has_changed(uint64_t address);
bool ram_frame_may_have_changed(uint64_t frame);

/* Scratch words are those that were stored to before the note. */
void ram_note_scratch(void);
bool ram_is_scratch(uint64_t address);
