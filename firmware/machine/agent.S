/*
 * The one program that plays the OS and every enclave. It runs at any address and privilege, and
 * stores nothing of its own: the probe puts each command into its page, and reads its answers off
 * the instructions that it runs. So every register reaches the monitor, and comes back from it,
 * without passing through memory that a monitor could deny or copy.
 */
#include "firmware/machine/agent.h"

#define MIDDLE 0x800 /* Routines on a page get its middle, from where all cells are in reach. */
#define UNITS_ON ((1 << 13) | (1 << 9)) /* sstatus.FS and VS. */

    .option norelax

.macro wide instruction:vararg
    .option push
    .option norvc
    \instruction
    .option pop
.endm

.macro mark number
    wide slti zero, zero, \number
.endm

/* Reports a register, using no other. */
.macro spell register
.Lnext\@:
    beqz \register, .Ldone\@
    bltz \register, .Lone\@
    mark MARK_ZERO
    slli \register, \register, 1
    j .Lnext\@
.Lone\@:
    mark MARK_ONE
    slli \register, \register, 1
    j .Lnext\@
.Ldone\@:
    mark MARK_REST_ZERO
.endm

/* Reports x1, x5 to x7, x2 and then the rest. It loses the first five, and finds t2 anew. */
.macro report_integers
    spell ra
    jal spell_t0
    .irp register, t1, t2
    mv t0, \register
    jal spell_t0
    .endr
    find_page
    mv t0, sp
    jal report
    jal sp, report_the_rest
.endm

.macro find_page
    auipc t2, 0
    srli t2, t2, 12
    slli t2, t2, 12
.endm

/* The hart leaves the program at `instruction`, with every register as the command has it. */
.macro ways_out name, instruction:vararg
\name\()_routine:
    .rept WAYS_OUT
1:  jal t0, take_most_registers
    ld t0, AGENT_COMMAND + 5 * 8(sp)
    ld sp, AGENT_COMMAND + 2 * 8(sp)
    mark MARK_TAKEN
    \instruction
    c.j 2f /* QEMU takes an interrupt only after a jump. */
2:  wide j returned
    .org 1b + WAY_OUT_BYTES
    .endr
.endm

.macro report_csrs csrs:vararg
    .irp csr, \csrs
    csrr t0, \csr
    jal report
    .endr
.endm

.macro each_float op
    .irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
    \op f\n
    .endr
.endm

    .text
agent:
    wide j entered

    .org AGENT_AT_RESET
    wide j at_reset

    .org AGENT_ROUTINES
#define OFFSET_OF(routine) .half routine##_routine - agent;
    ROUTINES(OFFSET_OF)

/* QEMU 7.2 keeps these over a reset, and a boot must not depend on the trace before it. */
at_reset:
    lla t0, 1f
    csrw mtvec, t0
    .irp csr, mie, mip, medeleg, mideleg, mcounteren, pmpcfg0, pmpcfg2
    csrw \csr, zero
    .endr
    .irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15
    csrw pmpaddr\n, zero
    .endr
    .balign 4
1:  lla t0, trapped
    csrw mtvec, t0
    mark MARK_RESET
    j 2f

/* For a moment, tapc can make the firmware's trap vector lead here. */
take_over_routine:
    lla t0, trapped
    csrrw a0, mtvec, t0
    csrr a1, mstatus
    j returned
2:  find_page
    j ask

boot_routine:
    mark MARK_TAKEN
    csrw mtvec, zero
    li t0, RESET_VECTOR
    jr t0

leave_machine_mode_routine:
    mark MARK_TAKEN
    csrw mepc, t2
    mret

entered:
    mark MARK_ENTERED
    j arrive

look_at_integers_routine:
    mark MARK_TAKEN
    j arrive

    ways_out yield, mark MARK_HOLD
    ways_out crash, wide ld zero, 0(a0)
    ways_out call, ecall

returned:
    mark MARK_RETURNED
arrive:
    report_integers
ask:
    mark MARK_ASK
    mv sp, t2
    ld t0, AGENT_COMMAND(sp)
    add t0, t0, sp
    jr t0

take_most_registers:
    .irp n, 1,3,4,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
    ld x\n, AGENT_COMMAND + \n * 8(sp)
    .endr
    jr t0

report_the_rest:
    .irp n, 3,4,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
    mv t0, x\n
    jal report
    .endr
    jr sp

spell_t0:
    spell t0
    ret

/* Reports t0. t2 is the agent's page. */
report:
    andi t1, t0, (1 << PIECE_BITS) - 1
    add t1, t1, t2
    srli t0, t0, PIECE_BITS
    beqz t0, 1f
    lb zero, 0(t1)
    j report
1:  lb zero, 1 << PIECE_BITS(t1)
    ret

/*
 * Runs the routine at offset a2 on a0 and a1, under the guard a3. Then reports a0, and 0 or one more
 * than the cause of its trap. Before those, a trap reports the registers as it left them. Routines
 * return through s0.
 */
try_routine:
    .irp n, 10,11,12,13,14,15,16,17
    ld x\n, AGENT_COMMAND + \n * 8(sp)
    .endr
    mark MARK_TAKEN
    lla s1, trapped
set_handler_routine: /* tapc puts in the register from which the monitor takes a user's handler. */
    wide addi tp, s1, 0
    beqz a3, 1f
    csrrw s1, stvec, s1
    csrr s2, sstatus
    csrr s3, sepc
    csrr s4, scause
    csrr s5, stval
    andi t0, a3, GUARD_UNITS
    beqz t0, 2f
    li t0, UNITS_ON
    csrs sstatus, t0
2:
    andi t0, a3, GUARD_HYPERVISOR
    beqz t0, 1f
    csrr s6, hstatus
    csrr s7, htval
    csrr s8, htinst
1:  add t0, a2, t2
    jalr s0, t0
    li a1, 0
tried:
    beqz a3, 1f
    csrw stvec, s1
    andi t0, a3, GUARD_UNITS
    beqz t0, 1f
    csrw sstatus, s2
1:  mv t0, a0
    jal report
    mv t0, a1
    jal report
    j ask

    .balign 4
handler_routine:
trapped:
    mark MARK_TRAPPED
    report_integers
    addi a1, a0, 1 /* A user-mode program has only what the monitor tells it. */
    li a0, 0
    beqz a3, tried
    csrr a1, scause
    addi a1, a1, 1
    report_csrs sstatus, sepc, stval
    csrw sstatus, s2
    csrw sepc, s3
    csrw scause, s4
    csrw stval, s5
    andi t0, a3, GUARD_HYPERVISOR
    beqz t0, tried
    report_csrs hstatus, htval, htinst
    csrw hstatus, s6
    csrw htval, s7
    csrw htinst, s8
    j tried

jump_routine:
    jr a0

/* To the agent in the page at a0. The load traps if that could not take commands. */
move_routine:
    lla t0, 1f
    sub t0, t0, t2
    add t0, t0, a0
    lb t1, 0(t0)
    jr t0
1:  mv t2, a0
    li a1, 0
    j tried

/* The probe reports the physical address of each wide load and store through a0. */
load_routine:
    wide ld t0, 0(a0)
    mv a0, t0
    jr s0

store_routine:
    wide sd a1, 0(a0)
    jr s0

breakpoint_routine:
    ebreak
    jr s0

illegal_routine:
    unimp
    jr s0

load_as_guest_routine:
    .4byte 0x6c054573 /* hlv.d a0, (a0) */
    jr s0

reset_routine:
    sw a1, 0(a0)
1:  j 1b

read_word_routine:
    .irp cell, FIRST_CELL, MIDDLE_CELL, LAST_CELL
    wide ld t0, \cell - MIDDLE(a0)
    jal report
    .endr
    jr s0

/* The first store may start copy-on-write. Plain stores after it would cover up a bad copy. */
write_word_routine:
    wide ld t0, FIRST_CELL - MIDDLE(a0)
    xor a1, a1, t0
    .irp cell, FIRST_CELL, MIDDLE_CELL, LAST_CELL
    wide ld t0, \cell - MIDDLE(a0)
    xor t0, t0, a1
    wide sd t0, \cell - MIDDLE(a0)
    .endr
    jr s0

/* From the page at a1 to that at a0. */
copy_page_routine:
    mv a4, a0
    li a5, 512
1:  ld a2, 0(a1)
    sd a2, 0(a4)
    addi a1, a1, 8
    addi a4, a4, 8
    addi a5, a5, -1
    bnez a5, 1b
    jr s0

/* With a1 set it keeps the old value, and otherwise puts that back. */
swap_satp_routine:
    bnez a1, 1f
    mv a0, s9
1:  csrrw s9, satp, a0
    sfence.vma
    jr s0

enable_units_routine:
    li t0, UNITS_ON
    csrs sstatus, t0
    jr s0

.macro report_float register
    fmv.x.d t0, \register
    jal report
.endm
read_floats_routine:
    each_float report_float
    jr s0

    .org MIDDLE_CELL + 8

/* The debugger ends the wait by clearing t0. */
await_debugger_routine:
    mark MARK_TAKEN
1:  bnez t0, 1b
    j ask

/* Here and below, the words are a0, a0 + a1, and so on. */
.macro set_float register
    fmv.d.x \register, a0
    add a0, a0, a1
.endm
write_floats_routine:
    each_float set_float
    jr s0

/* Most programs leave them all zero, and QEMU is slow to translate a report of each. */
.macro gather_float register
    fmv.x.d a5, \register
    or a4, a4, a5
.endm
look_at_floats_routine:
    report_csrs fcsr
    li a4, 0
    each_float gather_float
    bnez a4, read_floats_routine
    jr s0

/* The guard holds stvec and sstatus. The others are read by the stubs from offset a0 up to a1. */
look_at_csrs_routine:
    mv t0, s1
    jal report
    mv t0, s2
    jal report
    mv a7, s0
    add a5, a0, t2
    add a6, a1, t2
1:  beq a5, a6, 2f
    jalr s0, a5
    mv t0, a0
    jal report
    addi a5, a5, STUB_BYTES
    j 1b
2:  jr a7

look_at_vectors_routine:
    report_csrs vstart, vcsr, vl, vtype
    csrr a1, vstart
    csrr a5, vl
    csrr a6, vtype
    mv a7, s0
    jal s0, read_vectors_routine
    vsetvl zero, a5, a6
    csrw vstart, a1
    jr a7

/* Rotating a group of registers through all of its elements leaves it as it was. */
read_vectors_routine:
    .irp group, v0, v8, v16, v24
    vsetvli a4, zero, e64, m8, tu, mu
1:  vmv.x.s t0, \group
    vslide1down.vx \group, \group, t0
    jal report
    addi a4, a4, -1
    bnez a4, 1b
    .endr
    jr s0

write_vectors_routine:
    .irp group, v0, v8, v16, v24
    vsetvli a4, zero, e64, m8, tu, mu
1:  vslide1down.vx \group, \group, a0
    add a0, a0, a1
    addi a4, a4, -1
    bnez a4, 1b
    .endr
    andi a4, a1, 7
    andi a5, a1, 0xd8 /* Any element width, and any policy. */
    vsetvl zero, a4, a5
    jr s0

    .org AGENT_STUBS
