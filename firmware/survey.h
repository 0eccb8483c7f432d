/* Finding out, by honest runs, what tapc must know of firmware before it judges it. */
#pragma once

#include "firmware/guest/guest.h"

/* All boards of a process, and of its jobs, share one for each of the two images. */
Survey *survey_of(bool is_reference);

/* For firmware that has just booted. False, with an error, if it speaks another ABI. */
bool survey_firmware(Monitor *monitor);
