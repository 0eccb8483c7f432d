/* Each action of a trace, as what the running program does on the hart. */
#include "firmware/guest/guest.h"

#include "base/random.h"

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
    for (uint32_t slot = 0; slot <= ID_OS;
         slot = slot + 1 == guest->size.enclaves ? ID_NO_SLOT : slot + 1)
        memset(&guest->parties[slot], 0, sizeof(Party));
    memset(guest->hardware.trust_in, 0, sizeof guest->hardware.trust_in);
    guest->running = ID_OS;
    guest->site.spare = (struct tapc_region){0};
    guest->hart.guard = guest->supervisor_guard;
    clear_state(guest);
    build_os_tables(guest);
    set_timer(guest);
}

static void prepare_site(Guest *guest, uint64_t *inputs) {
    const Action *action = guest->action;
    struct tapc_site *site = &guest->site;
    const uint32_t concerned =
        action_kinds[action->op].takes & TAKES_ENCLAVE ? slot_of(action->enclave) : guest->running;
    for (uint32_t reg = 0; action->op == TAPC_ENTER && reg < action->arg_count; reg++)
        put_register(inputs, reg, action->args[reg]);
    memcpy(guest->results, guest->hart.registers, sizeof guest->results);
    site->inputs = inputs;
    site->id = id_of(guest, action->enclave);
    site->parent = id_of(guest, action->parent);
    site->region = tenant_of(guest, concerned)->region;
    site->spare = guest->parties[concerned].spare;
}

static enum tapc_status ask_driver(Guest *guest, Result *result) {
    const Action *action = guest->action;
    Tenant *named = tenant_of(guest, slot_of(action->enclave));
    Party *caller = running_party(guest);
    uint64_t inputs[HART_REGISTERS] = {0};
    if (action->op == TAPC_DESTROY && named->active && !guest->raw && guest->running == ID_OS &&
        guest->hart.outcome == ANSWERED)
        each_frame_in (code, &guest->hart.board.link->code)
            if (region_has(named->region, code) && code >= OS_END)
                board_forget_code(&guest->hart.board, code);
    prepare_site(guest, inputs);
    const enum tapc_status status = creates_enclave(action->op)
                                        ? create_enclave(guest, result)
                                        : guest->abi->act(&guest->site, action, result);
    guest->site.inputs = NULL;
    if (status == TAPC_OK && action->op == TAPC_DESTROY)
        named->active = false;
    caller->is_snapshot |= status == TAPC_OK && action->op == TAPC_SNAPSHOT;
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
    const uint32_t status_register = SINCE_2(guest->abi, guest->abi->results) ? 0 : 1U << TAPC_A0;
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

/* The address depends on all of its registers, and so on any secret in them. */
static enum tapc_status crash(Guest *guest) {
    const uint64_t unmapped = UINT64_C(1) << 37;
    uint64_t *registers = guest->hart.registers, mixed = 0;
    if (guest->running == ID_OS)
        return TAPC_REFUSED;
    if (!guest->abi->crash_exits) {
        lose_track(guest, "the driver does not say what becomes of an enclave that crashes");
        return TAPC_REFUSED;
    }
    move_to_pc(guest);
    for (unsigned i = 1; i < HART_REGISTERS; i++)
        mixed = random_from(mixed ^ registers[i]).state;
    registers[TAPC_A0] = unmapped | (mixed % unmapped & ~UINT64_C(7));
    registers[guest->abi->handler] = 0;
    Deed *deed = begin_deed(guest, DEED_CRASH, NULL);
    hart_crash(&guest->hart, depart(guest, NULL, 0));
    return follow_trap(guest, deed) ? TAPC_OK : TAPC_REFUSED;
}

/* The registers keep what they hold, and so does RAM, but for the bytes of the image's file. */
static enum tapc_status reboot(Guest *guest) {
    Deed *deed = begin_deed(guest, DEED_REBOOT, NULL);
    if (!(guest->running == ID_OS ? hart_reset : hart_reset_by_watchdog)(&guest->hart))
        return TAPC_FAULT;
    guest->running = ID_OS;
    guest->hart.guard = guest->supervisor_guard;
    hart_boot(&guest->hart);
    end_deed(guest, deed, TAPC_OK);
    if (guest->hart.outcome != ANSWERED)
        return TAPC_FAULT;
    ledger_reboot(&guest->ledger);
    review_exposed(guest);
    review_look(guest);
    start_os(guest);
    if (!read_pages(guest))
        lower_trust(guest->trust, TRUST_LEDGER);
    return TAPC_OK;
}

static enum tapc_status perform_raw(Guest *guest, Result *result) {
    switch (guest->raw->kind) {
    case RAW_CHANGED:
        return ask_driver(guest, result);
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
