/* A compute program. main.c times it with and without a fork between its two steps. */
#pragma once

#include "../../library/enclave.h"
#include "../random.h"

/* Puts the input in `memory`, which is all zero. */
void prepare(void *memory, size_t bytes);

/* Answers a number that depends on the whole result. */
uint64_t compute(void *memory, size_t bytes);
