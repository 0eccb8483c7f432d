/* Times fork, until the child runs, with the whole heap allocated. After Section 7.2 of the paper.
 */
#include "../library/enclave.h"

static void *volatile allocated;

static long time_to_child(int (*fork_somehow)(void)) {
    long elapsed = -1;
    const long start = nanoseconds();
    if (fork_somehow() == 0)
        exit(nanoseconds() - start);
    if (wait(&elapsed) < 0 || elapsed < 0)
        exit(1);
    return elapsed;
}

int main(void) {
    allocated = malloc(heap_left());
    printf("copied=%ld\n", time_to_child(fork_by_copy));
    printf("shared=%ld\n", time_to_child(fork));
    return 0;
}
