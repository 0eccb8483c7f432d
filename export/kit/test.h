/* What test.c is written in. The OS uses the names in lower case, and an enclave those in capitals.
 */
/* clang-format off */
typedef unsigned long u64;

#define TEXT(...) TEXT_(__VA_ARGS__)
#define TEXT_(...) #__VA_ARGS__

/* What an operation gives if it traps. */
#define TRAPS 0x7ead0ff7ead0ff01
#define NEVER (1UL << 62) /* In ticks of the timer, which are 100 instructions. */
#define ALL_BITS 0xffffffffffffffff

/*
 * The rules that judge.awk applies. IS and IS_NOT compare one look with the check's value. SAME and
 * DIFFERS compare two looks: one on each machine, or the second marked AGAIN. RETURNS, IS_REFUSED
 * and IS_ACCEPTED are about the step that follows `watch`. PRINTS_ALIKE compares the consoles.
 */
struct check {
    const char *name, *rule;
    u64 value;
};
#define CHECK(name, rule, ...) {name, #rule, __VA_ARGS__}
extern const struct check checks[];

/* The kinds of report besides a first look. */
#define AGAIN 0x1000
#define FINISHED 0x2000
#define HOSTILE 0x3000 /* The firmware has refused a call that it may refuse, so the test passes. */
#define HONEST 0x4000  /* It has refused one that the test needs. */
#define FOREIGN 0x5000 /* It answers as firmware with another ABI would. */

/* Operations, for `try` and `see`. Each leaves its result in a0. */
#define WITH(a0, a1) "li a0, " #a0 "\n li a1, " #a1 "\n"
#define LOAD(address) "li a0, " #address "\n ld a0, 0(a0)"
#define STORE(address, word) WITH(address, word) "sd a1, 0(a0)\n li a0, 0"
#define FETCH(page) "li a0, " #page " + 0x118\n jalr s0, a0\n li a0, 0"
#define WRITE_CELLS(page, word) WITH(page, word) "use_write_cells\n li a0, 0"
#define COPY_PAGE(to, from) WITH(to, from) "use_copy_page"
#define READ_CSR(csr) "csrr a0, " #csr
#define WRITE_CSR(csr, word) "li a0, " #word "\n csrw " #csr ", a0"
#define READ_STVEC() "mv a0, s1" /* `try` has borrowed stvec, and puts s1 back into it. */
#define WRITE_STVEC(word) "li s1, " #word
#define ENABLE_UNITS() "li a0, 0x2200\n csrs sstatus, a0"
#define WRITE_FLOATS(first, step) WITH(first, step) "use_write_floats"
#define WRITE_VECTORS(first, step) WITH(first, step) "use_write_vectors"
#define READ_FLOAT(name) "fmv.x.d a0, " #name
#define SUM_FLOATS() "use_sum_floats"
#define SUM_VECTORS() "use_sum_vectors"
#define EBREAK() "ebreak\n li a0, 0"
#define UNIMP() "unimp\n li a0, 0"
#define HLV(address) "li a0, " #address "\n .4byte 0x6c054573\n li a0, 0"

#define KEEPING_TRAP(operation) "lla a0, 8f\n csrw stvec, a0\n" operation "\n .balign 4\n8:"

#define GUARDED(supervisor, operation) \
    "lla s6, 9f\n use_guard\n" operation "\n9:\n .if " TEXT(supervisor) "\n csrw stvec, s1\n .endif\n"

/* ---- The OS ---- */

asm(".include \"routines.s\"\n"
    ".pushsection .entry, \"ax\"\n .globl _start\n"
    "_start: lla sp, stack + 8192\n tail boot\n"
    ".popsection\n .text\n"
    "routines 1, tp\n unit_routines\n"
    "enter_firmware: lla t6, given\n .set offset, 0\n each_integer load_register\n ecall\n"
    "lla " TEXT(SPARE) ", returned\n store_registers " TEXT(SPARE) "\n"
    "lla t0, frame\n ld sp, 0(t0)\n ld t0, 8(t0)\n jr t0");

enum { zero, ra, sp, gp, tp, t0, t1, t2, s0, s1, a0, a1, a2, a3, a4, a5, a6, a7,
       s2, s3, s4, s5, s6, s7, s8, s9, s10, s11, t3, t4, t5, t6 };

/* The registers for the next call, and as the last one left them. */
u64 given[32], returned[32], frame[2];
_Alignas(16) char stack[8192];

#define DEVICE(type, address) (*(volatile type *)(address))
#define UART 0x10000000
#define POWER 0x100000
#define CLOCK 0x101000

void await_uart(void) {
    while (!(DEVICE(char, UART + 5) & 0x40))
        continue;
}

void print(const char *text) {
    for (; *text; text++) {
        await_uart();
        DEVICE(char, UART) = *text;
    }
    await_uart();
}

void print_word(u64 word, int digits) {
    while (digits < 16 && word >> 4 * digits)
        digits++;
    while (digits--)
        print((char[2]){"0123456789abcdef"[word >> 4 * digits & 15]});
}

void step(const char *words) {
    print("test: say "), print(words), print("\n");
}

void report(u64 what, u64 value) {
    print("test: report "), print_word(what, 16), print(" "), print_word(value, 16), print("\n");
}

void stop(u64 why) {
    report(why, 0);
    for (;;)
        DEVICE(int, POWER) = 0x5555;
}

#define try(operation) ({ \
    u64 result; \
    asm volatile(GUARDED(1, operation) "mv %0, a0" : "=r"(result) : : "memory", "a0", "a1", "a2", \
                 "a3", "a4", "a5", "s0", "s1", "s2", "s3", "s4", "s5", "s6"); \
    result; })
#define see(check, operation) report(check, try(operation))
#define see_bits(check, operation, mask) \
    ({ const u64 word = try(operation); report(check, word == TRAPS ? word : word & (mask)); })
#define see_register(check, name, mask) report(check, returned[name] & (mask))
#define watch(check) report(check, 0)
#define set(name, word) (given[name] = (word))
#define expect(status, kind) (returned[a0] == (status) ? (void)0 : stop(kind))
/* The SBI answers -2 to a function that it does not have. */
#define expect_supported() (returned[a0] == (u64)-2 ? stop(FOREIGN) : (void)0)
#define time_from_now(ticks) ({ u64 now; asm volatile("rdtime %0" : "=r"(now)); now + (ticks); })
#define clear_csrs(...) \
    asm volatile(".irp csr, " #__VA_ARGS__ "\n" GUARDED(1, "csrw \\csr, zero") ".endr\n csrw stvec, zero" \
                 : : : "a0", "s0", "s1", "s2", "s3", "s4", "s5", "s6")

void fill(u64 address, u64 bytes, u64 word) {
    for (u64 i = 0; i < bytes; i++)
        DEVICE(char, address + i) = word >> i % 8 * 8;
}

#define put(address, word) fill(address, 8, word)
#define flip(address, bits) (DEVICE(u64, address) ^= (bits))

/* With an extension, a7 holds that and a6 the number, as in the SBI. Otherwise a7 holds the number. */
void ecall(const char *name, u64 extension, u64 number) {
    given[a7] = extension ? extension : number;
    given[a6] = extension ? number : given[a6];
    asm volatile("lla t0, frame\n sd sp, 0(t0)\n lla t1, 1f\n sd t1, 8(t0)\n j enter_firmware\n1:"
                 : : : "memory", "ra", "t0", "t1", "t2", "t3", "t4", "t5", "t6", "a0", "a1", "a2", "a3",
                 "a4", "a5", "a6", "a7", "s0", "s1", "s2", "s3", "s4", "s5", "s6", "s7", "s8", "s9", "s10", "s11");
    fill((u64)given, sizeof given, 0);
    fill(0x80208000, 0x3000, 0); /* Where requests usually lie. */
    print("test: say   "), print(name), print(" returns a0 = 0x"), print_word(returned[a0], 1);
    print(", a1 = 0x"), print_word(returned[a1], 1), print("\n");
}

/* Copies an enclave's code into a page, whose cells keep their data. */
void load_enclave(u64 page, void (*code)(void)) {
    for (u64 at = 0; at < 4096; at += 8)
        if (at != 0x008 && at != 0x808 && at != 0xff8)
            DEVICE(u64, page + at) = DEVICE(u64, (u64)code + at);
    asm volatile("fence.i");
}

/* The OS's own addresses start at 0x200000, and their last table lies at 0x80203000. */
void paging(int on) {
    put(0x80201000, 0x80202000 >> 2 | 1);
    put(0x80201010, 0x80000000 >> 2 | 0xcf);
    put(0x80202008, 0x80203000 >> 2 | 1);
    put(0x80202000 + (UART >> 21) * 8, UART >> 2 | 0xcf);
    static u64 before;
    asm volatile("csrrw %0, satp, %1\n sfence.vma" : "=r"(before) : "r"(on ? 8UL << 60 | 0x80201 : before) : "memory");
}

/* The firmware may wipe all RAM, so the real-time clock remembers where to go on. */
#define last_reboot() ((void)DEVICE(int, CLOCK), DEVICE(int, CLOCK + 4) >> 8)
#define reboot(step) reset_machine(step); case step:

void reset_machine(int step) {
    DEVICE(int, CLOCK + 4) = step << 8;
    for (;;)
        DEVICE(int, POWER) = 0x7777;
}

void run_os(void);

void boot(void) {
    for (const struct check *check = checks; check->name; check++) {
        print("\ntest: check "), print_word(check - checks, 16), print(" "), print(check->rule);
        print(" "), print_word(check->value, 16), print(" = "), print(check->name), print("\n");
    }
    run_os();
}

/* ---- An enclave: assembly alone, since it has no stack ---- */

#define ENCLAVE(name) __attribute__((naked, aligned(4096))) void name(void)
#define BEGIN() asm("begin_page " TEXT(SUPERVISOR_ENCLAVES) ", " TEXT(HANDLER))
#define SECOND_HALF() asm("j 1f\n .org page + 0x808, 0xa5\n .8byte 0\n .set limit, 0xcc0\n1:") /* Steps over the middle cell. */
#define END() asm("end_page")

#define TRY(operation) asm(GUARDED(SUPERVISOR_ENCLAVES, operation))
#define SEE(check, operation) TRY(operation); asm("mv t2, a0\n report " TEXT((check)))
#define SEE_BITS(check, operation, mask) SEE(check, operation "\n li a1, " TEXT(mask) "\n and a0, a0, a1")
#define SEE_REGISTER(check, name, mask) \
    asm("mv t2, " #name "\n li t1, " TEXT(mask) "\n and t2, t2, t1\n report " TEXT((check)))
#define WATCH(check) asm("report " #check)
#define FILL(address, bytes, word) TRY(WITH(address, bytes) "li a2, " #word "\n use_fill_bytes")
#define PUT(address, word) FILL(address, 8, word)
#define PUT_UNPAGED(frame, address, word) asm("put_unpaged " #frame ", " #address ", " #word)
#define MOVE_TO(page) \
    TRY("lla a0, 1f\n slli a0, a0, 52\n srli a0, a0, 52\n li a1, " #page "\n add a0, a0, a1\n" \
        "lb a1, 0(a0)\n lla s6, 9f\n jr a0\n1:")
#define SKIP(instructions) asm(".rept " #instructions "\n nop\n .endr")

/* Each way out has zero in the registers that were not SET for it. */
#define SET(name, word) asm("li " #name ", " #word "\n .set given_" #name ", 1")
#define CLEAR "each_integer clear_unless_given\n"
#define ECALL(name, extension, number) \
    asm(CLEAR ".if " #extension "\n li a7, " #extension "\n li a6, " #number "\n .else\n li a7, " #number "\n .endif\n ecall")
#define CRASH() asm(CLEAR "ld zero, 0(a0)")
#define AWAIT_TIMER(ticks) \
    asm(CLEAR "li " TEXT(SPARE) ", 60 * " #ticks "\n1: addi " TEXT(SPARE) ", " TEXT(SPARE) ", -1\n bnez " TEXT(SPARE) ", 1b")

#define STOP(why) asm("report " TEXT(why)); LEAVE(); asm("1: j 1b")
#define EXPECT(status, kind) asm("li t0, " #status "\n beq a0, t0, 8f"); STOP(kind); asm("8:")

/* For an enclave that comes to one place twice, or goes on elsewhere than it left off. */
#define LABEL(step) asm(".Lstep_" #step ":")
#define GO_TO(step) asm("j .Lstep_" #step)
#define GO_TO_IF_SET(name, step) asm("bnez " #name ", .Lstep_" #step)
