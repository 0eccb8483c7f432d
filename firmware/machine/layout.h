/* Choosing the size of RAM, and where the firmware and the OS lie in it. */
#pragma once

#include "firmware/machine/ram.h"

/* What tapc's OS needs for its code, the model's pages and a monitor's pool. */
#define OS_BYTES (UINT64_C(94) << 20)

/* Sets `memory_layout`. Each member that is 0 in the first is the second's, or else the usual. */
bool choose_layout(MemoryLayout given, MemoryLayout declared);
