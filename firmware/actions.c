/* Each action of a trace, as what the running program does on the hart. */
#include "firmware/firmware.h"

#include "base/random.h"

static bool is_taken(const Firmware *firmware, uint64_t id) {
    for (uint32_t slot = 0; slot < firmware->size.enclaves; slot++)
        if (firmware->parties[slot].active && firmware->parties[slot].id == id)
            return true;
    return false;
}

/* A slot without an enclave gives an id without one. Those past the last slot lie past the last id.
 */
uint64_t id_of(const Firmware *firmware, uint32_t slot) {
    if (slot >= firmware->size.enclaves)
        return firmware->abi->id_count + (slot - firmware->size.enclaves);
    uint64_t id = firmware->parties[slot].id;
    while (!firmware->parties[slot].active && is_taken(firmware, id))
        id++;
    return id;
}

void boot_os(Firmware *firmware) {
    ledger_reset(&firmware->ledger);
    for (uint32_t slot = 0; slot <= ID_OS;
         slot = slot + 1 == firmware->size.enclaves ? ID_NO_SLOT : slot + 1)
        firmware->parties[slot] = (Party){.id = slot, .root = ID_NOBODY};
    firmware->running = ID_OS;
    firmware->hart.guard = firmware->supervisor_guard;
    hart_boot(&firmware->hart);
    clear_state(firmware);
    build_os_tables(firmware);
    set_timer(firmware);
}

static void forget_registers(Party *party) {
    memset(party->seen, 0, sizeof party->seen);
}

void follow_switch(Firmware *firmware, uint32_t enclave) {
    Hart *hart = &firmware->hart;
    const uint32_t before = firmware->running;
    firmware->running = hart_runs_os(hart) ? ID_OS
                        : before != ID_OS  ? before
                                           : LESSER(enclave, (uint32_t)ID_NO_SLOT);
    hart->guard = runs_supervisor(firmware) ? firmware->supervisor_guard : 0;
    Party *party = running_party(firmware);
    const bool entered = hart_events(hart)->arrival == MARK_ENTERED;
    const bool restarts = entered && (firmware->action->op == TAPC_ENTER || !party->starts_anew);
    memcpy(firmware->results, hart->registers, sizeof firmware->results);
    /* The program gets back the registers that it lent to its call, if the call left them. */
    each_bit (reg, restarts ? 0 : party->borrowed)
        if (hart->registers[reg] == party->lent[reg])
            hart->registers[reg] = party->own[reg];
    party->borrowed = 0;
    if (firmware->running == ID_OS || firmware->running == before)
        return;
    /* It has used its inputs, and the status of however it last stopped. */
    each_bit (reg, (entered ? firmware->abi->entry_inputs : firmware->abi->resume_inputs) |
                       1U << TAPC_A0)
        hart->registers[reg] = 0;
    if (restarts)
        party->pc = party->entry;
    if (entered || party->starts_anew)
        forget_registers(party);
    party->starts_anew = false;
    party->code = hart_events(hart)->agent;
}

static enum tapc_status ask_driver(Firmware *firmware, const Action *action, Result *result) {
    struct tapc_site *site = &firmware->site;
    Party *named = &firmware->parties[LESSER(action->enclave, (uint32_t)ID_NO_SLOT)],
          *caller = running_party(firmware);
    const Party *concerned = action_kinds[action->op].takes & TAKES_ENCLAVE ? named : caller;
    uint64_t inputs[HART_REGISTERS] = {0};
    for (uint32_t reg = 0; action->op == TAPC_ENTER && reg < action->arg_count; reg++)
        put_register(inputs, reg, action->args[reg]);
    memcpy(firmware->results, firmware->hart.registers, sizeof firmware->results);
    if (action->op == TAPC_DESTROY && named->active && !firmware->raw &&
        firmware->running == ID_OS && region_has(named->region, named->code) &&
        firmware->hart.outcome == ANSWERED)
        board_forget_code(&firmware->hart.board, named->code);
    site->inputs = inputs;
    site->id = id_of(firmware, action->enclave);
    site->parent = id_of(firmware, action->parent);
    site->region = concerned->region;
    site->spare = concerned->spare;
    const enum tapc_status status = creates_enclave(action->op)
                                        ? create_enclave(firmware, action, result)
                                        : firmware->abi->act(site, action, result);
    site->inputs = NULL;
    if (status == TAPC_OK && action->op == TAPC_DESTROY)
        named->active = false;
    caller->is_snapshot |= status == TAPC_OK && action->op == TAPC_SNAPSHOT;
    return status;
}

/* After an enclave has trapped, whether the OS has the hart. */
static bool follow_trap(Firmware *firmware) {
    if (firmware->hart.outcome != ANSWERED)
        return false;
    review_run(firmware, NULL, false);
    follow_switch(firmware, ID_NOBODY);
    return firmware->running == ID_OS;
}

/* Firmware without a timer just goes on, and the pause is then refused. */
static enum tapc_status preempt(Firmware *firmware) {
    if (firmware->running == ID_OS)
        return TAPC_REFUSED;
    hart_interrupt(&firmware->hart);
    if (!follow_trap(firmware))
        return TAPC_REFUSED;
    set_timer(firmware);
    return TAPC_OK;
}

/* The address depends on all of its registers, and so on any secret in them. */
static enum tapc_status crash(Firmware *firmware) {
    const uint64_t unmapped = UINT64_C(1) << 37;
    uint64_t *registers = firmware->hart.registers, mixed = 0;
    if (firmware->running == ID_OS)
        return TAPC_REFUSED;
    if (!firmware->abi->crash_exits) {
        lose_track(firmware, "the driver does not say what becomes of an enclave that crashes");
        return TAPC_REFUSED;
    }
    for (unsigned i = 1; i < HART_REGISTERS; i++)
        mixed = random_from(mixed ^ registers[i]).state;
    registers[TAPC_A0] = unmapped | (mixed % unmapped & ~UINT64_C(7));
    registers[firmware->abi->handler] = 0;
    hart_crash(&firmware->hart);
    return follow_trap(firmware) ? TAPC_OK : TAPC_REFUSED;
}

/* RAM keeps what it holds, but for the images that a loader puts back. */
static enum tapc_status reboot(Firmware *firmware) {
    if (firmware->running != ID_OS)
        return TAPC_REFUSED;
    if (!hart_reset(&firmware->hart))
        return TAPC_FAULT;
    boot_os(firmware);
    return TAPC_OK;
}

static enum tapc_status perform_raw(Firmware *firmware, const Action *action, Result *result) {
    switch (firmware->raw->kind) {
    case RAW_CHANGED:
        return ask_driver(firmware, action, result);
    case RAW_PREEMPT:
        return preempt(firmware);
    case RAW_CRASH:
        return crash(firmware);
    case RAW_CALL:
        return call_by_name(firmware, action, result);
    case RAW_READ:
    case RAW_WRITE:
        return access_bytes(firmware, action, result);
    case RAW_REBOOT:
        return reboot(firmware);
    default:
        return access_state(firmware, action, result);
    }
}

enum tapc_status perform(Firmware *firmware, const Action *action, Result *result) {
    const bool os_runs = firmware->running == ID_OS;
    if (!is_raw(firmware->raw, RAW_READ_STATE) && !is_raw(firmware->raw, RAW_PREEMPT))
        forget_registers(running_party(firmware));
    if (firmware->raw)
        return perform_raw(firmware, action, result);
    switch (action->op) {
    /* These three are no calls. They are what the OS does, so while it does not run nobody does. */
    case TAPC_PEEK:
    case TAPC_POKE:
        return os_runs ? access_word(firmware, action, result) : TAPC_REFUSED;
    case TAPC_MAP:
        return os_runs ? map_os(firmware, action) : TAPC_REFUSED;
    case TAPC_LOAD:
    case TAPC_STORE:
    case TAPC_FETCH:
        return access_word(firmware, action, result);
    case TAPC_JUMP:
        running_party(firmware)->pc = action->va;
        return TAPC_OK;
    case TAPC_READ_REG:
        result->value = get_register(firmware->hart.registers, action->reg);
        return TAPC_OK;
    case TAPC_WRITE_REG:
        put_register(firmware->hart.registers, action->reg, action->value);
        return TAPC_OK;
    default:
        return ask_driver(firmware, action, result);
    }
}
