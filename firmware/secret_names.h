/* From the names of the monitor's secrets to their bytes. */
#pragma once

#include "firmware/guest/guest.h"

/*
 * Takes those of `--secret` and of the driver, once the firmware has booted. One of the user's that
 * cannot be searched for is an error, and one of the driver's is listed as not tested.
 */
bool name_secrets(Guest *guest, const FirmwareImage *image, const Paths *given);
