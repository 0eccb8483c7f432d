/*
 * The probe: a plug-in inside QEMU that the guest cannot see. It hands the agent its commands,
 * reads its answers, watches what the firmware runs and writes, and holds the hart while tapc
 * thinks. This file installs it, and sees each block that QEMU translates.
 */
#include "firmware/machine/probe.h"
#include "firmware/machine/probe_code.h"

#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

int qemu_plugin_version = 1;
MemoryLayout memory_layout;

struct link *links[MOST_HARTS];
OF_HART struct link *shared;
uint8_t *ram;
static struct reach *reach;

/* The firmware's first block is translated before it has changed any of its memory. */
static uint8_t usual_byte(uint64_t offset) {
    static uint8_t image[MOST_MONITOR_BYTES];
    static bool copied;
    if (RAM_BASE + offset >= OS_CSR_STUBS && RAM_BASE + offset < OS_END)
        return ram[offset];
    if (offset >= MONITOR_BYTES)
        return links[0]->agent[offset % FRAME_BYTES];
    if (!copied)
        memcpy(image, ram, MONITOR_BYTES);
    copied = true;
    return image[offset];
}

static void on_translation(void *id_or_block, void *block_or_data) {
    Block *block = links[0]->newest_interface ? id_or_block : block_or_data;
    const Instruction *first = qemu_plugin_tb_get_insn(block, 0);
    uint8_t *code = qemu_plugin_insn_haddr(first);
    /* Each hart starts in RAM, without translation. */
    if (!ram)
        ram = code - (qemu_plugin_insn_vaddr(first) - RAM_BASE);
    const uint64_t start = (uintptr_t)code - (uintptr_t)ram;
    if (start >= RAM_BYTES)
        return;
    uint64_t offset = start;
    uint32_t parts = 0;
    links[0]->translated += qemu_plugin_tb_n_insns(block);
    bool accesses = false, is_tight_loop = false;
    for (size_t i = 0; i < qemu_plugin_tb_n_insns(block); i++) {
        Instruction *at = qemu_plugin_tb_get_insn(block, i);
        const size_t size = qemu_plugin_insn_size(at);
        uint32_t bits = 0;
        if (size <= sizeof bits && offset + size <= RAM_BYTES)
            memcpy(&bits, ram + offset, size);
        (start < MONITOR_BYTES ? watch_firmware : watch_agent)(at, bits, RAM_BASE + offset);
        parts |= parts_written(bits);
        is_tight_loop = accesses && bytes_back(bits) == offset - start;
        accesses |= is_plain_access(bits);
        offset += size;
    }
    add_frame(&links[0]->code, RAM_BASE + start);
    for (uint64_t at = start; at < offset && at < RAM_BYTES; at++)
        if (ram[at] != usual_byte(at))
            add_frame(&links[0]->stray_code, RAM_BASE + start);
    if (start >= MONITOR_BYTES)
        return;
    /* QEMU translates a block only to run it. */
    reach->halfwords[start / 2] =
        GREATER(reach->halfwords[start / 2], (uint16_t)((offset - start) / 2));
    watch_block(block, start, parts, is_tight_loop);
}

/*
 * QEMU reads the version before it says which ones it takes. QEMU 9 refuses version 1, and came
 * with registers. Nothing shows whether it wants version 7, so tapc tries that after a refusal.
 */
static __attribute__((constructor)) void choose_version(void) {
    const struct link *head = mmap(NULL, sizeof *head, PROT_READ, MAP_SHARED, FD_LINK, 0);
    if (head == MAP_FAILED)
        return;
    for (unsigned hart = 0; hart < head->hart_count; hart++) {
        const size_t bytes = link_bytes(head->precise);
        links[hart] =
            mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, FD_LINK, (off_t)(hart * bytes));
        if (links[hart] == MAP_FAILED)
            return;
    }
    struct link *first = links[0];
    first->loaded = true;
    first->is_from_qemu_9 = dlsym(RTLD_DEFAULT, "qemu_plugin_get_registers");
    qemu_plugin_version = first->newest_interface ? 7 : first->is_from_qemu_9 ? 2 : 1;
}

int qemu_plugin_install(uint64_t id, const void *about, int count, char **arguments) {
    reach = mmap(NULL, sizeof *reach, PROT_READ | PROT_WRITE, MAP_SHARED, FD_REACH, 0);
    struct link *first = links[0];
    if (!first || first == MAP_FAILED || !first->loaded || reach == MAP_FAILED)
        return -1;
    memory_layout = first->layout;
    first->process = getpid();
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation, NULL);
    return 0;
}
