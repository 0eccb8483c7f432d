#include "firmware/guest/journal.h"

void journal_clear(DeedLog *journal) {
    if (journal->first)
        arena_clear(&journal->arena);
    journal->first = journal->last = NULL;
}

static uint32_t owner_named(const Scene *scene, const CallWord *word) {
    const enum tapc_kind kind = word->field->kind;
    if (!is_region(kind) && kind != TAPC_ADDRESS &&
        !(is_pointer(kind) && uses_physical_addresses(scene->abi, scene->who)))
        return NO_ADDRESS;
    return owner_of(scene->ledger, address_for(scene->call, word, word->value));
}

static void note_call(Deed *deed, Arena *arena, const Scene *scene) {
    const FirmwareCall *call = scene->call;
    DeedWord *words = arena_take(arena, call->word_count * sizeof *words);
    for (size_t i = 0; i < call->word_count; i++)
        words[i] = (DeedWord){call->words[i], owner_named(scene, &call->words[i])};
    deed->function = *call->function;
    deed->named = call->named;
    deed->words = words;
    deed->argument_count = call->argument_count;
    deed->word_count = call->word_count;
}

Deed *journal_add(DeedLog *journal, DeedKind kind, const Scene *scene, const uint64_t *registers) {
    Deed *deed = arena_take(&journal->arena, sizeof *deed);
    *deed = (Deed){.kind = kind, .who = scene->who, .then = scene->who};
    memcpy(deed->before, registers, sizeof deed->before);
    if (scene->call)
        note_call(deed, &journal->arena, scene);
    if (journal->last)
        journal->last->next = deed;
    else
        journal->first = deed;
    return journal->last = deed;
}

const Deed *copy_deeds(Arena *arena, const Deed *first, unsigned hart) {
    const Deed *copies = NULL, **link = &copies;
    each_deed (deed, first) {
        if (hart != EITHER && deed->hart != hart)
            continue;
        Deed *copy = arena_copy(arena, deed, sizeof *deed);
        if (deed->word_count)
            copy->words = arena_copy(arena, deed->words, deed->word_count * sizeof *deed->words);
        *link = copy;
        link = &copy->next;
    }
    *link = NULL;
    return copies;
}
