/* bench-scale SLAVES [scan]
 *
 * The master's own time and memory for a segment of simple slaves, and the bytes that it sends. The
 * virtual segment's time is taken out. */
#include <catena/catena.h>
#include <limits.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "host/bus/bus.h"
#include "host/sim/sim.h"

#define CYCLES 2000
#define STARTS_OF_10000 3

static const struct link_ops *real;
static ctn_time in_segment;
static size_t bytes;

static void commit(struct link *link, size_t size)
{
    ctn_time before = system_now();
    real->commit(link, size);
    in_segment += system_now() - before;
    bytes += size;
}

static void await(struct link *link, ctn_time deadline)
{
    ctn_time before = system_now();
    real->await(link, deadline);
    in_segment += system_now() - before;
}

static size_t memory_in_use(void)
{
    struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

struct cost {
    ctn_time ns;
    size_t bytes;
};

/* Since the last call. */
static struct cost take_cost(void)
{
    static ctn_time since;
    ctn_time now = system_now();
    struct cost cost = {now - since - in_segment, bytes};
    since = now;
    in_segment = 0;
    bytes = 0;
    return cost;
}

static ctn_bus *open_bus(ctn_sim *sim)
{
    static struct link_ops ops;
    ctn_error err;
    struct link *link = virtual_link_open(sim->segment, true);
    ops = *(real = link->ops);
    ops.commit = commit;
    ops.await = await;
    link->ops = &ops;
    ctn_bus *bus = bus_open_on(link, sim, &(ctn_options){.virtual_time = true}, &err);
    if (!bus) {
        fprintf(stderr, "%s\n", err.message);
        exit(1);
    }
    return bus;
}

int main(int argc, char **argv)
{
    long count = argc > 1 ? CLAMP(strtol(argv[1], NULL, 10), 2, 65535) : 2;
    /* Small segments reuse the heap of the start before, so the large ones shall too. */
    mallopt(M_MMAP_MAX, 0);
    mallopt(M_TRIM_THRESHOLD, INT_MAX);
    char text[128];
    snprintf(text, sizeof text, "slaves: [{model: di8, count: %ld}, {model: do8, count: %ld}]",
             count / 2, count - count / 2);
    ctn_sim *sim = ctn_sim_parse(text, NULL);
    struct cost startup = {NEVER, 0};
    size_t before = memory_in_use();
    ctn_bus *bus = NULL;
    for (long starts = argc > 2 ? 1 : STARTS_OF_10000 * (10000 / count + 1); starts > 0; starts--) {
        ctn_bus_close(bus);
        take_cost();
        bus = open_bus(sim);
        if (argc > 2)
            return printf("{\"slaves\": %u}\n", ctn_bus_slave_count(bus)) < 0;
        if (ctn_bus_start(bus, count > 1000 ? CTN_MS(10) : CTN_MS(1), NULL) != CTN_OK)
            return 1;
        struct cost cost = take_cost();
        startup = cost.ns < startup.ns ? cost : startup;
    }
    size_t memory = memory_in_use() - before;
    take_cost();
    for (int i = 0; i < CYCLES; i++)
        ctn_bus_cycle(bus);
    struct cost cycles = take_cost();
    printf("{\"slaves\": %ld, \"startup_ns\": %lld, \"startup_bytes\": %zu, \"cycle_ns\": %lld, "
           "\"cycle_bytes\": %zu, \"memory\": %zu}\n",
           count, (long long)startup.ns, startup.bytes, (long long)cycles.ns / CYCLES,
           cycles.bytes / CYCLES, memory);
    ctn_bus_close(bus);
    ctn_sim_free(sim);
    return 0;
}
