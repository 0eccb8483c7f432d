/* What a step did on the hart, in the firmware's own terms. */
#pragma once

#include "base/json.h"
#include "firmware/guest/journal.h"

/* One line: "create(args=0x80208000 (the OS's)) -> a0=0, a1=0". */
void say_real_deed(Text *text, const struct tapc_abi *abi, const Deed *deed);

/* The list as docs/triage.md gives it. */
Json *describe_deeds(const struct tapc_abi *abi, const Deed *first);
