#include "firmware/elf/image.h"

#include "base/file_kind.h"

#include <elf.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_FILE_BYTES = 1 << 30 };

/* Copies out the entry at `index` of a table in the file. False if the file is too short. */
static bool read_entry(const FirmwareImage *image, uint64_t table, uint64_t index, void *to,
                       size_t bytes) {
    const uint64_t length = image->file.length;
    if (table > length || index >= (length - table) / bytes)
        return false;
    memcpy(to, image->file.data + table + index * bytes, bytes);
    return true;
}

/* A payload that lies where the OS starts gives way to the agent. */
static bool add_segment(FirmwareImage *image, struct Segment segment) {
    const uint64_t offset = segment.address - RAM_BASE;
    if (segment.file_offset > image->file.length ||
        segment.file_bytes > image->file.length - segment.file_offset)
        return failed("the file is cut short within a segment");
    if (!in_ram(segment.address))
        return failed("it has a segment at 0x%" PRIx64
                      ", and the RAM of QEMU's virt machine starts "
                      "at 0x%" PRIx64,
                      segment.address, RAM_BASE);
    if (offset >= MONITOR_BYTES)
        return true;
    if (image->segment_count == MAX_SEGMENTS)
        return failed("it has more than %d segments", MAX_SEGMENTS);
    segment.bytes = LESSER(segment.bytes, MONITOR_BYTES - offset);
    segment.file_bytes = LESSER(segment.file_bytes, segment.bytes);
    image->segments[image->segment_count++] = segment;
    return true;
}

static bool read_segments(FirmwareImage *image, const Elf64_Ehdr *header) {
    for (unsigned i = 0; i < header->e_phnum; i++) {
        Elf64_Phdr part;
        if (!read_entry(image, header->e_phoff, i, &part, sizeof part))
            return failed("the file is cut short within its program headers");
        if (part.p_type == PT_LOAD && part.p_memsz &&
            !add_segment(image, (struct Segment){part.p_paddr - image->linked_at + RAM_BASE,
                                                 part.p_offset, part.p_filesz, part.p_memsz}))
            return false;
    }
    return image->segment_count || failed("it has nothing to load; is it linked?");
}

static int by_address(const void *a, const void *b) {
    const uint64_t x = ((const Symbol *)a)->address, y = ((const Symbol *)b)->address;
    return (x > y) - (x < y);
}

static void add_symbol(Symbol **list, size_t *count, Symbol symbol) {
    *list = reallocate(*list, (*count + 1) * sizeof symbol);
    (*list)[(*count)++] = symbol;
}

static void read_symbols(FirmwareImage *image, const Elf64_Shdr *symbols, const Elf64_Shdr *names) {
    Elf64_Sym symbol;
    for (uint64_t i = 0; i < symbols->sh_size / sizeof symbol &&
                         read_entry(image, symbols->sh_offset, i, &symbol, sizeof symbol);
         i++) {
        const uint64_t offset = symbol.st_value - image->linked_at;
        if (offset >= MONITOR_BYTES || names->sh_offset + symbol.st_name >= image->file.length)
            continue;
        const Symbol found = {RAM_BASE + offset, LESSER(symbol.st_size, MONITOR_BYTES - offset),
                              image->file.data + names->sh_offset + symbol.st_name};
        if (ELF64_ST_TYPE(symbol.st_info) == STT_FUNC && symbol.st_size)
            add_symbol(&image->functions, &image->function_count, found);
        else
            add_symbol(&image->data, &image->data_count, found);
    }
    if (image->function_count)
        qsort(image->functions, image->function_count, sizeof(Symbol), by_address);
}

static bool read_elf(FirmwareImage *image) {
    Elf64_Ehdr header;
    Elf64_Shdr section, names;
    if (!read_entry(image, 0, 0, &header, sizeof header))
        return failed("the file is cut short within its header");
    if (header.e_machine != EM_RISCV || header.e_ident[EI_CLASS] != ELFCLASS64)
        return failed("it is an ELF file for %s, and not rv64 firmware",
                      header.e_machine == EM_RISCV ? "32-bit RISC-V" : "another processor");
    /* Position-independent firmware is linked at 0. */
    image->linked_at = header.e_entry ? RAM_BASE : 0;
    if (header.e_entry != image->linked_at)
        return failed("it starts at 0x%" PRIx64 ", and QEMU's virt machine starts firmware at "
                      "0x%" PRIx64,
                      header.e_entry, RAM_BASE);
    for (unsigned i = 0; i < header.e_shnum; i++)
        if (read_entry(image, header.e_shoff, i, &section, sizeof section) &&
            section.sh_type == SHT_SYMTAB &&
            read_entry(image, header.e_shoff, section.sh_link, &names, sizeof names))
            read_symbols(image, &section, &names);
    return read_segments(image, &header);
}

bool image_read(FirmwareImage *image, const char *path) {
    *image = (FirmwareImage){.path = path};
    if (!file_read(path, MAX_FILE_BYTES, &image->file))
        return false;
    const size_t length = image->file.length;
    const char *wrapped = why_not_an_image(image->file.data, length);
    const bool ok = !length   ? failed("the file is empty")
                    : wrapped ? failed("%s", wrapped)
                    : strncmp(image->file.data, ELFMAG, SELFMAG) == 0
                        ? read_elf(image)
                        : add_segment(image, (struct Segment){RAM_BASE, 0, length, length});
    return ok || failed_in("%s", path);
}

void image_free(FirmwareImage *image) {
    text_free(&image->file);
    free(image->functions);
    free(image->data);
}

void image_load(const FirmwareImage *image, uint8_t *ram) {
    for (size_t i = 0; i < image->segment_count; i++) {
        const struct Segment *segment = &image->segments[i];
        uint8_t *start = ram + (segment->address - RAM_BASE);
        memcpy(start, image->file.data + segment->file_offset, segment->file_bytes);
    }
}
