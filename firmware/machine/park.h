/* A hart of two that stands aside. A parked program can take an interrupt, and loses nothing. */
#pragma once

#include "firmware/machine/hart.h"

void hart_park(Hart *hart, unsigned place);
/* Runs until some program arrives: this one, or the one that an interrupt has switched to. */
void hart_unpark(Hart *hart);

/* The same between a run and its review. What the interrupts do is not looked at. */
typedef struct KeptRun KeptRun;
KeptRun *hart_keep_run(const Hart *hart);
/* Frees it. False if another program has arrived meanwhile. */
bool hart_restore_run(Hart *hart, KeptRun *kept);

/* For the second hart, at reset. It runs until it arrives in the OS, or `on_wait` says no more. */
void hart_boot_second(Hart *hart);

/* Whether the hart stands within the firmware, and would do something if it went on. */
bool hart_is_wakeful(Hart *hart);
