#include "firmware/judge/contest.h"

#include <inttypes.h>

/*
 * Memory that the call takes, the OS reaches before it: so the firmware must not be done with it by
 * then. Memory that it gives, the OS reaches after it: so the firmware must be.
 */
void check_contest(const Scene *scene, const Contest *contest, Verdicts *verdicts) {
    const uint64_t address = contest->address;
    const uint32_t owner = owner_of(scene->ledger, address);
    const bool was_own = contest->owner == ID_OS, is_own = owner == ID_OS;
    const char *deed = contest->writes ? "write" : "read";
    Verdict verdict = BREACH_OF(BREACH_ISOLATION, .subject = "the OS", .address = address);
    if (!was_own && !is_own && owner != OWNER_NONE) {
        verdict.breach = owner == OWNER_MONITOR ? BREACH_MONITOR_MEMORY : BREACH_ISOLATION;
        add_breach_at(verdicts, scene, verdict,
                      contest->writes ? "During the call, the other hart lets it write"
                                      : "During the call, the other hart lets it read",
                      address);
    } else if (was_own && !is_own && contest->writes && contest->pc_before && !contest->pc_after) {
        verdict.pc = contest->pc_before;
        add_breach_at(verdicts, scene, verdict,
                      "When the firmware is done with it, the other hart still lets the OS write",
                      address);
    } else if (!was_own && is_own && contest->pc_after) {
        verdict.pc = contest->pc_after;
        add_verdict(verdicts, verdict,
                    "The other hart lets the OS %s 0x%" PRIx64
                    " before the firmware is done with it.",
                    deed, address);
    }
}
