/* What the trace's observer makes of a step, in words. */
#pragma once

#include "props/property.h"

/* Such as "hit" or "marked as read". Null if it sees nothing of this side's step. */
const char *sighting_of(const Pair *pair, unsigned side);
