#include "processes.h"

#include "../firmware/monitor.h"
#include "../library/ecall.h"
#include "../library/mailbox.h"
#include "machine.h"

enum { MAX_PROCESSES = MAX_ENCLAVES, SLICE_TICKS = 10 * 1000 * 1000 / NANOSECONDS_A_TICK };

static struct process {
    enum { VACANT, NEW, READY, WAITING, EXITED } state;
    bool is_taken; /* By a hart, for its turn. */
    struct enclave *enclave;
    struct process *parent;
    long status;
} processes[MAX_PROCESSES];

uint64_t turns_of_hart[OS_HARTS];

/* It covers all of the OS. A hart drops it only while a process runs, or while none can. */
static uint32_t is_locked;

static void lock(void) {
    while (__atomic_exchange_n(&is_locked, 1, __ATOMIC_ACQUIRE))
        continue;
}

static void unlock(void) {
    __atomic_store_n(&is_locked, 0, __ATOMIC_RELEASE);
}

/* A hart that has nothing to do waits until this moves. */
static volatile uint32_t requests_served;

static struct mailbox mailboxes[MAX_PROCESSES];

static struct mailbox *mailbox_of(const struct process *process) {
    return &mailboxes[process - processes];
}

static long id_of(const struct process *process) {
    return process - processes + 1;
}

static void map_mailbox(const struct process *process) {
    if (ecall(CALL_MAP, process->enclave->id, MAILBOX_ADDRESS / PAGE_BYTES,
              (uintptr_t)mailbox_of(process) / PAGE_BYTES, PERMIT_READ | PERMIT_WRITE)
            .status != STATUS_OK)
        fail("the monitor refuses a mailbox");
}

static struct process *vacant_process(void) {
    for (struct process *process = processes; process < processes + MAX_PROCESSES; process++)
        if (process->state == VACANT)
            return process;
    return NULL;
}

/* A snapshot does not run again, so after one the parent too goes on in a clone. */
static long fork(struct process *parent, bool after_snapshot, uint64_t reserve) {
    struct enclave *original = parent->enclave;
    if (after_snapshot && !(parent->enclave = enclave_share(original, reserve)))
        fail("process %ld cannot go on after fork: no slot, or no memory for fork_reserve",
             id_of(parent));
    struct process *child = vacant_process();
    if (!child)
        return -1;
    struct enclave *clone =
        after_snapshot ? enclave_share(original, reserve) : enclave_copy(original);
    if (!clone)
        return -1;
    *child = (struct process){READY, .enclave = clone, .parent = parent};
    map_mailbox(child);
    mailbox_of(child)->request = REQUEST_NONE;
    mailbox_of(child)->answer = 0;
    return id_of(child);
}

/* Leaves the parent waiting if it has children, but none that has exited. */
static void wait(struct process *parent) {
    parent->state = READY;
    mailbox_of(parent)->answer = -1;
    for (struct process *child = processes; child < processes + MAX_PROCESSES; child++) {
        if (child->parent != parent)
            continue;
        if (child->state != EXITED) {
            parent->state = WAITING;
            continue;
        }
        mailbox_of(parent)->answer = id_of(child);
        mailbox_of(parent)->value = child->status;
        *child = (struct process){VACANT};
        parent->state = READY;
        return;
    }
}

static void end(struct process *process, long status) {
    enclave_destroy(process->enclave);
    for (struct process *child = processes; child < processes + MAX_PROCESSES; child++) {
        if (child->parent != process)
            continue;
        child->parent = NULL;
        child->state = child->state == EXITED ? VACANT : child->state;
    }
    process->status = status;
    process->state = process->parent ? EXITED : VACANT;
    if (process->parent && process->parent->state == WAITING)
        wait(process->parent);
}

/* Answers whether the process keeps the hart. */
static bool serve(struct process *process, enum call reason) {
    struct mailbox *mailbox = mailbox_of(process);
    const uint64_t request = mailbox->request, value = (uint64_t)mailbox->value;
    mailbox->request = REQUEST_NONE;
    if (reason == CALL_EXIT) {
        if (request != REQUEST_EXIT)
            print("os: a fault has ended process %ld\n", id_of(process));
        end(process, request == REQUEST_EXIT ? mailbox->value : -1);
        return false;
    }
    if (reason == CALL_SNAPSHOT || request == REQUEST_FORK)
        mailbox->answer = fork(process, reason == CALL_SNAPSHOT, value);
    else if (request == REQUEST_CLOCK)
        mailbox->answer = (long)ticks() * NANOSECONDS_A_TICK;
    else if (request == REQUEST_WAIT)
        wait(process);
    else if (request == REQUEST_WRITE)
        for (uint64_t index = 0; index < value && index < sizeof mailbox->text; index++)
            put_character(mailbox->text[index]);
    return process->state == READY && request != REQUEST_YIELD;
}

static void take_turn(struct process *process) {
    static const uint64_t registers[REGISTER_COUNT];
    struct reply reply;
    ecall(CALL_TIMER, ticks() + SLICE_TICKS);
    process->is_taken = true;
    do {
        const enum call call = process->state == NEW ? CALL_ENTER : CALL_RESUME;
        process->state = READY;
        unlock();
        reply = ecall(call, process->enclave->id, (uintptr_t)registers);
        lock();
        requests_served++;
        if (reply.status != STATUS_OK)
            fail("the monitor refuses to run process %ld", id_of(process));
    } while (reply.reason != CALL_TIMER && serve(process, reply.reason));
    process->is_taken = false;
}

void begin_processes(struct enclave *first) {
    processes[0] = (struct process){NEW, .enclave = first};
    map_mailbox(&processes[0]);
}

static void await_work(void) {
    const uint32_t seen = requests_served;
    unlock();
    while (requests_served == seen)
        continue;
    lock();
}

long run_processes(uint64_t hart) {
    lock();
    for (unsigned turn = 0, idle = 0; processes[0].state != VACANT; turn++) {
        struct process *process = &processes[turn % MAX_PROCESSES];
        if ((process->state == NEW || process->state == READY) && !process->is_taken) {
            take_turn(process);
            turns_of_hart[hart]++;
            idle = turn;
        } else if (turn - idle == MAX_PROCESSES) {
            await_work();
            idle = turn;
        }
    }
    return processes[0].status;
}
