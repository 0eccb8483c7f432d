/* The heap, and what a compiler may call besides the memcpy and memset of rv64/runtime.S. */
#include "enclave.h"

#ifndef HEAP_KB
#define HEAP_KB 1024
#endif

enum { ALIGNMENT = 16 };

/* Part of the image, and so measured: a size that came from the OS could reach into a window. */
static _Alignas(ALIGNMENT) char heap[(size_t)HEAP_KB * 1024];
static size_t heap_used;

size_t heap_left(void) {
    return sizeof heap - heap_used;
}

void *malloc(size_t bytes) {
    if (bytes > heap_left())
        return NULL;
    char *block = heap + heap_used;
    heap_used += (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    return block;
}

void *memmove(void *to, const void *from, size_t bytes) {
    const bool forwards = (uintptr_t)to < (uintptr_t)from;
    for (size_t step = 0; step < bytes; step++) {
        const size_t index = forwards ? step : bytes - 1 - step;
        ((char *)to)[index] = ((const char *)from)[index];
    }
    return to;
}

int memcmp(const void *left, const void *right, size_t bytes) {
    const unsigned char *a = left, *b = right;
    for (size_t index = 0; index < bytes; index++)
        if (a[index] != b[index])
            return a[index] - b[index];
    return 0;
}
