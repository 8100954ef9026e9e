#include "support/heap.h"

#include <malloc.h>
#include <stdbool.h>

void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *memory, size_t size);
void __real_free(void *memory);

_Thread_local struct heap heap;

static bool must_fail(void)
{
    size_t number = heap.allocations++;
    return number >= heap.fails_from && number < heap.fails_until;
}

static void *count_in(void *memory, ptrdiff_t sign)
{
    if (memory) {
        heap.blocks += sign;
        heap.bytes += sign * (ptrdiff_t)malloc_usable_size(memory);
    }
    return memory;
}

void *__wrap_calloc(size_t count, size_t size)
{
    return must_fail() ? NULL : count_in(__real_calloc(count, size), 1);
}

void *__wrap_realloc(void *memory, size_t size)
{
    if (must_fail())
        return NULL;
    void *moved = __real_realloc(count_in(memory, -1), size);
    count_in(moved ? moved : memory, 1);
    return moved;
}

void __wrap_free(void *memory)
{
    __real_free(count_in(memory, -1));
}
