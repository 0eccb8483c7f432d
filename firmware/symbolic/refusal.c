/* Whether a path has refused its call, and left all as it was. */
#include "firmware/symbolic/open_call.h"
#include "firmware/symbolic/ram.h"

#include <inttypes.h>

enum { ECALL_BYTES = 4, MOST_INSTRUCTIONS = 1000000 };
#define STATUS_OF_A_TRAP (STATUS_MIE | STATUS_MPIE | STATUS_MPP | STATUS_MPRV | STATUS_GVA)

static Core entry;
static Bits csrs_at_entry[CSR_NUMBERS];
static unsigned mode_of_caller;

static void run_to_return(void *context) {
    while (core.mode == MACHINE_MODE)
        core_step();
}

static bool stop(void *context, PathEnd end, const char *why) {
    return false;
}

/* A call with a number that no ABI uses does nothing else. */
void find_scratch_words(void) {
    const Core start = core;
    terms_reset();
    core.registers[TAPC_A6] = core.registers[TAPC_A7] = constant(UINT32_MAX);
    explore(&(Exploration){run_to_return, stop, .work = MOST_INSTRUCTIONS}, constant(1));
    core = start;
    ram_note_scratch();
}

void note_entry(void) {
    entry = core;
    mode_of_caller = previous_mode();
    for (unsigned number = 0; number < CSR_NUMBERS; number++)
        csrs_at_entry[number] = core_csrs[number].written;
}

static bool returns_to_caller(void) {
    return core.mode == mode_of_caller && core.pc == csrs_at_entry[CSR_MEPC].number + ECALL_BYTES;
}

bool seems_refused(const OpenCall *open) {
    uint64_t registers[HART_REGISTERS];
    for (unsigned i = 0; i < HART_REGISTERS; i++)
        registers[i] = evaluate(core.registers[i]);
    return returns_to_caller() && status_in(open->scene.abi, registers) != TAPC_OK;
}

/* A driver's own function takes only numbers, and may read any result. */
static void pin_status(const OpenCall *open) {
    pin(core.registers[TAPC_A0]);
    each_bit (reg, open->scene.abi->status ? results_of(open->scene.abi, open->call->function) : 0)
        if (!is_identical(core.registers[reg], entry.registers[reg]))
            pin(core.registers[reg]);
}

static bool is_same(Bits a, Bits b, uint64_t choice) {
    return is_identical(a, b) || decide(apply(BV_EQUAL, a, b), choice);
}

/* By a register's place in a Core, or by a CSR's number. */
static bool may_be_clobbered(const OpenCall *open, unsigned reg, unsigned csr) {
    const Guest *guest = open->capture->guest;
    for (size_t i = 0; csr && i < guest->layout->count; i++)
        if (guest->layout->at[i].csr == csr)
            return guest->clobbered[i];
    if (reg >= HART_REGISTERS) /* The layout has fcsr before these. */
        return guest->clobbered[reg + 1];
    return reg &&
           (guest->clobbered[reg] || results_of(guest->abi, open->call->function) >> reg & 1);
}

static bool tells_of_trap(unsigned number) {
    return (number >= CSR_MEPC && number <= CSR_MTVAL) || number == CSR_MTINST ||
           number == CSR_MTVAL2;
}

static void demand_same_registers(const OpenCall *open) {
    for (unsigned reg = 1; reg < LENGTH(core.registers); reg++)
        if (!may_be_clobbered(open, reg, 0) &&
            !is_same(core.registers[reg], entry.registers[reg], reg))
            end_path(PATH_BROKE, "it refuses, but changes %c%u", reg < HART_REGISTERS ? 'x' : 'f',
                     reg % HART_REGISTERS);
    if ((core.status ^ entry.status) & ~STATUS_OF_A_TRAP && !may_be_clobbered(open, 0, CSR_SSTATUS))
        end_path(PATH_BROKE, "it refuses, but changes mstatus");
    for (unsigned number = 1; number < CSR_NUMBERS; number++)
        if (!is_identical(core_csrs[number].written, csrs_at_entry[number]) &&
            !tells_of_trap(number) && !may_be_clobbered(open, 0, number) &&
            !is_same(core_csrs[number].written, csrs_at_entry[number], number))
            end_path(level_of(number) == MACHINE_LEVEL ? PATH_CUT : PATH_BROKE,
                     "it refuses, but changes the CSR 0x%x", number);
}

/* A request whose words are variables differs from RAM as it was copied. */
static Bits word_at_entry(const OpenCall *open, uint64_t address) {
    const struct tapc_region placed = open->request && !bits_of(open, open->request).term
                                          ? extent_of(open->call, open->request)
                                          : (struct tapc_region){0};
    if (!region_has(placed, address))
        return constant(ram_original(address));
    const uint64_t offset = address - placed.start,
                   bytes = LESSER(placed.bytes - offset, sizeof address);
    return apply(
        BV_OR, request_bytes_at(open, offset, (unsigned)bytes),
        constant(bytes < sizeof address ? ram_original(address) >> 8 * bytes << 8 * bytes : 0));
}

/* A ticket lock counts up in both its halves, and is free while they are equal. */
static bool is_free_lock(uint64_t address, Bits now, uint32_t before) {
    return *place_of_atomic(address) == address && !now.term &&
           now.number >> 16 == (uint16_t)now.number && before >> 16 == (uint16_t)before;
}

static bool has_only_taken_locks(uint64_t word) {
    for (uint64_t at = word; at < word + sizeof word; at += sizeof(uint32_t)) {
        const uint32_t before = (uint32_t)(ram_original(word) >> (at - word) * 8);
        const Bits now = ram_load(at, sizeof before);
        if (!is_identical(now, constant(before)) && !is_free_lock(at, now, before))
            return false;
    }
    return true;
}

/* Whether a later call shows a change of the firmware's own memory is beyond one step. */
static void demand_same_word(const OpenCall *open, uint64_t at) {
    const bool is_own = at - RAM_BASE < MONITOR_BYTES;
    if (is_own ? ram_is_scratch(at) || has_only_taken_locks(at) ||
                     (at >= core.stack.first && at <= core.stack.last)
               : decide(lies_in_output(open, constant(at), 1), at))
        return;
    if (is_same(ram_load(at, sizeof at), word_at_entry(open, at), at))
        return;
    if (!is_own)
        end_path(PATH_BROKE, "it refuses, but changes the word at 0x%" PRIx64 "", at);
    const Symbol *symbol = object_around(open->capture->guest->hart.image, at, &(Span){0});
    end_path(PATH_CUT, "it refuses, but a later call may see that it changed 0x%" PRIx64 " (%.30s)",
             at, symbol ? symbol->name : "no symbol");
}

void demand_refusal(const OpenCall *open) {
    if (returns_to_caller())
        pin_status(open);
    if (!seems_refused(open))
        end_path(PATH_BROKE, "it accepts the call");
    if (has_stored_blindly())
        end_path(PATH_BROKE, "it refuses, but has stored through a pointer");
    demand_same_registers(open);
    if (core.has_set_timer)
        end_path(PATH_CUT, "it refuses, but sets the timer");
    if (core.has_printed_data)
        end_path(PATH_CUT, "it refuses, but prints more than a fixed text");
    each_frame_in (frame, ram_written())
        for (uint64_t at = frame, end = at + (ram_frame_may_have_changed(at) ? FRAME_BYTES : 0);
             at < end; at += sizeof at)
            if (ram_has_changed(at) || word_at_entry(open, at).term)
                demand_same_word(open, at);
}
