/* Three generations, each with its own memory and floating point, beside a child that spins. */
#include "../library/enclave.h"

static volatile double share = 1000;

static long descend(int generation) {
    share /= 2;
    if (generation < 3) {
        long status = 0;
        if (fork() == 0)
            exit(descend(generation + 1));
        wait(&status);
        printf("generation %d: its child had %ld\n", generation, status);
    }
    printf("generation %d has %ld\n", generation, (long)share);
    return (long)share;
}

int main(void) {
    if (fork() == 0)
        for (;;)
            share += 1;
    yield();
    printf("the timer has taken the hart from a child that spins\n");
    descend(1);
    return 0;
}
