/* The core's only way to the heap. A port without a C library's allocator replaces memory.c. */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(a, least, most) ((a) < (least) ? (least) : (a) > (most) ? (most) : (a))
#define ABS(a) ((a) < 0 ? -(a) : (a))
#define CONTAINER_OF(pointer, type, member)                                                        \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

/* Zeroed memory. NULL means failure, even for a count of 0. */
void *mem_alloc(size_t count, size_t size);
void *mem_copy(const void *data, size_t size);
char *mem_copy_text(const char *text);
void mem_free(void *memory);

/* Changes the size of `*array`, which is left alone on failure. New bytes are not zeroed. */
bool mem_resize(void *array, size_t count, size_t size);

/* Appends a zeroed element to an array that only this function has grown, and returns it. The
 * capacity is implied by the count: the next power of two. */
void *mem_append(void *array, size_t *count, size_t size);
#define APPEND(array, count) mem_append(&(array), &(count), sizeof *(array))

#endif
