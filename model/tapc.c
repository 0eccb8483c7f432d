/*
 * The operations of the security monitor. Each validates everything and then mutates, so that one
 * that fails changes nothing. logic/logic.h explains the words.
 */
#include "model/actions.h"

void tapc_boot(Machine *m) {
    put(m->running, OS);
    define(m->owner, pa, OS);
}

static Bool owns_all(const Machine *m, Id who, const Pages *pages) {
    return forall_in(pa, *pages, owns(m, who, pa));
}

static Bool maps_privately(const ModelCall *call, Page pa) {
    return exists_in(va, call->map_private, eq(get(call->map_page, va), pa));
}

static Bool has_alias(const ModelCall *call, Address va) {
    return exists_in(
        other, call->map_private,
        all_of(ne(other, va), eq(get(call->map_page, other), get(call->map_page, va))));
}

Status tapc_launch(Machine *m, const ModelCall *call, Reply *reply) {
    const Id e = call->enclave;
    require(runs(m, OS), REFUSED, "only the OS may launch");
    require(in_range(ID, e), REFUSED, "there is no such slot");
    require(no(get(m->active, e)), REFUSED, "the slot is in use");
    require(owns_all(m, OS, &call->pages), REFUSED, "the OS does not own every page");
    require(has(call->map_private, call->entry), REFUSED, "the entry is not private");
    require(has_bits(get(call->map_perm, call->entry), EXECUTE), REFUSED,
            "the entry is not executable");
    require(forall_in(va, call->map_private, ne(get(call->map_perm, va), blank(PERMISSION))),
            REFUSED, "a private address has no permission");
    require(forall_in(va, call->map_private, has(call->pages, get(call->map_page, va))), REFUSED,
            "a private address maps outside the pages");
    /* Aliases would let one image behave in two ways under one measurement. */
    require(forall_in(va, call->map_private, no(has_alias(call, va))), REFUSED,
            "two private addresses map one page");

    /* A vacant slot is clear, so the registers are zero and it has no root. */
    fill(m->owner, call->pages, e);
    put(m->active, e, YES);
    put(m->entry, e, call->entry);
    put(m->saved_pc, e, call->entry);
    put(m->private_set, e, call->map_private);
    define(m->page, e, va, get(call->map_page, va));
    define(m->perm, e, va, get(call->map_perm, va));
    put(m->free_set, e,
        set_of(PAGE, pa, all_of(has(call->pages, pa), no(maps_privately(call, pa)))));
    put(m->measurement, e, measurement_of(m, e));
    return OK;
}

static void inherit(Machine *m, Id child, Id parent) {
    put(m->active, child, YES);
    put(m->entry, child, get(m->entry, parent));
    put(m->private_set, child, get(m->private_set, parent));
    define(m->perm, child, va, get(m->perm, parent, va));
    put(m->saved_pc, child, get(m->saved_pc, parent));
    define(m->saved_regs, child, reg, get(m->saved_regs, parent, reg));
    put(m->paused, child, get(m->paused, parent));
    put(m->measurement, child, get(m->measurement, parent));
}

/* Gives the child `pages`, with a copy of each of the parent's pages in `copied`. */
static void copy_memory(Machine *m, const ModelCall *call, const Pages *copied,
                        const Relocation *copy) {
    const Id parent = call->parent, child = call->enclave;
    fill(m->owner, call->pages, child);
    define(m->word, pa, get(m->word, choose(has(copy->filled, pa), get(copy->source, pa), pa)));
    define(m->page, child, va,
           choose(all_of(is_private(m, parent, va), has(*copied, get(m->page, parent, va))),
                  get(copy->target, get(m->page, parent, va)), get(m->page, parent, va)));
    put(m->free_set, child,
        set_of(PAGE, pa,
               choose(has(copy->filled, pa), has(get(m->free_set, parent), get(copy->source, pa)),
                      has(call->pages, pa))));
}

/* Eq. 1. */
Status tapc_clone(Machine *m, const ModelCall *call, Reply *reply) {
    const Id parent = call->parent, child = call->enclave;
    const Bool shares = get(m->snapshot, parent);
    const Id root = choose(shares, parent, get(m->root, parent));
    require(runs(m, OS), REFUSED, "only the OS may clone");
    require(get(m->active, parent), REFUSED, "the parent is not active");
    require(in_range(ID, child), REFUSED, "there is no such slot");
    require(no(get(m->active, child)), REFUSED, "the child's slot is in use");
    require(owns_all(m, OS, &call->pages), REFUSED, "the OS does not own every page");
    /* Free pages count too, or this guard would tell the OS how many pages a clone has written. */
    const Pages copied = set_of(PAGE, pa, all_of(no(shares), owns(m, parent, pa)));
    Relocation copy;
    relocate(&copy, copied, call->pages);
    require(copy.fits, NO_MEMORY, "the parent owns more pages than were given");

    inherit(m, child, parent);
    copy_memory(m, call, &copied, &copy);
    put(m->root, child, root);
    put(m->children, root, plus(get(m->children, root), 1));
    return OK;
}

static void vacate(Machine *m, Id e) {
    put(m->active, e, NO);
    put(m->entry, e, blank(ADDRESS));
    put(m->private_set, e, set_of(ADDRESS, va, NO));
    define(m->page, e, va, blank(PAGE));
    define(m->perm, e, va, blank(PERMISSION));
    put(m->saved_pc, e, blank(ADDRESS));
    define(m->saved_regs, e, reg, blank(WORD));
    put(m->paused, e, NO);
    put(m->snapshot, e, NO);
    put(m->root, e, NOBODY);
    put(m->free_set, e, set_of(PAGE, pa, NO));
    put(m->measurement, e, NO_DIGEST);
}

Status tapc_destroy(Machine *m, const ModelCall *call, Reply *reply) {
    const Id e = call->enclave, root = get(m->root, e);
    require(runs(m, OS), REFUSED, "only the OS may destroy");
    require(get(m->active, e), REFUSED, "the enclave is not active");
    /* Its clones still read its pages. */
    require(eq(get(m->children, e), literal(INTEGER, 0)), REFUSED, "the enclave has children");

    define(m->owner, pa, choose(owns(m, e, pa), BLOCKED, get(m->owner, pa)));
    put(m->children, root, plus(get(m->children, root), -1));
    vacate(m, e);
    return OK;
}

/* Checkpoints the OS and hands the CPU to `e`. The caller then sets the pc and registers. */
static void switch_to_enclave(Machine *m, Id e) {
    put(m->os_pc, get(m->pc));
    define(m->os_registers, reg, get(m->registers, reg));
    define(m->os_page, va, get(m->live_page, va));
    define(m->os_perm, va, get(m->live_perm, va));
    put(m->running, e);
    put(m->paused, e, NO);
    define(m->live_page, va, get(m->page, e, va));
    define(m->live_perm, va, get(m->perm, e, va));
}

static void switch_to_os(Machine *m) {
    put(m->running, OS);
    put(m->pc, get(m->os_pc));
    define(m->registers, reg, get(m->os_registers, reg));
    define(m->live_page, va, get(m->os_page, va));
    define(m->live_perm, va, get(m->os_perm, va));
}

Status tapc_enter(Machine *m, const ModelCall *call, Reply *reply) {
    const Id e = call->enclave;
    require(runs(m, OS), REFUSED, "only the OS may enter");
    require(get(m->active, e), REFUSED, "the enclave is not active");
    require(no(get(m->snapshot, e)), REFUSED, "a snapshot cannot be entered");

    switch_to_enclave(m, e);
    put(m->pc, get(m->entry, e));
    define(m->registers, reg, get(call->args, reg));
    return OK;
}

Status tapc_resume(Machine *m, const ModelCall *call, Reply *reply) {
    const Id e = call->enclave;
    require(runs(m, OS), REFUSED, "only the OS may resume");
    require(get(m->active, e), REFUSED, "the enclave is not active");
    require(get(m->paused, e), REFUSED, "the enclave is not paused");
    require(no(get(m->snapshot, e)), REFUSED, "a snapshot cannot be resumed");

    switch_to_enclave(m, e);
    put(m->pc, get(m->saved_pc, e));
    define(m->registers, reg, get(m->saved_regs, e, reg));
    return OK;
}

Status tapc_exit(Machine *m, const ModelCall *call, Reply *reply) {
    const Id e = get(m->running);
    require(ne(e, OS), REFUSED, "only an enclave may exit");

    put(m->saved_pc, e, get(m->entry, e));
    define(m->saved_regs, e, reg, blank(WORD));
    switch_to_os(m);
    return OK;
}

static void suspend(Machine *m, Id e) {
    put(m->saved_pc, e, get(m->pc));
    define(m->saved_regs, e, reg, get(m->registers, reg));
    put(m->paused, e, YES);
    switch_to_os(m);
}

Status tapc_pause(Machine *m, const ModelCall *call, Reply *reply) {
    const Id e = get(m->running);
    require(ne(e, OS), REFUSED, "only an enclave may pause");

    suspend(m, e);
    return OK;
}

/* Eq. 2. */
Status tapc_snapshot(Machine *m, const ModelCall *call, Reply *reply) {
    const Id e = get(m->running);
    require(ne(e, OS), REFUSED, "only an enclave may take a snapshot");
    /* An enclave shares the pages of one snapshot at most. */
    require(no(has_root(m, e)), REFUSED, "the enclave has a root");

    put(m->snapshot, e, YES);
    suspend(m, e);
    return OK;
}

Status tapc_block(Machine *m, const ModelCall *call, Reply *reply) {
    require(runs(m, OS), REFUSED, "only the OS may block pages");
    require(owns_all(m, OS, &call->pages), REFUSED, "the OS does not own every page");

    fill(m->owner, call->pages, BLOCKED);
    return OK;
}

Status tapc_release(Machine *m, const ModelCall *call, Reply *reply) {
    require(runs(m, OS), REFUSED, "only the OS may release pages");
    require(owns_all(m, BLOCKED, &call->pages), REFUSED, "a page is not blocked");

    fill(m->word, call->pages, blank(WORD));
    fill(m->owner, call->pages, OS);
    return OK;
}

Status tapc_map(Machine *m, const ModelCall *call, Reply *reply) {
    require(runs(m, OS), REFUSED, "only the OS may map");

    put(m->live_page, call->va, call->pa);
    put(m->live_perm, call->va, call->perm);
    return OK;
}

Status tapc_map_enclave(Machine *m, const ModelCall *call, Reply *reply) {
    const Id e = call->enclave;
    require(runs(m, OS), REFUSED, "only the OS may map");
    require(get(m->active, e), REFUSED, "the enclave is not active");
    require(no(is_private(m, e, call->va)), REFUSED, "the address is private");

    put(m->page, e, call->va, call->pa);
    put(m->perm, e, call->va, call->perm);
    return OK;
}
