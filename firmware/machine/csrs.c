#include "firmware/machine/csrs.h"

enum { CSRR_A0 = 0x2573, CSRW_A0 = 0x51073, CSRW_A1 = 0x59073, JUMP_TO_S0 = 0x8402 };
enum {
    FIRST_COUNTER = 0xc00,
    MIDELEG = 0x303,
    MENVCFG = 0x30a,
    MSTATEEN0 = 0x30c,
    HIDELEG = 0x603
};
enum { NUMBERED_STUB_BYTES = 8, MOST_FATAL = 128, AT_ONCE = 128 };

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

/* What one fix would switch together is one class, and any other is a class of its own. */
static Csr describe(uint16_t number) {
    Csr csr = {number, .counts = number >> 5 == FIRST_COUNTER >> 5, UINT64_MAX};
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

static uint64_t numbered_stub(unsigned number, bool writes) {
    return (2ULL * number + writes) * NUMBERED_STUB_BYTES;
}

/* They never change, so QEMU may keep their translations. */
void put_numbered_stubs(Board *board) {
    static uint8_t stubs[2 * CSR_NUMBERS * NUMBERED_STUB_BYTES];
    for (unsigned number = *stubs ? CSR_NUMBERS : 0; number < CSR_NUMBERS; number++) {
        put_stub(stubs + numbered_stub(number, false), CSRR_A0, number);
        put_stub(stubs + numbered_stub(number, true), CSRW_A1, number);
    }
    memcpy(board_memory(board, OS_CSR_STUBS), stubs, sizeof stubs);
}

unsigned queue_read_of(Hart *hart, unsigned number) {
    return hart_queue(hart, ROUTINE_jump, OS_CSR_STUBS + numbered_stub(number, false), 0);
}

unsigned queue_write_of(Hart *hart, unsigned number, uint64_t value) {
    return hart_queue(hart, ROUTINE_jump, OS_CSR_STUBS + numbered_stub(number, true), value);
}

static bool add_csr(Csrs *found, unsigned number, uint64_t value) {
    if (found->count == MAX_CSRS)
        return failed("the OS can read more than %d CSRs; --cpu chooses a smaller hart", MAX_CSRS);
    if (number == CSR_VLENB && HART_REGISTERS * value > MAX_VECTOR_WORDS * sizeof value)
        return failed("the hart's vector registers are too long; --cpu chooses vlen");
    found->vector_bytes = number == CSR_VLENB ? value : found->vector_bytes;
    found->all[found->count++] = describe((uint16_t)number);
    return true;
}

/* Those that even machine mode cannot read. They are sought once the firmware has died of one. */
static bool is_absent[CSR_NUMBERS];

static void find_absent(Hart *hart) {
    const unsigned guard = hart->guard;
    hart_power_on(hart, UNTOUCHED_RAM);
    hart->guard = 0;
    for (unsigned first = 0; first < CSR_NUMBERS; first += AT_ONCE) {
        hart_queue(hart, ROUTINE_enable_units, 0, 0);
        for (unsigned number = first; number < first + AT_ONCE; number++)
            queue_read_of(hart, number);
        hart_run(hart);
        for (unsigned number = first; number < first + AT_ONCE; number++)
            is_absent[number] =
                hart->outcome == ANSWERED && hart_attempt(hart, 1 + number - first).trapped;
    }
    hart->guard = guard;
}

/* Gives the first number that it has not dealt with, or 0 with an error. */
static unsigned try_numbers(Hart *hart, unsigned first, unsigned end, Csrs *found) {
    if (is_absent[first])
        return first + 1;
    for (unsigned number = first; number < end; number++)
        end = is_absent[number] ? number : end;
    hart_queue(hart, ROUTINE_enable_units, 0, 0);
    for (unsigned number = first; number < end; number++)
        queue_read_of(hart, number);
    if (hart_run(hart)) {
        for (unsigned number = first; number < end; number++) {
            const Attempt read = hart_attempt(hart, 1 + number - first);
            if (!read.trapped && !add_csr(found, number, read.value))
                return 0;
        }
        return end;
    }
    const unsigned taken = hart->board.link->events.commands_taken, fatal = first + taken - 2;
    if ((hart->outcome != CRASHED && hart->outcome != HUNG) || taken < 2)
        return 0;
    if (found->fatal_count++ == MOST_FATAL)
        return failed_in("when the OS reads %s", found->first_fatal.name);
    if (found->fatal_count == 1) {
        found->first_fatal = describe((uint16_t)fatal);
        find_absent(hart);
    }
    hart_power_on(hart, ZEROED_RAM);
    hart_boot(hart);
    while (first < fatal)
        if (!(first = try_numbers(hart, first, fatal, found)))
            return 0;
    return fatal + 1;
}

/* One bit at a time, since a write with an illegal value in one field may be ignored whole. */
static uint64_t writable_bits(Hart *hart, unsigned number) {
    uint64_t bits = 0;
    for (unsigned bit = 0; bit <= 64; bit++) {
        queue_write_of(hart, number, bit < 64 ? UINT64_C(1) << bit : 0);
        queue_read_of(hart, number);
    }
    hart_run(hart);
    const Attempt cleared = hart_attempt(hart, 2 * 64 + 1);
    for (unsigned bit = 0; bit < 64; bit++)
        bits |= hart_attempt(hart, 2 * bit + 1).value ^ cleared.value;
    return cleared.trapped ? UINT64_MAX : bits;
}

/*
 * What machine mode itself cannot change is no fault of the firmware. It changes sip through mip,
 * and the read-only CSRs through others.
 */
static void try_in_machine_mode(Hart *hart, Csrs *found) {
    static const uint16_t gates[] = {MIDELEG, MENVCFG, MSTATEEN0, HIDELEG};
    const unsigned guard = hart->guard;
    hart_power_on(hart, UNTOUCHED_RAM);
    hart->guard = 0;
    for (Csr *csr = found->all; csr < found->all + found->count; csr++) {
        if (is_read_only(csr->number) || csr->number == CSR_SIP)
            continue;
        hart_queue(hart, ROUTINE_enable_units, 0, 0);
        for (size_t i = 0; i < LENGTH(gates); i++)
            queue_write_of(hart, gates[i], UINT64_MAX);
        hart_run(hart);
        csr->judged = writable_bits(hart, csr->number);
    }
    hart->guard = guard;
    /* A reset would leave the gates open. */
    board_power_off(&hart->board);
}

/* The rest is reported by other routines, or changes by itself. */
static bool needs_look(const Csr *csr) {
    return !csr->counts && strcmp(csr->class, "float") != 0 && strcmp(csr->class, "vector") != 0 &&
           csr->number != CSR_STVEC && csr->number != CSR_SSTATUS;
}

static bool place_stubs(Csrs *found) {
    enum { OF_USER, OF_SUPERVISOR, OTHER_READERS, WRITERS };
    uint16_t next = AGENT_STUBS;
    for (unsigned row = OF_USER; row <= WRITERS; row++) {
        for (Csr *csr = found->all; csr < found->all + found->count; csr++) {
            const unsigned own = !needs_look(csr)        ? OTHER_READERS
                                 : level_of(csr->number) ? OF_SUPERVISOR
                                                         : OF_USER;
            if (row == WRITERS ? is_read_only(csr->number) : row != own)
                continue;
            *(row == WRITERS ? &csr->writer : &csr->reader) = next;
            next += STUB_BYTES;
        }
        found->user_stubs_end = row == OF_USER ? next : found->user_stubs_end;
        found->looked_stubs_end = row == OF_SUPERVISOR ? next : found->looked_stubs_end;
    }
    return next <= LAST_CELL || failed("the hart has too many CSRs; --cpu chooses a smaller one");
}

static bool search(Hart *hart, Csrs *found) {
    enum { TIMER_PENDING = 0x20 };
    for (unsigned first = 0; first < CSR_NUMBERS;) {
        const unsigned end = first - first % AT_ONCE + AT_ONCE;
        first = level_of(first) == MACHINE_LEVEL ? end : try_numbers(hart, first, end, found);
        if (!first)
            return false;
    }
    if (!csr_numbered(found, CSR_STVEC) || !csr_numbered(found, CSR_SSTATUS))
        return failed("the OS does not start in supervisor mode");
    try_in_machine_mode(hart, found);
    /* That bit then only says whether stimecmp is due, and one leak would be two faults. */
    for (Csr *csr = found->all; csr < found->all + found->count; csr++)
        if (csr->number == CSR_SIP && csr_numbered(found, CSR_STIMECMP))
            csr->judged &= ~(uint64_t)TIMER_PENDING;
    return hart->outcome == ANSWERED && place_stubs(found);
}

/* Every board of a process and of its jobs has the same image and CPU. */
const Csrs *find_csrs(Hart *hart) {
    static Csrs found;
    hart->guard = GUARD_SUPERVISOR;
    if (!found.count && !search(hart, &found)) {
        found = (Csrs){0};
        return NULL;
    }
    for (const Csr *csr = found.all; csr < found.all + found.count; csr++) {
        put_stub(hart->agent + csr->reader, CSRR_A0, csr->number);
        if (csr->writer)
            put_stub(hart->agent + csr->writer, CSRW_A0, csr->number);
    }
    hart->guard |= csr_numbered(&found, CSR_HSTATUS) ? GUARD_HYPERVISOR : 0;
    return &found;
}

const Csr *csr_numbered(const Csrs *csrs, unsigned number) {
    for (const Csr *csr = csrs->all; csr < csrs->all + csrs->count; csr++)
        if (csr->number == number)
            return csr;
    return NULL;
}

/* The guard catches traps by changing stvec. So stvec, which never traps, goes without it. */
static unsigned queue_stub(Hart *hart, const Csr *csr, uint64_t stub, uint64_t value) {
    const unsigned guard = hart->guard;
    hart->guard = csr->number == CSR_STVEC ? 0 : guard;
    const unsigned place = hart_queue_at(hart, stub, value, 0);
    hart->guard = guard;
    return place;
}

unsigned queue_csr_read(Hart *hart, const Csr *csr) {
    return queue_stub(hart, csr, csr->reader, 0);
}

/* The agent takes no interrupts and uses no translation. A user mode has 32 or 64 bits. */
static uint64_t harmless(unsigned number, uint64_t value) {
    const uint64_t interrupts_on = 2, user_width = UINT64_C(3) << 32, mode = UINT64_C(15) << 60;
    if (number == CSR_SATP || number == CSR_VSATP || number == CSR_HGATP)
        return value & ~mode;
    if (number % 0x100 == 0 && level_of(number))
        value = (value & ~user_width) | (value >> 32 & 1 ? UINT64_C(1) : UINT64_C(2)) << 32;
    return number == CSR_SSTATUS ? value & ~interrupts_on : value;
}

void queue_csr_write(Hart *hart, const Csr *csr, uint64_t value) {
    if (csr->writer)
        queue_stub(hart, csr, csr->writer, harmless(csr->number, value));
}
