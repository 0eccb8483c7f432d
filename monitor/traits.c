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
    const Call *call = &step->move->call;
    return call->op == TAPC_ENTER && call->enclave < ID_NO_SLOT &&
           step->entered >> call->enclave & 1;
}

static void release_destroyed(const TraitStep *step) {
    static Call release = {.op = TAPC_RELEASE};
    const Move *move = step->move;
    Reply reply;
    if (!succeeded(move, TAPC_DESTROY))
        return;
    release.pages = set_of(PAGE, pa, owns(move->before, move->call.enclave, pa));
    tapc_act(move->now, &release, &reply);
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

const char *why_unsuited(const struct tapc_traits *traits, const Action *action) {
    if (lacks(traits, action->op == OP_HAVOC ? TAPC_POKE : action->op))
        return "it uses an action that the monitor lacks";
    const char *why = NULL;
    each_trait (trait)
        if (!why && trait->why_unsuited && trait_value(traits, trait))
            why = trait->why_unsuited(action);
    return why;
}

bool may_decline(const TraitStep *step) {
    each_trait (trait)
        if (trait->may_decline && trait_value(step->traits, trait) && trait->may_decline(step))
            return true;
    return false;
}

void extend_step(const TraitStep *step) {
    each_trait (trait)
        if (trait->extend && trait_value(step->traits, trait))
            trait->extend(step);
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
