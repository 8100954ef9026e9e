/* A hard case for distributed clocks, shared by tests and benchmarks. */
#ifndef TESTS_SUPPORT_TREE_H
#define TESTS_SUPPORT_TREE_H

#include <stdio.h>

#include "base/random.h"
#include "host/bus/bus.h"
#include "sim/segment.h"

#define TREE_SLAVES 100

/* The text of a segment file, good until the next call: a random tree with drifts of +-100 ppm,
 * cables of 1 to 100 m, clocks of both widths, and a master that is up to 50 us late. */
static inline const char *tree_text(unsigned seed)
{
    static const char *const models[] = {"di8", "do8", "ai4", "ao4", "drive"};
    static char text[128 * (TREE_SLAVES + 1)];
    unsigned sockets[3 * TREE_SLAVES]; /* the free ones: four times the slave, plus the port */
    uint32_t count = 0;
    uint64_t random = seed;
    char *end = text + sprintf(text, "seed: %u\njitter: 50us\nslaves:\n", seed);
    for (unsigned i = 1; i <= TREE_SLAVES; i++) {
        bool forks = i % 8 == 1;
        end += sprintf(end, "- {model: %s",
                       forks ? "junction" : models[random_below(&random, COUNT_OF(models))]);
        end += sprintf(end, ", drift_ppm: %.2f", random_below(&random, 20001) / 100.0 - 100);
        end += sprintf(end, ", cable_m: %.1f", random_below(&random, 991) / 10.0 + 1);
        end += sprintf(end, ", dc: %s", random_below(&random, 2) ? "full" : "32-bit");
        if (count) {
            unsigned *socket = &sockets[random_below(&random, count)];
            end += sprintf(end, ", parent: %u, port: %u", *socket / 4, *socket % 4);
            *socket = sockets[--count];
        }
        end += sprintf(end, "}\n");
        for (unsigned port = 1; port <= (forks ? 3U : 1U); port++)
            sockets[count++] = 4 * i + port;
    }
    return text;
}

/* The most by which the delay of a clock that is in use differs from the true one. */
static inline ctn_time worst_delay_error(const ctn_bus *bus, const struct segment *segment)
{
    const struct master *master = bus->master;
    ctn_time origin = segment->by_position[master->dc.reference->position - 1]->esc.processed_after;
    ctn_time worst = 0;
    for (unsigned i = 0; i < master->slave_count; i++) {
        const struct esc *esc = &segment->by_position[i]->esc;
        ctn_time error = get_u32(esc->memory + REG_TIME_DELAY) - (esc->processed_after - origin);
        if (master->slaves[i].clock.stage != CLOCK_UNUSED)
            worst = MAX(worst, ABS(error));
    }
    return worst;
}

#endif
