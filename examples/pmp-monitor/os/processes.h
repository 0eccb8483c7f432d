/* Processes take turns. Each keeps the hart until it waits, yields, exits or has used its slice. */
#pragma once

#include "enclaves.h"

/* Runs the enclave and all that it forks until it exits, and answers its exit status. */
long run_processes(struct enclave *first);
