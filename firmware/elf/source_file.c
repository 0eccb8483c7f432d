/* The files that debug information names. */
#include "firmware/elf/source.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_SOURCE_BYTES = 1 << 22 };

/* Each part is added with a slash before it. */
static void add_parts(Text *path, const char *parts) {
    for (size_t length; *parts; parts += length + (parts[length] == '/')) {
        const char *last = strrchr(text_string(path), '/');
        length = strcspn(parts, "/");
        if (length == 2 && strncmp(parts, "..", 2) == 0 && last && strcmp(last, "/..") != 0)
            text_cut(path, (size_t)(last - path->data));
        else if (length > (*parts == '.'))
            text_printf(path, "/%.*s", (int)length, parts);
    }
}

void text_add_source_path(Text *text, const char *folder, const char *name) {
    char here[PATH_MAX];
    Text path = {0};
    const char *first = *name == '/' || !folder ? name : folder;
    if (first != name)
        add_parts(&path, folder);
    add_parts(&path, name);
    const char *whole = text_string(&path);
    const size_t length = getcwd(here, sizeof here) ? strlen(here) : 0;
    if (*first != '/')
        whole += *whole == '/';
    else if (length && strncmp(whole, here, length) == 0 && whole[length] == '/')
        whole += length + 1;
    text_add(text, whole);
    text_free(&path);
}

static bool is_named_like_source(const char *path) {
    static const char *const endings[] = {".c",  ".h",   ".S",   ".s",  ".asm", ".inc",
                                          ".cc", ".cpp", ".hpp", ".rs", ".zig"};
    const char *ending = strrchr(path, '.');
    for (size_t i = 0; ending && i < LENGTH(endings); i++)
        if (strcmp(ending, endings[i]) == 0)
            return true;
    return false;
}

bool source_text_read(SourceText *source, const char *path) {
    struct stat about;
    *source = (SourceText){0};
    if (!is_named_like_source(path) || stat(path, &about) != 0 || !S_ISREG(about.st_mode) ||
        !file_read(path, MOST_SOURCE_BYTES, &source->text))
        return false;
    source->at = allocate((source->text.length + 1) * sizeof *source->at);
    for (char *rest = source->text.data; rest && *rest;)
        source->at[source->count++] = strsep(&rest, "\n");
    return true;
}

void source_text_free(SourceText *source) {
    text_free(&source->text);
    free(source->at);
}
