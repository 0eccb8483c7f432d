/* The life of an enclave under Penglai's ABI. An exit or a fault destroys it. */
#include "penglai.h"

enum { REGISTER_SP = 2 };

struct enclave enclaves[SLOTS], *running;

static struct region word_at(uint64_t address) {
    return (struct region){address, sizeof(uint64_t)};
}

/* What the monitor never follows may also be zero. */
static bool has_sound_pointers(const struct creation *made) {
    each_of (pointer, made->spare_pointers, 2)
        if (*pointer && !is_os_memory(word_at(*pointer)))
            return false;
    return is_os_memory(word_at(made->ocall_kind_pointer)) &&
           is_os_memory(word_at(made->ocall_length_pointer)) &&
           (!made->free_memory || made->free_memory - made->base <= made->size);
}

static void admit(struct enclave *e, const struct creation *made) {
    e->state = FRESH;
    e->made = *made;
    e->maker_satp = csr_read(satp);
    e->context = context_of_enclave(made->entry, made->base / PAGE_BYTES);
    e->context.x[REGISTER_SP] = STACK_TOP;
    uint64_t *a = arguments(&e->context);
    a[1] = made->entry;
    a[2] = made->untrusted.address;
    a[3] = made->untrusted.size;
    ledger_add(&ledger, block_of(made), e - enclaves);
}

/* A request that names the lent block ends the loan, even if it then fails. */
static int create(uint64_t request) {
    struct creation made;
    if (!copy_from_os(&made, (struct region){request, sizeof made}) ||
        !take_back_block(block_of(&made)))
        return FAILED;
    uint32_t id = 0;
    while (id < SLOTS && enclaves[id].state != VACANT)
        id++;
    if (id == SLOTS)
        return NO_MEMORY;
    if (!has_sound_pointers(&made) || !vet_and_measure(&made, enclaves[id].digest))
        return FAILED;
    if (!copy_to_os((struct region){made.id_pointer, sizeof id}, &id))
        return FAILED;
    admit(&enclaves[id], &made);
    return OK;
}

static int attest(const struct enclave *e, uint64_t to, uint64_t nonce) {
    struct report report = {.nonce = nonce};
    struct blake2b hash;
    blake2b_begin(&hash);
    blake2b_add(&hash, e->digest, sizeof e->digest);
    blake2b_add(&hash, &nonce, sizeof nonce);
    blake2b_end(&hash, report.digest);
    derive(FOR_SIGNATURE, report.digest, &nonce, sizeof nonce, report.signature);
    return copy_to_os((struct region){to, sizeof report}, &report) ? OK : FAILED;
}

static int destroy(struct enclave *e) {
    ledger_release(e - enclaves);
    *e = (struct enclave){VACANT};
    return OK;
}

static int enter(struct enclave *e) {
    e->state = RUNNABLE;
    running = e;
    switch_to(&e->context);
    return OK;
}

static int resume(struct enclave *e, uint64_t kind) {
    if (kind == RESUME_FROM_STOP && e->state == STOPPED) {
        e->state = RUNNABLE;
        return OK;
    }
    if ((kind != RESUME_FROM_TIMER && kind != RESUME_FROM_OCALL) || e->state == FRESH)
        return FAILED;
    if (e->state == STOPPED)
        return INTERRUPTED;
    return e->state == DOOMED ? destroy(e) : enter(e);
}

/* Only the address space that made an enclave may steer it. */
static int steer(struct enclave *e, const uint64_t *a) {
    if (e->maker_satp != csr_read(satp))
        return FAILED;
    switch (a[6]) {
    case CALL_RUN:
        return e->state == FRESH ? enter(e) : FAILED;
    case CALL_RESUME:
        return resume(e, a[1]);
    case CALL_STOP:
        if (e->state != RUNNABLE)
            return FAILED;
        e->state = STOPPED;
        return OK;
    default:
        if (e->state == FRESH)
            return destroy(e);
        e->state = DOOMED;
        return OK;
    }
}

static int call_of_os(const uint64_t *a) {
    struct enclave *e = a[0] < SLOTS && enclaves[a[0]].state != VACANT ? &enclaves[a[0]] : NULL;
    switch (a[6]) {
    case CALL_INIT:
    case CALL_EXTEND:
        return add_pool((struct region){a[0], a[1]});
    case CALL_ALLOCATE:
        return lend_block(a[0]);
    case CALL_CREATE:
        return create(a[0]);
    case CALL_ATTEST:
        return e ? attest(e, a[1], a[2]) : FAILED;
    case CALL_RUN:
    case CALL_RESUME:
    case CALL_STOP:
    case CALL_DESTROY:
        return e ? steer(e, a) : FAILED;
    default:
        return SBI_NOT_SUPPORTED;
    }
}

void abi_call_of_os(uint64_t *a) {
    const int refusal = a[7] == EXTENSION_OF_ENCLAVE ? FAILED : SBI_NOT_SUPPORTED;
    a[0] = a[1] = a[7] == EXTENSION_OF_OS ? call_of_os(a) : refusal;
}

static struct enclave *leave(int status) {
    struct enclave *e = running;
    running = NULL;
    switch_to(&os);
    arguments(&os)[0] = arguments(&os)[1] = status;
    return e;
}

void abi_preempted(void) {
    leave(INTERRUPTED);
    arguments(&os)[0] = OK;
}

void abi_faulted(void) {
    destroy(leave(FAILED));
}

/* An OS that has since put its pointers into a pool is not told. */
static void ocall(uint64_t kind, uint64_t length) {
    copy_to_os(word_at(running->made.ocall_kind_pointer), &kind);
    if (kind == OCALL_USER_DEFINED)
        copy_to_os(word_at(running->made.ocall_length_pointer), &length);
    leave(WANTS_OCALL);
}

static int get_key(struct region from, struct region to) {
    uint8_t salt[DIGEST_BYTES], key[DIGEST_BYTES];
    if (from.size > sizeof salt || to.size > sizeof key || !copy_from_enclave(salt, from))
        return FAILED;
    derive(FOR_SEALING, running->digest, salt, from.size, key);
    return copy_to_enclave(to, key) ? OK : FAILED;
}

/* An ocall that reaches the OS changes none of the enclave's registers. */
void abi_call_of_enclave(uint64_t *a) {
    if (a[7] != EXTENSION_OF_ENCLAVE)
        a[0] = a[7] == EXTENSION_OF_OS ? FAILED : SBI_NOT_SUPPORTED;
    else if (a[6] == CALL_EXIT)
        destroy(leave(OK));
    else if (a[6] == CALL_GET_KEY)
        a[0] = get_key((struct region){a[0], a[1]}, (struct region){a[2], a[3]});
    else if (a[6] == CALL_OCALL && (a[0] == OCALL_WRITE || a[0] == OCALL_USER_DEFINED))
        ocall(a[0], a[1]);
    else
        a[0] = a[6] == CALL_OCALL ? FAILED : SBI_NOT_SUPPORTED;
}
