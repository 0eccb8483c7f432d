/* The monitor's hardware interface, on the simulated hart. The hash is libsodium's BLAKE2b. */
#include "../firmware/hardware.h"

#include <sodium.h>
#include <string.h>

#include "board.h"
#include "ram.h"

uint64_t board_bytes_copied;

static crypto_generichash_state hash;

/* The simulated board has one hart. */
uint64_t hardware_hart(void) {
    return 0;
}

bool hardware_has_hart(uint64_t id) {
    return false;
}

void hardware_interrupt(uint64_t id) {
}

void hardware_clear_interrupt(void) {
}

uint64_t hardware_load(uint64_t address) {
    uint64_t value;
    hardware_read(&value, address, sizeof value);
    return value;
}

void hardware_store(uint64_t address, uint64_t value) {
    memcpy(ram_writable(address, sizeof value), &value, sizeof value);
}

void hardware_read(void *to, uint64_t from, size_t bytes) {
    memcpy(to, ram_readable(from, bytes), bytes);
}

void hardware_copy(uint64_t to, uint64_t from, size_t bytes) {
    memmove(ram_writable(to, bytes), ram_readable(from, bytes), bytes);
    board_bytes_copied += bytes;
}

void hardware_zero(uint64_t address, size_t bytes) {
    memset(ram_writable(address, bytes), 0, bytes);
}

void hardware_write_pmp(const struct pmp_entry entries[PMP_ENTRY_COUNT]) {
    for (unsigned index = 0; index < PMP_ENTRY_COUNT; index++)
        hart_write_pmp(index, entries[index]);
}

uint64_t hardware_read_satp(void) {
    return hart.satp;
}

void hardware_write_satp(uint64_t value) {
    hart_write_satp(value);
}

void hardware_fence(void) {
    hart_fence();
}

void hardware_read_pmp(struct pmp_entry entries[PMP_ENTRY_COUNT]) {
    memcpy(entries, hart.pmp, sizeof hart.pmp);
}

/* This hart has no guests, and no controls but those in mstatus. */
void hardware_fence_guests(void) {
}

void hardware_shelve_os_controls(void) {
}

void hardware_restore_os_controls(void) {
}

uint64_t hardware_enclave_status(void) {
    return PRIVILEGE_USER << MSTATUS_MPP_SHIFT;
}

void hardware_save_floats(struct floats *floats) {
    *floats = hart.floats;
}

void hardware_load_floats(const struct floats *floats) {
    hart.floats = *floats;
}

void hardware_set_deadline(uint64_t ticks) {
    hart.mtimecmp = ticks;
}

void hardware_hash_begin(void) {
    crypto_generichash_init(&hash, NULL, 0, DIGEST_BYTES);
}

void hardware_hash_add(const void *data, size_t bytes) {
    crypto_generichash_update(&hash, data, bytes);
}

void hardware_hash_end(uint8_t digest[DIGEST_BYTES]) {
    crypto_generichash_final(&hash, digest, DIGEST_BYTES);
}
