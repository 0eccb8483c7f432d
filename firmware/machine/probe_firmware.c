/* The part of the probe that watches what the firmware runs, loads and stores. */
#include "firmware/machine/probe.h"
#include "firmware/machine/probe_code.h"

/* Firmware may recover from a trap into itself, but not from this many in one run. */
enum { MOST_IDLE_RETURNS = 1000, MOST_OWN_TRAPS = 10000 };

OF_HART uint64_t idle_returns;
OF_HART uint32_t written;
OF_HART bool program_ran = true;
static OF_HART uint64_t trap_vector, last_pmp_write, own_traps;
static OF_HART Moment *moment; /* The instruction under way, if it is in the trail. */

/* Since the firmware was entered, a bit each. */
typedef unsigned __int128 PmpCsrs;
static OF_HART PmpCsrs pmp_written, pmp_fenced_for_guests;

/* What finds a frame among the loads, or among the stores. */
static struct TouchIndex {
    uint64_t last_page; /* A virtual one. */
    Touch *last;
    uint32_t place[MOST_RAM_FRAMES]; /* An entry counts only if the list has that frame there. */
} indexes[MOST_HARTS][2];

static struct TouchIndex *index_of(bool stores) {
    return &indexes[shared != links[0]][stores];
}

void stop(enum stop why) {
    if (!hold(why))
        return;
    idle_returns = own_traps = 0;
    index_of(false)->last = index_of(true)->last = NULL;
    forget_answer();
}

void halt(enum stop why) {
    last_pmp_write = 0;
    stop(why);
}

static void on_halt(unsigned cpu, void *data) {
    halt(STOP_HALTS);
}

uint64_t physical(uint32_t about, uint64_t address) {
    const Target *target = qemu_plugin_get_hwaddr(about, address);
    return target && !qemu_plugin_hwaddr_is_io(target) ? qemu_plugin_hwaddr_phys_addr(target)
                                                       : SOME_DEVICE;
}

static void note_own_trap(void) {
    if (!shared->effects.trap_pc)
        shared->effects.trap_pc = shared->pc;
    if (++own_traps > MOST_OWN_TRAPS)
        stop(STOP_HALTS);
}

/* `block` has its offset in the firmware, and above bit 32 the number of its instructions. */
static void on_block(unsigned cpu, void *block) {
    const uint64_t offset = (uint32_t)(uintptr_t)block;
    if (!shared->in_firmware) {
        shared->in_firmware = true;
        shared->effects.entries++;
        trap_vector = offset;
        pmp_written = pmp_fenced_for_guests = 0;
        if (!shared->effects.entry_pc)
            shared->effects.entry_pc = RAM_BASE + offset;
    } else if (offset == trap_vector) {
        note_own_trap();
    }
    shared->progress++;
    shared->instructions += (uintptr_t)block >> 32;
    shared->pc = RAM_BASE + offset;
}

static void on_instruction(unsigned cpu, void *pc) {
    static OF_HART uint32_t in_run;
    Trail *trail = &shared->trail;
    shared->pc = (uint64_t)pc;
    in_run = program_ran ? 0 : in_run;
    moment = NULL;
    if (trail->is_kept && trail->count < MOST_MOMENTS && in_run < MOST_MOMENTS_OF_A_RUN) {
        moment = &shared->moments[trail->count++];
        *moment = (Moment){(uint64_t)pc - RAM_BASE, !in_run++};
    }
    program_ran = false;
}

static void on_return(unsigned cpu, void *data) {
    shared->in_firmware = false;
    shared->progress++;
    if (last_pmp_write)
        shared->effects.unfenced = last_pmp_write;
    last_pmp_write = 0;
    if (++idle_returns > MOST_IDLE_RETURNS)
        stop(STOP_SPINS);
}

/* `write` has the instruction's address, and above bit 32 which of the PMP's CSRs it writes. */
static void on_pmp_write(unsigned cpu, void *write) {
    const PmpCsrs csr = (PmpCsrs)1 << ((uintptr_t)write >> 32);
    last_pmp_write = (uint32_t)(uintptr_t)write;
    pmp_written |= csr;
    if (!(pmp_fenced_for_guests & csr))
        shared->effects.guests_unfenced = last_pmp_write;
}

static void on_fence(unsigned cpu, void *data) {
    last_pmp_write = 0;
}

/* Firmware often sets up the whole PMP once more on its way out, with the same values. */
static void on_guest_fence(unsigned cpu, void *data) {
    pmp_fenced_for_guests = pmp_written;
    shared->effects.guests_unfenced = 0;
}

static Touch *touch_of(bool stores, uint64_t address, uint64_t pc) {
    Touches *touches = stores ? &shared->effects.stores : &shared->effects.loads;
    uint32_t *place = &index_of(stores)->place[frame_of(address)];
    if (stores)
        add_frame(&links[0]->dirty, address);
    if (*place >= touches->count || frame_of(touches->at[*place].start) != frame_of(address)) {
        *place = touches->count++;
        touches->at[*place] = (Touch){address, address, pc};
    }
    return &touches->at[*place];
}

static void widen(Touch *touch, uint64_t start, uint64_t end) {
    touch->start = LESSER(touch->start, start);
    touch->end = GREATER(touch->end, end);
}

static __attribute__((noinline)) void note_access(uint32_t about, uint64_t address, uint64_t pc) {
    /* Asking QEMU takes longer than all the rest, and a loop makes the same kind again. */
    static struct {
        uint32_t about, bytes;
        bool stores;
    } kinds[64];
    __typeof__(*kinds) *kind = &kinds[about * 0x9e3779b1U >> 26];
    if (kind->about != about || !kind->bytes)
        *kind = (__typeof__(*kind)){about, 1U << qemu_plugin_mem_size_shift(about),
                                    qemu_plugin_mem_is_store(about)};
    const bool stores = kind->stores;
    struct TouchIndex *index = index_of(stores);
    if (!index->last || index->last_page != address / FRAME_BYTES) {
        const uint64_t target = physical(about, address);
        shared->progress++;
        shared->effects.wrote_device |= stores && !in_ram(target);
        if (!in_ram(target))
            return;
        if (shared->overshoots_ram && shared->effects.stores.count == MOST_VAIN_FRAMES) {
            stop(STOP_RUNS_ON);
            return;
        }
        index->last = touch_of(stores, target, pc);
        index->last_page = address / FRAME_BYTES;
    }
    const uint64_t start = frame_start(index->last->start) + address % FRAME_BYTES,
                   end = start + kind->bytes, border = frame_start(start) + FRAME_BYTES;
    widen(index->last, start, LESSER(end, border));
    if (end > border && in_ram(border))
        widen(touch_of(stores, border, pc), border, end);
}

/* Nearly all are to the firmware's own memory. One at its very end may run over into the OS's. */
static void on_access(unsigned cpu, uint32_t about, uint64_t address, void *pc) {
    if (address - RAM_BASE > MONITOR_BYTES - sizeof address ||
        address - shared->watched.start < shared->watched.bytes)
        note_access(about, address, (uint64_t)pc);
    else
        links[0]->used[frame_of(address)] = true;
}

static void on_precise_access(unsigned cpu, uint32_t about, uint64_t address, void *pc) {
    const uint64_t target = moment && !moment->address ? physical(about, address) : 0;
    if (moment && in_ram(target)) {
        moment->address = (uint32_t)target;
        memcpy(&moment->value, ram + (target - RAM_BASE),
               LESSER(sizeof moment->value, RAM_BASE + RAM_BYTES - target));
    }
    on_access(cpu, about, address, pc);
}

static void on_access_in_turns(unsigned cpu, uint32_t about, uint64_t address, void *pc) {
    (shared->precise ? on_precise_access : on_access)(cpu, about, address, pc);
    note_for_turns(cpu, about, address, (uint64_t)pc);
}

static void on_write(unsigned cpu, void *parts) {
    written |= (uint32_t)(uintptr_t)parts;
}

/* QEMU knows which instructions reach memory, so tapc keeps no list of them. */
void watch_firmware(Instruction *at, uint32_t bits, uint64_t pc) {
    if (links[0]->precise)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_instruction, NO_REGISTERS, as_data(pc));
    if (bits == MRET || bits == SRET)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_return, NO_REGISTERS, NULL);
    else if (bits == WFI && links[0]->hart_count > 1)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_sleep, NO_REGISTERS, NULL);
    else if (bits == WFI || bits == JUMP_TO_SELF || bits == SHORT_JUMP_TO_SELF)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_halt, NO_REGISTERS, NULL);
    else if (writes_pmp(bits))
        qemu_plugin_register_vcpu_insn_exec_cb(
            at, on_pmp_write, NO_REGISTERS,
            as_data(pc | ((bits >> 20) - (uint64_t)FIRST_PMP_CSR) << 32));
    else if (bits == SFENCE_VMA || bits == SINVAL_VMA)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_fence, NO_REGISTERS, NULL);
    else if (bits == HFENCE_GVMA || bits == HINVAL_GVMA)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_guest_fence, NO_REGISTERS, NULL);
    else if (!is_privileged(bits) && links[0]->hart_count > 1 && !is_on_stack(bits))
        qemu_plugin_register_vcpu_mem_cb(at, on_access_in_turns, NO_REGISTERS, LOADS_AND_STORES,
                                         as_data(pc));
    else if (!is_privileged(bits))
        qemu_plugin_register_vcpu_mem_cb(at, links[0]->precise ? on_precise_access : on_access,
                                         NO_REGISTERS, LOADS_AND_STORES, as_data(pc));
}

void watch_block(Block *block, uint64_t start, uint32_t parts, bool is_tight_loop) {
    if (parts)
        qemu_plugin_register_vcpu_tb_exec_cb(block, on_write, NO_REGISTERS, as_data(parts));
    /* Most blocks that run are such loops. A long one shows its progress by the frames it meets. */
    if (!is_tight_loop || !shared->in_firmware || links[0]->precise)
        qemu_plugin_register_vcpu_tb_exec_cb(block, on_block, NO_REGISTERS,
                                             as_data(start | qemu_plugin_tb_n_insns(block) << 32));
}
