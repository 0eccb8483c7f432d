/* Why an honest step fails on firmware, and what its driver has likely got wrong. */
#pragma once

#include "firmware/life.h"

/* Each is for a monitor that is on trial. The first gives a list of sentences. */
Json *describe_mistake(Monitor *monitor, const LifeStep *step);
void forget_traps(Monitor *monitor);
