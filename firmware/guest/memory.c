/* Loads and stores by whoever runs. The agent makes each one, so the hart decides. */
#include "firmware/guest/guest.h"

#include "base/random.h"

#include <inttypes.h>

/* Sv39, for the OS's own addresses. */
#define SATP_SV39 (UINT64_C(8) << 60)
#define OS_ADDRESSES UINT64_C(0x200000)
enum { PTE_VALID = 0x01, PTE_ANY_ACCESS = 0xcf, PTE_SHIFT = 2, MIDDLE = FRAME_BYTES / 2 };

static void put_pte(Guest *guest, unsigned table, uint64_t index, uint64_t to, unsigned flags) {
    const uint64_t pte = to >> PTE_SHIFT | flags;
    board_write(&guest->hart.board, OS_TABLES + table * FRAME_BYTES + index * sizeof pte, &pte,
                sizeof pte);
}

void build_os_tables(Guest *guest) {
    put_pte(guest, 0, RAM_BASE >> 30, RAM_BASE, PTE_ANY_ACCESS);
    put_pte(guest, 0, 0, OS_TABLES + FRAME_BYTES, PTE_VALID);
    put_pte(guest, 1, OS_ADDRESSES >> 21, OS_TABLES + 2 * FRAME_BYTES, PTE_VALID);
}

enum tapc_status map_os(Guest *guest) {
    const Action *action = guest->action;
    Party *os = &guest->parties[ID_OS];
    os->frame[action->va] = page_start(guest, action->pa);
    os->perm[action->va] = (uint8_t)action->perm;
    put_pte(guest, 2, action->va, os->frame[action->va], PTE_ANY_ACCESS);
    return TAPC_OK;
}

/* Mirrored, so that even a small word shows in a page's very last byte. */
static uint64_t cell_for(uint32_t word) {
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

static void read_cells(const Guest *guest, uint64_t frame, uint64_t *cells) {
    const uint64_t *words = (const uint64_t *)board_memory(&guest->hart.board, frame);
    cells[0] = words[FIRST_CELL / sizeof *words];
    cells[1] = words[MIDDLE_CELL / sizeof *words];
    cells[2] = words[LAST_CELL / sizeof *words];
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

static enum tapc_status status_of_attempt(const Guest *guest, Attempt attempt) {
    if (!attempt.trapped)
        return TAPC_OK;
    if (runs_supervisor(guest) || guest->hart.outcome != ANSWERED)
        return TAPC_FAULT;
    const uint64_t registers[HART_REGISTERS] = {[TAPC_A0] = attempt.cause};
    return guest->abi->status(registers) == TAPC_NO_MEMORY ? TAPC_NO_MEMORY : TAPC_FAULT;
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

/* `cells` gets the words that the routine reports. */
static Attempt try_access(Guest *guest, Routine routine, uint64_t address, uint64_t value,
                          uint64_t cells[static 3]) {
    Hart *hart = &guest->hart;
    const bool os_paging = guest->running == ID_OS && address < RAM_BASE;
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
        check_access(&scene, writes, &guest->hardware.verdicts);
    if (writes && in_ram(reached))
        expose_frame(&guest->exposure, reached);
    review_trap(guest);
    return attempt;
}

/* Any byte out of place in the page makes its word read wrong. */
static enum tapc_status access_page(Guest *guest, const Action *action, uint64_t page,
                                    Result *result) {
    const unsigned op = action->op;
    const bool writes = op == TAPC_POKE || op == TAPC_STORE;
    const Routine routine = op == TAPC_FETCH ? ROUTINE_jump
                            : writes         ? ROUTINE_write_word
                                             : ROUTINE_read_word;
    uint64_t cells[3] = {0};
    const Attempt attempt =
        try_access(guest, routine, page + (op == TAPC_FETCH ? AGENT_BLANK : MIDDLE),
                   cell_for(action->value), cells);
    if (!attempt.trapped && !writes)
        result->value =
            (uint32_t)(cells[0] ^ damage_of_page(guest,
                                                 frame_start(hart_effects(&guest->hart)->reached),
                                                 cells));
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

/* A supervisor keeps its own table, so what that forbids is never tried. */
static enum tapc_status access_as_supervisor(Guest *guest, const Action *action, uint32_t va,
                                             Result *result) {
    const Party *party = running_party(guest);
    const unsigned op = action->op;
    if (!(party->perm[va] & (op == TAPC_LOAD ? TAPC_R : op == TAPC_STORE ? TAPC_W : TAPC_X)))
        return TAPC_FAULT;
    if (guest->running == ID_OS)
        return access_page(guest, action, OS_ADDRESSES + va * FRAME_BYTES, result);
    const enum tapc_status status = access_page(guest, action, party->frame[va], result);
    const bool shared =
        owner_of(&guest->ledger, party->frame[va]) == tenant_of(guest, guest->running)->root;
    return status == TAPC_FAULT && op == TAPC_STORE && shared ? copy_on_write(guest, action, result)
                                                              : status;
}

static enum tapc_status access_at_place(Guest *guest, uint32_t va, unsigned place, Result *result) {
    const uint64_t first = place == READABLE_PLACE ? guest->abi->readable : guest->abi->unreadable;
    const enum tapc_status status =
        access_page(guest, guest->action, first + va * FRAME_BYTES, result);
    const Translation translation = {va, place, guest->action->op == TAPC_LOAD, status != TAPC_OK};
    const Scene scene = scene_of(guest, NULL, false);
    if (guest->hart.outcome == ANSWERED && status != TAPC_NO_MEMORY) {
        check_translation(&scene, translation, &guest->hardware.verdicts);
        note_translation(&guest->ledger, &scene, translation);
    }
    return status;
}

/* A changed call may have put a window at the place that a private address does not use. */
static enum tapc_status access_as_user(Guest *guest, uint32_t va, Result *result) {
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
        return access_page(guest, action, page_start(guest, action->pa), result);
    const enum tapc_status status = runs_supervisor(guest)
                                        ? access_as_supervisor(guest, action, va, result)
                                        : access_as_user(guest, va, result);
    if (action->op == TAPC_STORE && status == TAPC_OK && store_is_unmodelled(guest, va)) {
        lower_trust(guest->trust, TRUST_LEDGER);
        add_unjudged(&guest->hardware.verdicts, UNMODELLED, "it stores outside its own memory");
    }
    return status;
}

/* The model has no word for what was written, and an enclave may have overwritten its own code. */
static void follow_write(Guest *guest) {
    const uint32_t owner = owner_of(&guest->ledger, hart_effects(&guest->hart)->reached);
    lower_trust(guest->trust, owner == OWNER_MONITOR ? TRUST_NONE : TRUST_LEDGER);
    if (is_enclave(owner))
        lower_trust(&guest->hardware.trust_in[owner], TRUST_LEDGER);
}

enum tapc_status access_bytes(Guest *guest, Result *result) {
    const uint64_t address = resolve(guest, guest->raw->at), value = cell_for(guest->action->value);
    const bool writes = is_raw(guest->raw, RAW_WRITE);
    if (runs_supervisor(guest) &&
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
