#include "monitor/traits.h"

bool names_one_run(const Action *action) {
    uint32_t first = UINT32_MAX, last = 0;
    for (uint32_t i = 0; i < action->page_count; i++) {
        first = LESSER(first, action->pages[i]);
        last = GREATER(last, action->pages[i]);
    }
    return action->page_count && last - first + 1 == action->page_count;
}

static const char *why_scattered(const Action *action) {
    return action_kinds[action->op].takes & TAKES_PAGES && !names_one_run(action)
               ? "it names pages that are not one unbroken run, and the monitor takes no others"
               : NULL;
}

static bool is_full(const TraitStep *step) {
    return creates_enclave(step->move->call.op) &&
           count(step->move->before->active, YES) >= step->traits->max_enclaves;
}

static bool enters_again(const TraitStep *step) {
    const ModelCall *call = &step->move->call;
    return call->op == TAPC_ENTER && call->enclave < ID_NO_SLOT &&
           step->entered >> call->enclave & 1;
}

static void release_destroyed(const TraitStep *step) {
    static ModelCall release = {.op = TAPC_RELEASE};
    const Move *move = step->move;
    Reply reply;
    if (!succeeded(move, TAPC_DESTROY))
        return;
    release.pages = set_of(PAGE, pa, owns(move->before, move->call.enclave, pa));
    tapc_act(move->now, &release, &reply);
}

static const char *why_not_private(const Action *action) {
    for (uint32_t i = 0; i < action->map_count; i++)
        if (!action->map[i].is_private)
            return "it maps an address that is not private, and the monitor has none";
    return NULL;
}

static const char *why_with_arguments(const Action *action) {
    return action->op == TAPC_ENTER && action->arg_count
               ? "it enters with args, and the monitor takes none"
               : NULL;
}

static const char *why_bad_image(const TraitStep *step) {
    const Machine *m = step->move->before;
    const ModelCall *call = &step->move->call;
    return call->op == TAPC_LAUNCH && !answered(&step->move->reply, OK) && runs(m, OS) &&
                   in_range(ID, call->enclave) && !get(m->active, call->enclave) &&
                   forall_in(pa, call->pages, owns(m, OS, pa))
               ? "it launches a bad image, and the monitor leaves that to the enclave"
               : NULL;
}

static const char *why_exited(const TraitStep *step) {
    const Machine *m = step->move->before;
    const Id e = step->move->call.enclave;
    return step->move->call.op == TAPC_RESUME && runs(m, OS) && get(m->active, e) &&
                   !get(m->paused, e) && step->entered >> e & 1
               ? "it resumes an enclave that has exited, which the monitor allows"
               : NULL;
}

static const char *why_parent_not_paused(const TraitStep *step) {
    const Machine *m = step->move->before;
    const Id parent = step->move->call.parent;
    return step->move->call.op == TAPC_CLONE && runs(m, OS) && get(m->active, parent) &&
                   !get(m->paused, parent)
               ? "it clones an enclave that is not paused, and the monitor's clones only resume"
               : NULL;
}

static const char *why_clone_snapshots(const TraitStep *step) {
    const Machine *m = step->move->before;
    return step->move->call.op == TAPC_SNAPSHOT && has_root(m, get(m->running))
               ? "a clone takes a snapshot, which the monitor allows"
               : NULL;
}

static bool is_bad_creation(const TraitStep *step) {
    return creates_enclave(step->move->call.op) && !answered(&step->move->reply, OK);
}

#define TRAIT(name) \
    .key = #name, offsetof(struct tapc_traits, name), \
    sizeof((struct tapc_traits){0}.name) > sizeof(bool)

const Trait trait_table[] = {
    {TRAIT(max_enclaves), "more than # enclaves at once", .may_decline = is_full},
    {TRAIT(chooses_ids),
     "launch and clone into a slot that is in use or absent, as the monitor chooses ids"},
    {TRAIT(contiguous), "pages that are not one unbroken run", .why_unsuited = why_scattered},
    {TRAIT(destroy_releases), "pages that destroy leaves blocked", .extend = release_destroyed},
    {TRAIT(single_enter), "entering an enclave twice", .may_decline = enters_again},
    {TRAIT(trusts_images), "launches with a bad entry or map", .why_untimely = why_bad_image},
    {TRAIT(private_only), "addresses that are not private", .why_unsuited = why_not_private},
    {TRAIT(no_arguments), "the args of enter", .why_unsuited = why_with_arguments},
    {TRAIT(resumes_exited), "resuming an enclave that has exited", .why_untimely = why_exited},
    {TRAIT(vague_refusals), "the status with which a launch or clone fails",
     .may_decline = is_bad_creation},
    {TRAIT(clones_paused), "clones of an enclave that is not paused",
     .why_untimely = why_parent_not_paused},
    {TRAIT(clones_snapshot), "a snapshot by a clone", .why_untimely = why_clone_snapshots},
    {0},
};
_Static_assert(LENGTH(trait_table) <= MAX_TRAITS, "raise MAX_TRAITS");

uint32_t trait_value(const struct tapc_traits *traits, const Trait *trait) {
    const void *member = (const char *)traits + trait->offset;
    return trait->is_number ? *(const uint32_t *)member : *(const bool *)member;
}

void set_trait(struct tapc_traits *traits, const Trait *trait, uint32_t value) {
    void *member = (char *)traits + trait->offset;
    if (trait->is_number)
        *(uint32_t *)member = value;
    else
        *(bool *)member = value;
}

/* These are asked at every step. Unrolled, each costs only a test of the flags that concern it. */
#define each_unrolled(i) \
    _Pragma("GCC unroll 32") for (size_t i = 0; (i) < LENGTH(trait_table); (i)++)

const char *why_unsuited(const struct tapc_traits *traits, const Action *action) {
    if (lacks(traits, action->op == OP_HAVOC ? TAPC_POKE : action->op))
        return "it uses an action that the monitor lacks";
    const char *why = NULL;
    each_unrolled (i)
        if (!why && trait_table[i].why_unsuited && trait_value(traits, &trait_table[i]))
            why = trait_table[i].why_unsuited(action);
    return why;
}

const char *why_untimely(const TraitStep *step) {
    const char *why = NULL;
    each_unrolled (i)
        if (!why && trait_table[i].why_untimely && trait_value(step->traits, &trait_table[i]))
            why = trait_table[i].why_untimely(step);
    return why;
}

bool may_decline(const TraitStep *step) {
    each_unrolled (i)
        if (trait_table[i].may_decline && trait_value(step->traits, &trait_table[i]) &&
            trait_table[i].may_decline(step))
            return true;
    return false;
}

void extend_step(const TraitStep *step) {
    each_unrolled (i)
        if (trait_table[i].extend && trait_value(step->traits, &trait_table[i]))
            trait_table[i].extend(step);
}

bool check_traits(const struct tapc_traits *traits) {
    if (traits->lacks >> TAPC_OP_COUNT)
        return failed("the monitor lacks an action that does not exist");
    for (unsigned i = 0; i < DIMENSION_COUNT; i++)
        if (*dimension_of(&traits->size, i) > dimensions[i].most)
            return failed("the monitor has %u %s, and the limit is %u",
                          *dimension_of(&traits->size, i), dimensions[i].name, dimensions[i].most);
    return true;
}

Json *traits_record(const struct tapc_traits *traits) {
    Json *record = json_object_new_object();
    each_bit (op, traits->lacks)
        json_include(json_array_in(record, "lacks"), action_kinds[op].label);
    for (unsigned i = 0; i < DIMENSION_COUNT; i++)
        if (*dimension_of(&traits->size, i))
            json_set_count(json_object_in(record, "size"), dimensions[i].name,
                           *dimension_of(&traits->size, i));
    each_trait (trait) {
        const uint32_t value = trait_value(traits, trait);
        if (value && trait->is_number)
            json_set_count(record, trait->key, value);
        else if (value)
            json_set_flag(record, trait->key, true);
    }
    return record;
}
