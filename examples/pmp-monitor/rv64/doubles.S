/* The monitor is built without floating point. Only these two functions touch its registers. */
    .option arch, +d

.macro each_double op
    .irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
    \op f\n, \n * 8(a0)
    .endr
.endm

    .text
    .globl save_doubles, load_doubles
save_doubles:
    each_double fsd
    ret

load_doubles:
    each_double fld
    ret
