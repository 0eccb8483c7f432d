/* Processes take turns. Each keeps a hart until it waits, yields, exits or has used its slice. */
#pragma once

#include "enclaves.h"

enum { OS_HARTS = 2 };

extern uint64_t turns_of_hart[OS_HARTS];

/* The first is that enclave, and the others are all that it forks. */
void begin_processes(struct enclave *first);

/* Returns on one hart, with the first process's exit status, and then keeps the other out. */
long run_processes(uint64_t hart);
