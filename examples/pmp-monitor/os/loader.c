#include "loader.h"

#include "../library/ecall.h"
#include "../library/mailbox.h"
#include "machine.h"

enum { ELF_EXECUTABLE = 2, ELF_RISCV = 243, SEGMENT_LOAD = 1, MAX_SEGMENTS = 16 };
enum { SEGMENT_X = 1, SEGMENT_W = 2, SEGMENT_R = 4 };
#define ELF_64_LITTLE_ENDIAN UINT64_C(0x0102464c457f)
#define ELF_IDENTITY_MASK UINT64_C(0xffffffffffff)

struct elf_header {
    uint64_t identity, padding;
    uint16_t type, machine;
    uint32_t version;
    uint64_t entry, segments_offset, sections_offset;
    uint32_t flags;
    uint16_t header_bytes, segment_bytes, segment_count;
};

struct segment {
    uint32_t type, flags;
    uint64_t offset, address, physical_address, file_bytes, memory_bytes, alignment;
};

/* The stack and then the file's loadable segments, with the pages that they take. */
struct program {
    const char *file;
    struct segment segments[MAX_SEGMENTS];
    uint64_t segment_count, page_count, end_page;
};

static struct region pages_of(const struct segment *segment) {
    return (struct region){segment->address / PAGE_BYTES,
                           pages_for(segment->address % PAGE_BYTES + segment->memory_bytes)};
}

static void add_segment(struct program *program, struct segment segment, uint64_t file_bytes) {
    const uint64_t limit = page_address(VIRTUAL_PAGE_COUNT);
    if (segment.offset > file_bytes || segment.file_bytes > file_bytes - segment.offset ||
        segment.file_bytes > segment.memory_bytes)
        fail("the program's segment at 0x%lx is cut short", segment.address);
    if (segment.address >= limit || segment.memory_bytes > limit - segment.address)
        fail("the program's segment at 0x%lx ends above 0x%lx", segment.address, limit);
    if (pages_of(&segment).first < program->end_page)
        fail("the program's segment at 0x%lx does not start above the stack and earlier segments",
             segment.address);
    if (program->segment_count == MAX_SEGMENTS)
        fail("the program has too many segments");
    program->segments[program->segment_count++] = segment;
    program->page_count += pages_of(&segment).count;
    program->end_page = region_end(pages_of(&segment));
}

static void read_segments(struct program *program, uint64_t bytes) {
    const struct elf_header *header = (const void *)program->file;
    if (bytes < sizeof *header || (header->identity & ELF_IDENTITY_MASK) != ELF_64_LITTLE_ENDIAN ||
        header->type != ELF_EXECUTABLE || header->machine != ELF_RISCV)
        fail("the program is no static rv64 ELF executable");
    if (header->segment_bytes != sizeof(struct segment) || header->segments_offset > bytes ||
        header->segments_offset % _Alignof(struct segment) != 0 ||
        header->segment_count > (bytes - header->segments_offset) / sizeof(struct segment))
        fail("the program's table of segments is damaged");
    add_segment(program,
                (struct segment){.flags = SEGMENT_R | SEGMENT_W,
                                 .address = STACK_BOTTOM,
                                 .memory_bytes = STACK_TOP - STACK_BOTTOM},
                bytes);
    const struct segment *segments = (const void *)(program->file + header->segments_offset);
    for (unsigned index = 0; index < header->segment_count; index++)
        if (segments[index].type == SEGMENT_LOAD && segments[index].memory_bytes)
            add_segment(program, segments[index], bytes);
}

static uint64_t permission_of(const struct segment *segment) {
    return (segment->flags & SEGMENT_R ? PERMIT_READ : 0) |
           (segment->flags & SEGMENT_W ? PERMIT_READ | PERMIT_WRITE : 0) |
           (segment->flags & SEGMENT_X ? PERMIT_EXECUTE : 0);
}

static void lay_out(const struct program *program, uint64_t page, struct mapping *mapping) {
    __builtin_memset(pointer_to(page_address(page)), 0, page_address(program->page_count));
    for (uint64_t index = 0; index < program->segment_count; index++) {
        const struct segment *segment = &program->segments[index];
        __builtin_memcpy(pointer_to(page_address(page) + segment->address % PAGE_BYTES),
                         program->file + segment->offset, segment->file_bytes);
        const struct region pages = pages_of(segment);
        for (uint64_t virtual_page = pages.first; virtual_page < region_end(pages); virtual_page++)
            *mapping++ = (struct mapping){virtual_page, page++, permission_of(segment), true};
    }
}

/* The top table, and at both levels below it enough for every address up to the last. */
static uint64_t tables_for(const struct program *program) {
    const uint64_t last_leaf_table = (program->end_page - 1) / TABLE_ENTRIES;
    return 1 + (last_leaf_table / TABLE_ENTRIES + 1) + (last_leaf_table + 1);
}

struct enclave *load_program(const void *file, uint64_t bytes) {
    struct program program = {.file = file};
    read_segments(&program, bytes);
    /* The request lies in further pages after the tables, which the OS then keeps. */
    const uint64_t tables = tables_for(&program);
    const uint64_t request_pages = pages_for(program.page_count * sizeof(struct mapping)) + 1;
    struct enclave *enclave = enclave_allocate(program.page_count, tables + request_pages);
    if (!enclave)
        fail("the program needs %lu KB, which is more than RAM has",
             page_address(program.page_count + tables) / 1024);
    enclave->tables.count = tables;
    struct launch_request *request = pointer_to(page_address(region_end(enclave->tables)));
    *request = (struct launch_request){((const struct elf_header *)file)->entry, enclave->data,
                                       enclave->tables, program.page_count};
    lay_out(&program, enclave->data.first, (struct mapping *)(request + 1));
    if (ecall(CALL_LAUNCH, enclave->id, (uintptr_t)request).status != STATUS_OK)
        fail("the monitor refuses the program: its entry point or a segment's permissions are bad");
    return enclave;
}
