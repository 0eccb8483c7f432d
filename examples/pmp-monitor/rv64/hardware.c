/* The monitor's hardware interface on a real hart, but for the hash, which is the board's. */
#include "../firmware/hardware.h"

#include "../firmware/monitor.h"
#include "csr.h"

/* From firmware.ld. */
extern volatile uint64_t mtimecmp[];

/* Machine mode does not translate, so a physical address is a pointer. */
static void *pointer_to(uint64_t address) {
    return (void *)address; /* NOLINT(performance-no-int-to-ptr) */
}

uint64_t hardware_hart(void) {
    return hart_number();
}

bool hardware_has_hart(uint64_t id) {
    return raise_if_present(id);
}

void hardware_interrupt(uint64_t id) {
    put_msip(id, true);
}

void hardware_clear_interrupt(void) {
    put_msip(hart_number(), false);
}

uint64_t hardware_load(uint64_t address) {
    return *(const volatile uint64_t *)pointer_to(address);
}

void hardware_store(uint64_t address, uint64_t value) {
    *(volatile uint64_t *)pointer_to(address) = value;
}

void hardware_read(void *to, uint64_t from, size_t bytes) {
    __builtin_memcpy(to, pointer_to(from), bytes);
}

void hardware_copy(uint64_t to, uint64_t from, size_t bytes) {
    __builtin_memcpy(pointer_to(to), pointer_to(from), bytes);
}

void hardware_zero(uint64_t address, size_t bytes) {
    __builtin_memset(pointer_to(address), 0, bytes);
}

/* A register's number is part of the instruction, so this cannot be a loop. */
#define FOUR_ENTRIES(step, a, b, c, d) step(a), step(b), step(c), step(d)
#define EACH_ENTRY(step) \
    FOUR_ENTRIES(step, 0, 1, 2, 3), FOUR_ENTRIES(step, 4, 5, 6, 7), \
        FOUR_ENTRIES(step, 8, 9, 10, 11), FOUR_ENTRIES(step, 12, 13, 14, 15)

static uint64_t eight_configs(const struct pmp_entry *entries) {
    uint64_t packed = 0;
#pragma GCC unroll 8
    for (unsigned index = 0; index < 8; index++)
        packed |= (uint64_t)entries[index].config << index * 8;
    return packed;
}

/*
 * A write can be slow, so an address that stays is skipped; the probe at boot writes them all. The
 * configurations are always written: only then does QEMU 7.2 see a range's new lower bound.
 */
void hardware_write_pmp(const struct pmp_entry entries[PMP_ENTRY_COUNT]) {
    static uint64_t of_hart[MAX_HARTS][PMP_ENTRY_COUNT];
    uint64_t *written = of_hart[hart_number()];
#define WRITE_ADDRESS(index) \
    ({ \
        if (written[index] != entries[index].address) \
            csr_write(pmpaddr##index, written[index] = entries[index].address); \
    })
    EACH_ENTRY(WRITE_ADDRESS);
    csr_write(pmpcfg0, eight_configs(&entries[0]));
    csr_write(pmpcfg2, eight_configs(&entries[8]));
}

void hardware_read_pmp(struct pmp_entry entries[PMP_ENTRY_COUNT]) {
    const uint64_t configs[] = {csr_read(pmpcfg0), csr_read(pmpcfg2)};
#define READ_ADDRESS(index) csr_read(pmpaddr##index)
    const uint64_t addresses[] = {EACH_ENTRY(READ_ADDRESS)};
    for (unsigned index = 0; index < PMP_ENTRY_COUNT; index++)
        entries[index] =
            (struct pmp_entry){addresses[index], (uint8_t)(configs[index / 8] >> index % 8 * 8)};
}

uint64_t hardware_read_satp(void) {
    return csr_read(satp);
}

void hardware_write_satp(uint64_t value) {
    csr_write(satp, value);
}

/* Clone and copy-on-write move code, so instruction fetches are fenced as well. */
void hardware_fence(void) {
    __asm__ volatile("sfence.vma\n\tfence.i" : : : "memory");
}

/* hfence.gvma, which the assembler knows only when the whole monitor is built for it. */
void hardware_fence_guests(void) {
    if (features.hypervisor)
        __asm__ volatile(".insn r 0x73, 0, 0x31, x0, x0, x0" : : : "memory");
}

void hardware_set_deadline(uint64_t ticks) {
    mtimecmp[hart_number()] = ticks;
}
