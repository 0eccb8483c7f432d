/* What the OS does for a launch or a clone: it fills the memory that it hands in, and makes the
 * call. */
#include "firmware/guest/guest.h"

#include "base/random.h"

#include <stdlib.h>

enum { DIRT = 0xa5 };

static const uint64_t cells[] = {FIRST_CELL, MIDDLE_CELL, LAST_CELL};

void write_owned(Guest *guest, uint32_t who, uint64_t address, const void *data, size_t bytes) {
    for (size_t done = 0, part; done < bytes; done += part) {
        part = LESSER(bytes - done, FRAME_BYTES - (address + done) % FRAME_BYTES);
        if (owner_of(&guest->ledger, address + done) == who)
            board_write(&guest->hart.board, address + done, (const char *)data + done, part);
    }
}

/* What the firmware wrote there was within the OS's reach, so it is still compared. */
void put_back(Guest *guest, struct tapc_region region, const void *data) {
    Exposure *exposure = &guest->exposure;
    each_touch (store, &hart_effects(&guest->hart)->stores)
        if (owner_of(&guest->ledger, store->start) == ID_OS &&
            regions_overlap(region, (struct tapc_region){store->start, store->end - store->start}))
            exposure->overwritten =
                hash_bytes(exposure->overwritten, board_memory(&guest->hart.board, store->start),
                           store->end - store->start);
    write_owned(guest, ID_OS, region.start, data, region.bytes);
}

static struct tapc_region span_of(const Guest *guest, const Action *action) {
    uint32_t first = UINT32_MAX;
    for (uint32_t i = 0; i < action->page_count; i++)
        first = LESSER(first, action->pages[i]);
    return (struct tapc_region){page_start(guest, action->page_count ? first : 0),
                                action->page_count * page_bytes(guest)};
}

/* Fills a frame with the agent, and with the word that `from` holds, if any. */
static void put_agent(Guest *guest, uint64_t frame, const uint8_t *from, uint64_t manifest) {
    uint8_t bytes[FRAME_BYTES];
    memcpy(bytes, guest->hart.agent, sizeof bytes);
    for (size_t i = 0; from && i < LENGTH(cells); i++)
        memcpy(bytes + cells[i], from + cells[i], sizeof(uint64_t));
    memcpy(bytes + AGENT_MANIFEST, &manifest, sizeof manifest);
    write_owned(guest, ID_OS, frame, bytes, sizeof bytes);
}

/* No byte that is handed in is clean, so that what the firmware forgets to clear shows. */
static void dirty(Guest *guest, const uint8_t *before) {
    const struct tapc_region region = guest->site.region, spare = guest->site.spare;
    uint8_t dirt[FRAME_BYTES];
    memset(dirt, DIRT, sizeof dirt);
    for (uint64_t at = 0; at < region.bytes; at += FRAME_BYTES)
        put_agent(guest, region.start + at, before + at, 0);
    for (uint64_t at = 0; at < spare.bytes; at += FRAME_BYTES)
        write_owned(guest, ID_OS, spare.start + at, dirt, sizeof dirt);
    add_region(&guest->ledger.entrusted, spare);
}

/*
 * Lays out the image of an enclave that sees to its own paging. Its table would be data in its
 * runtime, and the manifest stands for that.
 */
static void load_image(Guest *guest, const Action *action, const uint8_t *before, Party *new,
                       uint8_t *perms) {
    const struct tapc_region region = guest->site.region;
    struct tapc_region *image = &guest->site.image;
    const Mapping *by_address[TAPC_MAX_VIRTUAL_PAGES] = {0};
    Random manifest = random_from(action->entry);
    *image = (struct tapc_region){region.start + guest->abi->header_frames * FRAME_BYTES, 0};
    for (uint32_t i = 0; i < action->map_count; i++)
        by_address[action->map[i].va] = &action->map[i];
    for (uint32_t va = 0; va < guest->size.virtual_pages; va++) {
        const Mapping *mapping = by_address[va];
        if (!mapping || !region_has(region, page_start(guest, mapping->pa)) ||
            !region_has(region, image->start + image->bytes))
            continue;
        new->frame[va] = image->start + image->bytes;
        *perms++ = new->perm[va] = (uint8_t)mapping->perm;
        const bool mapped = guest->abi->maps_perms && image->bytes;
        manifest = random_from(manifest.state + va * 8ULL + (mapped ? 0 : mapping->perm));
        put_agent(guest, new->frame[va], before + (page_start(guest, mapping->pa) - region.start),
                  manifest.state);
        image->bytes += FRAME_BYTES;
    }
}

static void flip_image(Guest *guest, const Action *launch, const Party *new) {
    const Mapping *last = &launch->map[launch->map_count - 1];
    const uint64_t frame =
        guest->abi->supervisor ? new->frame[last->va] : page_start(guest, last->pa);
    each_change (change, guest->raw) {
        if (!flips_memory(change, IMAGE_FIELD) || !region_has(guest->site.region, frame))
            continue;
        uint64_t word;
        const uint64_t address = frame + (change->item - 1) * sizeof word;
        memcpy(&word, board_memory(&guest->hart.board, address), sizeof word);
        word ^= change->to.offset;
        write_owned(guest, ID_OS, address, &word, sizeof word);
    }
}

/* What the runtime of a clone works out when it first runs. */
static void inherit(Guest *guest, Party *new, Tenant *tenant) {
    const uint32_t slot = slot_of(guest->action->parent);
    const Party *parent = &guest->parties[slot];
    const Tenant own = *tenant, old = *tenant_of(guest, slot);
    const uint64_t moved = own.region.start - old.region.start;
    *tenant = old;
    tenant->region = own.region;
    tenant->shared = own.shared;
    tenant->root = parent->is_snapshot ? slot : old.root;
    *new = *parent;
    new->starts_anew = true;
    new->is_snapshot = false;
    new->digest = 0;
    new->next_free = parent->is_snapshot ? own.region.start : parent->next_free + moved;
    new->free_count = guest->action->page_count;
    if (parent->is_snapshot)
        return;
    new->free_count += parent->free_count - (uint32_t)(old.region.bytes / page_bytes(guest));
    for (uint32_t va = 0; va < guest->size.virtual_pages; va++)
        new->frame[va] += region_has(old.region, new->frame[va]) ? moved : 0;
}

/* Only an honest launch says which addresses lead out of the enclave. */
static void take_map(Guest *guest, Party *new, Tenant *tenant) {
    const Action *launch = guest->action;
    *tenant = (Tenant){.root = ID_NOBODY, .region = tenant->region, .shared = tenant->shared};
    for (const Mapping *each = launch->map; each < launch->map + launch->map_count; each++) {
        set_member(new->private_addresses, each->va, each->is_private);
        if (!guest->abi->supervisor)
            new->perm[each->va] = (uint8_t)each->perm;
    }
    for (unsigned place = 0; !guest->raw && place < PLACE_COUNT; place++)
        tenant->outside[place] = set_of(ADDRESS, va, !has(new->private_addresses, va));
}

static struct tapc_region free_spare(Guest *guest) {
    const uint64_t bytes = guest->abi->spare_frames * FRAME_BYTES;
    struct tapc_region spare = {FIRST_SPARE, bytes};
    for (uint32_t slot = 0; bytes && slot < guest->size.enclaves;)
        if (tenant_of(guest, slot)->active && guest->parties[slot].spare.start == spare.start) {
            spare.start += bytes;
            slot = 0;
        } else {
            slot++;
        }
    return spare;
}

static void settle(Guest *guest, Party *new) {
    const uint32_t slot = slot_of(guest->action->enclave);
    const struct tapc_region asked = guest->site.region;
    Tenant *tenant = tenant_of(guest, slot);
    (guest->action->op == TAPC_CLONE ? inherit : take_map)(guest, new, tenant);
    tenant->active = true;
    tenant->id = guest->site.id;
    new->spare = guest->site.spare;
    /* A runtime that used frames which it was not given would leak by its own fault. */
    if (guest->abi->supervisor &&
        (tenant->region.start != asked.start || tenant->region.bytes < asked.bytes))
        memset(new->perm, 0, sizeof new->perm);
    guest->parties[slot] = *new;
}

enum tapc_status create_enclave(Guest *guest, Result *result) {
    const Action *action = guest->action;
    struct tapc_site *site = &guest->site;
    /* Such firmware cannot be asked for a particular slot, so it cannot get this wrong. */
    if (guest->abi->traits->chooses_ids && guest->running == ID_OS &&
        (action->enclave >= guest->size.enclaves || tenant_of(guest, action->enclave)->active))
        return TAPC_REFUSED;
    Party new = {.entry = action->entry, .pc = action->entry};
    const struct tapc_region region = site->region = span_of(guest, action);
    site->spare = free_spare(guest);
    uint8_t *before = memcpy(allocate(region.bytes), board_memory(&guest->hart.board, region.start),
                             region.bytes);
    uint8_t perms[TAPC_MAX_VIRTUAL_PAGES];
    dirty(guest, before);
    if (action->op == TAPC_LAUNCH && guest->abi->supervisor)
        load_image(guest, action, before, &new, perms);
    if (action->op == TAPC_LAUNCH && guest->raw && action->map_count)
        flip_image(guest, action, &new);
    site->perms = perms;
    const enum tapc_status status = guest->abi->act(site, action, result);
    site->perms = NULL;
    if (status == TAPC_OK)
        settle(guest, &new);
    else
        put_back(guest, region, before);
    free(before);
    return status;
}
