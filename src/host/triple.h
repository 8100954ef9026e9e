/* Three buffers between one writer and one reader, neither of which ever waits. The buffers are the
 * user's; this tells whose each is. */
#ifndef HOST_TRIPLE_H
#define HOST_TRIPLE_H

#include <stdatomic.h>
#include <stdbool.h>

#define TRIPLE_FRESH 4U

struct triple {
    unsigned writing, reading;
    atomic_uint between;
};

#define TRIPLE_INIT ((struct triple){0, 1, 2})

static inline void triple_publish(struct triple *triple)
{
    triple->writing =
        atomic_exchange(&triple->between, triple->writing | TRIPLE_FRESH) & ~TRIPLE_FRESH;
}

/* Whether the reader has yet to take what was published last. */
static inline bool triple_is_fresh(struct triple *triple)
{
    return atomic_load(&triple->between) & TRIPLE_FRESH;
}

/* True if `reading` has changed. */
static inline bool triple_take(struct triple *triple)
{
    if (!triple_is_fresh(triple))
        return false;
    triple->reading = atomic_exchange(&triple->between, triple->reading) & ~TRIPLE_FRESH;
    return true;
}

#endif
