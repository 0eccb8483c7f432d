/* Moves a party's state between the hart and memory. trap.c moves x and pc, on every trap. */
#include "monitor.h"

enum { CYCLE_TIME_INSTRET = 7 };

#define WITH(extension, code) ".option push\n.option arch, +" extension "\n" code "\n.option pop"
#define EACH_FLOAT(op) \
    WITH("d", ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26," \
              "27,28,29,30,31\n.option norvc\n" op " f\\n, \\n * 8(%0)\n.endr")
#define EACH_VECTOR(op) \
    WITH("v", "csrw vstart, zero\n.irp n, 0,8,16,24\n" op " v\\n, (%0)\nadd %0, %0, %1\n.endr")
#define SAVE(name) context->name = csr_read(name)
#define LOAD(name) ({ csr_write(name, context->name); })

/* Until mtvec is put back, an instruction for state that the hart lacks does nothing. */
static void open_all_state(void) {
    csr_write(mtvec, skip_instruction);
    csr_set(mstatus, MSTATUS_FS_AND_VS);
}

void context_begin(struct context *context, uint64_t pc) {
    context->pc = pc;
    context->mstatus = MSTATUS_64_BIT | MSTATUS_SUPERVISOR;
    context->vsstatus = MSTATUS_64_BIT;
    context->mie = MIE_MACHINE_TIMER | MIE_MACHINE_SOFTWARE;
    context->scounteren = CYCLE_TIME_INSTRET;
}

void context_save(struct context *context) {
    SAVE(mstatus);
    open_all_state();
    const uint64_t group_bytes = 8 * csr_read(vlenb);
    EACH_CSR(SAVE);
    __asm__ volatile(EACH_FLOAT("fsd") : : "r"(context->f) : "memory");
    if (group_bytes) {
        uint8_t *group = context->v;
        SAVE(vstart), SAVE(vcsr), SAVE(vl), SAVE(vtype);
        __asm__ volatile(EACH_VECTOR("vs8r.v") : "+&r"(group) : "r"(group_bytes) : "memory");
    }
    csr_write(mtvec, trap_entry);
}

void context_load(const struct context *context) {
    open_all_state();
    const uint64_t group_bytes = 8 * csr_read(vlenb);
    EACH_CSR(LOAD);
    __asm__ volatile(EACH_FLOAT("fld") : : "r"(context->f) : "memory");
    if (group_bytes) {
        const uint8_t *group = context->v;
        __asm__ volatile(EACH_VECTOR("vl8r.v") : "+&r"(group) : "r"(group_bytes) : "memory");
        __asm__ volatile(WITH("v", "vsetvl x0, %0, %1") : : "r"(context->vl), "r"(context->vtype));
        LOAD(vstart), LOAD(vcsr);
    }
    csr_write(mtvec, trap_entry);
    LOAD(mstatus);
}
