/* Memory that tapc reads and writes from outside, and where the model's pages lie in it. */
#include "firmware/guest/guest.h"

static size_t part_of(uint64_t address, size_t left) {
    return LESSER(left, FRAME_BYTES - address % FRAME_BYTES);
}

void write_owned(Guest *guest, uint32_t who, uint64_t address, const void *data, size_t bytes) {
    for (size_t done = 0; done < bytes; done += part_of(address + done, bytes - done))
        if (owner_of(&guest->ledger, address + done) == who &&
            !region_has(guest->withheld, address + done))
            board_write(&guest->hart.board, address + done, (const char *)data + done,
                        part_of(address + done, bytes - done));
}

void read_owned(Guest *guest, uint32_t who, uint64_t address, void *data, size_t bytes) {
    memset(data, 0, bytes);
    for (size_t done = 0; done < bytes; done += part_of(address + done, bytes - done))
        if (owner_of(&guest->ledger, address + done) == who)
            memcpy((char *)data + done, board_memory(&guest->hart.board, address + done),
                   part_of(address + done, bytes - done));
}

void note_overwritten(Guest *guest, struct tapc_region bytes) {
    guest->exposure.overwritten = hash_bytes(
        guest->exposure.overwritten, board_memory(&guest->hart.board, bytes.start), bytes.bytes);
    guest->exposure.has_frames = true;
}

/* What the firmware wrote there was within the OS's reach, so it is still compared. */
void put_back(Guest *guest, struct tapc_region region, const void *data) {
    each_touch (store, &hart_effects(&guest->hart)->stores) {
        const struct tapc_region bytes = {store->start, store->end - store->start};
        if (owner_of(&guest->ledger, store->start) == ID_OS && regions_overlap(region, bytes))
            note_overwritten(guest, bytes);
    }
    write_owned(guest, ID_OS, region.start, data, region.bytes);
}

bool has_moved_page(const Guest *guest, const Action *action) {
    for (uint32_t i = 0; i < action->page_count; i++)
        if (guest->moved[action->pages[i]].to)
            return true;
    return false;
}

/* A frame of the enclave's for the n-th of its pages. Without a region, it lives in the pool. */
static uint64_t stand_in_for(Guest *guest, uint32_t slot, uint32_t n) {
    const struct tapc_region region = tenant_of(guest, slot)->region;
    const uint64_t frames = region.bytes / FRAME_BYTES;
    return frames ? region.start + (guest->abi->header_frames + n) % frames * FRAME_BYTES
                  : guest->site.pool.start;
}

void move_pages_left_out(Guest *guest, uint32_t slot, struct tapc_region home) {
    static const uint8_t zeros[FRAME_BYTES];
    const Action *action = guest->action;
    for (uint64_t at = 0; at < home.bytes; at += FRAME_BYTES)
        write_owned(guest, ID_OS, home.start + at, zeros, sizeof zeros);
    for (uint32_t i = 0; i < action->page_count; i++) {
        const uint32_t pa = action->pages[i];
        if (owner_of(&guest->ledger, page_start(guest, pa)) == ID_OS)
            guest->moved[pa] = (MovedPage){stand_in_for(guest, slot, i), slot};
    }
    remap_os(guest);
}

void bring_pages_home(Guest *guest, uint32_t slot) {
    for (uint32_t pa = 0; pa < guest->size.physical_pages; pa++)
        if (guest->moved[pa].slot == slot)
            guest->moved[pa].to = 0;
    remap_os(guest);
}
