/*
 * The two library functions that the compiler calls even in freestanding code. Each goes by blocks,
 * then words, then bytes. Copy-on-write and scrubbing spend most of their time in the first loops.
 */
#define BLOCK_BYTES 256

    .text
    .globl memcpy, memset
memcpy:
    mv t0, a0
    add t1, a0, a2
    or t2, a0, a1
    andi t2, t2, 7
    bnez t2, 5f
    andi t3, a2, -BLOCK_BYTES
    beqz t3, 2f
    add t3, t3, a0
1:  .set offset, 0
    .rept BLOCK_BYTES / 8
    ld t2, offset(a1)
    sd t2, offset(t0)
    .set offset, offset + 8
    .endr
    addi a1, a1, BLOCK_BYTES
    addi t0, t0, BLOCK_BYTES
    bne t0, t3, 1b
2:  andi t3, t1, -8
    beq t0, t3, 5f
3:  ld t2, 0(a1)
    sd t2, 0(t0)
    addi a1, a1, 8
    addi t0, t0, 8
    bne t0, t3, 3b
    j 5f
4:  lbu t2, 0(a1)
    sb t2, 0(t0)
    addi a1, a1, 1
    addi t0, t0, 1
5:  bne t0, t1, 4b
    ret

memset:
    mv t0, a0
    add t1, a0, a2
    andi t2, a0, 7
    or t2, t2, a1 /* Only zeroes take the fast way. */
    bnez t2, 5f
    andi t3, a2, -BLOCK_BYTES
    beqz t3, 2f
    add t3, t3, a0
1:  .set offset, 0
    .rept BLOCK_BYTES / 8
    sd zero, offset(t0)
    .set offset, offset + 8
    .endr
    addi t0, t0, BLOCK_BYTES
    bne t0, t3, 1b
2:  andi t3, t1, -8
    beq t0, t3, 5f
3:  sd zero, 0(t0)
    addi t0, t0, 8
    bne t0, t3, 3b
    j 5f
4:  sb a1, 0(t0)
    addi t0, t0, 1
5:  bne t0, t1, 4b
    ret
