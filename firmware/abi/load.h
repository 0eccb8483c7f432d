/* Finding a driver, and checking what it declares. */
#pragma once

#include "tapc_abi.h"

enum { MOST_FRAMES_PER_PAGE = 6, MOST_SPARE_FRAMES = 16, OS_SCRATCH_FRAMES = 4 };

/* `name` is a built-in driver's, or the path of a library. Null, with an error, if it is bad. */
const struct tapc_abi *load_driver(const char *name);
