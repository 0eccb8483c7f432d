/* The control and status registers that the OS can read. They are found by trying every number. */
#pragma once

#include "firmware/firmware.h"

typedef struct {
    uint16_t number;
    bool counts; /* Only whether it can be read is judged. */
    char name[16], class[16];
} Csr;

typedef struct Csrs {
    uint8_t count;
    Csr all[MAX_CSRS];
} Csrs;

/* Also gives the agent a stub for each, and the OS its guard. The first call runs the OS. */
const Csrs *find_csrs(Hart *hart);

void queue_csr_read(Hart *hart, const Csrs *csrs, unsigned index);
/* Leaves out the bits that would stop the agent itself. */
void queue_csr_write(Hart *hart, const Csrs *csrs, unsigned index, uint64_t value);
