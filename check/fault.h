/* A fault is what one fix removes. It shows as failures of several checks, and this names it. */
#pragma once

#include "check/failure.h"

/* Its identity, such as "state/float" or "get_sealing_key/key". It names no line and no seed. */
void text_add_fault(Text *text, const Failure *failure);
bool has_fault(const Failure *failure, const char *fault);

/* Such as "run: senvcfg passes from the OS to the enclave". */
void text_add_title(Text *text, const Failure *failure);

/* How far the failure shows its fault to go, or null. A fault that gains a scope has got wider. */
const char *scope_of(const Failure *failure);

/* Of a finding. One of an earlier release has no "fault", and gets the end of its cause. */
const char *fault_of(const Json *finding);
