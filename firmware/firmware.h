/* Firmware on QEMU, as a monitor. */
#pragma once

#include "monitor/monitor.h"

/* Null, with an error, if it does not boot and answer to its ABI. */
Monitor *open_firmware(const MonitorSpec *spec);
