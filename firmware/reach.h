/* How much of the firmware has run. */
#pragma once

#include "base/json.h"
#include "firmware/elf/image.h"

/*
 * What has run on the boards of this process and its jobs: the image's functions, and with `lines`
 * the lines of each source file. Null if it has no symbols.
 */
Json *describe_reach(const FirmwareImage *image, bool lines);
