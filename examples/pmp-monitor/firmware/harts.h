/*
 * Several harts. One lock covers all of `monitor`, and its holder changes the PMP of every hart.
 * The others do that for it, also while they wait for the lock, and it goes on only once they have.
 */
#pragma once

#include "state.h"

/* True if this hart's PMP has changed meanwhile. */
bool harts_lock(void);
void harts_unlock(void);

/* Does what the lock's holder has asked of this hart. False if that is nothing. */
bool harts_serve(void);

/* Call after pages have left or joined the OS. When it returns, that holds on every hart. */
void harts_refresh(void);

/* Whether some hart runs the enclave. Nothing may then enter, change or copy it. */
bool harts_run(const struct enclave *enclave);
