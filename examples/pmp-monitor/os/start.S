/* The monitor starts the OS here, with the device tree in a1. The loader has cleared .bss. */
    .section .text.start, "ax"
    .globl _start, trap, second_stack_top
_start:
    la sp, stack_top
    la t0, trap
    csrw stvec, t0
    mv a0, a1
    j os_main

    .balign 4
trap:
    la sp, stack_top
    csrr a0, scause
    csrr a1, sepc
    j os_trap

    .bss
    .balign 16
    .space 16384
stack_top:
    .space 16384
second_stack_top:
