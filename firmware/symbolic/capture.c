#include "firmware/symbolic/capture.h"

#include "firmware/machine/saved.h"
#include "firmware/symbolic/ram.h"

#include <stdlib.h>

static void note_changes(Capture *capture, uint64_t frame) {
    for (uint64_t at = frame, word; at < frame + FRAME_BYTES; at += sizeof word) {
        const uint64_t before = ram_load(at, sizeof word).number;
        memcpy(&word, board_memory(&capture->guest->hart.board, at), sizeof word);
        if (word == before)
            continue;
        if (!(capture->change_count & (capture->change_count - 1)))
            capture->changes =
                reallocate(capture->changes, (2 * capture->change_count + 1) * sizeof(ChangedWord));
        capture->changes[capture->change_count++] = (ChangedWord){at, before, word};
    }
}

/* Without the agent's look, which may enter the firmware again. */
static bool watch_call(Capture *capture, unsigned place) {
    Hart *hart = &capture->guest->hart;
    capture->call = capture->guest->call;
    capture->ledger = capture->guest->ledger;
    memcpy(capture->registers, hart->registers, sizeof hart->registers);
    ram_copy_from(&hart->board);
    hart_call(hart, place);
    if (hart->outcome != ANSWERED || !hart_effects(hart)->entry_pc)
        return false;
    capture->vector = hart_effects(hart)->entry_pc;
    capture->agent = hart_effects(hart)->agent;
    memcpy(capture->results, hart->registers, sizeof hart->registers);
    for (uint64_t frame = RAM_BASE; in_ram(frame); frame += FRAME_BYTES)
        if (frame < RAM_BASE + MONITOR_BYTES || has_frame(&hart->board.link->dirty, frame))
            note_changes(capture, frame);
    return true;
}

/* A trap would overwrite those that tell of the call, so they come first. */
static size_t list_csrs(uint16_t *numbers, bool has_hypervisor) {
    static const uint16_t first[] = {CSR_MEPC, CSR_MCAUSE, CSR_MTVAL, CSR_MTINST, CSR_MTVAL2};
    size_t count = LENGTH(first) - (has_hypervisor ? 0 : 2);
    memcpy(numbers, first, sizeof first);
    for (unsigned number = 0; number < CSR_NUMBERS; number++)
        if (number < CSR_MEPC || number > CSR_MTVAL2 || number == CSR_MIP)
            numbers[count++] = (uint16_t)number;
    return count;
}

static void read_csrs(Hart *hart, const uint16_t *numbers, size_t count) {
    for (size_t i = 0; i < count; i++)
        queue_read_of(hart, numbers[i]);
    hart_run(hart);
    for (unsigned i = 0; i < count; i++) {
        const Attempt read = hart_attempt(hart, i);
        core_csrs[numbers[i]] =
            (CoreCsr){constant(read.trapped ? 0 : read.value), .exists = !read.trapped};
    }
}

bool read_machine_mode(Hart *hart) {
    /* Every board of a process has the same CPU, so all numbers are tried only once. */
    static uint16_t numbers[CSR_NUMBERS];
    static size_t count;
    const uint64_t mtvec = hart->registers[TAPC_A0], mstatus = hart->registers[TAPC_A1];
    const bool has_hypervisor = hart->guard & GUARD_HYPERVISOR;
    const size_t tried = count ? count : list_csrs(numbers, has_hypervisor);
    hart->guard = 0;
    hart_try(hart, ROUTINE_enable_units, 0, 0);
    for (size_t done = 0; done < tried; done += MAX_COMMANDS)
        read_csrs(hart, numbers + done, LESSER(tried - done, (size_t)MAX_COMMANDS));
    const Attempt floats = hart_try(hart, ROUTINE_read_floats, 0, 0);
    if (hart->outcome != ANSWERED)
        return false;
    count = 0;
    for (size_t i = 0; i < tried; i++)
        if (core_csrs[numbers[i]].exists)
            numbers[count++] = numbers[i];
    core = (Core){.status = mstatus, .mode = MACHINE_MODE, .reserved = constant(UINT64_MAX)};
    for (unsigned i = 0; !floats.trapped && i < HART_REGISTERS; i++)
        core.registers[HART_REGISTERS + i] = constant(floats.words[i]);
    core_csrs[CSR_MTVEC].written = constant(mtvec);
    core_note_locks();
    /* Smepmp changes what the PMP's entries mean. */
    return !(core_csrs[CSR_MSECCFG].written.number & 3);
}

static bool take_hart(Capture *capture, unsigned place) {
    Hart *hart = &capture->guest->hart;
    if (!call_into_agent(hart, capture->vector, place))
        return false;
    hart->guard = capture->guest->supervisor_guard;
    if (!read_machine_mode(hart))
        return false;
    for (unsigned i = 1; i < HART_REGISTERS; i++)
        core.registers[i] = constant(capture->registers[i]);
    core.pc = capture->vector;
    return true;
}

static void stand_in(void *context, unsigned place) {
    Capture *capture = context;
    Guest *guest = capture->guest;
    struct link *link = guest->hart.board.link;
    if (capture->wanted ? guest->call.function != capture->wanted : guest->call.is_listed) {
        hart_call(&guest->hart, place);
        return;
    }
    if (guest->hart.outcome != ANSWERED)
        return;
    capture->was_made = true;
    link->looks_at_all = false;
    capture->runs += (capture->runs ? take_hart : watch_call)(capture, place);
    link->looks_at_all = true;
    if (guest->hart.outcome == ANSWERED || capture->runs)
        lose_track(guest, "the call was taken for the solver");
}

void capture_begin(Capture *capture, Guest *guest, const struct tapc_function *function) {
    capture->guest = guest;
    capture->wanted = function;
    guest->stand_in.calls = stand_in;
    guest->stand_in.context = capture;
}

void capture_end(Capture *capture) {
    capture->guest->stand_in.calls = NULL;
}

void capture_free(Capture *capture) {
    free(capture->changes);
    ram_copy_from(NULL);
}
