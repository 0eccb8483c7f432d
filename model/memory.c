/* Memory access, with copy-on-write. */
#include "model/actions.h"

static Bool permits(const Machine *m, Address va, Permission perm) {
    return has_bits(get(m->live_perm, va), perm);
}

/* The OS has no private addresses, so it reaches only its own pages. */
static Bool reaches(const Machine *m, Address va) {
    const Id who = get(m->running);
    const Page pa = get(m->live_page, va);
    return choose(is_private(m, who, va), owns_or_shares(m, who, pa), owns(m, OS, pa));
}

Status tapc_load(Machine *m, const ModelCall *call, Reply *reply) {
    require(permits(m, call->va, READ), FAULT, "the address is not readable");
    require(reaches(m, call->va), FAULT, "the page belongs to someone else");

    assign(reply->value, get(m->word, get(m->live_page, call->va)));
    return OK;
}

Status tapc_fetch(Machine *m, const ModelCall *call, Reply *reply) {
    const Address pc = get(m->pc);
    require(permits(m, pc, EXECUTE), FAULT, "the address is not executable");
    require(reaches(m, pc), FAULT, "the page belongs to someone else");
    /* The OS chooses what an enclave finds at its other addresses. */
    require(any_of(runs(m, OS), is_private(m, get(m->running), pc)), FAULT,
            "an enclave runs only private code");

    assign(reply->value, get(m->word, get(m->live_page, pc)));
    return OK;
}

/* Maps the running enclave's lowest free page at `va`. */
static void unshare(Machine *m, Address va) {
    const Id e = get(m->running);
    const Page own = lowest(get(m->free_set, e));
    put(m->free_set, e, set_of(PAGE, pa, all_of(has(get(m->free_set, e), pa), ne(pa, own))));
    put(m->page, e, va, own);
    put(m->live_page, va, own);
}

Status tapc_store(Machine *m, const ModelCall *call, Reply *reply) {
    const Id who = get(m->running);
    require(permits(m, call->va, WRITE), FAULT, "the address is not writable");
    require(reaches(m, call->va), FAULT, "the page belongs to someone else");

    when (root_owns(m, who, get(m->live_page, call->va))) {
        require(exists_in(pa, get(m->free_set, who), YES), NO_MEMORY,
                "no page is free for copy-on-write");
        unshare(m, call->va);
    }
    put(m->word, get(m->live_page, call->va), call->value);
    return OK;
}

Status tapc_peek(Machine *m, const ModelCall *call, Reply *reply) {
    require(runs(m, OS), REFUSED, "only the OS may peek");
    require(owns(m, OS, call->pa), FAULT, "the OS does not own the page");

    assign(reply->value, get(m->word, call->pa));
    return OK;
}

Status tapc_poke(Machine *m, const ModelCall *call, Reply *reply) {
    require(runs(m, OS), REFUSED, "only the OS may poke");
    require(owns(m, OS, call->pa), FAULT, "the OS does not own the page");

    put(m->word, call->pa, call->value);
    return OK;
}
