#include "base/timers.h"

#include "base/memory.h"

bool timers_reserve(struct timers *timers, size_t capacity)
{
    return mem_resize(&timers->heap, capacity + 1, sizeof(struct timer *));
}

void timers_free(struct timers *timers)
{
    mem_free(timers->heap);
}

static void place(struct timers *timers, struct timer *timer, size_t slot)
{
    timers->heap[slot] = timer;
    timer->slot = slot;
}

/* Moves `timer` from the vacant `slot` up or down to where it belongs. */
static void settle(struct timers *timers, struct timer *timer, size_t slot)
{
    struct timer **heap = timers->heap;
    for (; slot > 1 && heap[slot / 2]->due > timer->due; slot /= 2)
        place(timers, heap[slot / 2], slot);
    for (size_t child; (child = 2 * slot) <= timers->count; slot = child) {
        if (child < timers->count && heap[child + 1]->due < heap[child]->due)
            child++;
        if (heap[child]->due >= timer->due)
            break;
        place(timers, heap[child], slot);
    }
    place(timers, timer, slot);
}

void timers_set(struct timers *timers, struct timer *timer, ctn_time due)
{
    if (due != NEVER) {
        timer->due = due;
        settle(timers, timer, timer->slot ? timer->slot : ++timers->count);
    } else if (timer->slot) {
        struct timer *last = timers->heap[timers->count--];
        if (last != timer)
            settle(timers, last, timer->slot);
        timer->slot = 0;
    }
}

struct timer *timers_take(struct timers *timers, ctn_time now)
{
    if (!timers->count || timers_next(timers) > now)
        return NULL;
    struct timer *earliest = timers->heap[1];
    timers_set(timers, earliest, NEVER);
    return earliest;
}
