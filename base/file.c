#include "base/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool read_all(int file, size_t limit, Text *content) {
    struct stat about;
    bool too_large = fstat(file, &about) == 0 && (size_t)about.st_size > limit;
    char block[1 << 16];
    while (!too_large) {
        const ssize_t got = read(file, block, sizeof block);
        if (got < 0)
            return failed("%s", strerror(errno));
        text_append(content, block, (size_t)got);
        if (got == 0)
            return true;
        too_large = content->length > limit;
    }
    return failed("larger than the limit of %zu MiB", limit >> 20);
}

bool file_read(const char *path, size_t limit, Text *content) {
    const bool piped = strcmp(path, "-") == 0;
    const int file = piped ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return failed("%s: %s", path, strerror(errno));
    const bool ok = read_all(file, limit, content);
    close(file);
    return ok || failed_in("%s", piped ? "standard input" : path);
}

static bool write_all(int file, const Text *content) {
    for (size_t done = 0; done < content->length;) {
        const ssize_t wrote = write(file, content->data + done, content->length - done);
        if (wrote < 0 && errno != EINTR)
            return false;
        done += wrote < 0 ? 0 : (size_t)wrote;
    }
    return true;
}

static bool write_to(const char *path, int flags, const Text *content) {
    const int file = open(path, O_WRONLY | O_CLOEXEC | flags, 0666);
    if (file < 0)
        return false;
    const bool ok = write_all(file, content) && (!(flags & O_CREAT) || fsync(file) == 0);
    return close(file) == 0 && ok;
}

static bool replace(const char *path, const Text *content) {
    Text temporary = {0};
    text_printf(&temporary, "%.*s.tapc-%08x.tmp", (int)(base_name(path) - path), path,
                randombytes_random());
    const bool ok =
        write_to(temporary.data, O_CREAT | O_EXCL, content) && rename(temporary.data, path) == 0;
    const int cause = errno;
    if (!ok)
        unlink(temporary.data);
    text_free(&temporary);
    errno = cause;
    return ok;
}

bool is_stream(const char *path) {
    struct stat about;
    return strncmp(path, "/dev/std", 8) == 0 || strncmp(path, "/dev/fd/", 8) == 0 ||
           (stat(path, &about) == 0 && !S_ISREG(about.st_mode) && !S_ISDIR(about.st_mode));
}

bool file_write(const char *path, const Text *content) {
    /* A rename would replace a link, instead of writing to its target. */
    char *real = realpath(path, NULL);
    const bool ok =
        is_stream(path) ? write_to(path, O_APPEND, content) : replace(real ? real : path, content);
    if (!ok)
        error_set("cannot write %s: %s", path, strerror(errno));
    free(real);
    return ok;
}

bool is_directory(const char *path) {
    struct stat about;
    return stat(path, &about) == 0 && S_ISDIR(about.st_mode);
}

bool make_directories(const char *path) {
    Text part = {0};
    bool ok = *path || failed("the name of a folder is empty");
    for (const char *at = path; ok && *at; at++) {
        text_append(&part, at, 1);
        if ((at[1] == '/' || !at[1]) && mkdir(part.data, 0777) != 0) {
            const int cause = errno == EEXIST ? ENOTDIR : errno;
            ok = is_directory(part.data) ||
                 failed("cannot make the folder %s: %s", part.data, strerror(cause));
        }
    }
    text_free(&part);
    return ok;
}

bool make_parent(const char *path) {
    Text parent = {0};
    text_append(&parent, path, (size_t)(base_name(path) - path));
    const bool ok = !parent.length || make_directories(parent.data);
    text_free(&parent);
    return ok;
}

void text_add_path(Text *text, const char *folder, const char *name) {
    text_printf(text, "%s%s%s", folder, !*folder || folder[strlen(folder) - 1] == '/' ? "" : "/",
                name);
}

void paths_add(Paths *paths, const char *path) {
    paths->paths = reallocate(paths->paths, (paths->count + 1) * sizeof *paths->paths);
    paths->paths[paths->count++] = memcpy(allocate(strlen(path) + 1), path, strlen(path) + 1);
}

void paths_free(Paths *paths) {
    for (size_t i = 0; i < paths->count; i++)
        free(paths->paths[i]);
    free(paths->paths);
    *paths = (Paths){0};
}

static bool stands_apart(const char *folder) {
    Text mark = {0};
    text_add_path(&mark, folder, APART_NAME);
    const bool marked = access(mark.data, F_OK) == 0;
    text_free(&mark);
    return marked;
}

static bool add_entry(Paths *paths, const char *folder, const char *name) {
    Text path = {0};
    text_add_path(&path, folder, name);
    const char *suffix = strrchr(name, '.');
    struct stat about;
    bool ok = true;
    if (lstat(path.data, &about) == 0 && S_ISDIR(about.st_mode))
        ok = stands_apart(path.data) || paths_add_folder(paths, path.data);
    else if (suffix && (strcasecmp(suffix, ".json") == 0 || strcasecmp(suffix, ".jsonc") == 0))
        paths_add(paths, path.data);
    text_free(&path);
    return ok;
}

bool paths_add_folder(Paths *paths, const char *folder) {
    struct dirent **entries;
    const int count = scandir(folder, &entries, NULL, alphasort);
    if (count < 0)
        return failed("%s: %s", folder, strerror(errno));
    bool ok = true;
    for (int i = 0; i < count; i++) {
        ok = ok && (entries[i]->d_name[0] == '.' || add_entry(paths, folder, entries[i]->d_name));
        free(entries[i]);
    }
    free(entries);
    return ok;
}

const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

void text_add_fingerprint(Text *text, const Text *content) {
    uint8_t hash[crypto_generichash_BYTES];
    crypto_generichash(hash, sizeof hash, (const uint8_t *)text_string(content), content->length,
                       NULL, 0);
    text_add_hex(text, hash, 8);
}
