/* Loads and stores by whoever runs. The agent makes each one, so the hart decides. */
#include "firmware/guest/guest.h"

#include <inttypes.h>

#define SATP_SV39 (UINT64_C(8) << 60)
enum { MIDDLE = FRAME_BYTES / 2 };

static enum tapc_status status_of_attempt(const Guest *guest, Attempt attempt) {
    if (!attempt.trapped)
        return TAPC_OK;
    if (runs_supervisor(guest) || guest->hart.outcome != ANSWERED)
        return TAPC_FAULT;
    const uint64_t registers[HART_REGISTERS] = {[TAPC_A0] = attempt.cause};
    return status_in(guest->abi, registers) == TAPC_NO_MEMORY ? TAPC_NO_MEMORY : TAPC_FAULT;
}

/* The routines use the integer registers, so only the others are sure to come back from a trap. */
static void review_trap(Guest *guest) {
    Departing *departing = &running_party(guest)->departing;
    if (!hart_effects(&guest->hart)->entry_pc)
        return;
    review_run(guest, NULL, false);
    depart(guest, "a trap", UINT32_MAX);
    if (review_look(guest) && !may_be_broken(guest, guest->running))
        check_preserved(guest->layout, guest->clobbered, departing, &guest->state,
                        &guest->hardware.verdicts);
    departing->way = NULL;
}

void claim_frame(Guest *guest, uint64_t address) {
    if (guest->running != ID_OS && !tenant_of(guest, guest->running)->region.bytes &&
        owner_of(&guest->ledger, address) == OWNER_POOL)
        guest->ledger.owner[frame_of(address)] = (uint8_t)guest->running;
}

/* `cells` gets the words that the routine reports. */
static Attempt try_access(Guest *guest, Routine routine, uint64_t address, uint64_t value,
                          uint64_t cells[static 3]) {
    Hart *hart = &guest->hart;
    const bool os_runs = guest->running == ID_OS, os_paging = os_runs && address < RAM_BASE;
    const bool writes = routine == ROUTINE_write_word || routine == ROUTINE_store;
    Deed *deed = begin_deed(guest,
                            routine == ROUTINE_jump ? DEED_FETCH
                            : writes                ? DEED_STORE
                                                    : DEED_LOAD,
                            NULL);
    if (os_paging)
        hart_queue(hart, ROUTINE_swap_satp, SATP_SV39 | OS_TABLES / FRAME_BYTES, true);
    const unsigned place = hart_queue(hart, routine, address, value);
    if (os_paging)
        hart_queue(hart, ROUTINE_swap_satp, 0, false);
    if (!hart_run(hart)) {
        end_access(guest, deed, address, value, true);
        guest->hardware.concern =
            os_runs && hart->outcome != LOST ? "a denied access" : guest->hardware.concern;
        return (Attempt){.trapped = true};
    }
    Attempt attempt = hart_attempt(hart, place);
    const Scene scene = scene_of(guest, NULL, false);
    const uint64_t reached = scene.effects->reached;
    for (size_t i = 0; i < LESSER(attempt.word_count, 3U); i++)
        cells[i] = attempt.words[i];
    /* Whatever was fetched is no instruction, so a fetch that works traps too. */
    if (routine == ROUTINE_jump && !(attempt.trapped = !in_ram(reached)))
        read_cells(guest, frame_start(reached), cells);
    end_access(guest, deed, address,
               writes                    ? value
               : routine == ROUTINE_load ? attempt.value
                                         : cells[1],
               attempt.trapped);
    if (!attempt.trapped)
        claim_frame(guest, reached);
    if (!attempt.trapped)
        check_access(&scene, writes, &guest->hardware.verdicts);
    if (writes && in_ram(reached))
        expose_frame(&guest->exposure, reached);
    review_trap(guest);
    return attempt;
}

/* A fetch needs a handler, so an enclave without one goes to the page, and reads it. */
static Routine routine_for(Guest *guest, unsigned op, uint64_t page) {
    if (op != TAPC_FETCH)
        return op == TAPC_POKE || op == TAPC_STORE ? ROUTINE_write_word : ROUTINE_read_word;
    if (survives_faults(guest))
        return ROUTINE_jump;
    if (!runs_physically(guest) && !hart_try(&guest->hart, ROUTINE_move, page, 0).trapped)
        running_party(guest)->code_address = running_party(guest)->pc;
    return ROUTINE_read_word;
}

static enum tapc_status access_page(Guest *guest, const Action *action, uint64_t page,
                                    Result *result) {
    const unsigned op = action->op;
    const Routine routine = routine_for(guest, op, page);
    const bool writes = routine == ROUTINE_write_word;
    uint64_t cells[3] = {0};
    const Attempt attempt =
        try_access(guest, routine, page + (routine == ROUTINE_jump ? AGENT_BLANK : MIDDLE),
                   cell_for(action->value), cells);
    if (!attempt.trapped && !writes)
        result->value =
            word_of_page(guest, frame_start(hart_effects(&guest->hart)->reached), cells);
    return status_of_attempt(guest, attempt);
}

/* The store has been tried on the snapshot's page, so firmware that allows it is found out. */
static enum tapc_status copy_on_write(Guest *guest, const Action *action, Result *result) {
    Party *party = running_party(guest);
    uint64_t *frame = &party->frame[action->va];
    if (!party->free_count)
        return TAPC_NO_MEMORY;
    if (hart_try(&guest->hart, ROUTINE_copy_page, party->next_free, *frame).trapped)
        return TAPC_FAULT;
    *frame = party->next_free;
    party->next_free += FRAME_BYTES;
    party->free_count--;
    return access_page(guest, action, *frame, result);
}

static unsigned right_for(unsigned op) {
    return op == TAPC_LOAD ? TAPC_R : op == TAPC_STORE ? TAPC_W : TAPC_X;
}

/* A program that would not outlive the fault leaves it to the ledger. Raw steps still try. */
static enum tapc_status access_frame(Guest *guest, uint64_t address, uint64_t frame,
                                     Result *result) {
    const uint32_t owner = owner_of(&guest->ledger, frame);
    const bool may_read =
        guest->running != ID_OS && owner == tenant_of(guest, guest->running)->root;
    if (!survives_faults(guest) && owner != guest->running &&
        (!may_read || guest->action->op == TAPC_STORE))
        return TAPC_FAULT;
    return access_page(guest, guest->action, address, result);
}

/* Such a program keeps its own table, so what that forbids is never tried. */
static enum tapc_status access_physically(Guest *guest, const Action *action, uint32_t va,
                                          Result *result) {
    const Party *party = running_party(guest);
    const unsigned op = action->op;
    if (!(party->perm[va] & right_for(op)))
        return TAPC_FAULT;
    if (guest->running == ID_OS)
        return access_frame(guest, OS_ADDRESSES + va * FRAME_BYTES, party->frame[va], result);
    const enum tapc_status status = access_frame(guest, party->frame[va], party->frame[va], result);
    const bool shared =
        owner_of(&guest->ledger, party->frame[va]) == tenant_of(guest, guest->running)->root;
    return status == TAPC_FAULT && op == TAPC_STORE && shared ? copy_on_write(guest, action, result)
                                                              : status;
}

static enum tapc_status access_at_place(Guest *guest, uint32_t va, unsigned place, Result *result) {
    const struct tapc_abi *abi = guest->abi;
    const uint64_t address = abi->address_of
                                 ? abi->address_of(va, place == READABLE_PLACE ? TAPC_R : TAPC_W)
                                 : abi->image_address + va * FRAME_BYTES;
    const enum tapc_status status = access_page(guest, guest->action, address, result);
    const Translation translation = {va, place, guest->action->op == TAPC_LOAD, status != TAPC_OK};
    const Scene scene = scene_of(guest, NULL, false);
    if (guest->hart.outcome == ANSWERED && status != TAPC_NO_MEMORY) {
        check_translation(&scene, translation, &guest->hardware.verdicts);
        note_translation(&guest->ledger, &scene, translation);
    }
    return status;
}

/* What only the model forbids, tapc refuses. What the hart should forbid too is tried, if need be
 * later. */
static enum tapc_status access_image(Guest *guest, uint32_t va, Result *result) {
    Party *party = running_party(guest);
    const unsigned op = guest->action->op;
    const bool is_allowed = party->perm[va] & right_for(op);
    if (!is_allowed && party->mapped[va] & right_for(op))
        return TAPC_FAULT;
    if (!is_allowed && !survives_faults(guest)) {
        party->denied.routine = op == TAPC_LOAD    ? ROUTINE_load
                                : op == TAPC_STORE ? ROUTINE_store
                                                   : ROUTINE_move;
        party->denied.address = guest->abi->image_address + va * FRAME_BYTES;
        return TAPC_FAULT;
    }
    const enum tapc_status status = access_at_place(guest, va, READABLE_PLACE, result);
    if (guest->hart.outcome == LOST && hart_runs_os(&guest->hart) &&
        !may_be_broken(guest, guest->running)) {
        error_set("the firmware throws the enclave out, for an access that its launch allows");
        hart_give_up(&guest->hart, CRASHED);
    }
    return status;
}

/* A changed call may have put a window at the place that a private address does not use. */
static enum tapc_status access_own_map(Guest *guest, uint32_t va, Result *result) {
    const Party *party = running_party(guest);
    const unsigned perm = party->perm[va];
    if (guest->action->op == TAPC_LOAD)
        return access_at_place(guest, va, READABLE_PLACE, result);
    if (guest->hardware.trust_in[guest->running] >= TRUST_PRIVATE &&
        has(party->private_addresses, va)) {
        const bool needs_read = perm & TAPC_W || va == party->entry;
        return access_at_place(
            guest, va, needs_read && !(perm & TAPC_R) ? UNREADABLE_PLACE : READABLE_PLACE, result);
    }
    const enum tapc_status status = access_at_place(guest, va, READABLE_PLACE, result);
    return status == TAPC_FAULT ? access_at_place(guest, va, UNREADABLE_PLACE, result) : status;
}

/* Whether the model may have put the word of a store into another page than the hart did. */
static bool store_is_unmodelled(Guest *guest, uint32_t va) {
    return guest->hardware.trust_in[guest->running] >= TRUST_PRIVATE &&
           (!has(running_party(guest)->private_addresses, va) ||
            owner_of(&guest->ledger, hart_effects(&guest->hart)->reached) != guest->running);
}

enum tapc_status access_word(Guest *guest, Result *result) {
    const Action *action = guest->action;
    const uint32_t va = action->op == TAPC_FETCH ? running_party(guest)->pc : action->va;
    if (action->op == TAPC_PEEK || action->op == TAPC_POKE)
        return access_frame(guest, page_start(guest, action->pa), page_start(guest, action->pa),
                            result);
    const enum tapc_status status = runs_physically(guest)
                                        ? access_physically(guest, action, va, result)
                                    : guest->abi->address_of ? access_own_map(guest, va, result)
                                                             : access_image(guest, va, result);
    if (action->op == TAPC_STORE && status == TAPC_OK && store_is_unmodelled(guest, va)) {
        lower_trust(guest->trust, TRUST_LEDGER);
        add_unjudged(&guest->hardware.verdicts, UNMODELLED, "it stores outside its own memory");
    }
    return status;
}

/* The model has no word for what was written, and an enclave may have overwritten its own code. */
static void follow_write(Guest *guest) {
    const uint32_t owner = owner_of(&guest->ledger, hart_effects(&guest->hart)->reached);
    lower_trust(guest->trust,
                owner >= OWNER_MONITOR && owner != OWNER_NONE ? TRUST_NONE : TRUST_LEDGER);
    if (is_enclave(owner))
        lower_trust(&guest->hardware.trust_in[owner], TRUST_LEDGER);
}

enum tapc_status access_bytes(Guest *guest, Result *result) {
    const uint64_t address = resolve(guest, guest->raw->at), value = cell_for(guest->action->value);
    const bool writes = is_raw(guest->raw, RAW_WRITE);
    if (runs_physically(guest) &&
        (address < RAM_BASE || (writes && address + sizeof value > OS_AGENT && address < OS_END))) {
        lose_track(guest, "0x%" PRIx64 " is a device's or the agent's", address);
        return TAPC_FAULT;
    }
    const Attempt attempt =
        try_access(guest, writes ? ROUTINE_store : ROUTINE_load, address, value, (uint64_t[3]){0});
    if (writes && !attempt.trapped)
        follow_write(guest);
    else
        note_reading(guest, result,
                     (Reading){attempt.trapped ? "the cause" : "the value", -1,
                               .value = attempt.trapped ? attempt.cause : attempt.value});
    return status_of_attempt(guest, attempt);
}
