/* Launches a static rv64 ELF executable as an enclave. */
#pragma once

#include "enclaves.h"

/* Stops the machine, with the reason, if it cannot. `file` is aligned to eight bytes. */
struct enclave *load_program(const void *file, uint64_t bytes);
