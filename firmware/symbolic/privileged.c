/* CSRs and traps, as the RISC-V privileged specification has them for machine mode. */
#include "firmware/symbolic/path.h"
#include "firmware/triage/decode.h"

#define STATUS_VS (UINT64_C(3) << 9)
#define STATUS_UXL (UINT64_C(3) << 32)
#define STATUS_SD (UINT64_C(1) << 63)
#define STATUS_WRITABLE (UINT64_C(0x7e7faa) | STATUS_GVA | STATUS_MPV)
#define STATUS_OF_SUPERVISOR (UINT64_C(0xde722) | STATUS_UXL | STATUS_SD)
#define SUPERVISOR_INTERRUPTS UINT64_C(0x2222)
#define PMP_LOCKS UINT64_C(0x8080808080808080)

enum { CSR_FFLAGS = 1, CSR_FRM, CSR_SSCRATCH = 0x140, CSR_SEED = 0x15, PMP_CONFIGS = 16 };

CoreCsr core_csrs[CSR_NUMBERS];

/* The bits of its whole CSR that a number shows, and how far down they are shifted. */
typedef struct {
    uint64_t mask;
    unsigned shift;
} View;

static View view_of(unsigned number) {
    if (!core_csrs[whole_csr(number)].exists || core.mode != MACHINE_MODE ||
        (number <= CSR_FCSR && !(core.status & STATUS_FS)))
        end_path(PATH_UNKNOWN, "the CSR 0x%x is unknown", number);
    if (number == CSR_SIE || number == CSR_SIP)
        return (View){pin(core_csrs[CSR_MIDELEG].written) & SUPERVISOR_INTERRUPTS};
    if (number == CSR_FRM)
        return (View){0xe0, 5};
    const uint64_t mask = number == CSR_SSTATUS  ? STATUS_OF_SUPERVISOR
                          : number == CSR_FFLAGS ? 0x1f
                          : number == CSR_FCSR   ? 0xff
                                                 : UINT64_MAX;
    return (View){mask};
}

static bool counts_by_itself(unsigned number) {
    return number >> 5 == 0xb00 >> 5 || number >> 5 == 0xc00 >> 5 || number == CSR_SEED;
}

static Bits whole_value(unsigned whole) {
    if (whole != CSR_MSTATUS)
        return core_csrs[whole].written;
    const bool is_dirty = !(~core.status & STATUS_FS) || !(~core.status & STATUS_VS);
    return constant((core.status & ~STATUS_SD) | (is_dirty ? STATUS_SD : 0));
}

Bits core_read_csr(unsigned number) {
    if (counts_by_itself(number) && core_csrs[number].exists)
        return OPAQUE;
    const View view = view_of(number);
    const unsigned whole = whole_csr(number);
    return core_csrs[whole].is_unsure
               ? OPAQUE
               : apply(BV_SHIFT_RIGHT, apply(BV_AND, whole_value(whole), constant(view.mask)),
                       constant(view.shift));
}

static bool is_pmp(unsigned number) {
    return number >= CSR_PMPCFG && number < CSR_PMPADDR + 64;
}

/* Any other CSR may have bits that are fixed, or refuse some values. */
static bool keeps_what_is_written(unsigned whole, Bits value) {
    if (whole == CSR_MTVEC || whole == CSR_STVEC)
        return !value.term && value.number % 4 < 2;
    return whole == CSR_FCSR || (whole >= CSR_MSCRATCH && whole <= CSR_MTVAL) ||
           (whole >= CSR_SSCRATCH && whole <= CSR_STVAL) || is_pmp(whole);
}

static void set_csr(unsigned number, Bits value, bool is_unsure) {
    CoreCsr *csr = &core_csrs[number];
    remember(&csr->written.number);
    remember(&csr->written.term);
    remember(&csr->is_unsure);
    csr->written = value;
    csr->is_unsure = is_unsure;
}

void core_note_locks(void) {
    core.has_locks = false;
    for (unsigned i = 0; i < PMP_CONFIGS; i++)
        core.has_locks |= core_csrs[CSR_PMPCFG + i].written.number & PMP_LOCKS;
}

static void write_status(uint64_t value) {
    const uint64_t writable = STATUS_WRITABLE | (value & STATUS_UXL ? STATUS_UXL : 0);
    core.status = (core.status & ~writable) | (value & writable);
    if (core.status & STATUS_MIE)
        end_path(PATH_UNKNOWN, "it turns interrupts on");
}

void core_write_csr(unsigned number, Bits mask, Bits value) {
    const View view = view_of(number);
    const unsigned whole = whole_csr(number);
    const Bits shift = constant(view.shift), old = whole_value(whole);
    if (is_read_only(number) || number == CSR_MSECCFG || (is_pmp(number) && core.has_locks))
        end_path(PATH_UNKNOWN, "a write to the CSR 0x%x is unknown", number);
    mask = apply(BV_AND, apply(BV_SHIFT_LEFT, mask, shift), constant(view.mask));
    value = apply(BV_OR, apply(BV_AND, old, apply(BV_XOR, mask, constant(UINT64_MAX))),
                  apply(BV_AND, apply(BV_SHIFT_LEFT, value, shift), mask));
    const bool configures_pmp = whole >= CSR_PMPCFG && whole < CSR_PMPADDR;
    if (whole == CSR_MSTATUS || configures_pmp)
        value = constant(pin(value));
    if (whole == CSR_MSTATUS)
        write_status(value.number);
    else if (!is_identical(old, value))
        set_csr(whole, value, !keeps_what_is_written(whole, value));
    if (configures_pmp)
        core_note_locks();
    core.status |= whole == CSR_FCSR ? STATUS_FS : 0;
}

void core_trap(uint64_t cause, Bits value) {
    const uint64_t vector = pin(core_csrs[CSR_MTVEC].written) & ~UINT64_C(3);
    if (core.mode != MACHINE_MODE && pin(core_csrs[CSR_MEDELEG].written) >> cause & 1)
        end_path(PATH_UNKNOWN, "the program traps");
    set_csr(CSR_MEPC, constant(core.pc), false);
    set_csr(CSR_MCAUSE, constant(cause), false);
    set_csr(CSR_MTVAL, value, false);
    set_csr(CSR_MTVAL2, constant(0), false);
    set_csr(CSR_MTINST, constant(0), true);
    core.status =
        (core.status & ~(STATUS_MIE | STATUS_MPIE | STATUS_MPP | STATUS_MPV | STATUS_GVA)) |
        (core.status & STATUS_MIE ? STATUS_MPIE : 0) |
        (uint64_t)core.mode << __builtin_ctzll(STATUS_MPP);
    core.mode = MACHINE_MODE;
    core.pc = vector;
}

void core_return(void) {
    const Bits target = core_csrs[CSR_MEPC].written;
    const unsigned mode = previous_mode();
    if (core.mode != MACHINE_MODE ||
        (mode == MACHINE_MODE ? core.status & STATUS_MPIE : core.status & STATUS_MPV))
        end_path(PATH_UNKNOWN, "it returns to a guest, or with interrupts on");
    if (overseer && (target.term || mode == MACHINE_MODE))
        overseer->jumps(target);
    core.pc = pin(target);
    core.mode = mode;
    core.status = (core.status & ~(STATUS_MIE | STATUS_MPP | STATUS_MPV)) | STATUS_MPIE |
                  (core.status & STATUS_MPIE ? STATUS_MIE : 0);
    core.status &= mode == MACHINE_MODE ? UINT64_MAX : ~STATUS_MPRV;
}
