/* What the OS does for a launch or a clone: it fills the memory that it hands in, and makes the
 * call. */
#include "firmware/firmware.h"

#include "base/random.h"

#include <stdlib.h>

enum { DIRT = 0xa5 };

static const uint64_t cells[] = {FIRST_CELL, MIDDLE_CELL, LAST_CELL};

void write_owned(Firmware *firmware, uint32_t who, uint64_t address, const void *data,
                 size_t bytes) {
    for (size_t done = 0, part; done < bytes; done += part) {
        part = LESSER(bytes - done, FRAME_BYTES - (address + done) % FRAME_BYTES);
        if (owner_of(&firmware->ledger, address + done) == who)
            board_write(&firmware->hart.board, address + done, (const char *)data + done, part);
    }
}

static struct tapc_region span_of(const Firmware *firmware, const Action *action) {
    uint32_t first = UINT32_MAX;
    for (uint32_t i = 0; i < action->page_count; i++)
        first = LESSER(first, action->pages[i]);
    return (struct tapc_region){page_start(firmware, action->page_count ? first : 0),
                                action->page_count * page_bytes(firmware)};
}

/* Fills a frame with the agent, and with the word that `from` holds, if any. */
static void put_agent(Firmware *firmware, uint64_t frame, const uint8_t *from, uint64_t manifest) {
    uint8_t bytes[FRAME_BYTES];
    memcpy(bytes, firmware->hart.agent, sizeof bytes);
    for (size_t i = 0; from && i < LENGTH(cells); i++)
        memcpy(bytes + cells[i], from + cells[i], sizeof(uint64_t));
    memcpy(bytes + AGENT_MANIFEST, &manifest, sizeof manifest);
    write_owned(firmware, ID_OS, frame, bytes, sizeof bytes);
}

/* No byte that is handed in is clean, so that what the firmware forgets to clear shows. */
static void dirty(Firmware *firmware, const uint8_t *before) {
    const struct tapc_region region = firmware->site.region, spare = firmware->site.spare;
    uint8_t dirt[FRAME_BYTES];
    memset(dirt, DIRT, sizeof dirt);
    for (uint64_t at = 0; at < region.bytes; at += FRAME_BYTES)
        put_agent(firmware, region.start + at, before + at, 0);
    for (uint64_t at = 0; at < spare.bytes; at += FRAME_BYTES)
        write_owned(firmware, ID_OS, spare.start + at, dirt, sizeof dirt);
}

/*
 * Lays out the image of an enclave that sees to its own paging. Its table would be data in its
 * runtime, and the manifest stands for that.
 */
static void load_image(Firmware *firmware, const Action *action, const uint8_t *before, Party *new,
                       uint8_t *perms) {
    const struct tapc_region region = firmware->site.region;
    struct tapc_region *image = &firmware->site.image;
    const Mapping *by_address[TAPC_MAX_VIRTUAL_PAGES] = {0};
    Random manifest = random_from(action->entry);
    *image = (struct tapc_region){region.start + firmware->abi->header_frames * FRAME_BYTES, 0};
    for (uint32_t i = 0; i < action->map_count; i++)
        by_address[action->map[i].va] = &action->map[i];
    for (uint32_t va = 0; va < firmware->size.virtual_pages; va++) {
        const Mapping *mapping = by_address[va];
        if (!mapping || !region_has(region, page_start(firmware, mapping->pa)) ||
            !region_has(region, image->start + image->bytes))
            continue;
        new->frame[va] = image->start + image->bytes;
        *perms++ = new->perm[va] = (uint8_t)mapping->perm;
        const bool mapped = firmware->abi->maps_perms && image->bytes;
        manifest = random_from(manifest.state + va * 8ULL + (mapped ? 0 : mapping->perm));
        put_agent(firmware, new->frame[va],
                  before + (page_start(firmware, mapping->pa) - region.start), manifest.state);
        image->bytes += FRAME_BYTES;
    }
}

static void flip_image(Firmware *firmware, const Action *launch, const Party *new) {
    const Mapping *last = &launch->map[launch->map_count - 1];
    const uint64_t frame =
        firmware->abi->supervisor ? new->frame[last->va] : page_start(firmware, last->pa);
    for (uint32_t i = 0; i < firmware->raw->change_count; i++) {
        const Change *change = &firmware->raw->changes[i];
        if (!flips_image(change) || !region_has(firmware->site.region, frame))
            continue;
        uint64_t word;
        const uint64_t address = frame + (change->item - 1) * sizeof word;
        memcpy(&word, board_memory(&firmware->hart.board, address), sizeof word);
        word ^= change->to.offset;
        write_owned(firmware, ID_OS, address, &word, sizeof word);
        firmware->hart.tampered = true;
    }
}

/* What the runtime of a clone works out when it first runs. */
static void inherit(Firmware *firmware, const Action *action, Party *new) {
    const uint32_t slot = LESSER(action->parent, (uint32_t)ID_NO_SLOT);
    const Party *parent = &firmware->parties[slot];
    const uint64_t start = firmware->granted.start, moved = start - parent->region.start;
    *new = *parent;
    new->starts_anew = true;
    new->is_snapshot = false;
    new->root = parent->is_snapshot ? slot : parent->root;
    new->next_free = parent->is_snapshot ? start : parent->next_free + moved;
    new->free_count = action->page_count;
    if (parent->is_snapshot)
        return;
    new->free_count += parent->free_count - (uint32_t)(parent->region.bytes / page_bytes(firmware));
    for (uint32_t va = 0; va < firmware->size.virtual_pages; va++)
        new->frame[va] += region_has(parent->region, new->frame[va]) ? moved : 0;
}

static struct tapc_region free_spare(const Firmware *firmware) {
    const uint64_t bytes = firmware->abi->spare_frames * FRAME_BYTES;
    struct tapc_region spare = {FIRST_SPARE, bytes};
    for (uint32_t slot = 0; slot < firmware->size.enclaves;)
        if (firmware->parties[slot].active && firmware->parties[slot].spare.start == spare.start) {
            spare.start += bytes;
            slot = 0;
        } else {
            slot++;
        }
    return spare;
}

static Addresses shared_addresses_of(const Action *launch) {
    Addresses shared = set_of(ADDRESS, va, true);
    for (const Mapping *each = launch->map; each < launch->map + launch->map_count; each++)
        set_member(shared, each->va, !each->is_private);
    return shared;
}

static void settle(Firmware *firmware, const Action *action, Party *new) {
    if (action->op == TAPC_CLONE)
        inherit(firmware, action, new);
    else if (!firmware->raw)
        new->shared_addresses = shared_addresses_of(action);
    new->active = true;
    new->id = firmware->site.id;
    new->region = firmware->granted;
    new->shared = firmware->granted_shared;
    new->spare = firmware->site.spare;
    /* A runtime that used frames which it was not given would leak by its own fault. */
    if (firmware->abi->supervisor && (new->region.start != firmware->site.region.start ||
                                      new->region.bytes < firmware->site.region.bytes))
        memset(new->perm, 0, sizeof new->perm);
    firmware->parties[LESSER(action->enclave, (uint32_t)ID_NO_SLOT)] = *new;
}

enum tapc_status create_enclave(Firmware *firmware, const Action *action, Result *result) {
    struct tapc_site *site = &firmware->site;
    const uint32_t slot = action->enclave;
    /* Such firmware cannot be asked for a particular slot, so it cannot get this wrong. */
    if (firmware->monitor.traits.chooses_ids && firmware->running == ID_OS &&
        (slot >= firmware->size.enclaves || firmware->parties[slot].active))
        return TAPC_REFUSED;
    Party new = {.root = ID_NOBODY, .entry = action->entry, .pc = action->entry};
    const struct tapc_region region = site->region = span_of(firmware, action);
    site->spare = free_spare(firmware);
    uint8_t *before = memcpy(allocate(region.bytes),
                             board_memory(&firmware->hart.board, region.start), region.bytes);
    uint8_t perms[TAPC_MAX_VIRTUAL_PAGES];
    dirty(firmware, before);
    if (action->op == TAPC_LAUNCH && firmware->abi->supervisor)
        load_image(firmware, action, before, &new, perms);
    if (action->op == TAPC_LAUNCH && firmware->raw && action->map_count)
        flip_image(firmware, action, &new);
    site->perms = perms;
    firmware->granted_shared = (struct tapc_region){0};
    const enum tapc_status status = firmware->abi->act(site, action, result);
    site->perms = NULL;
    if (status == TAPC_OK)
        settle(firmware, action, &new);
    else
        write_owned(firmware, ID_OS, region.start, before, region.bytes);
    free(before);
    return status;
}
