/* A call of the monitor, from the OS or from an enclave. */
#pragma once

#include "../firmware/calls.h"

struct reply {
    enum status status;
    enum call reason; /* After enter and resume: why the enclave stopped. */
};

#define ecall(number, ...) ecall_with(number, (const uint64_t[6]){__VA_ARGS__})

static inline struct reply ecall_with(enum call number, const uint64_t arguments[6]) {
    register uint64_t a0 __asm__("a0") = arguments[0], a1 __asm__("a1") = arguments[1];
    register uint64_t a2 __asm__("a2") = arguments[2], a3 __asm__("a3") = arguments[3];
    register uint64_t a4 __asm__("a4") = arguments[4], a5 __asm__("a5") = arguments[5];
    register uint64_t a7 __asm__("a7") = number;
    __asm__ volatile("ecall"
                     : "+r"(a0), "+r"(a1), "+r"(a2), "+r"(a3), "+r"(a4)
                     : "r"(a5), "r"(a7)
                     : "memory");
    return (struct reply){(enum status)a0, (enum call)a1};
}
