/* Notes the memory of enclaves beyond the image, so that it is scrubbed even after a reset. */
#include "monitor.h"

struct ledger ledger __attribute__((section(".bss.retained")));

/* At power-on the ledger holds garbage. */
void ledger_boot(void) {
    each_of (piece, ledger.pieces, ledger.count <= MAX_PIECES ? ledger.count : 0)
        if (encloses(ram, piece->region))
            scrub(piece->region);
    ledger.count = 0;
}

bool ledger_overlaps(struct region region) {
    each_of (piece, ledger.pieces, ledger.count)
        if (overlap(piece->region, region))
            return true;
    return false;
}

static void join_neighbours(struct ledger *in) {
    struct piece *last = in->pieces;
    each_of (piece, in->pieces + 1, in->count - 1) {
        if (piece->slot == last->slot &&
            piece->region.base == last->region.base + last->region.size)
            last->region.size += piece->region.size;
        else
            *++last = *piece;
    }
    in->count = last + 1 - in->pieces;
}

bool ledger_add(struct ledger *to, struct region region, unsigned slot) {
    if (to->count == MAX_PIECES)
        return false;
    struct piece *place = &to->pieces[to->count++];
    for (; place > to->pieces && place[-1].region.base > region.base; place--)
        *place = place[-1];
    *place = (struct piece){region, slot};
    join_neighbours(to);
    return true;
}

void ledger_release(unsigned slot) {
    unsigned kept = 0;
    each_of (piece, ledger.pieces, ledger.count)
        if (piece->slot == slot)
            scrub(piece->region);
    each_of (piece, ledger.pieces, ledger.count)
        if (piece->slot != slot)
            ledger.pieces[kept++] = *piece;
    ledger.count = kept;
}
