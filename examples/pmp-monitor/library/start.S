/* The OS chooses the registers with which an enclave starts, so none of them is used. */
#include "mailbox.h"

    .text
    .globl _start
_start:
    .option push
    .option norelax
    la gp, __global_pointer$
    .option pop
    li sp, STACK_TOP
    la tp, fault
    j enclave_start

fault:
    li tp, 0 /* A second fault ends the enclave. */
    j enclave_fault
