#include "monitor/ram.h"

#include "base/error.h"

#include <inttypes.h>

#define MEGAPAGE_BYTES (UINT64_C(2) << 20)

MemoryLayout memory_layout = USUAL_LAYOUT;

#define CHOSEN(member) \
    (given.member ? given.member : declared.member ? declared.member : USUAL_LAYOUT.member)

bool choose_layout(MemoryLayout given, MemoryLayout declared) {
    const MemoryLayout layout = {CHOSEN(ram_bytes), CHOSEN(load_address), CHOSEN(os_start)};
    const uint64_t below_os = layout.os_start - RAM_BASE;
    if (!below_os || below_os > MOST_MONITOR_BYTES || below_os % FRAME_BYTES)
        return failed("the OS starts at 0x%" PRIx64 ", which is no frame after 0x%" PRIx64
                      " and up to 0x%" PRIx64,
                      layout.os_start, RAM_BASE, RAM_BASE + MOST_MONITOR_BYTES);
    if (layout.load_address - RAM_BASE >= below_os || layout.load_address % FRAME_BYTES)
        return failed("the firmware loads at 0x%" PRIx64 ", which is no frame from 0x%" PRIx64
                      " up to the OS at 0x%" PRIx64,
                      layout.load_address, RAM_BASE, layout.os_start);
    if (layout.ram_bytes < below_os + OS_BYTES || layout.ram_bytes > MOST_RAM_BYTES ||
        layout.ram_bytes % MEGAPAGE_BYTES)
        return failed("the RAM must have an even number of MiB, from %" PRIu64 "M to %" PRIu64 "G",
                      (below_os + OS_BYTES + MEGAPAGE_BYTES - 1) / MEGAPAGE_BYTES * 2,
                      MOST_RAM_BYTES >> 30);
    memory_layout = layout;
    return true;
}
