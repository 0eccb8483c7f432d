/* The sieve of Eratosthenes, with a byte for each number. It writes every page. */
#include "compute.h"

void prepare(void *memory, size_t bytes) {
}

/* Answers how many primes there are below `bytes`. */
uint64_t compute(void *memory, size_t bytes) {
    bool *is_composite = memory;
    uint64_t primes = 0;
    for (size_t number = 2; number < bytes; number++) {
        if (is_composite[number])
            continue;
        primes++;
        for (size_t multiple = number * number; multiple < bytes; multiple += number)
            is_composite[multiple] = true;
    }
    return primes;
}
