/* Quicksort of 64-bit numbers, in place. It writes every page. */
#include "compute.h"

enum { SHORT_RUN = 12 };

void prepare(void *memory, size_t bytes) {
    uint64_t *numbers = memory;
    for (size_t index = 0; index < bytes / sizeof *numbers; index++)
        numbers[index] = scramble(index);
}

static void insertion_sort(uint64_t *first, const uint64_t *end) {
    for (uint64_t *next = first; next < end; next++) {
        const uint64_t number = *next;
        uint64_t *place = next;
        for (; place > first && place[-1] > number; place--)
            *place = place[-1];
        *place = number;
    }
}

static void quicksort(uint64_t *first, uint64_t *end) {
    while (end - first > SHORT_RUN) {
        const uint64_t pivot = first[(end - first) / 2];
        uint64_t *low = first, *high = end - 1;
        for (;; low++, high--) {
            while (*low < pivot)
                low++;
            while (*high > pivot)
                high--;
            if (low >= high)
                break;
            const uint64_t larger = *low;
            *low = *high;
            *high = larger;
        }
        quicksort(first, low);
        first = low;
    }
    insertion_sort(first, end);
}

/* Answers how many numbers follow one that is no larger. */
uint64_t compute(void *memory, size_t bytes) {
    uint64_t *numbers = memory, in_order = 0;
    quicksort(numbers, numbers + bytes / sizeof *numbers);
    for (size_t index = 1; index < bytes / sizeof *numbers; index++)
        in_order += numbers[index - 1] <= numbers[index];
    return in_order;
}
