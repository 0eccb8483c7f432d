#include "firmware/elf/image.h"

#include "base/file_kind.h"
#include "firmware/elf/source.h"

#include <gelf.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_FILE_BYTES = 1 << 30 };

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

static bool read_segments(FirmwareImage *image, const GElf_Ehdr *header) {
    for (int i = 0; i < header->e_phnum; i++) {
        GElf_Phdr part;
        if (!gelf_getphdr(image->elf, i, &part))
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

static void read_symbols(FirmwareImage *image, Elf_Data *symbols, size_t names) {
    GElf_Sym symbol;
    for (int i = 0; gelf_getsym(symbols, i, &symbol); i++) {
        const uint64_t offset = symbol.st_value - image->linked_at;
        const char *name = elf_strptr(image->elf, names, symbol.st_name);
        if (offset >= MONITOR_BYTES || !name)
            continue;
        const Symbol found = {RAM_BASE + offset, LESSER(symbol.st_size, MONITOR_BYTES - offset),
                              name, symbol.st_shndx == SHN_ABS};
        if (GELF_ST_TYPE(symbol.st_info) == STT_FUNC && symbol.st_size)
            add_symbol(&image->functions, &image->function_count, found);
        else if (symbol.st_shndx != SHN_UNDEF && GELF_ST_TYPE(symbol.st_info) != STT_FILE)
            add_symbol(&image->data, &image->data_count, found);
    }
    if (image->function_count)
        qsort(image->functions, image->function_count, sizeof(Symbol), by_address);
}

static bool read_elf(FirmwareImage *image) {
    GElf_Ehdr header;
    GElf_Shdr about;
    elf_version(EV_CURRENT);
    image->elf = elf_memory(image->file.data, image->file.length);
    if (!gelf_getehdr(image->elf, &header))
        return failed("its ELF header is damaged or cut short");
    if (header.e_machine != EM_RISCV || header.e_ident[EI_CLASS] != ELFCLASS64)
        return failed("it is an ELF file for %s, and not rv64 firmware",
                      header.e_machine == EM_RISCV ? "32-bit RISC-V" : "another processor");
    /* Position-independent firmware is linked at 0. */
    image->linked_at = header.e_entry ? RAM_BASE : RAM_BASE - image->entry;
    image->entry = header.e_entry ? header.e_entry : image->entry;
    if (image->entry - RAM_BASE >= MONITOR_BYTES)
        return failed("it starts at 0x%" PRIx64
                      ", which is not between the start of RAM at 0x%" PRIx64
                      " and the OS at 0x%" PRIx64 "; --os-start moves the OS",
                      image->entry, RAM_BASE, OS_AGENT);
    for (Elf_Scn *section = NULL; (section = elf_nextscn(image->elf, section));)
        if (gelf_getshdr(section, &about) && about.sh_type == SHT_SYMTAB)
            read_symbols(image, elf_getdata(section, NULL), about.sh_link);
    return read_segments(image, &header);
}

bool image_read(FirmwareImage *image, const char *path) {
    *image = (FirmwareImage){
        .path = path, .source = source_map_new(), .entry = memory_layout.load_address};
    if (!file_read(path, MAX_FILE_BYTES, &image->file))
        return false;
    const size_t length = image->file.length;
    const char *wrapped = why_not_an_image(image->file.data, length);
    const bool ok = !length   ? failed("the file is empty")
                    : wrapped ? failed("%s", wrapped)
                    : strncmp(image->file.data, ELFMAG, SELFMAG) == 0
                        ? read_elf(image)
                        : add_segment(image, (struct Segment){image->entry, 0, length, length});
    return ok || failed_in("%s", path);
}

void image_free(FirmwareImage *image) {
    source_map_free(image->source);
    elf_end(image->elf);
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

static void cover(Frames *frames, uint64_t start, uint64_t bytes) {
    for (uint64_t at = start; at - start < bytes && at - RAM_BASE < MONITOR_BYTES;
         at = frame_start(at) + FRAME_BYTES)
        add_frame(frames, at);
}

void image_cover(const FirmwareImage *image, Frames *frames) {
    GElf_Shdr about;
    for (size_t i = 0; i < image->segment_count; i++)
        cover(frames, image->segments[i].address, image->segments[i].bytes);
    for (Elf_Scn *section = NULL; image->elf && (section = elf_nextscn(image->elf, section));)
        if (gelf_getshdr(section, &about) && about.sh_flags & SHF_ALLOC)
            cover(frames, about.sh_addr - image->linked_at + RAM_BASE, about.sh_size);
}

const Symbol *function_at(const FirmwareImage *image, uint64_t pc) {
    size_t low = 0, high = image->function_count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (image->functions[middle].address <= pc)
            low = middle + 1;
        else
            high = middle;
    }
    const Symbol *last = low ? &image->functions[low - 1] : NULL;
    return last && pc - last->address < last->bytes ? last : NULL;
}

/* Assembly often has only labels. Those that start with $ or . are the assembler's own. */
const char *name_of_code(const FirmwareImage *image, uint64_t pc) {
    const Symbol *nearest = function_at(image, pc);
    if (nearest)
        return nearest->name;
    for (size_t i = 0; i < image->data_count; i++) {
        const Symbol *label = &image->data[i];
        if (label->address <= pc && !label->is_absolute && !strchr("$.", *label->name) &&
            (!nearest || label->address > nearest->address))
            nearest = label;
    }
    return nearest ? nearest->name : NULL;
}
