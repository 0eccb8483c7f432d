/* Drivers that were built against version 1 of tapc_abi.h. */
#pragma once

#include "tapc_abi.h"

/* The same driver in today's terms, until the next is adapted. Null, with an error, if it is bad.
 */
const struct tapc_abi *adapt_version_1(const void *driver);
