/* What the OS puts into the memory that it hands in for a launch or a clone. */
#include "firmware/guest/harts.h"

#include "base/random.h"

enum { DIRT = 0xa5 };

static const uint64_t cells[] = {FIRST_CELL, MIDDLE_CELL, LAST_CELL};

/* Fills a frame with the agent, and with the word that `from` holds, if any. */
static void put_agent(Guest *guest, uint64_t frame, const uint8_t *from, uint64_t manifest) {
    uint8_t bytes[FRAME_BYTES];
    memcpy(bytes, guest->hart.agent, sizeof bytes);
    for (size_t i = 0; from && i < LENGTH(cells); i++)
        memcpy(bytes + cells[i], from + cells[i], sizeof(uint64_t));
    memcpy(bytes + AGENT_MANIFEST, &manifest, sizeof manifest);
    write_owned(guest, ID_OS, frame, bytes, sizeof bytes);
}

static void put_dirt(Guest *guest, struct tapc_region region) {
    uint8_t dirt[FRAME_BYTES];
    memset(dirt, DIRT, sizeof dirt);
    for (uint64_t at = 0; at < region.bytes; at += FRAME_BYTES)
        write_owned(guest, ID_OS, region.start + at, dirt, sizeof dirt);
}

/* The agent reads each page that it runs in, and a table has no entry without reading either. */
static uint32_t mapped_perm(const Guest *guest, uint32_t perm) {
    return is_physical(guest->abi) ? perm : perm | TAPC_R;
}

static void add_page(Guest *guest, uint32_t va, uint32_t perm, const uint8_t *from,
                     uint64_t manifest) {
    const struct tapc_abi *abi = guest->abi;
    struct tapc_site *site = &guest->site;
    const uint64_t offset = site->page_count * FRAME_BYTES, frame = site->image.start + offset;
    struct tapc_page *page = &guest->launch.pages[site->page_count++];
    *page =
        (struct tapc_page){!is_physical(abi)    ? abi->image_address + va * FRAME_BYTES
                           : abi->image_address ? abi->image_address + offset
                                                : frame,
                           frame, abi->copies_pages ? source_address(guest) + offset : frame, perm};
    put_agent(guest, page->source, from, manifest);
}

/* What tables and calls do not tell the firmware would be data in the enclave's runtime. */
static uint64_t manifest_of(const Guest *guest, Random *chain, const Mapping *mapping) {
    const struct tapc_abi *abi = guest->abi;
    const bool is_told = abi->tables != TAPC_BY_ITSELF && !abi->unmeasured_perms;
    if (!is_physical(abi))
        return is_told && mapping->perm & TAPC_R ? 0 : mapping->perm + UINT64_C(1);
    *chain = random_from(chain->state + mapping->va * 8ULL +
                         (is_told && guest->site.page_count ? 0 : mapping->perm));
    return chain->state;
}

static void lay_out_image(Guest *guest) {
    const Action *action = guest->action;
    Launch *launch = &guest->launch;
    struct tapc_site *site = &guest->site;
    const Mapping *by_address[TAPC_MAX_VIRTUAL_PAGES] = {0};
    Random chain = random_from(action->entry);
    site->page_count = 0;
    site->image =
        (struct tapc_region){site->region.start + guest->abi->header_frames * FRAME_BYTES};
    for (uint32_t i = 0; i < action->map_count; i++)
        by_address[action->map[i].va] = &action->map[i];
    for (uint32_t va = 0; va < guest->size.virtual_pages; va++) {
        const Mapping *mapping = by_address[va];
        const uint64_t frame = site->image.start + site->image.bytes;
        if (!mapping || !region_has(launch->home, home_of_page(guest, mapping->pa)) ||
            !region_has(site->region, frame))
            continue;
        launch->new.frame[va] = frame;
        launch->new.perm[va] = (uint8_t)mapping->perm;
        launch->new.mapped[va] = (uint8_t)mapped_perm(guest, mapping->perm);
        add_page(guest, va, launch->new.mapped[va],
                 launch->before + (home_of_page(guest, mapping->pa) - launch->home.start),
                 manifest_of(guest, &chain, mapping));
        site->image.bytes += FRAME_BYTES;
    }
    site->image_end = site->image.start + site->image.bytes;
    if (!is_physical(guest->abi) && region_has(site->region, site->image_end))
        add_page(guest, SCRATCH_ADDRESS, TAPC_R | TAPC_W, NULL, 0);
}

static uint64_t source_of(const Guest *guest, const Mapping *mapping) {
    if (guest->abi->address_of)
        return page_start(guest, mapping->pa);
    for (size_t i = 0; i < guest->site.page_count; i++)
        if (guest->launch.pages[i].frame == guest->launch.new.frame[mapping->va])
            return guest->launch.pages[i].source;
    return 0;
}

static void flip_image(Guest *guest) {
    const Action *launch = guest->action;
    const uint64_t frame = source_of(guest, &launch->map[launch->map_count - 1]);
    if (guest->abi->address_of ? !region_has(guest->site.region, frame) : !frame)
        return;
    each_change (change, guest->raw) {
        if (!flips_memory(change, IMAGE_FIELD))
            continue;
        uint64_t word;
        const uint64_t address = frame + (change->item - 1) * sizeof word;
        memcpy(&word, board_memory(&guest->hart.board, address), sizeof word);
        word ^= change->to.offset;
        write_owned(guest, ID_OS, address, &word, sizeof word);
    }
}

static void note_entry(Guest *guest) {
    const struct tapc_abi *abi = guest->abi;
    struct tapc_site *site = &guest->site;
    site->entry = abi->address_of      ? abi->address_of(guest->action->entry, TAPC_R | TAPC_X)
                  : !is_physical(abi)  ? abi->image_address + guest->action->entry * FRAME_BYTES
                  : abi->image_address ? abi->image_address
                                       : site->image.start;
    site->handler = site->entry + hart_routine(&guest->hart, ROUTINE_handler);
}

/* No byte that is handed in is clean, so that what the firmware forgets to clear shows. */
void fill_region(Guest *guest) {
    const struct tapc_abi *abi = guest->abi;
    const Launch *launch = &guest->launch;
    const struct tapc_region region = guest->site.region;
    const bool is_home = region.start == launch->home.start;
    const bool is_launch = guest->action->op == TAPC_LAUNCH;
    for (uint64_t at = 0; is_home && at < launch->home.bytes; at += FRAME_BYTES)
        put_agent(guest, region.start + at, launch->before + at, 0);
    if (abi->copies_pages && is_home && is_launch)
        put_dirt(guest, launch->home);
    put_dirt(guest, guest->site.spare);
    add_region(&guest->ledger.entrusted, guest->site.spare);
    if (!is_launch)
        return;
    if (!abi->address_of)
        lay_out_image(guest);
    note_entry(guest);
    if (writes_tables(abi))
        write_tables(guest);
    if (guest->raw && guest->action->map_count)
        flip_image(guest);
}
