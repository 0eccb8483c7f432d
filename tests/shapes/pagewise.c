/* The life of an enclave that is built page by page. Only the OS destroys it. */
#include "pagewise.h"

struct enclave enclaves[SLOTS], *running;

static enum pagewise_status create(uint64_t request, uint64_t *id) {
    struct pagewise_creation asked;
    if (!copy_from_os(&asked, (struct region){request, sizeof asked}))
        return PAGEWISE_DENIED;
    if (!asked.table_pages || asked.flags & ~PAGEWISE_DEFINED_FLAGS)
        return PAGEWISE_INVALID;
    struct enclave *e = enclaves;
    while (e->state != VACANT)
        if (++e == enclaves + SLOTS)
            return PAGEWISE_NO_ROOM;
    const uint64_t root = asked.first_table_page, header[] = {asked.entry, asked.flags};
    const struct region tables = {page_address(root), page_address(asked.table_pages)};
    const enum pagewise_status status = take_pages(e, tables);
    if (status != PAGEWISE_OK)
        return status;
    scrub(tables);
    *e = (struct enclave){.state = BUILDING,
                          .entry = asked.entry,
                          .root_page = root,
                          .next_table_page = root + 1,
                          .tables_left = asked.table_pages - 1,
                          .context = context_of_enclave(asked.entry, root)};
    blake2b_begin(&e->hash);
    blake2b_add(&e->hash, header, sizeof header);
    *id = e - enclaves;
    return PAGEWISE_OK;
}

static enum pagewise_status seal(struct enclave *e) {
    blake2b_end(&e->hash, e->digest);
    e->state = READY;
    return PAGEWISE_OK;
}

static enum pagewise_status measure(const struct enclave *e, uint64_t to) {
    return copy_to_os((struct region){to, sizeof e->digest}, e->digest) ? PAGEWISE_OK
                                                                        : PAGEWISE_DENIED;
}

static enum pagewise_status run(struct enclave *e, uint64_t pc) {
    e->context.pc = pc;
    running = e;
    switch_to(&e->context);
    return PAGEWISE_OK;
}

static enum pagewise_status start(struct enclave *e) {
    __builtin_memset(e->context.x, 0, sizeof e->context.x);
    return run(e, e->entry);
}

static enum pagewise_status destroy(struct enclave *e) {
    ledger_release(e - enclaves);
    *e = (struct enclave){VACANT};
    pmp_update();
    return PAGEWISE_OK;
}

static bool is_for_enclaves(uint64_t function) {
    return function >= PAGEWISE_EXIT && function <= PAGEWISE_DERIVE_KEY;
}

static enum pagewise_status call_of_os(uint64_t *a) {
    if (is_for_enclaves(a[6]))
        return PAGEWISE_DENIED;
    if (a[6] == PAGEWISE_CREATE)
        return create(a[0], &a[1]);
    if (a[0] >= SLOTS || enclaves[a[0]].state == VACANT)
        return PAGEWISE_INVALID;
    struct enclave *e = &enclaves[a[0]];
    switch (a[6]) {
    case PAGEWISE_ADD_PAGE:
        return e->state == BUILDING ? add_page(e, a[1]) : PAGEWISE_WRONG_STATE;
    case PAGEWISE_SEAL:
        return e->state == BUILDING ? seal(e) : PAGEWISE_WRONG_STATE;
    case PAGEWISE_MEASURE:
        return e->state != BUILDING ? measure(e, a[1]) : PAGEWISE_WRONG_STATE;
    case PAGEWISE_ENTER:
        return e->state != BUILDING ? start(e) : PAGEWISE_WRONG_STATE;
    case PAGEWISE_RESUME:
        return e->state == PAUSED ? run(e, e->context.pc) : PAGEWISE_WRONG_STATE;
    case PAGEWISE_DESTROY:
        return destroy(e);
    default:
        return PAGEWISE_INVALID;
    }
}

void abi_call_of_os(uint64_t *a) {
    a[0] = a[7] == PAGEWISE_EXTENSION ? (int)call_of_os(a) : SBI_NOT_SUPPORTED;
}

static void leave(enum pagewise_status how) {
    running->state = how == PAGEWISE_PAUSED || how == PAGEWISE_PREEMPTED ? PAUSED : READY;
    running = NULL;
    switch_to(&os);
    arguments(&os)[0] = how;
}

void abi_preempted(void) {
    leave(PAGEWISE_PREEMPTED);
}

void abi_faulted(void) {
    leave(PAGEWISE_FAULTED);
}

static enum pagewise_status derive_key(uint64_t to, struct region from) {
    uint8_t input[PAGEWISE_MAX_INPUT_BYTES], key[PAGEWISE_KEY_BYTES];
    if (from.size > sizeof input)
        return PAGEWISE_INVALID;
    if (!copy_from_enclave(input, from))
        return PAGEWISE_DENIED;
    derive(FOR_SEALING, running->digest, input, from.size, key);
    return copy_to_enclave((struct region){to, sizeof key}, key) ? PAGEWISE_OK : PAGEWISE_DENIED;
}

void abi_call_of_enclave(uint64_t *a) {
    if (a[7] != PAGEWISE_EXTENSION) {
        a[0] = SBI_NOT_SUPPORTED;
    } else if (!is_for_enclaves(a[6])) {
        a[0] = a[6] >= PAGEWISE_CREATE && a[6] <= PAGEWISE_DESTROY ? PAGEWISE_DENIED
                                                                   : PAGEWISE_INVALID;
    } else if (a[6] == PAGEWISE_EXIT) {
        leave(PAGEWISE_EXITED);
    } else if (a[6] == PAGEWISE_PAUSE) {
        a[0] = PAGEWISE_OK;
        leave(PAGEWISE_PAUSED);
    } else {
        a[0] = derive_key(a[0], (struct region){a[1], a[2]});
    }
}
