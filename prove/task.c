#include "prove/task.h"

#include "check/runner.h"

unsigned with_lemmas(unsigned wanted) {
    wanted &= PAIR_PROPERTIES | 1U << INVARIANTS;
    return wanted | (wanted ? 1U << INVARIANTS : 0) | (wanted >> MEASUREMENT & 1) << INTEGRITY;
}

/* Eq. 4 is proved as integrity, which leaves Eq. 3 for measurement. */
uint64_t checks_in(const Task *task) {
    uint64_t checks =
        checks_of(task->property) & ~(task->property == MEASUREMENT ? checks_of(INTEGRITY) : 0);
    checks |= checks_of_observer(task->observer);
    each_bit (index, task->op == AT_BOOT ? checks : 0)
        if (check_at((unsigned)index)->occasion != ON_STATE)
            checks &= ~(1ULL << index);
    return checks;
}

size_t list_tasks(unsigned wanted, ObserverId observer, Task tasks[MAX_TASKS]) {
    size_t length = 0;
    each_bit (property, with_lemmas(wanted))
        for (unsigned op = 0; op <= AT_BOOT; op++)
            for (unsigned sides = ON_BOTH; sides >= ON_LEFT; sides--) {
                const bool one_shape =
                    property == INVARIANTS || property == MEASUREMENT || op == AT_BOOT;
                if ((one_shape && sides != (property == INVARIANTS ? ON_LEFT : ON_BOTH)) ||
                    (property == MEASUREMENT && op != TAPC_LAUNCH))
                    continue;
                tasks[length++] = (Task){(PropertyId)property, op, sides,
                                         property == CONFIDENTIALITY ? observer : NO_OBSERVER};
            }
    return length;
}

void text_add_task(Text *text, const Task *task) {
    text_printf(text, "%s.%s", properties[task->property].name,
                task->op == AT_BOOT ? "boot" : action_kinds[task->op].label);
    if (task->property != INVARIANTS)
        text_printf(text, ".%s", side_names[task->sides]);
}
