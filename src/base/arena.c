#include "base/arena.h"

#include <string.h>

#include "base/memory.h"

/* AddressSanitizer sees only whole blocks, unless it is told where the pieces end. */
#ifdef CATENA_ASAN
#include <sanitizer/asan_interface.h>
#define GUARD 16
#else
#define ASAN_POISON_MEMORY_REGION(address, size) (void)0
#define ASAN_UNPOISON_MEMORY_REGION(address, size) (void)0
#define GUARD 0
#endif

#define BLOCK_LEAST ((size_t)1 << 10)
#define BLOCK_MOST ((size_t)1 << 16)
#define ALIGNMENT 8
#define SMALL_ELEMENT 128
#define FIRST_ELEMENTS 8

struct arena_block {
    struct arena_block *next;
    size_t room, used;
    _Alignas(ALIGNMENT) char bytes[];
};

void *arena_alloc(struct arena *arena, size_t count, size_t size)
{
    if (size && count > (ARENA_SIZE_MAX - MIN(arena->size, ARENA_SIZE_MAX)) / size) {
        arena->out_of_memory = true;
        return NULL;
    }
    size_t taken = (count * size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT + GUARD;
    struct arena_block *block = arena->blocks;
    if (!block || block->room - block->used < taken) {
        size_t room = MAX(taken, MIN(MAX(arena->size, BLOCK_LEAST), BLOCK_MOST));
        if (!(block = mem_alloc(1, sizeof *block + room))) {
            arena->out_of_memory = true;
            return NULL;
        }
        block->next = arena->blocks;
        block->room = room;
        arena->blocks = block;
        arena->size += room;
        ASAN_POISON_MEMORY_REGION(block->bytes, room);
    }
    char *piece = block->bytes + block->used;
    block->used += taken;
    ASAN_UNPOISON_MEMORY_REGION(piece, count * size);
    return piece;
}

void *arena_copy(struct arena *arena, const void *data, size_t size)
{
    void *copy = arena_alloc(arena, size, 1);
    return copy && size ? memcpy(copy, data, size) : copy;
}

const char *arena_text(struct arena *arena, const char *text)
{
    const char *copy = text && *text ? arena_copy(arena, text, strlen(text) + 1) : NULL;
    return copy ? copy : "";
}

const char *arena_printf(struct arena *arena, const char *format, ...)
{
    ctn_error text;
    va_list args;
    va_start(args, format);
    error_vset(&text, CTN_OK, format, args);
    va_end(args);
    return arena_text(arena, text.message);
}

void *arena_append(struct arena *arena, void *array, size_t *count, size_t size)
{
    char *elements;
    memcpy(&elements, array, sizeof elements);
    /* What it has outgrown is lost, so it starts with some room. */
    size_t least = size <= SMALL_ELEMENT ? FIRST_ELEMENTS : 1;
    if (!*count || (*count >= least && (*count & (*count - 1)) == 0)) {
        char *grown = arena_alloc(arena, *count ? *count * 2 : least, size);
        if (!grown)
            return NULL;
        elements = *count ? memcpy(grown, elements, *count * size) : grown;
        memcpy(array, &elements, sizeof elements);
    }
    return memset(elements + (*count)++ * size, 0, size);
}

void arena_free(struct arena *arena)
{
    for (struct arena_block *block; (block = arena->blocks);) {
        arena->blocks = block->next;
        mem_free(block);
    }
    *arena = (struct arena){0};
}
