/* The part of a switch that lies outside the integer registers and mstatus. */
#include "../firmware/hardware.h"
#include "csr.h"
#include "entry.h"

static struct controls { uint64_t mie, scounteren, senvcfg, hstatus; } shelved[MAX_HARTS];

void hardware_shelve_os_controls(void) {
    struct controls *os = &shelved[hart_number()];
    /* A delegated interrupt would enter the OS with the enclave's PMP entries open. */
    os->mie = csr_swap(mie, MIE_MACHINE_TIMER | MIE_MACHINE_SOFTWARE);
    os->scounteren = csr_swap(scounteren, 0);
    if (features.senvcfg)
        os->senvcfg = csr_swap(senvcfg, 0);
    /* HU lets user mode load and store through the OS's guest page tables. */
    if (features.hypervisor)
        os->hstatus = csr_clear(hstatus, HSTATUS_HU);
}

void hardware_restore_os_controls(void) {
    struct controls *os = &shelved[hart_number()];
    csr_write(mie, os->mie);
    csr_write(scounteren, os->scounteren);
    if (features.senvcfg)
        csr_write(senvcfg, os->senvcfg);
    if (os->hstatus & HSTATUS_HU)
        csr_set(hstatus, HSTATUS_HU);
}

/* VS is off, so the OS's vector registers stay where they are, out of the enclave's reach. */
uint64_t hardware_enclave_status(void) {
    return MSTATUS_64_BIT | (features.doubles ? MSTATUS_FS : 0);
}

/* A program that has turned FS off may still have values there. Its frame keeps its own FS. */
void hardware_save_floats(struct floats *floats) {
    csr_set(mstatus, MSTATUS_FS);
    if (features.doubles)
        save_doubles(floats->registers);
    if (features.fcsr)
        floats->fcsr = csr_read(fcsr);
}

void hardware_load_floats(const struct floats *floats) {
    csr_set(mstatus, MSTATUS_FS);
    if (features.doubles)
        load_doubles(floats->registers);
    if (features.fcsr)
        csr_write(fcsr, floats->fcsr);
}
