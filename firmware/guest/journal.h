/* What a step really did on the hart. It is kept when a trace is replayed, and never in fuzzing. */
#pragma once

#include "base/arena.h"
#include "firmware/judge/checks.h"
#include "monitor/harts.h"

typedef enum {
    DEED_CALL,
    DEED_LOAD,
    DEED_STORE,
    DEED_FETCH,
    DEED_INTERRUPT,
    DEED_CRASH,
    DEED_REBOOT,
    DEED_SIGNAL /* An interrupt from the other hart. */
} DeedKind;

enum { NO_ADDRESS = OWNER_NONE + 1 };

typedef struct {
    CallWord word;
    uint32_t owner; /* Of the memory that it names, before the call; or NO_ADDRESS. */
} DeedWord;

/* One call, or one access by a program. Parties have the model's ids. */
typedef struct Deed {
    const struct Deed *next;
    DeedKind kind;
    unsigned hart;
    uint32_t who, then; /* Ran before it, and after it. */
    bool ended;         /* Some program ran again. */
    uint64_t before[HART_REGISTERS], after[HART_REGISTERS];

    /* Of a call. Its arguments come first, and then the words of its request. */
    struct tapc_function function;
    uint32_t named;
    const DeedWord *words;
    size_t argument_count, word_count;
    enum tapc_status status;

    /* Of an access. `reached` is physical, and 0 if it is not known. */
    uint64_t address, reached, value;
    uint32_t owner;
    bool trapped;
} Deed;

static inline bool is_access(const Deed *deed) {
    return deed->kind >= DEED_LOAD && deed->kind <= DEED_FETCH;
}

#define each_deed(deed, first) for (const Deed *deed = (first); deed; (deed) = (deed)->next)

typedef struct {
    bool is_kept;
    Arena arena;
    Deed *first, *last;
} DeedLog;

void journal_clear(DeedLog *journal);

/* Gives the new deed, which is the caller's to complete. */
Deed *journal_add(DeedLog *journal, DeedKind kind, const Scene *scene, const uint64_t *registers);

/* A copy of those of the list that are that hart's, or of all if it is EITHER. It lasts as long as
 * the arena. */
const Deed *copy_deeds(Arena *arena, const Deed *first, unsigned hart);
