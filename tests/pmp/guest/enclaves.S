#include "enclaves.h"

    .option arch, +d
    .option norvc
    .option norelax

.macro label name
    .globl \name
\name:
.endm

.macro monitor number
    li a7, \number
    ecall
.endm
#define EXIT monitor 9
#define PAUSE monitor 10
#define SNAPSHOT monitor 11

.macro each_double op, base
    .irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
    \op f\n, \n * 8(\base)
    .endr
.endm

.macro store_floats base
    each_double fsd, \base
    frcsr t0
    sd t0, 32 * 8(\base)
.endm

.macro load_floats base
    each_double fld, \base
    ld t0, 32 * 8(\base)
    fscsr t0
.endm

/* Reports 1 if the instruction runs and 2 if it faults. */
.macro try name, instruction:vararg
label \name
    lla tp, 1f
    li t1, 2
    \instruction
    li t1, 1
1:  sd t1, 0(s0)
    EXIT
.endm

/* Each is entered with the window's address in s0 and the data page's in s1. */
    .text
    .balign 4096
label enclave_code
label keep_secret
    li t0, SECRET
    sd t0, 2040(s1)
    EXIT

label fault_in_handler
    lla tp, fault_at_once
label fault_at_once
    ld t0, 0(zero)
label reveal
    li t0, SECRET
    sd t0, 0(s0)
    EXIT

label report_width
    li t0, -1
    srli t0, t0, 16
    sw t0, 0(s0)
    EXIT

try try_time, rdtime t0
try try_guest_load, .insn r 0x73, 4, 0x36, t0, s2, x0 /* hlv.d t0, (s2) */
try try_vector, csrr t0, 0xc22 /* vlenb */

/* Shows what it starts with, loads what the window then holds, and shows that after a pause. */
label use_floats
    store_floats s0
    PAUSE
    load_floats s0
    PAUSE
    store_floats s0
    EXIT

/* Counts in the window's first word until its second is set, and then shows a0 and f0. */
label spin
    li a0, SECRET
    fmv.d.x f0, a0
1:  addi s2, s2, 1
    sd s2, 0(s0)
    ld t0, 8(s0)
    beqz t0, 1b
    sd a0, 0(s0)
    fsd f0, 8(s0)
    EXIT

/* Pauses if the load from its window goes through, and exits if it faults. */
label load_after_snapshot
    SNAPSHOT
    ld t0, 0(s0)
    PAUSE
    .balign 4096

label set_floats
    load_floats a0
    ret

label get_floats
    store_floats a0
    ret

label cause_of_trap
    mv t2, ra
    lla t0, 1f
    csrrw t1, stvec, t0
    jalr a0
    li a0, -1
    j 2f
1:  csrr a0, scause
2:  csrw stvec, t1
    jr t2

label read_instret
    rdinstret t0
    ret

label read_time
    rdtime t0
    ret

label load_from_fw_cfg
    li t0, 0x10100000
    lbu t0, 0(t0)
    ret

label call_from_guest
    li t0, 0x80 /* hstatus.SPV */
    csrs hstatus, t0
    li t0, 0x100 /* sstatus.SPP */
    csrs sstatus, t0
    lla t0, 1f
    csrw sepc, t0
    sret
1:  ecall
