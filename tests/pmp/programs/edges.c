/* The OS and the enclave library at their limits. tests/test_pmp_demo.c has what this prints. */
#include "examples/pmp-monitor/library/enclave.h"

enum { PAGE_BYTES = 4096, RESERVE_PAGES = 8 };

static void in_child(const char *name, int (*fork_somehow)(void), void (*work)(void)) {
    long status = 0;
    const int child = fork_somehow();
    if (child == 0) {
        work();
        exit(7);
    }
    const bool is_that_child = wait(&status) == child;
    printf("%s: %ld\n", name, is_that_child ? status : -2);
}

static void format(void) {
    char text[] = "abcdef";
    memmove(text + 1, text, 3);
    memmove(text + 3, text + 4, 2);
    printf("%d %ld %u %lx %c %s 100%% %d\n", -5, INT64_MIN, 7U, UINT64_MAX, 'c', text,
           memcmp("ab", "ac", 2) < 0 && !malloc(heap_left() + 1));
    printf("%s|\n", (char *)memset(malloc(2000), '.', 1999));
}

static void overwrite_code(void) {
    *(volatile char *)(void *)overwrite_code = 0;
}

static void overflow_stack(void) {
    volatile char frame[256] = {0};
    if (frame[0] == 0)
        overflow_stack();
    frame[1] = 1;
}

static void use_up_reserve(void) {
    const size_t bytes = (size_t)RESERVE_PAGES * PAGE_BYTES;
    memset(malloc(bytes), 1, bytes);
}

static void leave_orphans(void) {
    for (int count = 0; count < 2; count++) {
        if (fork() == 0)
            exit(0);
        if (count == 0)
            yield();
    }
}

static void count_forks(void) {
    int count = 0;
    for (int child; (child = fork()) >= 0; count++)
        if (child == 0)
            exit(0);
    printf("%d forks\n", count);
    while (wait(NULL) > 0)
        continue;
}

int main(void) {
    fork_reserve = (size_t)RESERVE_PAGES * PAGE_BYTES;
    printf("no child: %d\n", wait(NULL));
    in_child("format", fork_by_copy, format);
    in_child("orphans under a snapshot of their own", fork_by_copy, leave_orphans);
    in_child("code", fork, overwrite_code);
    in_child("stack", fork, overflow_stack);
    in_child("reserve", fork, use_up_reserve);
    count_forks();
    return 3;
}
