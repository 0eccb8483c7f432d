/* The proof by induction, as tasks that can be solved apart. docs/proof.md says what it shows. */
#pragma once

#include "base/text.h"
#include "props/observer.h"

/* The op of a task about boot. */
enum { AT_BOOT = OP_COUNT, MAX_TASKS = 256 };

/* One action, on the given sides, under one property. Each of its checks is an obligation. */
typedef struct {
    PropertyId property;
    unsigned op, sides;
    ObserverId observer; /* Only under confidentiality. */
} Task;

/* The properties whose proofs the given ones rest on, with themselves. */
unsigned with_lemmas(unsigned wanted);

size_t list_tasks(unsigned wanted, ObserverId observer, Task tasks[MAX_TASKS]);
uint64_t checks_in(const Task *task);
void text_add_task(Text *text, const Task *task);
