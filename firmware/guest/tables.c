/* The Sv39 tables that the OS writes: its own, an enclave's, and what a trace changes in those. */
#include "firmware/guest/guest.h"

#include "firmware/abi/validate.h"

enum { PTE_VALID = 0x01, PTE_USER = 0x10, PTE_NO_ACCESS = 0xc1, PTE_ANY_ACCESS = 0xcf };
enum { PTE_SHIFT = 2, PERM_SHIFT = 1, TOP_LEVEL = 2, INDEX_BITS = 9, ENTRIES = 1 << INDEX_BITS };

static uint64_t pte(uint64_t to, unsigned flags) {
    return frame_start(to) >> PTE_SHIFT | flags;
}

static uint64_t span_at(unsigned level) {
    return FRAME_BYTES << INDEX_BITS * level;
}

static uint64_t index_at(uint64_t address, unsigned level) {
    return address / span_at(level) % ENTRIES;
}

static void put_os_entry(Guest *guest, unsigned level, uint64_t address, uint64_t entry) {
    board_write(&guest->hart.board,
                OS_TABLES + (TOP_LEVEL - level) * FRAME_BYTES +
                    index_at(address, level) * sizeof entry,
                &entry, sizeof entry);
}

void build_os_tables(Guest *guest) {
    put_os_entry(guest, TOP_LEVEL, RAM_BASE, pte(RAM_BASE, PTE_ANY_ACCESS));
    for (unsigned level = TOP_LEVEL; level; level--)
        put_os_entry(guest, level, OS_ADDRESSES,
                     pte(OS_TABLES + (TOP_LEVEL + 1 - level) * FRAME_BYTES, PTE_VALID));
}

static void map_os_address(Guest *guest, uint32_t va) {
    uint64_t *frame = &guest->parties[ID_OS].frame[va];
    *frame = page_start(guest, guest->os_pages[va]);
    put_os_entry(guest, 0, OS_ADDRESSES + va * FRAME_BYTES, pte(*frame, PTE_ANY_ACCESS));
}

enum tapc_status map_os(Guest *guest) {
    const Action *action = guest->action;
    guest->parties[ID_OS].perm[action->va] = (uint8_t)action->perm;
    guest->os_pages[action->va] = action->pa;
    map_os_address(guest, action->va);
    return TAPC_OK;
}

void remap_os(Guest *guest) {
    const Party *os = &guest->parties[ID_OS];
    for (uint32_t va = 0; va < guest->size.virtual_pages; va++)
        if (os->frame[va] && os->frame[va] != page_start(guest, guest->os_pages[va]))
            map_os_address(guest, va);
}

/* The header of a launch's region. */
typedef struct {
    uint64_t start, count;
    uint64_t at[MOST_HEADER_FRAMES][ENTRIES];
} Tables;

/* The driver has been checked to leave room for the tables that this adds. */
static uint64_t *entry_for(Tables *tables, uint64_t address, unsigned level) {
    uint64_t *entry = &tables->at[0][index_at(address, TOP_LEVEL)];
    for (unsigned below = TOP_LEVEL; below-- > level;) {
        if (!*entry)
            *entry = pte(tables->start + tables->count++ * FRAME_BYTES, PTE_VALID);
        const uint64_t table = (frame_start(*entry << PTE_SHIFT) - tables->start) / FRAME_BYTES;
        entry = &tables->at[table][index_at(address, below)];
    }
    return entry;
}

static unsigned flags_for(const Guest *guest, uint32_t perm) {
    return PTE_NO_ACCESS | perm << PERM_SHIFT | (is_supervisor(guest->abi) ? 0 : PTE_USER);
}

/* The first one after the image's that is free, in the same table. */
static uint64_t *free_entry(Tables *tables, uint64_t image, unsigned level) {
    const uint64_t last_of_table = image | (span_at(1) - FRAME_BYTES);
    uint64_t *own = entry_for(tables, level ? image : last_of_table, level),
             *table = own - index_at(level ? image : last_of_table, level);
    while (*own)
        own = table + (own + 1 - table) % ENTRIES;
    return own;
}

static void change_leaf(Guest *guest, Tables *tables, const Change *change) {
    const struct tapc_abi *abi = guest->abi;
    const struct tapc_site *site = &guest->site;
    const bool is_extra = strcmp(change->field, EXTRA_LEAF_FIELD) == 0,
               is_shared = strcmp(change->field, SHARED_LEAF_FIELD) == 0;
    const uint64_t index = change->item ? change->item - 1 : 0;
    if (is_extra ? index > TOP_LEVEL : is_shared ? !abi->shared_address : index >= site->page_count)
        return;
    const uint64_t span = span_at(is_extra ? (unsigned)index : 0);
    uint64_t *entry =
        is_extra
            ? free_entry(tables, abi->image_address, (unsigned)index)
            : entry_for(tables, is_shared ? abi->shared_address : site->pages[index].address, 0);
    const uint64_t valid = is_extra ? site->image.start : frame_start(*entry << PTE_SHIFT);
    const uint64_t to =
        (change->to.base == FROM_VALID ? valid + change->to.offset : resolve(guest, change->to)) /
        span * span;
    if (!is_extra && to == valid)
        return;
    *entry =
        pte(to, is_extra ? flags_for(guest, TAPC_R | TAPC_W) : *entry % (FRAME_BYTES >> PTE_SHIFT));
    guest->launch.leaf =
        (ChangedLeaf){is_extra    ? EXTRA_LEAF_FIELD
                      : is_shared ? SHARED_LEAF_FIELD
                                  : LEAF_FIELD,
                      {to, span},
                      {tables->start, (abi->header_frames + site->page_count) * FRAME_BYTES}};
}

/* A supervisor starts in the first frame, whatever that is for. */
void write_tables(Guest *guest) {
    static Tables tables;
    const struct tapc_abi *abi = guest->abi;
    const struct tapc_site *site = &guest->site;
    tables = (Tables){site->region.start, 1};
    entry_for(&tables, abi->image_address, 0);
    for (size_t i = 0; i < site->page_count; i++)
        *entry_for(&tables, site->pages[i].address, 0) =
            pte(site->pages[i].frame,
                !i && is_supervisor(abi) ? PTE_ANY_ACCESS : flags_for(guest, site->pages[i].perm));
    for (uint64_t at = 0; abi->shared_address && at < site->spare.bytes; at += FRAME_BYTES)
        *entry_for(&tables, abi->shared_address + at, 0) =
            pte(site->spare.start + at, flags_for(guest, TAPC_R | TAPC_W));
    guest->launch.leaf.name = NULL;
    for (uint32_t i = 0; guest->raw && i < guest->raw->change_count && !guest->launch.leaf.name;
         i++)
        if (is_about_leaf(&guest->raw->changes[i]))
            change_leaf(guest, &tables, &guest->raw->changes[i]);
    write_owned(guest, ID_OS, tables.start, tables.at,
                LESSER(abi->header_frames * FRAME_BYTES, site->region.bytes));
}

void map_all_of_ram(Guest *guest) {
    const uint64_t top = tenant_of(guest, guest->running)->region.start;
    for (uint64_t at = RAM_BASE; in_ram(at); at += span_at(TOP_LEVEL)) {
        const uint64_t entry = pte(at, PTE_ANY_ACCESS);
        write_owned(guest, guest->running, top + index_at(at, TOP_LEVEL) * sizeof entry, &entry,
                    sizeof entry);
    }
}

/* Each entry that pointed to that frame of the header then points to a copy of it. */
void move_table(Guest *guest, FirmwareCall *call, uint64_t index, uint64_t to) {
    const uint64_t header = guest->site.region.start, table = header + index * FRAME_BYTES;
    const uint64_t old = pte(table, PTE_VALID), new = pte(to, PTE_VALID);
    uint8_t copy[FRAME_BYTES];
    if (!in_ram(header) || !in_ram(header + guest->abi->header_frames * FRAME_BYTES))
        return;
    for (uint64_t at = header; at < header + guest->abi->header_frames * FRAME_BYTES;
         at += sizeof old)
        if (memcmp(board_memory(&guest->hart.board, at), &old, sizeof old) == 0) {
            write_owned(guest, ID_OS, at, &new, sizeof new);
            call->moved_table = frame_start(to);
        }
    memcpy(copy, board_memory(&guest->hart.board, table), sizeof copy);
    if (!call->moved_table || owner_of(&guest->ledger, to) != ID_OS || to < FIRST_SPARE)
        return;
    guest->launch.covered.frame = call->moved_table;
    read_owned(guest, ID_OS, call->moved_table, guest->launch.covered.before, sizeof copy);
    write_owned(guest, ID_OS, call->moved_table, copy, sizeof copy);
}
