#include "firmware/csrs.h"

/* Numbers and encodings are from the RISC-V privileged specification. */
enum {
    CSR_NUMBERS = 4096,
    SSTATUS = 0x100,
    STVEC = 0x105,
    SATP = 0x180,
    VSATP = 0x280,
    HSTATUS = 0x600,
    HGATP = 0x680,
    FIRST_COUNTER = 0xc00
};
enum { CSRR_A0 = 0x2573, CSRW_A0 = 0x51073, JUMP_TO_S0 = 0x8402, STUB_BYTES = 6 };
enum { SUPERVISOR_LEVEL = 1, HYPERVISOR_LEVEL = 2, MACHINE_LEVEL = 3, READ_ONLY = 3 };

_Static_assert(AGENT_STUBS + MAX_CSRS * 2 * STUB_BYTES <= LAST_CELL, "the stubs fit in the page");

/* For people alone. One that is missing here is judged all the same, under its number. */
static const struct {
    uint16_t number;
    const char *name;
} names[] = {
    {0x001, "fflags"},    {0x002, "frm"},        {0x003, "fcsr"},       {0x008, "vstart"},
    {0x009, "vxsat"},     {0x00a, "vxrm"},       {0x00f, "vcsr"},       {0x100, "sstatus"},
    {0x104, "sie"},       {0x105, "stvec"},      {0x106, "scounteren"}, {0x10a, "senvcfg"},
    {0x140, "sscratch"},  {0x141, "sepc"},       {0x142, "scause"},     {0x143, "stval"},
    {0x144, "sip"},       {0x14d, "stimecmp"},   {0x180, "satp"},       {0x200, "vsstatus"},
    {0x204, "vsie"},      {0x205, "vstvec"},     {0x240, "vsscratch"},  {0x241, "vsepc"},
    {0x242, "vscause"},   {0x243, "vstval"},     {0x244, "vsip"},       {0x24d, "vstimecmp"},
    {0x280, "vsatp"},     {0x600, "hstatus"},    {0x602, "hedeleg"},    {0x603, "hideleg"},
    {0x604, "hie"},       {0x605, "htimedelta"}, {0x606, "hcounteren"}, {0x607, "hgeie"},
    {0x60a, "henvcfg"},   {0x643, "htval"},      {0x644, "hip"},        {0x645, "hvip"},
    {0x64a, "htinst"},    {0x680, "hgatp"},      {0xc00, "cycle"},      {0xc01, "time"},
    {0xc02, "instret"},   {0xc20, "vl"},         {0xc21, "vtype"},      {0xc22, "vlenb"},
    {0xda0, "scountovf"}, {0xe12, "hgeip"},
};

static unsigned level_of(unsigned number) {
    return number >> 8 & 3;
}

/* What one fix would switch together is one class, and any other is a class of its own. */
static Csr describe(uint16_t number) {
    Csr csr = {number, .counts = number >> 5 == FIRST_COUNTER >> 5};
    snprintf(csr.name, sizeof csr.name, csr.counts ? "hpmcounter%u" : "csr_0x%03x",
             csr.counts ? number % 32 : number);
    for (size_t i = 0; i < LENGTH(names); i++)
        if (names[i].number == number)
            snprintf(csr.name, sizeof csr.name, "%s", names[i].name);
    snprintf(csr.class, sizeof csr.class, "%s",
             level_of(number) == HYPERVISOR_LEVEL ? "hypervisor"
             : csr.counts                         ? "counters"
             : csr.name[0] == 'f'                 ? "float"
             : csr.name[0] == 'v'                 ? "vector"
                                                  : csr.name);
    return csr;
}

static void put_stub(uint8_t *stub, uint32_t instruction, unsigned number) {
    const uint16_t jump = JUMP_TO_S0;
    instruction |= number << 20;
    memcpy(stub, &instruction, sizeof instruction);
    memcpy(stub + sizeof instruction, &jump, sizeof jump);
}

static void try_numbers(Hart *hart, unsigned first, unsigned count, Csrs *found) {
    hart_queue(hart, ROUTINE_enable_units, 0, 0);
    for (unsigned number = first; number < first + count; number++) {
        uint8_t stub[STUB_BYTES];
        const uint64_t address = OS_CSR_PROBES + number * sizeof(uint64_t);
        put_stub(stub, CSRR_A0, number);
        board_write(&hart->board, address, stub, sizeof stub);
        hart_queue(hart, ROUTINE_jump, address, 0);
    }
    hart_run(hart);
    for (unsigned i = 0; i < count && found->count < MAX_CSRS; i++)
        if (!hart_attempt(hart, 1 + i).trapped)
            found->all[found->count++] = describe((uint16_t)(first + i));
}

static uint64_t stub_offset(unsigned index, bool writes) {
    return AGENT_STUBS + (2ULL * index + writes) * STUB_BYTES;
}

/* Every board of a process and of its jobs has the same image and CPU. */
const Csrs *find_csrs(Hart *hart) {
    enum { AT_ONCE = 128 };
    static Csrs found;
    for (unsigned first = found.count ? CSR_NUMBERS : 0; first < CSR_NUMBERS; first += AT_ONCE)
        if (level_of(first) != MACHINE_LEVEL)
            try_numbers(hart, first, AT_ONCE, &found);
    for (unsigned i = 0; i < found.count; i++) {
        put_stub(hart->agent + stub_offset(i, false), CSRR_A0, found.all[i].number);
        put_stub(hart->agent + stub_offset(i, true), CSRW_A0, found.all[i].number);
        hart->guard |= found.all[i].number == HSTATUS ? GUARD_HYPERVISOR : 0;
    }
    return &found;
}

/* The guard borrows stvec, which needs none. */
static void queue_stub(Hart *hart, const Csrs *csrs, unsigned index, bool writes, uint64_t value) {
    const unsigned guard = hart->guard;
    hart->guard = csrs->all[index].number == STVEC ? 0 : guard;
    hart_queue_at(hart, stub_offset(index, writes), value, 0);
    hart->guard = guard;
}

void queue_csr_read(Hart *hart, const Csrs *csrs, unsigned index) {
    queue_stub(hart, csrs, index, false, 0);
}

/* The agent takes no interrupts and uses no translation. A user mode has 32 or 64 bits. */
static uint64_t harmless(unsigned number, uint64_t value) {
    const uint64_t interrupts_on = 2, user_width = UINT64_C(3) << 32, mode = UINT64_C(15) << 60;
    if (number == SATP || number == VSATP || number == HGATP)
        return value & ~mode;
    if (number % 0x100 == 0 && level_of(number))
        value = (value & ~user_width) | (value >> 32 & 1 ? UINT64_C(1) : UINT64_C(2)) << 32;
    return number == SSTATUS ? value & ~interrupts_on : value;
}

void queue_csr_write(Hart *hart, const Csrs *csrs, unsigned index, uint64_t value) {
    const unsigned number = csrs->all[index].number;
    if (number >> 10 != READ_ONLY)
        queue_stub(hart, csrs, index, true, harmless(number, value));
}
