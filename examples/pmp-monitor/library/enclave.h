/*
 * What a program in an enclave can call. It starts at `int main(void)`. The OS sees all output and
 * exit statuses, and makes up every answer: process ids and times are not to be trusted.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Knows what format.h lists. */
__attribute__((format(printf, 1, 2))) void printf(const char *format, ...);

/* When the first process exits, the machine stops. */
_Noreturn void exit(long status);

/* Answers 0 in the child and the child's id in the parent; -1 if slots or memory have run out. */
int fork(void);

/* The same without a snapshot: the child gets a copy of all that the parent owns. */
int fork_by_copy(void);

/* How many bytes of pages each process can write after the first fork. Set it before that. */
extern size_t fork_reserve;

/* Answers the id of a child that has exited, or -1 if there is no child. */
int wait(long *status);

void yield(void);

/* Since boot. Under QEMU's `-icount shift=0` a nanosecond is an instruction. */
long nanoseconds(void);

/* From a heap of HEAP_KB, which is fixed when the program is built. There is no free. */
void *malloc(size_t bytes);
size_t heap_left(void);

void *memcpy(void *to, const void *from, size_t bytes);
void *memmove(void *to, const void *from, size_t bytes);
void *memset(void *to, int byte, size_t bytes);
int memcmp(const void *left, const void *right, size_t bytes);
