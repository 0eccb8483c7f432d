#include "base/arena.h"

#include "base/error.h"
#include "base/macros.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct Chunk {
    struct Chunk *older;
    size_t size;
    uint64_t space[];
};

enum { CHUNK_SIZE = 64 * 1024 };

void *arena_take(Arena *arena, size_t size) {
    size = (size + 7) & ~(size_t)7;
    if (!arena->chunk || arena->used + size > arena->chunk->size) {
        const size_t room = GREATER(size, (size_t)CHUNK_SIZE);
        struct Chunk *chunk = reallocate(NULL, sizeof *chunk + room);
        *chunk = (struct Chunk){arena->chunk, room};
        *arena = (Arena){chunk, 0};
    }
    arena->used += size;
    return (char *)arena->chunk->space + arena->used - size;
}

void *arena_copy(Arena *arena, const void *from, size_t size) {
    void *block = arena_take(arena, size);
    return size ? memcpy(block, from, size) : block;
}

const char *arena_string(Arena *arena, const char *string) {
    return string ? arena_copy(arena, string, strlen(string) + 1) : NULL;
}

void arena_rewind(Arena *arena, Arena mark) {
    while (arena->chunk != mark.chunk) {
        struct Chunk *older = arena->chunk->older;
        free(arena->chunk);
        arena->chunk = older;
    }
    arena->used = mark.used;
}

void arena_clear(Arena *arena) {
    struct Chunk *oldest = arena->chunk;
    while (oldest && oldest->older)
        oldest = oldest->older;
    arena_rewind(arena, (Arena){oldest, 0});
}

void arena_free(Arena *arena) {
    arena_rewind(arena, (Arena){0});
}
