#include "base/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

void *mem_alloc(size_t count, size_t size)
{
    return calloc(MAX(count, 1U), MAX(size, 1U));
}

void *mem_copy(const void *data, size_t size)
{
    void *copy = mem_alloc(size, 1);
    if (copy && size)
        memcpy(copy, data, size);
    return copy;
}

char *mem_copy_text(const char *text)
{
    return mem_copy(text, strlen(text) + 1);
}

void mem_free(void *memory)
{
    free(memory);
}

bool mem_resize(void *array, size_t count, size_t size)
{
    if (size && count > SIZE_MAX / size)
        return false;
    void *elements;
    memcpy(&elements, array, sizeof elements);
    elements = realloc(elements, MAX(count * size, 1U));
    if (elements)
        memcpy(array, &elements, sizeof elements);
    return elements != NULL;
}

void *mem_append(void *array, size_t *count, size_t size)
{
    bool full = (*count & (*count - 1)) == 0;
    if (full && !mem_resize(array, *count ? *count * 2 : 1, size))
        return NULL;
    char *elements;
    memcpy(&elements, array, sizeof elements);
    return memset(elements + (*count)++ * size, 0, size);
}
