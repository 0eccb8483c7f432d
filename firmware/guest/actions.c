/* Each action of a trace, as what the running program does on the hart. */
#include "firmware/guest/harts.h"

#include "base/random.h"

#include <inttypes.h>
#include <sodium.h>

static bool is_taken(Guest *guest, uint64_t id) {
    for (uint32_t slot = 0; slot < guest->size.enclaves; slot++)
        if (tenant_of(guest, slot)->active && tenant_of(guest, slot)->id == id)
            return true;
    return false;
}

/* A vacant slot gives an id without an enclave. Those past the last slot lie past the last id. */
uint64_t id_of(Guest *guest, uint32_t slot) {
    if (slot >= guest->size.enclaves)
        return guest->abi->id_count + (slot - guest->size.enclaves);
    uint64_t id = tenant_of(guest, slot)->id;
    while (!tenant_of(guest, slot)->active && is_taken(guest, id))
        id++;
    return id;
}

void start_os(Guest *guest) {
    memset(guest->parties, 0, sizeof guest->parties);
    memset(guest->hardware.trust_in, 0, sizeof guest->hardware.trust_in);
    memset(guest->moved, 0, guest->size.physical_pages * sizeof *guest->moved);
    guest->running = ID_OS;
    guest->latest = 0;
    guest->result = NULL;
    guest->site.spare = (struct tapc_region){0};
    guest->hart.guard = guest->supervisor_guard;
    reset_harts(guest, true);
    clear_state(guest);
    build_os_tables(guest);
    make_boot_calls(guest);
    set_timer(guest);
}

/* What a plan that strayed has left of it, the firmware may still keep. */
static void vacate(Guest *guest, uint32_t slot, bool is_sure) {
    if (!is_sure)
        ledger_abandon(&guest->ledger, slot);
    ledger_vacate(&guest->ledger, guest->abi, slot);
    tenant_of(guest, slot)->active = false;
    guest->hardware.trust_in[slot] = TRUST_MODEL;
    bring_pages_home(guest, slot);
    if (guest->ledger.has_returned && guest->hart.outcome == ANSWERED)
        review_exposed(guest);
}

/* While QEMU has translations of a frame, each store of a scrub is slow. */
static void forget_code_of(Guest *guest, uint32_t slot) {
    const Tenant *tenant = tenant_of(guest, slot);
    if (!tenant->active || guest->raw || guest->running != ID_OS || guest->hart.outcome != ANSWERED)
        return;
    each_frame_in (code, &guest->hart.board.links[0]->code)
        if (region_has(tenant->region, code) && code >= OS_END)
            board_forget_code(&guest->hart.board, code);
}

static void follow_action(Guest *guest, uint32_t concerned) {
    const unsigned op = guest->action->op;
    Party *party = &guest->parties[concerned];
    memcpy(party->kept, guest->site.kept, sizeof party->kept);
    party->is_snapshot |= op == TAPC_SNAPSHOT;
    if (op == TAPC_ENTER && writes_tables(guest->abi) && is_physical(guest->abi))
        map_all_of_ram(guest);
    if (op == TAPC_DESTROY || (op == TAPC_EXIT && concerned != ID_OS && guest->abi->exit_destroys))
        vacate(guest, concerned, !guest->plan.has_strayed);
}

static enum tapc_status ask_driver(Guest *guest, Result *result) {
    static uint64_t inputs[HART_REGISTERS];
    const Action *action = guest->action;
    const bool names_one = action_kinds[action->op].takes & TAKES_ENCLAVE;
    const uint32_t concerned = names_one ? slot_of(action->enclave) : guest->running;
    if (action->op == TAPC_DESTROY)
        forget_code_of(guest, concerned);
    memset(inputs, 0, sizeof inputs);
    for (uint32_t reg = 0; action->op == TAPC_ENTER && reg < action->arg_count; reg++)
        put_register(inputs, reg, action->args[reg]);
    prepare_site(guest, concerned);
    guest->site.inputs = inputs;
    guest->site.id = names_one ? id_of(guest, action->enclave) : guest->site.id;
    guest->site.parent = id_of(guest, action->parent);
    if (creates_enclave(action->op))
        return create_enclave(guest, result);
    const enum tapc_status status = run_plan(guest, result);
    if (status == TAPC_OK)
        follow_action(guest, concerned);
    return status;
}

/* After an enclave has trapped, whether the OS has the hart. */
static bool follow_trap(Guest *guest, Deed *deed) {
    end_deed(guest, deed, TAPC_OK);
    if (guest->hart.outcome != ANSWERED)
        return false;
    review_run(guest, NULL, false);
    follow_switch(guest, ID_NOBODY);
    return guest->running == ID_OS;
}

/* Firmware without a timer just goes on, and the pause is then refused. */
static enum tapc_status preempt(Guest *guest) {
    const uint32_t status_register = guest->abi->results ? 0 : 1U << TAPC_A0;
    if (guest->running == ID_OS)
        return TAPC_REFUSED;
    move_to_pc(guest);
    Deed *deed = begin_deed(guest, DEED_INTERRUPT, NULL);
    hart_interrupt(&guest->hart, depart(guest, "it is preempted", status_register));
    if (!follow_trap(guest, deed))
        return TAPC_REFUSED;
    set_timer(guest);
    return TAPC_OK;
}

/* True if that threw the enclave out. */
static bool make_denied_access(Guest *guest) {
    Party *party = running_party(guest);
    const uint64_t address = party->denied.address;
    const Routine routine = party->denied.routine;
    party->denied.address = 0;
    if (!address || may_be_broken(guest, guest->running))
        return false;
    depart(guest, NULL, 0);
    if (hart_try_or_leave(&guest->hart, routine,
                          address + (routine == ROUTINE_move ? 0 : AGENT_MANIFEST)))
        return true;
    add_verdict(&guest->hardware.verdicts,
                BREACH_OF(BREACH_ISOLATION, .subject = "an enclave", .culprit = "permission"),
                "The hart lets it %s the address 0x%" PRIx64 ", which its launch forbids.",
                routine == ROUTINE_load    ? "read"
                : routine == ROUTINE_store ? "write"
                                           : "run",
                address);
    return false;
}

/* The address depends on all of its registers, and so on any secret in them. */
static void load_from_nowhere(Guest *guest) {
    const uint64_t unmapped = UINT64_C(1) << 37;
    uint64_t *registers = guest->hart.registers, mixed = 0;
    for (unsigned i = 1; i < HART_REGISTERS; i++)
        mixed = random_from(mixed ^ registers[i]).state;
    registers[TAPC_A0] = unmapped | (mixed % unmapped & ~UINT64_C(7));
    if (guest->abi->set_handler)
        guest->abi->set_handler(registers, 0);
    hart_crash(&guest->hart, depart(guest, NULL, 0));
}

static enum tapc_status crash(Guest *guest) {
    const uint32_t crashing = guest->running;
    if (crashing == ID_OS)
        return TAPC_REFUSED;
    if (!can_crash(guest->abi)) {
        lose_track(guest, "the driver does not say what becomes of an enclave that crashes");
        return TAPC_REFUSED;
    }
    move_to_pc(guest);
    Deed *deed = begin_deed(guest, DEED_CRASH, NULL);
    if (!make_denied_access(guest))
        load_from_nowhere(guest);
    if (!follow_trap(guest, deed))
        return TAPC_REFUSED;
    if (is_destroyed_by(guest->abi, guest->raw))
        vacate(guest, crashing, true);
    return TAPC_OK;
}

/* The OS can read it until it has given it to the monitor again. */
static void note_pool_after_reset(Guest *guest) {
    each_frame_in (frame, &guest->hart.board.link->dirty)
        if (region_has(guest->site.pool, frame) && owner_of(&guest->ledger, frame) == ID_OS &&
            !sodium_is_zero(board_memory(&guest->hart.board, frame), FRAME_BYTES))
            note_overwritten(guest, (struct tapc_region){frame, FRAME_BYTES});
}

/* The registers keep what they hold, and so does RAM, but for the bytes of the image's file. */
static enum tapc_status reboot(Guest *guest) {
    Deed *deed = begin_deed(guest, DEED_REBOOT, NULL);
    if (!(guest->running == ID_OS ? hart_reset : hart_reset_by_watchdog)(&guest->hart))
        return TAPC_FAULT;
    guest->running = ID_OS;
    guest->hart.guard = guest->supervisor_guard;
    reset_harts(guest, false);
    hart_boot(&guest->hart);
    end_deed(guest, deed, TAPC_OK);
    if (guest->hart.outcome != ANSWERED)
        return TAPC_FAULT;
    ledger_reboot(&guest->ledger);
    review_exposed(guest);
    review_look(guest);
    note_pool_after_reset(guest);
    start_os(guest);
    if (!read_pages(guest))
        lower_trust(guest->trust, TRUST_LEDGER);
    return TAPC_OK;
}

static enum tapc_status perform_raw(Guest *guest, Result *result) {
    switch (guest->raw->kind) {
    case RAW_CHANGED:
        return (guest->raw->after ? rewrite_request : ask_driver)(guest, result);
    case RAW_START_HART:
        return start_hart(guest);
    case RAW_STOP_HART:
        return stop_hart(guest);
    case RAW_PREEMPT:
        return preempt(guest);
    case RAW_CRASH:
        return crash(guest);
    case RAW_CALL:
        return call_by_name(guest, result);
    case RAW_READ:
    case RAW_WRITE:
        return access_bytes(guest, result);
    case RAW_REBOOT:
        return reboot(guest);
    default:
        return access_state(guest, result);
    }
}

enum tapc_status perform(Guest *guest, Result *result) {
    const Action *action = guest->action;
    const bool os_runs = guest->running == ID_OS;
    if (guest->raw)
        return perform_raw(guest, result);
    switch (action->op) {
    /* These three are no calls. They are what the OS does, so while it does not run nobody does. */
    case TAPC_PEEK:
    case TAPC_POKE:
        return os_runs ? access_word(guest, result) : TAPC_REFUSED;
    case TAPC_MAP:
        return os_runs ? map_os(guest) : TAPC_REFUSED;
    case TAPC_LOAD:
    case TAPC_STORE:
    case TAPC_FETCH:
        return access_word(guest, result);
    case TAPC_JUMP:
        running_party(guest)->pc = action->va;
        return TAPC_OK;
    case TAPC_READ_REG:
        result->value = get_register(guest->hart.registers, action->reg);
        return TAPC_OK;
    case TAPC_WRITE_REG:
        put_register(guest->hart.registers, action->reg, action->value);
        return TAPC_OK;
    default:
        return ask_driver(guest, result);
    }
}
