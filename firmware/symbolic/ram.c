#include "firmware/symbolic/ram.h"

#include "firmware/symbolic/path.h"

#include <stdlib.h>

enum { WORD_BYTES = sizeof(uint64_t) };

/* 0, or 8 times a term plus the number of one of its bytes. */
typedef uint32_t Piece;

typedef struct {
    uint8_t bytes[FRAME_BYTES];
    bool is_scratch[FRAME_BYTES / WORD_BYTES];
    Piece *pieces;     /* Null until a term is stored. */
    uint8_t *original; /* Null until anything is. */
} Frame;

static Frame **frames; /* Null stands for one of zeros. */
static Frames written;
static bool finds_scratch;

static Frame *frame_at(uint64_t address) {
    Frame **frame = &frames[frame_of(address)];
    return *frame ? *frame : (*frame = allocate(sizeof(Frame)));
}

static void copy_frame(const Board *board, uint64_t address) {
    static const uint8_t zeros[FRAME_BYTES];
    if (memcmp(board_memory(board, address), zeros, FRAME_BYTES) != 0)
        memcpy(frame_at(address)->bytes, board_memory(board, address), FRAME_BYTES);
}

void ram_copy_from(const Board *board) {
    for (size_t i = 0; frames && i < FRAME_COUNT; i++) {
        if (!frames[i])
            continue;
        free(frames[i]->pieces);
        free(frames[i]->original);
        free(frames[i]);
    }
    free(frames);
    frames = allocate(FRAME_COUNT * sizeof(Frame *));
    memset(&written, 0, sizeof written);
    finds_scratch = true;
    keep_all();
    if (!board)
        return;
    for (uint64_t address = RAM_BASE; address < RAM_BASE + MONITOR_BYTES; address += FRAME_BYTES)
        copy_frame(board, address);
    each_frame_in (address, &board->link->dirty)
        copy_frame(board, address);
}

/* The most bytes from the first on that are numbers, or that follow each other in one term. */
static unsigned run_length(const Piece *pieces, unsigned most) {
    unsigned length = 1;
    while (length < most &&
           (*pieces ? pieces[length] == *pieces + length && pieces[length] % WORD_BYTES
                    : !pieces[length]))
        length++;
    return length;
}

static Bits joined(Bits low, unsigned low_length, Bits high) {
    return apply(BV_OR, low, apply(BV_SHIFT_LEFT, high, constant(UINT64_C(8) * low_length)));
}

Bits ram_load(uint64_t address, unsigned bytes) {
    const Frame *frame = frames[frame_of(address)];
    const unsigned offset = address % FRAME_BYTES;
    unsigned length = LESSER(bytes, (unsigned)FRAME_BYTES - offset);
    Bits value = {0};
    if (frame && frame->pieces)
        length = run_length(&frame->pieces[offset], length);
    const Piece piece = frame && frame->pieces ? frame->pieces[offset] : 0;
    if (piece) {
        value = apply(BV_SHIFT_RIGHT, (Bits){0, piece / WORD_BYTES},
                      constant(piece % WORD_BYTES * UINT64_C(8)));
        value = low_bytes(value, length);
    } else if (frame) {
        /* What follows the bytes is still part of the struct. */
        memcpy(&value.number, (const char *)frame + offset, WORD_BYTES);
        value.number &= mask_of_bytes(length);
    }
    return length == bytes ? value
                           : joined(value, length, ram_load(address + length, bytes - length));
}

/* The first piece of a term that holds these bytes. A word that is copied bytewise stays whole. */
static Piece first_piece(Bits value, unsigned bytes) {
    const TermNode *node = &term_nodes[value.term];
    if (value.term == OPAQUE_TERM)
        return OPAQUE_TERM * WORD_BYTES;
    if (node->op == BV_EXTEND && node->b.number >= UINT64_C(8) * bytes)
        return first_piece(node->a, bytes);
    if (node->op == BV_AND && !node->b.term && !(~node->b.number << (64 - 8 * bytes)))
        return first_piece(node->a, bytes);
    if (node->op == BV_SHIFT_RIGHT && !node->b.term && node->b.number % 8 == 0 &&
        node->b.number / 8 <= WORD_BYTES - bytes)
        return node->a.term * WORD_BYTES + (Piece)node->b.number / 8;
    return value.term * WORD_BYTES;
}

static void store_pieces(Frame *frame, unsigned offset, unsigned bytes, Bits value) {
    const Piece first = value.term ? first_piece(value, bytes) : 0;
    if (!frame->pieces)
        frame->pieces = allocate(FRAME_BYTES * sizeof(Piece));
    for (unsigned i = 0; i < bytes; i++) {
        const Piece piece = first ? first + i : 0;
        if (frame->pieces[offset + i] == piece)
            continue;
        remember(&frame->pieces[(offset + i) & ~1U]);
        frame->pieces[offset + i] = piece;
    }
}

void ram_store(uint64_t address, unsigned bytes, Bits value) {
    const unsigned offset = address % FRAME_BYTES, room = WORD_BYTES - offset % WORD_BYTES;
    if (bytes > room) {
        ram_store(address + room, bytes - room,
                  apply(BV_SHIFT_RIGHT, value, constant(UINT64_C(8) * room)));
        bytes = room;
    }
    Frame *frame = frame_at(address);
    if (!frame->original) {
        frame->original = memcpy(allocate(FRAME_BYTES), frame->bytes, FRAME_BYTES);
        add_frame(&written, address);
    }
    frame->is_scratch[offset / WORD_BYTES] |= finds_scratch;
    if (value.term || frame->pieces)
        store_pieces(frame, offset, bytes, value);
    uint8_t *place = &frame->bytes[offset - offset % WORD_BYTES];
    const uint64_t mask = mask_of_bytes(bytes) << offset % WORD_BYTES * 8;
    uint64_t old;
    memcpy(&old, place, WORD_BYTES);
    const uint64_t new = (old & ~mask) | (value.number << offset % WORD_BYTES * 8 & mask);
    if (new == old)
        return;
    remember(place);
    memcpy(place, &new, WORD_BYTES);
}

const Frames *ram_written(void) {
    return &written;
}

uint64_t ram_original(uint64_t address) {
    const Frame *frame = frame_at(address);
    uint64_t word;
    memcpy(&word, (frame->original ? frame->original : frame->bytes) + address % FRAME_BYTES,
           WORD_BYTES);
    return word;
}

bool ram_has_changed(uint64_t address) {
    static const Piece none[WORD_BYTES];
    const Frame *frame = frames[frame_of(address)];
    const unsigned at = address % FRAME_BYTES;
    return frame && frame->original &&
           (memcmp(&frame->bytes[at], &frame->original[at], WORD_BYTES) != 0 ||
            (frame->pieces && memcmp(&frame->pieces[at], none, sizeof none) != 0));
}

bool ram_frame_may_have_changed(uint64_t address) {
    const Frame *frame = frames[frame_of(address)];
    return frame && frame->original &&
           (frame->pieces || memcmp(frame->bytes, frame->original, FRAME_BYTES) != 0);
}

void ram_note_scratch(void) {
    finds_scratch = false;
}

bool ram_is_scratch(uint64_t address) {
    return frame_at(address)->is_scratch[address % FRAME_BYTES / WORD_BYTES];
}
