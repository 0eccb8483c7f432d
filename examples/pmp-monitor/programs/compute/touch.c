/* One store to each page and nothing else, which shows what a copy-on-write costs. */
#include "compute.h"

enum { PAGE_BYTES = 4096 };

void prepare(void *memory, size_t bytes) {
}

uint64_t compute(void *memory, size_t bytes) {
    for (size_t at = 0; at < bytes; at += PAGE_BYTES)
        ((char *)memory)[at] = 1;
    return bytes / PAGE_BYTES;
}
