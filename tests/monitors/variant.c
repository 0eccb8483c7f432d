/*
 * The model as a plug-in that departs from it in each way that $VARIANT names. Every variant is
 * secure. It aborts if tapc gives it something that its traits rule out.
 */
#include "model/fields.h"

#include <sodium.h>
#include <stdlib.h>

enum { MOST_ACTIVE = 2, FIRST_ID = 0x40001000, POISON = 0x5a5a5a5a };

static struct { bool top_down, other_hash, aligned, poisons, refuses_late_entry; } variant;

static struct tapc_traits traits;
static struct tapc_size size;
static Machine machine;
static uint32_t ids[ID_CAPACITY], next_id;
static bool has_run[ID_CAPACITY];

static bool wants(const char *word) {
    const char *chosen = getenv("VARIANT");
    return chosen && strstr(chosen, word);
}

__attribute__((constructor)) static void choose_variant(void) {
    variant.top_down = wants("top-down");
    variant.other_hash = wants("other-hash");
    variant.aligned = wants("aligned");
    variant.poisons = wants("poison");
    variant.refuses_late_entry = wants("no-entry-while-paused");
    traits.chooses_ids = wants("own-ids");
    traits.contiguous = wants("contiguous");
    traits.single_enter = wants("single-enter");
    traits.destroy_releases = wants("scrubs");
    traits.trusts_images = traits.private_only = traits.no_arguments = traits.resumes_exited =
        traits.vague_refusals = traits.clones_paused = traits.clones_snapshot = wants("narrow");
    traits.max_enclaves = wants("few-entries") ? MOST_ACTIVE : 0;
    traits.lacks = (wants("no-clone") ? TAPC_BIT(TAPC_CLONE) | TAPC_BIT(TAPC_SNAPSHOT) : 0) |
                   (wants("no-pause") ? TAPC_BIT(TAPC_PAUSE) : 0) |
                   (wants("no-measure") ? TAPC_BIT(TAPC_MEASURE) : 0) |
                   (wants("no-peek") ? TAPC_BIT(TAPC_PEEK) | TAPC_BIT(TAPC_POKE) : 0) |
                   (wants("scrubs") ? TAPC_BIT(TAPC_BLOCK) | TAPC_BIT(TAPC_RELEASE) : 0);
    if (wants("fixed"))
        traits.size = (struct tapc_size){3, 5, 20, 2};
}

static bool reset(const struct tapc_size *wanted) {
    size = *wanted;
    set_machine_size(&size);
    machine_boot(&machine);
    return !traits.size.enclaves || same(size, traits.size);
}

/* The model allocates its lowest page, so with the pages reversed it allocates the highest. */
static Page placed(Page pa) {
    return variant.top_down ? size.physical_pages - 1 - pa : pa;
}

static void place_pages(ModelCall *call, const struct tapc_action *action) {
    const Pages given = call->pages;
    call->pa = placed(call->pa);
    call->pages = set_of(PAGE, pa, has(given, placed(pa)));
    for (uint32_t i = 0; i < action->map_count; i++)
        call->map_page.at[action->map[i].va] = placed(action->map[i].pa);
}

static Id slot_named(uint32_t id) {
    for (Id e = 0; e < size.enclaves; e++)
        if (get(machine.active, e) && ids[e] == id)
            return e;
    return ID_NO_SLOT;
}

static Id highest_vacant_slot(void) {
    for (Id e = size.enclaves; e-- > 0;)
        if (!get(machine.active, e))
            return e;
    return ID_NO_SLOT;
}

static bool creates(const ModelCall *call) {
    return call->op == TAPC_LAUNCH || call->op == TAPC_CLONE;
}

static bool is_beyond_narrow(const ModelCall *call, const struct tapc_action *action) {
    const Machine *m = &machine;
    const Id named = call->op == TAPC_CLONE ? call->parent : call->enclave;
    const bool wakes = call->op == TAPC_CLONE || (call->op == TAPC_RESUME && has_run[named]);
    for (uint32_t i = 0; i < action->map_count; i++)
        if (!action->map[i].is_private)
            return true;
    return action->arg_count || (call->op == TAPC_SNAPSHOT && has_root(m, get(m->running))) ||
           (wakes && runs(m, OS) && get(m->active, named) && !get(m->paused, named));
}

static void insist_on_traits(const ModelCall *call, const struct tapc_action *action) {
    uint32_t runs = 0;
    for (uint32_t i = 0; i < action->page_count; i++)
        runs += !action->pages[i] || !has(call->pages, action->pages[i] - 1);
    if (traits.lacks & TAPC_BIT(call->op) ||
        (traits.contiguous && action_kinds[call->op].takes & TAKES_PAGES && runs != 1))
        abort();
}

/* OK if the model decides. */
static Status own_refusal(const ModelCall *call) {
    if (creates(call) && traits.max_enclaves && count(machine.active, YES) >= MOST_ACTIVE)
        return REFUSED;
    if (call->op == TAPC_ENTER &&
        ((traits.single_enter && has_run[call->enclave]) ||
         (variant.refuses_late_entry && get(machine.paused, call->enclave))))
        return REFUSED;
    if (!variant.aligned || !creates(call) || lowest(call->pages) % 3 != 1)
        return OK;
    static Machine trial;
    Reply reply;
    trial = machine;
    tapc_act(&trial, call, &reply);
    return reply.status == OK ? NO_MEMORY : OK;
}

static void finish(const ModelCall *call, const Pages *owned) {
    if (creates(call)) {
        ids[call->enclave] = FIRST_ID + 64 * next_id++;
        has_run[call->enclave] = call->op == TAPC_CLONE && has_run[call->parent];
    }
    has_run[call->enclave] |= call->op == TAPC_ENTER;
    if (call->op == TAPC_DESTROY && traits.destroy_releases) {
        static ModelCall release = {TAPC_RELEASE};
        release.pages = *owned;
        tapc_act(&machine, &release, &(Reply){0});
    }
    if (call->op == TAPC_RELEASE && variant.poisons)
        fill(machine.word, call->pages, POISON);
}

static uint32_t digest_of(const Digest *model, uint8_t digest[TAPC_MAX_DIGEST]) {
    if (!variant.other_hash) {
        memcpy(digest, model, sizeof *model);
        return sizeof *model;
    }
    crypto_hash_sha512(digest, (const uint8_t *)model, sizeof *model);
    return crypto_hash_sha512_BYTES;
}

static void act(const struct tapc_action *action, struct tapc_result *result) {
    static ModelCall call;
    Reply reply;
    logic_journal.write_count = 0;
    call_from_action(&call, action);
    insist_on_traits(&call, action);
    place_pages(&call, action);
    if (traits.chooses_ids) {
        call.parent = slot_named(action->parent);
        call.enclave = creates(&call) ? highest_vacant_slot() : slot_named(action->enclave);
    }
    if (traits.private_only && is_beyond_narrow(&call, action))
        abort();
    if ((result->status = own_refusal(&call)) != OK)
        return;
    const Pages owned = set_of(PAGE, pa, owns(&machine, call.enclave, pa));
    tapc_act(&machine, &call, &reply);
    const bool vague = traits.vague_refusals && creates(&call) && reply.status != OK;
    result->status = vague ? NO_MEMORY : reply.status;
    result->value = reply.value;
    if (reply.status != OK)
        return;
    finish(&call, &owned);
    result->enclave = creates(&call) ? ids[call.enclave] : 0;
    if (call.op == TAPC_MEASURE)
        result->digest_size = digest_of(&reply.digest, result->digest);
}

#ifdef EXPORTS
static uint32_t exported_id(Id e) {
    if (e >= ID_OS)
        return TAPC_OS + e - ID_OS;
    return traits.chooses_ids ? ids[e] : e;
}

static void export_context(struct tapc_context *to, Address pc, const Word *registers,
                           const Page *page, const Permission *perm) {
    to->pc = pc;
    memcpy(to->registers, registers, size.registers * sizeof *registers);
    for (Address va = 0; va < size.virtual_pages; va++) {
        to->page[va] = perm[va] ? placed(page[va]) : 0;
        to->perm[va] = perm[va];
    }
}

static void export_enclave(struct tapc_enclave *to, const Machine *m, Id e) {
    uint8_t digest[TAPC_MAX_DIGEST] = {0};
    if (get(m->active, e))
        digest_of(&get(m->measurement, e), digest);
    memcpy(to->measurement, digest, sizeof to->measurement);
    to->id = exported_id(e);
    to->entry = get(m->entry, e);
    to->children = get(m->children, e);
    to->root = exported_id(get(m->root, e));
    to->active = get(m->active, e);
    to->paused = get(m->paused, e);
    to->snapshot = get(m->snapshot, e);
    export_context(&to->saved, get(m->saved_pc, e), m->saved_regs.at[e], m->page.at[e],
                   m->perm.at[e]);
    for (Address va = 0; va < size.virtual_pages; va++)
        to->is_private[va] = is_private(m, e, va);
    for (Page pa = 0; pa < size.physical_pages; pa++)
        to->is_free[placed(pa)] = has(get(m->free_set, e), pa);
}

static void export_state(struct tapc_state *state) {
    const Machine *m = &machine;
    state->running = exported_id(get(m->running));
    export_context(&state->cpu, get(m->pc), m->registers.at, m->live_page.at, m->live_perm.at);
    export_context(&state->os, get(m->os_pc), m->os_registers.at, m->os_page.at, m->os_perm.at);
    for (Page pa = 0; pa < size.physical_pages; pa++) {
        state->owner[placed(pa)] = exported_id(get(m->owner, pa));
        state->word[placed(pa)] = get(m->word, pa);
    }
    for (Id e = 0; e < size.enclaves; e++)
        export_enclave(&state->enclaves[e], m, e);
}
#else
#define export_state NULL
#endif

const struct tapc_monitor tapc_monitor = {TAPC_MONITOR_VERSION, "variant", &traits, reset, act,
                                          export_state};
