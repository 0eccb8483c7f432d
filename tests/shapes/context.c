/* Gives the hart to the OS or to an enclave. start.S moves x, and trap.c pc, on every trap. */
#include "monitor.h"

enum { SUPERVISOR_INTERRUPTS = 0x222, COUNTER_TIME = 2 };

#define EACH_FLOAT(op) \
    ".option push\n.option arch, +d\n.option norvc\n" \
    ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29," \
    "30,31\n" op " f\\n, \\n * 8(%0)\n.endr\n.option pop"
#define SAVE(name) current->name = csr_read(name)
#define LOAD(name) ({ csr_write(name, current->name); })

struct context os, *current;

/* Until load_current ends, an instruction for state that the hart lacks does nothing. */
static void open_all_state(void) {
    csr_write(mtvec, skip_instruction);
    csr_set(mstatus, MSTATUS_FS);
}

static void load_current(void) {
    EACH_CSR(LOAD);
    __asm__ volatile(EACH_FLOAT("fld") : : "r"(current->f) : "memory");
    csr_write(mtvec, trap_entry);
    LOAD(mstatus);
    pmp_update();
    __asm__ volatile("fence.i" : : : "memory");
}

/* The OS gets every exception but its own calls. */
void context_boot(void) {
    os = (struct context){.pc = (uint64_t)os_start,
                          .mstatus = MSTATUS_64_BIT | MSTATUS_SUPERVISOR | MSTATUS_FS,
                          .mie = MIE_MACHINE_TIMER,
                          .medeleg = ~(UINT64_C(1) << CAUSE_SUPERVISOR_CALL),
                          .mcounteren = COUNTER_TIME};
    current = &os;
    open_all_state();
    csr_write(mideleg, SUPERVISOR_INTERRUPTS);
    csr_write(menvcfg, 0);
    load_current();
}

/* What is zero here is off: vectors, counters, delegation and the OS's interrupts. */
struct context context_of_enclave(uint64_t entry, uint64_t root_page) {
    return (struct context){.pc = entry,
                            .mstatus = MSTATUS_64_BIT | (has_extension('D') ? MSTATUS_FS : 0),
                            .satp = SATP_SV39 | root_page,
                            .mie = MIE_MACHINE_TIMER};
}

void switch_to(struct context *next) {
    SAVE(mstatus);
    open_all_state();
    EACH_CSR(SAVE);
    __asm__ volatile(EACH_FLOAT("fsd") : : "r"(current->f) : "memory");
    current = next;
    load_current();
}
