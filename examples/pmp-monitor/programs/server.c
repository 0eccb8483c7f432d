/*
 * A read-only table, with a fresh process for each query and as many at once as fork allows. After
 * Section 7.4 of the paper.
 */
#include "../library/enclave.h"
#include "random.h"

enum { QUERIES = 1000, KEY_SPACING = 3, NOT_FOUND = 0, MAX_PROCESS_ID = 64 };

static struct row { long key, value; } * table;
static long row_count;

static long value_for(long key) {
    return key % KEY_SPACING ? NOT_FOUND : (long)(scramble(key) >> 1 | 1);
}

static long look_up(long key) {
    long low = 0, high = row_count;
    while (high - low > 1) {
        const long middle = (low + high) / 2;
        *(table[middle].key <= key ? &low : &high) = middle;
    }
    return table[low].key == key ? table[low].value : NOT_FOUND;
}

/* The key that each child was asked for. */
static long keys[MAX_PROCESS_ID + 1];

static bool start_query(int (*fork_somehow)(void), long number) {
    const long key = (long)(scramble(number) % (row_count * KEY_SPACING));
    const int child = fork_somehow();
    if (child == 0)
        exit(look_up(key));
    if (child > MAX_PROCESS_ID)
        exit(1);
    if (child > 0)
        keys[child] = key;
    return child > 0;
}

static void check_an_answer(void) {
    long answer = 0;
    const int child = wait(&answer);
    if (child <= 0 || child > MAX_PROCESS_ID || answer != value_for(keys[child])) {
        printf("process %d has given a wrong answer\n", child);
        exit(1);
    }
}

static long time_a_query(int (*fork_somehow)(void)) {
    const long start = nanoseconds();
    for (long started = 0, checked = 0; checked < QUERIES;) {
        while (started < QUERIES && start_query(fork_somehow, started))
            started++;
        do
            check_an_answer();
        while (++checked < started);
    }
    return (nanoseconds() - start) / QUERIES;
}

int main(void) {
    row_count = (long)(heap_left() / sizeof *table);
    table = malloc(row_count * sizeof *table);
    for (long row = 0; row < row_count; row++)
        table[row] = (struct row){row * KEY_SPACING, value_for(row * KEY_SPACING)};
    /* A process writes its stack and `keys`, and each may straddle two pages. */
    fork_reserve = (size_t)4 * 4096;
    printf("copied=%ld\n", time_a_query(fork_by_copy));
    printf("shared=%ld\n", time_a_query(fork));
    printf("queries=%d\n", QUERIES);
    return 0;
}
