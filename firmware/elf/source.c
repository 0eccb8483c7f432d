#include "firmware/elf/source.h"

#include "base/arena.h"

#include <dwarf.h>
#include <elfutils/libdw.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_NESTING = 64 };

/* A function, or a copy of one that was inlined into `outer` at that file and line. */
typedef struct Scope {
    const struct Scope *outer;
    const char *name, *file;
    unsigned line;
} Scope;

typedef struct {
    const Scope *scope;
    const char *file;
    unsigned line;
} Spot;

typedef struct SourceMap {
    Dwarf *dwarf;
    Arena arena;
    Spot *spots; /* One for each even address. Null until they are needed. */
} SourceMap;

/* One compilation unit, while it is read. */
typedef struct {
    const FirmwareImage *image;
    const char **files;
    size_t file_count;
} Unit;

SourceMap *source_map_new(void) {
    return allocate(sizeof(SourceMap));
}

void source_map_free(SourceMap *map) {
    if (!map)
        return;
    dwarf_end(map->dwarf);
    arena_free(&map->arena);
    free(map->spots);
    free(map);
}

#define each_spot(spot, image, start, end) \
    for (Spot * (spot) = spot_at(image, start), *spot##_end = spot_at(image, end); \
         (spot) < spot##_end; (spot)++)

static Spot *spot_at(const FirmwareImage *image, uint64_t linked) {
    return image->source->spots + LESSER(linked - image->linked_at, MONITOR_BYTES) / 2;
}

static uint64_t number_at(Dwarf_Die *die, unsigned name) {
    Dwarf_Attribute attribute;
    Dwarf_Word number;
    return dwarf_formudata(dwarf_attr(die, name, &attribute), &number) == 0 ? number : 0;
}

static const char *file_numbered(const Unit *unit, uint64_t number) {
    return number < unit->file_count ? unit->files[number] : NULL;
}

static void read_files(Unit *unit, Dwarf_Die *top) {
    Dwarf_Attribute attribute;
    Dwarf_Files *files;
    Arena *arena = &unit->image->source->arena;
    const char *folder = dwarf_formstring(dwarf_attr(top, DW_AT_comp_dir, &attribute));
    if (dwarf_getsrcfiles(top, &files, &unit->file_count) != 0)
        unit->file_count = 0;
    unit->files = arena_take(arena, unit->file_count * sizeof *unit->files);
    for (size_t i = 0; i < unit->file_count; i++) {
        const char *name = dwarf_filesrc(files, i, NULL, NULL);
        Text path = {0};
        text_add_source_path(&path, folder, name ? name : "");
        unit->files[i] = path.length ? arena_string(arena, path.data) : NULL;
        text_free(&path);
    }
}

static void read_row(const Unit *unit, Dwarf_Line *row, Dwarf_Line *next) {
    Dwarf_Addr start, end;
    Dwarf_Files *files;
    size_t file;
    bool ends;
    int line;
    if (dwarf_lineendsequence(row, &ends) || ends || dwarf_lineaddr(row, &start) ||
        dwarf_lineaddr(next, &end) || dwarf_lineno(row, &line) || line <= 0 ||
        dwarf_line_file(row, &files, &file))
        return;
    each_spot (spot, unit->image, start, end)
        *spot = (Spot){spot->scope, file_numbered(unit, file), (unsigned)line};
}

static void read_lines(const Unit *unit, Dwarf_Die *top) {
    Dwarf_Lines *rows;
    size_t count;
    if (dwarf_getsrclines(top, &rows, &count) != 0)
        return;
    for (size_t i = 0; i + 1 < count; i++)
        read_row(unit, dwarf_onesrcline(rows, i), dwarf_onesrcline(rows, i + 1));
}

static const Scope *read_scope(const Unit *unit, Dwarf_Die *die, const Scope *outer) {
    const Scope read = {dwarf_tag(die) == DW_TAG_inlined_subroutine ? outer : NULL,
                        dwarf_diename(die), file_numbered(unit, number_at(die, DW_AT_call_file)),
                        (unsigned)number_at(die, DW_AT_call_line)};
    const Scope *scope = arena_copy(&unit->image->source->arena, &read, sizeof read);
    Dwarf_Addr base, start, end;
    /* The linker leaves code that it has discarded at address 0. */
    for (ptrdiff_t at = 0; (at = dwarf_ranges(die, at, &base, &start, &end)) > 0 && start;)
        each_spot (spot, unit->image, start, end)
            spot->scope = scope;
    return scope;
}

static void read_scopes(const Unit *unit, Dwarf_Die *parent, const Scope *outer, unsigned depth) {
    Dwarf_Die die;
    if (depth == MOST_NESTING || dwarf_child(parent, &die) != 0)
        return;
    do {
        const int tag = dwarf_tag(&die);
        const bool is_code = tag == DW_TAG_subprogram || tag == DW_TAG_inlined_subroutine;
        read_scopes(unit, &die, is_code ? read_scope(unit, &die, outer) : outer, depth + 1);
    } while (dwarf_siblingof(&die, &die) == 0);
}

static void read_map(const FirmwareImage *image) {
    SourceMap *map = image->source;
    Dwarf_Die top;
    map->spots = allocate(MONITOR_BYTES / 2 * sizeof *map->spots);
    map->dwarf = image->elf ? dwarf_begin_elf(image->elf, DWARF_C_READ, NULL) : NULL;
    for (Dwarf_CU *at = NULL;
         map->dwarf && dwarf_get_units(map->dwarf, at, &at, NULL, NULL, &top, NULL) == 0;) {
        Unit unit = {image};
        read_files(&unit, &top);
        read_lines(&unit, &top);
        read_scopes(&unit, &top, NULL, 0);
    }
}

size_t locate_pc(const FirmwareImage *image, uint64_t pc, Location found[static MOST_INLINED]) {
    found[0] = (Location){.pc = pc};
    if (!image->source || pc - RAM_BASE >= MONITOR_BYTES)
        return 1;
    if (!image->source->spots)
        read_map(image);
    const Spot *spot = &image->source->spots[(pc - RAM_BASE) / 2];
    const Scope *scope = spot->scope;
    size_t count = 1;
    found[0] = (Location){scope ? scope->name : NULL, spot->file, spot->line, pc};
    for (; scope && scope->outer && count < MOST_INLINED; scope = scope->outer)
        found[count++] = (Location){scope->outer->name, scope->file, scope->line, pc};
    if (!found[count - 1].function)
        found[count - 1].function = name_of_code(image, pc);
    return count;
}

void text_add_place(Text *text, const FirmwareImage *image, uint64_t pc) {
    Location found[MOST_INLINED];
    locate_pc(image, pc, found);
    text_printf(text, "0x%" PRIx64, pc);
    if (found->function)
        text_printf(text, " in %s", found->function);
    if (found->file)
        text_printf(text, " (%s:%u)", found->file, found->line);
}
