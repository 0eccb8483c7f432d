/* An OS that tries on a real hart what the simulated one cannot show. It prints a line a check. */
#include "enclaves.h"
#include "examples/pmp-monitor/library/ecall.h"
#include "examples/pmp-monitor/os/machine.h"
#include "examples/pmp-monitor/rv64/csr.h"

enum { FIRST_PAGE = 0x81000, DATA_PAGES = 2, TABLE_PAGES = 3, PAGES_A_SLOT = 8 };
enum { S0 = 8, S1 = 9, S2 = 18, FAULTED = 2, ILLEGAL_INSTRUCTION = 2, GUEST_CALL = 10 };
enum { SOFTWARE_INTERRUPT = 1 << 1, GUEST_SOFTWARE_INTERRUPT = 1 << 2, SSTATUS_VS = 3 << 9 };
enum { FLOAT_WORDS = 33, TEST_RESET = 0x7777 };
#define SSTATUS_UXL (UINT64_C(3) << 32)

static _Alignas(4096) volatile uint64_t window[512];
static uint64_t registers[REGISTER_COUNT], next_slot, id;

static uint64_t first_page_of(uint64_t slot) {
    return FIRST_PAGE + slot * PAGES_A_SLOT;
}

static uint64_t address_of(const char *label) {
    return CODE_ADDRESS + (uintptr_t)label - (uintptr_t)enclave_code;
}

static void launch(const char *entry) {
    id = next_slot++;
    const uint64_t page = first_page_of(id), read_write = PERMIT_READ | PERMIT_WRITE;
    const struct {
        struct launch_request request;
        struct mapping mappings[3];
    } image = {{address_of(entry), {page, DATA_PAGES}, {page + DATA_PAGES, TABLE_PAGES}, 3},
               {{CODE_ADDRESS / PAGE_BYTES, page, PERMIT_EXECUTE, true},
                {DATA_ADDRESS / PAGE_BYTES, page + 1, read_write, true},
                {WINDOW_ADDRESS / PAGE_BYTES, (uintptr_t)window / PAGE_BYTES, read_write, false}}};
    __builtin_memcpy(pointer_to(page_address(page)), enclave_code, PAGE_BYTES);
    if (ecall(CALL_LAUNCH, id, (uintptr_t)&image).status != STATUS_OK)
        fail("a launch is refused");
}

static enum call run(enum call call) {
    const struct reply reply = ecall(call, id, (uintptr_t)registers);
    if (reply.status != STATUS_OK)
        fail("an enclave does not run");
    return reply.reason;
}

static enum call start(const char *entry) {
    launch(entry);
    window[0] = window[1] = 0;
    registers[S0] = WINDOW_ADDRESS;
    registers[S1] = DATA_ADDRESS;
    return run(CALL_ENTER);
}

static bool reports(const char *entry, uint64_t expected) {
    return start(entry) == CALL_EXIT && window[0] == expected;
}

static bool fault_handler(void) {
    registers[REGISTER_TP] = address_of(reveal);
    const bool is_ignored = reports(fault_at_once, 0);
    registers[REGISTER_TP] = 0;
    return is_ignored && reports(fault_in_handler, 0);
}

static bool register_width(void) {
    const uint64_t wide = csr_read(sstatus), narrow = wide ^ SSTATUS_UXL;
    csr_write(sstatus, narrow);
    const bool is_wide = reports(report_width, UINT32_MAX);
    return csr_swap(sstatus, wide) == narrow && is_wide;
}

static bool absent_ram(void) {
    launch(reveal);
    return ecall(CALL_ENTER, id, 0x90000000).status == STATUS_REFUSED;
}

/* With SIE clear the OS does not take its own interrupt, but any less privileged mode would. */
static bool interrupts(void) {
    csr_write(sie, SOFTWARE_INTERRUPT);
    csr_write(sip, SOFTWARE_INTERRUPT);
    const bool undisturbed = reports(reveal, SECRET);
    return csr_swap(sie, 0) == SOFTWARE_INTERRUPT && undisturbed;
}

static bool guest_interrupts(void) {
    csr_write(hie, GUEST_SOFTWARE_INTERRUPT);
    csr_write(hvip, GUEST_SOFTWARE_INTERRUPT);
    const bool undisturbed = reports(reveal, SECRET);
    return csr_swap(hie, 0) == GUEST_SOFTWARE_INTERRUPT && undisturbed;
}

static bool counters(void) {
    csr_write(scounteren, 7);
    return reports(try_time, FAULTED) && csr_read(scounteren) == 7 &&
           cause_of_trap(read_time) == -1 && cause_of_trap(read_instret) == ILLEGAL_INSTRUCTION;
}

static bool environment(void) {
    csr_write(senvcfg, 1);
    return reports(reveal, SECRET) && csr_read(senvcfg) == 1;
}

static bool guest_loads(void) {
    registers[S2] = (uintptr_t)window;
    csr_set(hstatus, HSTATUS_HU);
    return reports(try_guest_load, FAULTED) && (csr_read(hstatus) & HSTATUS_HU);
}

static bool guest_traps(void) {
    const bool came_from_guest = cause_of_trap(call_from_guest) == GUEST_CALL;
    const uint64_t both = HSTATUS_SPV | HSTATUS_SPVP;
    return came_from_guest && (csr_clear(hstatus, both) & both) == both;
}

static bool vectors(void) {
    csr_set(sstatus, SSTATUS_VS);
    csr_write(vxrm, 3);
    return reports(try_vector, FAULTED) && csr_read(vxrm) == 3;
}

/* The last word is small enough for fcsr. */
static uint64_t float_word(uint64_t pattern, unsigned index) {
    return index < FLOAT_WORDS - 1 ? pattern * (index + 1) * 0x0101010101 : pattern;
}

static void fill(volatile uint64_t *words, uint64_t pattern) {
    for (unsigned index = 0; index < FLOAT_WORDS; index++)
        words[index] = float_word(pattern, index);
}

static bool holds(const volatile uint64_t *words, uint64_t pattern) {
    for (unsigned index = 0; index < FLOAT_WORDS; index++)
        if (words[index] != float_word(pattern, index))
            return false;
    return true;
}

static bool os_floats_hold(uint64_t pattern) {
    uint64_t state[FLOAT_WORDS];
    csr_set(sstatus, MSTATUS_FS);
    get_floats(state);
    return holds(state, pattern);
}

/* The OS turns FS off, as one does that switches floating point lazily. */
static bool floats(void) {
    enum { OS_PATTERN = 0x4a, ENCLAVE_PATTERN = 0x35 };
    uint64_t state[FLOAT_WORDS];
    fill(state, OS_PATTERN);
    csr_set(sstatus, MSTATUS_FS);
    set_floats(state);
    csr_clear(sstatus, MSTATUS_FS);
    if (start(use_floats) != CALL_PAUSE || !holds(window, 0) || csr_read(sstatus) & MSTATUS_FS)
        return false;
    fill(window, ENCLAVE_PATTERN);
    if (run(CALL_RESUME) != CALL_PAUSE || !os_floats_hold(OS_PATTERN))
        return false;
    fill(window, 0);
    return run(CALL_RESUME) == CALL_EXIT && holds(window, ENCLAVE_PATTERN) &&
           os_floats_hold(OS_PATTERN);
}

static bool timer(void) {
    ecall(CALL_TIMER, 0);
    if (start(spin) != CALL_TIMER || window[0] != 0)
        return false;
    ecall(CALL_TIMER, ticks() + 100);
    if (run(CALL_RESUME) != CALL_TIMER || window[0] == 0)
        return false;
    window[1] = true;
    if (run(CALL_RESUME) != CALL_EXIT || window[0] != SECRET || window[1] != SECRET)
        return false;
    ecall(CALL_TIMER, 0);
    ecall(CALL_TIMER, NO_DEADLINE);
    return reports(reveal, SECRET);
}

static bool dma(void) {
    return cause_of_trap(load_from_fw_cfg) == CAUSE_LOAD_ACCESS;
}

/* A clone without data pages gets a window onto another enclave's. */
static bool empty_clone(void) {
    if (start(load_after_snapshot) != CALL_SNAPSHOT)
        return false;
    const uint64_t snapshot = id, window_page = WINDOW_ADDRESS / PAGE_BYTES;
    id = next_slot++;
    return ecall(CALL_CLONE, id, snapshot, 0, 0, first_page_of(id), TABLE_PAGES).status ==
               STATUS_OK &&
           ecall(CALL_MAP, id, window_page, first_page_of(0), PERMIT_READ).status == STATUS_OK &&
           run(CALL_RESUME) == CALL_EXIT;
}

static void report(const char *name, bool (*check)(void)) {
    print("%s: ", name);
    print(check() ? "ok\n" : "FAILED\n");
}
#define CHECK(name) report(#name, name)

/* A word of the OS's own outlives the reset, and says which enclave's pages to look at. */
static volatile uint64_t *slot_before_reset(void) {
    return pointer_to(page_address(FIRST_PAGE - 1));
}

static bool reset(void) {
    const uint64_t *words = pointer_to(page_address(first_page_of(*slot_before_reset())));
    for (uint64_t index = 0; index < page_address(DATA_PAGES + TABLE_PAGES) / sizeof *words;
         index++)
        if (words[index])
            return false;
    return os_floats_hold(0);
}

void os_main(const void *device_tree) {
    if (*slot_before_reset()) {
        CHECK(reset);
        power_off(0);
    }
    CHECK(fault_handler);
    CHECK(register_width);
    CHECK(absent_ram);
    CHECK(guest_interrupts);
    CHECK(interrupts);
    CHECK(counters);
    CHECK(environment);
    CHECK(guest_loads);
    CHECK(guest_traps);
    CHECK(vectors);
    CHECK(floats);
    CHECK(timer);
    CHECK(dma);
    CHECK(empty_clone);
    start(keep_secret);
    *slot_before_reset() = id;
    test_device = TEST_RESET;
    for (;;)
        __asm__ volatile("wfi");
}
