/* Memory that is taken piece by piece and freed all at once, for descriptions.
 *
 * Any function may return NULL. The arena remembers that, so a builder can pass over a NULL and
 * check `out_of_memory` once at the end. All zero is an empty arena. */
#ifndef BASE_ARENA_H
#define BASE_ARENA_H

#include "base/error.h"

/* More than any real description needs; a file that asks for it is refused. */
#define ARENA_SIZE_MAX ((size_t)1 << 30)

struct arena {
    struct arena_block *blocks;
    size_t size;
    bool out_of_memory;
};

void *arena_alloc(struct arena *arena, size_t count, size_t size); /* zeroed */
void *arena_copy(struct arena *arena, const void *data, size_t size);

/* These yield "" in place of NULL. */
const char *arena_text(struct arena *arena, const char *text);
const char *arena_printf(struct arena *arena, const char *format, ...) PRINTF_LIKE(2, 3);

/* As mem_append(), for an array that only this function has grown. */
void *arena_append(struct arena *arena, void *array, size_t *count, size_t size);
#define ARENA_APPEND(arena, array, count) arena_append(arena, &(array), &(count), sizeof *(array))

void arena_free(struct arena *arena);

#endif
