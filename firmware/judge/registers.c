/* A program gets back every register that its driver does not let the firmware change. */
#include "firmware/judge/checks.h"

#include "firmware/machine/csrs.h"

#include <inttypes.h>

enum { SIP_SOFTWARE = 2 };

/* A program saves a unit's registers only if it is marked dirty, so that mark must last. */
bool is_kept(const struct StateWord *word, uint64_t old, uint64_t new) {
    return !((old ^ new) & ~word->drifting) &&
           !(old & old >> 1 & word->dirty_marks & ~(new &new >> 1));
}

void check_preserved(const StateLayout *layout, const bool *clobbered, const Departing *before,
                     const HartState *after, Verdicts *verdicts) {
    for (size_t i = 1; i < layout->count; i++) {
        const struct StateWord *word = &layout->at[i];
        const uint64_t old = before->state.words[i], new = after->words[i];
        const uint64_t raised =
            before->may_be_signalled && word->csr == CSR_SIP ? new &SIP_SOFTWARE : 0;
        if (is_kept(word, old | raised, new) || clobbered[i] ||
            (i < HART_REGISTERS && before->results >> i & 1) ||
            (before->sets_timer && strcmp(word->name, "stimecmp") == 0))
            continue;
        const Verdict verdict = BREACH_OF(BREACH_STATE_LOST, .subject = word->class, .word = i);
        if (old == UNREADABLE || new == UNREADABLE)
            add_verdict(verdicts, verdict, "%s can be read only %s %s.", word->name,
                        new == UNREADABLE ? "before" : "after", before->way);
        else
            add_verdict(verdicts, verdict,
                        "%s is 0x%" PRIx64 " before %s, and 0x%" PRIx64 " after.", word->name, old,
                        before->way, new);
    }
}
