/* A launch or a clone: the memory that it is given, its plan, and the enclave that it makes. */
#include "firmware/guest/harts.h"

#include <stdlib.h>

struct tapc_region span_of(const Guest *guest, const Action *action) {
    uint32_t first = UINT32_MAX;
    for (uint32_t i = 0; i < action->page_count; i++)
        first = LESSER(first, action->pages[i]);
    return (struct tapc_region){home_of_page(guest, action->page_count ? first : 0),
                                action->page_count * page_bytes(guest)};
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
    for (const Mapping *each = launch->map; each < launch->map + launch->map_count; each++) {
        set_member(new->private_addresses, each->va, each->is_private);
        if (guest->abi->address_of)
            new->perm[each->va] = (uint8_t)each->perm;
    }
    for (size_t i = 0; !guest->raw && !is_physical(guest->abi) && i < guest->site.page_count; i++) {
        const struct tapc_page *page = &guest->site.pages[i];
        if (!(page->perm & TAPC_W) && region_has(tenant->region, page->frame))
            add_frame(&guest->ledger.read_only, page->frame);
    }
    for (unsigned place = 0; !guest->raw && place < PLACE_COUNT; place++)
        tenant->outside[place] = set_of(ADDRESS, va, !has(new->private_addresses, va));
}

struct tapc_region free_spare(Guest *guest) {
    const uint64_t bytes = guest->abi->spare_frames * FRAME_BYTES;
    struct tapc_region spare = {FIRST_SPARE, bytes};
    for (uint32_t slot = 0; bytes && slot < guest->size.enclaves;)
        if ((tenant_of(guest, slot)->active && guest->parties[slot].spare.start == spare.start) ||
            is_spoken_for(guest, spare)) {
            spare.start += bytes;
            slot = 0;
        } else {
            slot++;
        }
    return spare;
}

/* Whether the model's pages stand for other frames than their own, since the plan left them out. */
static bool leaves_pages_out(const Guest *guest) {
    return !guest->abi->address_of && guest->abi->traits->destroy_releases &&
           (guest->abi->pool.bytes || !is_physical(guest->abi)) &&
           (*guest->trust < TRUST_LEDGER || guest->abi->pool.bytes);
}

static void settle(Guest *guest, uint32_t slot) {
    const struct tapc_region asked = guest->site.region;
    Party *new = &guest->launch.new;
    Tenant *tenant = tenant_of(guest, slot);
    (guest->action->op == TAPC_CLONE ? inherit : take_map)(guest, new, tenant);
    tenant->active = true;
    tenant->is_being_built = false;
    tenant->id = guest->site.id;
    new->spare = guest->site.spare;
    memcpy(new->kept, guest->site.kept, sizeof new->kept);
    /* A runtime that used frames which it was not given would leak by its own fault. */
    if (is_physical(guest->abi) &&
        (tenant->region.start != asked.start || tenant->region.bytes < asked.bytes))
        memset(new->perm, 0, sizeof new->perm);
    if (guest->plan.has_strayed)
        lower_trust(&guest->hardware.trust_in[slot], TRUST_LEDGER);
    guest->parties[slot] = *new;
    guest->latest = slot;
    if (leaves_pages_out(guest))
        move_pages_left_out(guest, slot, guest->launch.home);
}

/* The OS destroys what a plan has half built. False if it cannot. */
static bool destroy_unfinished(Guest *guest, uint32_t slot) {
    static Action destroy = {TAPC_DESTROY};
    const Action *launch = guest->action;
    const Raw *raw = guest->raw;
    if (!tenant_of(guest, slot)->is_being_built)
        return !guest->abi->pool.bytes;
    if (guest->running != ID_OS || !guest->abi->traits->destroy_releases ||
        lacks(guest->abi->traits, TAPC_DESTROY))
        return false;
    destroy.enclave = launch->enclave;
    guest->action = &destroy;
    guest->raw = NULL;
    const bool is_gone = run_plan(guest, &(Result){0}) == TAPC_OK;
    guest->action = launch;
    guest->raw = raw;
    if (is_gone)
        ledger_vacate(&guest->ledger, guest->abi, slot);
    return is_gone;
}

static void give_up(Guest *guest, uint32_t slot) {
    const bool is_undone = destroy_unfinished(guest, slot);
    if (ledger_abandon(&guest->ledger, slot) || !is_undone) {
        guest->ledger.has_strays = true;
        lower_trust(guest->trust, TRUST_LEDGER);
    }
}

/* Firmware that picks the slot, or the memory, cannot be asked for one that is taken. */
static bool cannot_be_asked(Guest *guest) {
    const Action *action = guest->action;
    if (guest->running != ID_OS)
        return false;
    return has_moved_page(guest, action) ||
           (guest->abi->traits->chooses_ids &&
            (action->enclave >= guest->size.enclaves || tenant_of(guest, action->enclave)->active));
}

/* A plan that gives only the frames that it maps cannot show the firmware the others. */
static bool leaves_foreign_page_out(Guest *guest) {
    const struct tapc_region home = guest->launch.home;
    const uint64_t used = (guest->abi->header_frames + guest->site.page_count) * FRAME_BYTES;
    bool goes_page_by_page = false;
    each_planned (call, &guest->hardware.plans[guest->action->op])
        goes_page_by_page |= call->turns > 1;
    return goes_page_by_page && guest->running == ID_OS && !owns_all(&guest->ledger, ID_OS, home) &&
           owns_all(&guest->ledger, ID_OS, (struct tapc_region){home.start, used});
}

static bool plan_grants_region(const Guest *guest) {
    each_planned (call, &guest->hardware.plans[guest->action->op])
        if (answer_of_kind(call->function, TAPC_REGION))
            return true;
    return false;
}

static void begin_launch(Guest *guest) {
    const Action *action = guest->action;
    struct tapc_site *site = &guest->site;
    Launch *launch = &guest->launch;
    launch->new = (Party){.entry = action->entry, .pc = action->entry};
    launch->covered.frame = 0;
    launch->home = site->region = span_of(guest, action);
    launch->before =
        memcpy(allocate(launch->home.bytes), board_memory(&guest->hart.board, launch->home.start),
               launch->home.bytes);
    memset(site->kept, 0, sizeof site->kept);
    site->has_run = false;
    site->spare = free_spare(guest);
    site->pages = launch->pages;
    site->page_count = 0;
    if (guest->abi->pool.bytes)
        site->region.bytes = (guest->abi->header_frames + action->page_count + 1) * FRAME_BYTES;
    if (!plan_grants_region(guest) || guest->abi->copies_pages)
        fill_region(guest);
}

static void undo_preparations(Guest *guest) {
    const Launch *launch = &guest->launch;
    if (launch->covered.frame)
        put_back(guest, (struct tapc_region){launch->covered.frame, FRAME_BYTES},
                 launch->covered.before);
    put_back(guest, launch->home, launch->before);
}

enum tapc_status create_enclave(Guest *guest, Result *result) {
    const uint32_t slot = slot_of(guest->action->enclave);
    Tenant *tenant = tenant_of(guest, slot);
    const Tenant before = *tenant;
    if (cannot_be_asked(guest))
        return TAPC_REFUSED;
    begin_launch(guest);
    if (!before.active) {
        const bool is_clone = guest->action->op == TAPC_CLONE;
        Trust *trust_in = guest->hardware.trust_in;
        *tenant = (Tenant){.id = before.id, .root = ID_NOBODY};
        trust_in[slot] = is_clone ? trust_in[slot_of(guest->action->parent)] : TRUST_MODEL;
    }
    guest->plan.accepted = 0;
    const enum tapc_status status =
        leaves_foreign_page_out(guest) ? TAPC_REFUSED : run_plan(guest, result);
    if (status != TAPC_OK && guest->plan.accepted && !before.active)
        give_up(guest, slot);
    if (status == TAPC_OK && guest->plan.has_strayed)
        ledger_abandon(&guest->ledger, ID_NO_SLOT);
    else if (status == TAPC_OK)
        ledger_end_loan(&guest->ledger, slot, guest->site.region);
    if (status == TAPC_OK)
        settle(guest, slot);
    else
        undo_preparations(guest);
    free(guest->launch.before);
    return status;
}
