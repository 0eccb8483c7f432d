/*
 * What the OS and the enclave library agree on. Each process has one window, its mailbox. It writes
 * a request there and stops; the OS writes the answer and resumes it.
 */
#pragma once

/* Below 0x10000, where the linker starts a program. The pages around both stay unmapped. */
#define MAILBOX_ADDRESS 0x1000
#define STACK_BOTTOM 0x3000
#define STACK_TOP 0xf000

#ifndef __ASSEMBLER__
#include <stdint.h>

enum request {
    REQUEST_NONE,
    REQUEST_WRITE, /* value: the length of the text */
    REQUEST_CLOCK, /* answer: nanoseconds */
    REQUEST_YIELD,
    REQUEST_FORK, /* value: the pages that each clone of a snapshot needs; answer: as fork's */
    REQUEST_WAIT, /* answer: as wait's, with the exit status in value */
    REQUEST_EXIT, /* value: the exit status */
};

struct mailbox {
    _Alignas(4096) uint64_t request;
    int64_t value, answer;
    char text[1024];
};
#endif
