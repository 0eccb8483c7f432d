/* The RAM of QEMU's virt machine, and sets of its frames. */
#pragma once

#include "base/macros.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* What may differ between boards. All boards of a process have the same. */
typedef struct {
    uint64_t ram_bytes, load_address, os_start;
} MemoryLayout;

extern MemoryLayout memory_layout;

/* Sets that. Each member that is 0 in the first is the second's, or else the usual. */
bool choose_layout(MemoryLayout given, MemoryLayout declared);

#define RAM_BASE UINT64_C(0x80000000)
#define USUAL_LAYOUT ((MemoryLayout){UINT64_C(128) << 20, RAM_BASE, RAM_BASE + (2 << 20)})
#define RAM_BYTES (memory_layout.ram_bytes)
#define FRAME_BYTES UINT64_C(4096)
#define FRAME_COUNT (RAM_BYTES / FRAME_BYTES)
/* The firmware is loaded below the OS. */
#define MONITOR_BYTES (memory_layout.os_start - RAM_BASE)

#define MOST_RAM_BYTES (UINT64_C(2) << 30)
#define MOST_MONITOR_BYTES (UINT64_C(64) << 20)
#define MOST_RAM_FRAMES (MOST_RAM_BYTES / FRAME_BYTES)

/* What tapc's OS needs for its code, the model's pages and a monitor's pool. */
#define OS_BYTES (UINT64_C(94) << 20)
/* The OS's agent, its data, and a stub to read and one to write each number of a CSR. */
#define OS_AGENT (memory_layout.os_start)
#define OS_TABLES (OS_AGENT + 0x1000)
#define OS_SCRATCH (OS_AGENT + 0x4000)
#define OS_REQUEST (OS_AGENT + 0x8000)
#define OS_CSR_STUBS (OS_AGENT + 0x10000)
#define OS_END (OS_AGENT + 0x20000)

#define SOME_DEVICE UINT64_C(1) /* In place of the address of an access to one. */

static inline bool in_ram(uint64_t address) {
    return address - RAM_BASE < RAM_BYTES;
}

static inline uint64_t frame_of(uint64_t address) {
    return (address - RAM_BASE) / FRAME_BYTES;
}

static inline uint64_t frame_start(uint64_t address) {
    return address - address % FRAME_BYTES;
}

typedef struct {
    uint64_t words[MOST_RAM_FRAMES / 64];
} Frames;

static inline void clear_frames(Frames *frames) {
    memset(frames->words, 0, FRAME_COUNT / 8);
}

/* These take an address in RAM. */
static inline void add_frame(Frames *frames, uint64_t address) {
    frames->words[frame_of(address) / 64] |= UINT64_C(1) << frame_of(address) % 64;
}

static inline void remove_frame(Frames *frames, uint64_t address) {
    frames->words[frame_of(address) / 64] &= ~(UINT64_C(1) << frame_of(address) % 64);
}

static inline bool has_frame(const Frames *frames, uint64_t address) {
    return frames->words[frame_of(address) / 64] >> frame_of(address) % 64 & 1;
}

/* The first frame of the set from this one on, or the end of RAM. */
static inline uint64_t next_frame(const Frames *frames, uint64_t address) {
    uint64_t from = ~UINT64_C(0) << frame_of(address) % 64;
    for (uint64_t i = frame_of(address) / 64; i < FRAME_COUNT / 64; i++, from = ~UINT64_C(0))
        if (frames->words[i] & from)
            return RAM_BASE +
                   (i * 64 + (unsigned)__builtin_ctzll(frames->words[i] & from)) * FRAME_BYTES;
    return RAM_BASE + RAM_BYTES;
}

#define each_frame_in(address, frames) \
    for (uint64_t address = next_frame(frames, RAM_BASE); in_ram(address); \
         (address) = next_frame(frames, (address) + FRAME_BYTES))
