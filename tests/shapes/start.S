/* Reset and traps, for one hart. mscratch points at the running party's struct context. */
#define STACK_BYTES 8192
#define A0 10

    .section .text.start, "ax"
    .globl _start, halt, skip_instruction, trap_entry
_start:
    csrr t0, mhartid
    bnez t0, halt
    csrw mscratch, zero
    mv s1, a1
    la a0, bss_start
    la a2, bss_end
    sub a2, a2, a0
    li a1, 0
    call memset
    la sp, stack_top
    mv a0, s1
    call boot
    j trap_return

    .balign 4
halt:
    csrw mie, zero
1:  wfi
    j 1b

    .balign 4
skip_instruction:
    csrw mscratch, t0
    csrr t0, mepc
    addi t0, t0, 4
    csrw mepc, t0
    csrrw t0, mscratch, zero
    mret

.macro all_but_a0 op
    .irp n, 1,2,3,4,5,6,7,8,9,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
    \op x\n, \n * 8(a0)
    .endr
.endm

    .balign 4
trap_entry:
    csrrw a0, mscratch, a0
    beqz a0, halt /* The monitor itself has trapped. */
    all_but_a0 sd
    csrrw t0, mscratch, zero
    sd t0, A0 * 8(a0)
    la sp, stack_top
    call trap
trap_return:
    csrw mscratch, a0
    sc.d zero, zero, (a0) /* Ends a reservation, which the next party could otherwise sense. */
    all_but_a0 ld
    ld a0, A0 * 8(a0)
    mret

    .bss
    .balign 16
    .space STACK_BYTES
stack_top:
