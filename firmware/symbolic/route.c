/* Translation and the PMP, as the RISC-V privileged specification has them. */
#include "firmware/symbolic/path.h"
#include "firmware/symbolic/ram.h"

enum { VALID = 1, MAY_READ = 2, MAY_WRITE = 4, MAY_RUN = 8, OF_USER = 16 };
enum { ACCESSED = 64, DIRTY = 128, FRAME_BITS = 12, INDEX_BITS = 9, TABLE_ENTRIES = 512 };
enum { OFF, TOP_OF_RANGE, FOUR_BYTES, POWER_OF_TWO, LOCKED = 0x80, PMP_ENTRIES = 64 };
#define FRAME_NUMBER ((UINT64_C(1) << 44) - 1)

uint64_t access_fault(Purpose purpose) {
    return purpose == FOR_FETCH ? 1 : purpose == FOR_LOAD ? 5 : 7;
}

static uint64_t page_fault(Purpose purpose) {
    return purpose == FOR_FETCH ? 12 : purpose == FOR_LOAD ? 13 : 15;
}

/* False if the entry matches nothing. */
static bool range_of(unsigned entry, unsigned kind, Span *range) {
    const uint64_t address = pin(core_csrs[CSR_PMPADDR + entry].written);
    if (kind == TOP_OF_RANGE) {
        const uint64_t below = entry ? pin(core_csrs[CSR_PMPADDR + entry - 1].written) : 0;
        *range = (Span){below << 2, (address << 2) - 1};
        return below << 2 < address << 2;
    }
    const uint64_t within = (kind == POWER_OF_TWO ? address ^ (address + 1) : 0) << 2 | 3;
    *range = (Span){address << 2 & ~within, address << 2 | within};
    return true;
}

/* Narrows the span to the addresses that the same entry decides. */
static bool pmp_allows(uint64_t address, unsigned mode, Purpose purpose, Span *span) {
    for (unsigned entry = 0; entry < PMP_ENTRIES; entry++) {
        const uint8_t config =
            core_csrs[CSR_PMPCFG + entry / 8 * 2].written.number >> entry % 8 * 8;
        Span range;
        if ((config >> 3 & 3) == OFF || !range_of(entry, config >> 3 & 3, &range))
            continue;
        if (address >= range.first && address <= range.last) {
            narrow_span(span, range);
            return (mode == MACHINE_MODE && !(config & LOCKED)) || config >> purpose & 1;
        }
        narrow_span(span, address < range.first ? (Span){0, range.first - 1}
                                                : (Span){range.last + 1, UINT64_MAX});
    }
    return mode == MACHINE_MODE;
}

static bool leaf_allows(uint64_t entry, unsigned mode, Purpose purpose) {
    if (mode == USER_MODE
            ? !(entry & OF_USER)
            : entry & OF_USER && (purpose == FOR_FETCH || !(core.status & STATUS_SUM)))
        return false;
    return entry & MAY_READ << purpose ||
           (purpose == FOR_LOAD && core.status & STATUS_MXR && entry & MAY_RUN);
}

/* Takes in the neighbours of an entry that is not valid, as far as they are not either. */
static Span around_invalid(uint64_t table, uint64_t index, Span span) {
    const uint64_t size = span.last - span.first + 1, half = index / 256 * 256;
    for (uint64_t i = index;
         i > half && is_identical(ram_load(table + (i - 1) * 8, 1), constant(0)); i--)
        span.first -= size;
    for (uint64_t i = index + 1;
         i < half + 256 && is_identical(ram_load(table + i * 8, 1), constant(0)); i++)
        span.last += size;
    return span;
}

static Route through_leaf(uint64_t place, uint64_t entry, Span span, unsigned mode,
                          Purpose purpose) {
    const uint64_t start = (entry >> 10 & FRAME_NUMBER) << FRAME_BITS,
                   marks = ACCESSED | (purpose == FOR_STORE ? DIRTY : 0);
    if (!leaf_allows(entry, mode, purpose) || start & (span.last - span.first))
        return (Route){span, 0, page_fault(purpose)};
    if (~entry & marks)
        ram_store(place, 8, constant(entry | marks));
    return (Route){span, start - span.first};
}

static Route through_tables(uint64_t address, uint64_t satp, unsigned mode, Purpose purpose) {
    enum { SV39 = 8, SV57 = 10 };
    if (satp >> 60 < SV39 || satp >> 60 > SV57)
        end_path(PATH_UNKNOWN, "its kind of translation is unknown");
    unsigned bits = FRAME_BITS + INDEX_BITS * (3 + (unsigned)(satp >> 60) - SV39);
    const uint64_t half = UINT64_C(1) << (bits - 1);
    if (address >= half && address < -half)
        return (Route){{half, -half - 1}, 0, page_fault(purpose)};
    for (uint64_t table = (satp & FRAME_NUMBER) << FRAME_BITS;;) {
        bits -= INDEX_BITS;
        const uint64_t index = (address >> bits) % TABLE_ENTRIES, place = table + index * 8,
                       within = (UINT64_C(1) << bits) - 1;
        const Span span = {address & ~within, address | within};
        if (!in_ram(place) || !pmp_allows(place, SUPERVISOR_MODE, FOR_LOAD, &(Span){0}))
            return (Route){span, 0, access_fault(purpose)};
        const uint64_t entry = pin(ram_load(place, 8));
        if (!(entry & VALID))
            return (Route){around_invalid(table, index, span), 0, page_fault(purpose)};
        if (entry >> 54)
            end_path(PATH_UNKNOWN, "a page table has bits that are unknown");
        const bool is_leaf = entry & (MAY_READ | MAY_WRITE | MAY_RUN);
        if (is_leaf ? entry & MAY_WRITE && !(entry & MAY_READ)
                    : bits == FRAME_BITS || entry & (ACCESSED | DIRTY | OF_USER))
            return (Route){span, 0, page_fault(purpose)};
        if (is_leaf)
            return through_leaf(place, entry, span, mode, purpose);
        table = (entry >> 10 & FRAME_NUMBER) << FRAME_BITS;
    }
}

Route route_of(uint64_t address, Purpose purpose) {
    const unsigned mode = mode_for(purpose);
    if (mode == MACHINE_MODE && !core.has_locks)
        return (Route){{0, UINT64_MAX}};
    if (mode != core.mode && core.status & STATUS_MPV)
        end_path(PATH_UNKNOWN, "it borrows the rights of a guest");
    const uint64_t satp = mode == MACHINE_MODE ? 0 : pin(core_csrs[CSR_SATP].written);
    Route route =
        satp >> 60 ? through_tables(address, satp, mode, purpose) : (Route){{0, UINT64_MAX}};
    if (route.cause)
        return route;
    Span span = {route.span.first + route.shift, route.span.last + route.shift};
    route.cause =
        pmp_allows(address + route.shift, mode, purpose, &span) ? 0 : access_fault(purpose);
    route.span = (Span){span.first - route.shift, span.last - route.shift};
    return route;
}
