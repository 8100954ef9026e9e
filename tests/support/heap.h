/* Watches the calling thread's use of the heap, and makes allocations fail. A program that includes
 * this must be listed in cmake/hardening.cmake, which puts it in front of the C library. */
#ifndef TESTS_SUPPORT_HEAP_H
#define TESTS_SUPPORT_HEAP_H

#include <stddef.h>

struct heap {
    size_t allocations;
    size_t fails_from, fails_until; /* by the count of allocations before */

    /* Only their changes mean something, since libraries allocate past this. */
    ptrdiff_t blocks, bytes;
};

extern _Thread_local struct heap heap;

#endif
