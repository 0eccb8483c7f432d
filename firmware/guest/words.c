/* How a page of the model keeps its word in frames. */
#include "firmware/guest/guest.h"

#include "base/random.h"

/* Mirrored, so that even a small word shows in a page's very last byte. */
uint64_t cell_for(uint32_t word) {
    return (uint64_t)__builtin_bswap32(word) << 32 | word;
}

static uint64_t stir(uint64_t damage, uint64_t wrong) {
    return wrong ? random_from(damage ^ wrong).state | 1 : damage;
}

/* Beside its cells, a frame holds the agent if it is an enclave's, and nothing if it is the OS's.
 */
static uint64_t damage_in(const Guest *guest, uint64_t frame, bool has_cells) {
    static const uint8_t nothing[FRAME_BYTES];
    const bool is_os = owner_of(&guest->ledger, frame) == ID_OS;
    const uint64_t *actual = (const uint64_t *)board_memory(&guest->hart.board, frame);
    uint64_t expected[FRAME_BYTES / sizeof(uint64_t)], damage = 0;
    memcpy(expected, is_os ? nothing : guest->hart.agent, sizeof expected);
    const size_t free[] = {FIRST_CELL, MIDDLE_CELL, LAST_CELL, is_os ? LAST_CELL : AGENT_MANIFEST};
    for (size_t i = 0; has_cells && i < LENGTH(free); i++)
        expected[free[i] / sizeof *actual] = actual[free[i] / sizeof *actual];
    if (memcmp(actual, expected, sizeof expected) == 0)
        return 0;
    for (size_t i = 0; i < LENGTH(expected); i++)
        damage = stir(damage, actual[i] ^ expected[i]);
    return damage;
}

/* 0 if the page at this frame holds its word in all three `cells`, and nothing out of place. */
static uint64_t damage_of_page(const Guest *guest, uint64_t frame, const uint64_t *cells) {
    uint64_t damage = 0;
    for (size_t i = 0; i < 3; i++)
        damage = stir(damage, cells[i] ^ cell_for((uint32_t)cells[0]));
    if (in_ram(frame))
        damage = stir(damage, damage_in(guest, frame, true));
    for (uint64_t next = frame + FRAME_BYTES;
         next - frame < page_bytes(guest) && owner_of(&guest->ledger, frame) == ID_OS &&
         owner_of(&guest->ledger, next) == ID_OS;
         next += FRAME_BYTES)
        damage = stir(damage, damage_in(guest, next, false));
    return damage;
}

void read_cells(const Guest *guest, uint64_t frame, uint64_t *cells) {
    const uint64_t *words = (const uint64_t *)board_memory(&guest->hart.board, frame);
    cells[0] = words[FIRST_CELL / sizeof *words];
    cells[1] = words[MIDDLE_CELL / sizeof *words];
    cells[2] = words[LAST_CELL / sizeof *words];
}

uint32_t word_of_page(const Guest *guest, uint64_t frame, const uint64_t *cells) {
    return (uint32_t)(cells[0] ^ damage_of_page(guest, frame, cells));
}

bool read_pages(Guest *guest) {
    uint64_t cells[3], damage = 0;
    for (uint32_t pa = 0; pa < guest->size.physical_pages; pa++) {
        read_cells(guest, page_start(guest, pa), cells);
        guest->hardware.page_words[pa] = (uint32_t)cells[0];
        damage |= damage_of_page(guest, page_start(guest, pa), cells);
    }
    return !damage;
}
