/* A set of timers that yields the earliest: a binary heap that allocates only in advance. */
#ifndef BASE_TIMERS_H
#define BASE_TIMERS_H

#include <catena/types.h>

#define NEVER INT64_MAX

struct timer {
    ctn_time due;
    size_t slot; /* in the heap, from 1; 0 while the timer is off */
};

struct timers {
    struct timer **heap;
    size_t count;
};

/* Makes room for `capacity` timers in all. */
bool timers_reserve(struct timers *timers, size_t capacity);
void timers_free(struct timers *timers);

/* Starts or moves a timer. NEVER turns it off. */
void timers_set(struct timers *timers, struct timer *timer, ctn_time due);

/* Turns off and returns the earliest timer that is due by `now`, or NULL. */
struct timer *timers_take(struct timers *timers, ctn_time now);

/* The earliest, or NULL; and when it is due. */
static inline struct timer *timers_first(const struct timers *timers)
{
    return timers->count ? timers->heap[1] : NULL;
}

static inline ctn_time timers_next(const struct timers *timers)
{
    return timers->count ? timers_first(timers)->due : NEVER;
}

#endif
