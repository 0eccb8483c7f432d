/* Who owns each page of RAM, and which of an enclave's pages are free. */
#pragma once

#include "state.h"

/* RAM without the monitor's own pages. */
struct region memory_usable(void);

/* These accept any argument. The OS owns every empty region. */
bool memory_os_owns(struct region region);
bool memory_os_can_give(struct region data, struct region tables);

/* Whether `count` items at `address` are aligned and wholly in the OS's memory. */
bool memory_os_holds(uint64_t address, uint64_t count, size_t item_bytes);

/* Makes the regions the enclave's, with every data page free. */
void memory_give(struct enclave *enclave, struct region data, struct region tables);
/* Undoes that, for an enclave that has not run. */
void memory_take_back(const struct enclave *enclave);
void memory_block(struct region region);

/* Zeroes every page that is not the OS's. */
void memory_scrub_taken(void);

/* The enclave's lowest free page; the end of its data region if there is none. */
uint64_t memory_lowest_free(const struct enclave *enclave);
void memory_take_lowest_free(struct enclave *enclave);
