# What test.h is built on. An enclave may have no memory that it can write, so none of this needs any.

.macro each_integer op
    .irp register, ra,sp,gp,tp,t0,t1,t2,s0,s1,a0,a1,a2,a3,a4,a5,a6,a7,s2,s3,s4,s5,s6,s7,s8,s9,s10,s11,t3,t4,t5,t6
    \op \register
    .endr
.endm

.macro each_float op
    .irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
    \op f\n
    .endr
.endm

.macro forget register
    .set given_\register, 0
.endm

.macro clear_unless_given register
    .ifeq given_\register
    li \register, 0
    .endif
    forget \register
.endm

# The OS moves its registers from and to the array at `spare`.
.macro load_register register
    .set offset, offset + 8
    ld \register, offset(t6)
.endm

.macro store_registers spare
    .macro store_register register
    .set offset, offset + 8
    sd \register, offset(\spare)
    .endm
    .set offset, 0
    each_integer store_register
.endm

.macro set_float register
    fmv.d.x \register, a0
    add a0, a0, a1
.endm

.macro mix register
    slli a1, a0, 5
    add a0, a0, a1
    add a0, a0, \register
.endm

.macro mix_float register
    fmv.x.d a2, \register
    mix a2
.endm

# The OS and each enclave have a copy of the routines, and so those have numbers for labels.
.set in_enclave, 0
.macro name_routine name, label
    .macro use_\name
    .if in_enclave && \label >= 74
    jal s0, \label\()f
    .else
    jal s0, \label\()b
    .endif
    .endm
.endm
name_routine guard, 70
name_routine write_cells, 71
name_routine fill_bytes, 72
name_routine copy_page, 73
name_routine write_floats, 74
name_routine sum_floats, 75
name_routine write_vectors, 76
name_routine sum_vectors, 77

# Each routine returns through s0. `guard` sends a trap to s6, with TRAPS in a0.
.macro routines supervisor, handler
70: # guard
    .if \supervisor
    lla s1, 1f
    csrrw s1, stvec, s1
    csrr s2, sstatus
    csrr s3, sepc
    csrr s4, scause
    csrr s5, stval
    .else
    lla \handler, 1f
    .endif
    jr s0
    .balign 4
1:  li a0, 0x7ead0ff7ead0ff01
    .if \supervisor
    csrw sstatus, s2
    csrw sepc, s3
    csrw scause, s4
    csrw stval, s5
    .endif
    jr s6

    # Gives the three cells of the page at a0 the word a1. It keeps any damage that they have.
71: # write_cells
    addi a0, a0, 0x7f8
    ld a2, 0x008 - 0x7f8(a0)
    xor a1, a1, a2
    addi a0, a0, 8
    .irp cell, 0x008, 0x808, 0xff8
    ld a2, \cell - 0x800(a0)
    xor a2, a2, a1
    sd a2, \cell - 0x800(a0)
    .endr
    jr s0

    # a1 bytes at a0, with those of the word a2 over and over.
72: # fill_bytes
1:  sb a2, 0(a0)
    slli a3, a2, 56
    srli a2, a2, 8
    or a2, a2, a3
    addi a0, a0, 1
    addi a1, a1, -1
    bnez a1, 1b
    jr s0

73: # copy_page
    li a3, 512
1:  ld a2, 0(a1)
    sd a2, 0(a0)
    addi a0, a0, 8
    addi a1, a1, 8
    addi a3, a3, -1
    bnez a3, 1b
    jr s0
.endm

.macro unit_routines
74: # write_floats
    each_float set_float
    jr s0

75: # sum_floats
    li a0, 0
    each_float mix_float
    jr s0

    .option push
    .option arch, +v
76: # write_vectors
    .irp group, v0, v8, v16, v24
    vsetvli a4, zero, e64, m8, tu, mu
1:  vslide1down.vx \group, \group, a0
    add a0, a0, a1
    addi a4, a4, -1
    bnez a4, 1b
    .endr
    andi a4, a1, 7
    andi a5, a1, 0xd8
    vsetvl zero, a4, a5
    jr s0

    # Rotating a group through all of its elements leaves it as it was.
77: # sum_vectors
    csrr a3, vl
    csrr a5, vtype
    li a0, 0
    .irp group, v0, v8, v16, v24
    vsetvli a4, zero, e64, m8, tu, mu
1:  vmv.x.s a2, \group
    vslide1down.vx \group, \group, a2
    mix a2
    addi a4, a4, -1
    bnez a4, 1b
    .endr
    vsetvl zero, a3, a5
    jr s0
    .option pop
.endm

# An enclave is one page. Its cells at 0x008, 0x808 and 0xff8 hold data.
.macro begin_page supervisor, handler
    .set page, .
    j 2f
    .org page + 0x118, 0xa5
    jr s0                       # FETCH lands here.
    .org page + 0x120, 0xa5
78:                             # judge.awk takes t1 and t2 from QEMU's log of this address.
    jr t0
    routines \supervisor, \handler
2:  each_integer forget
    .set in_enclave, 1
    .set limit, 0x808
.endm

.macro end_page
    .org page + limit, 0xa5
    .org page + 0xcc0, 0xa5
    unit_routines
    .org page + 0x1000, 0xa5
.endm

.macro report what
    li t1, \what
    lla t0, 78b
    jalr t0, t0
.endm

# For a supervisor's own page tables. The fetch after the change of satp faults, and so goes on at
# the physical address.
.macro put_unpaged frame, address, word
    li a0, \address
    li a1, \word
    lla a2, 1f
    slli a2, a2, 52
    srli a2, a2, 52
    li a3, \frame
    add a2, a2, a3
    lla a3, 2f
    csrrw s1, stvec, a2
    csrrw s2, satp, zero
    sfence.vma
    jr a2
    .balign 4
1:  sd a1, 0(a0)
    csrw stvec, a3
    csrw satp, s2
    sfence.vma
    jr a3
    .balign 4
2:  csrw stvec, s1
.endm
