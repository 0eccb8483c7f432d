/* The cost of fork and copy-on-write to a compute program. After Section 7.3 of the paper. */
#include "compute.h"

enum { STACK_AND_VARIABLES = 128 * 1024 };

static uint64_t checksum(const uint64_t *words, size_t bytes) {
    uint64_t sum = 0;
    for (size_t index = 0; index < bytes / sizeof *words; index++)
        sum = scramble(sum ^ words[index]);
    return sum;
}

int main(void) {
    const size_t bytes = heap_left();
    void *memory = malloc(bytes);
    prepare(memory, bytes);
    const uint64_t input = checksum(memory, bytes);
    long start = nanoseconds(), status = -1;
    const uint64_t answer = compute(memory, bytes);
    printf("plain=%ld\n", nanoseconds() - start);
    const uint64_t output = checksum(memory, bytes);

    prepare(memset(memory, 0, bytes), bytes);
    fork_reserve = bytes + STACK_AND_VARIABLES;
    start = nanoseconds();
    if (fork() == 0) {
        const uint64_t forked_answer = compute(memory, bytes);
        printf("forked=%ld\n", nanoseconds() - start);
        exit(forked_answer != answer || checksum(memory, bytes) != output);
    }
    wait(&status);
    printf("answer=%lu\n", answer);
    return status != 0 || checksum(memory, bytes) != input;
}
