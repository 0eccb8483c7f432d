/* Finding a driver. */
#pragma once

#include "tapc_abi.h"

/* `name` is a built-in driver's, or the path of a library. Null, with an error, if it is bad. */
const struct tapc_abi *load_driver(const char *name);
