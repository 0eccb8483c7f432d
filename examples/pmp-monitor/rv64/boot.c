/* Checks that the hart can isolate, puts it in a known state, and starts the OS. */
#include "../firmware/hardware.h"
#include "csr.h"
#include "device_tree.h"
#include "entry.h"

enum { SUPERVISOR_INTERRUPTS = 0x222, COUNTER_TIME = 2, MSECCFG_MML_OR_MMWP = 3 };
enum { UART_STATUS = 5, UART_READY = 0x20 };

/* From firmware.ld. */
extern char ram_start[], monitor_end[], dma_devices_start[], dma_devices_end[];
extern volatile uint8_t uart[];

struct features features;
static struct region all_ram;

#define csr_exists(name) (csr_swap(mcause, 0), csr_read(name), csr_read(mcause) == 0)

static void print(const char *text) {
    for (; *text; text++) {
        while (!(uart[UART_STATUS] & UART_READY))
            continue;
        uart[0] = (uint8_t)*text;
    }
}

static _Noreturn void refuse(const char *reason) {
    print("pmp-monitor: refusing to boot: ");
    print(reason);
    print("\r\n");
    halt();
}

static struct region pages_between(const char *start, const char *end) {
    return (struct region){(uintptr_t)start >> PAGE_SHIFT,
                           ((uintptr_t)end - (uintptr_t)start) >> PAGE_SHIFT};
}

static struct platform find_platform(const void *device_tree) {
    const struct region own = pages_between(ram_start, monitor_end);
    const uint64_t pages = device_tree_ram_from(device_tree, (uintptr_t)ram_start) >> PAGE_SHIFT;
    return (struct platform){.ram = {own.first, pages < MAX_RAM_PAGES ? pages : MAX_RAM_PAGES},
                             .monitor_pages = own.count,
                             .enclave_count = MAX_ENCLAVES,
                             .dma_devices = pages_between(dma_devices_start, dma_devices_end)};
}

static bool has_extension(char letter) {
    return csr_read(misa) >> (letter - 'A') & 1;
}

static const char *why_hart_cannot_isolate(struct region ram) {
    if (!has_extension('S') || !has_extension('U'))
        return "misa shows no supervisor or no user mode";
    csr_write(satp, SATP_SV39);
    if (csr_swap(satp, 0) != SATP_SV39)
        return "the hart lacks Sv39";
    if (csr_read(mseccfg) & MSECCFG_MML_OR_MMWP)
        return "mseccfg has changed the PMP's rules";
    return monitor_probe_pmp(ram);
}

/* Reset leaves these unspecified. */
static void set_machine_controls(void) {
    /* No exception is delegated, so none from an enclave reaches the OS. */
    csr_write(medeleg, 0);
    csr_write(mie, MIE_MACHINE_SOFTWARE);
    csr_write(mideleg, SUPERVISOR_INTERRUPTS);
    csr_write(mvien, 0);
    /* The other counters would tell the OS exactly what an enclave has executed. */
    csr_write(mcounteren, COUNTER_TIME);
    /* Extensions that add state or instructions, which a switch knows nothing of, stay off. */
    csr_write(menvcfg, 0);
    csr_write(mstateen0, 0);
    csr_write(mstatus, MSTATUS_64_BIT | MSTATUS_FS);
}

static void prepare_hart(struct region ram) {
    csr_write(mtvec, skip_instruction);
    const char *flaw = why_hart_cannot_isolate(ram);
    if (flaw)
        refuse(flaw);
    set_machine_controls();
    const struct features own = {.hypervisor = has_extension('H'),
                                 .senvcfg = csr_exists(senvcfg),
                                 .fcsr = csr_exists(fcsr),
                                 .doubles = has_extension('D') && !has_extension('Q')};
    if (hart_number() == 0)
        features = own;
    else if (own.hypervisor != features.hypervisor || own.senvcfg != features.senvcfg ||
             own.fcsr != features.fcsr || own.doubles != features.doubles)
        refuse("the harts differ in their extensions");
    csr_write(mtvec, trap_entry);
}

/* TVM, TW and TSR are clear, and no register keeps what an enclave had in it at the reset. */
static void start_os(struct frame *frame) {
    frame->mstatus = MSTATUS_64_BIT | MSTATUS_SUPERVISOR;
    hardware_load_floats(&frame->floats);
    rv64_prepare_return(frame);
}

void rv64_boot(struct frame *frame, const void *device_tree) {
    const struct platform platform = find_platform(device_tree);
    if (platform.ram.count == 0)
        refuse("a1 points at no device tree that lists the monitor's RAM");
    all_ram = platform.ram;
    prepare_hart(all_ram);
    monitor_wipe();
    if (!monitor_boot(&platform))
        refuse("the monitor's memory is misaligned, or leaves none for the OS");

    *frame = (struct frame){.pc = (uintptr_t)monitor_end};
    frame->registers[REGISTER_A1] = (uintptr_t)device_tree;
    start_os(frame);
}

void rv64_start_hart(struct frame *frame) {
    prepare_hart(all_ram);
    if (!monitor_start_hart(frame))
        park();
    start_os(frame);
}
