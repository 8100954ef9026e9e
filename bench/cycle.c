/* bench-cycle SEGMENT CYCLES
 *
 * Cycles a virtual segment with every output changing, and prints the frame's size, its time on the
 * wire, and the median time that the segment takes over it. Under callgrind, toggling collection on
 * the three `toggle_` functions counts the master's work and nothing else. */
#include <catena/catena.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/bus/bus.h"

static const struct link_ops *real;
static struct histogram passes;
static size_t cyclic_size;

__attribute__((noinline)) static void toggle_commit(struct link *link, size_t size)
{
    ctn_time before = system_now();
    real->commit(link, size);
    if (size == cyclic_size)
        histogram_add(&passes, system_now() - before);
}

__attribute__((noinline)) static void toggle_await(struct link *link, ctn_time deadline)
{
    real->await(link, deadline);
    __asm__ volatile(""); /* no tail call, which would hide the return from callgrind */
}

__attribute__((noinline)) static void toggle_cycle(ctn_bus *bus)
{
    ctn_bus_cycle(bus);
    __asm__ volatile("");
}

int main(int argc, char **argv)
{
    ctn_error err = {.message = "usage: bench-cycle SEGMENT CYCLES"};
    ctn_sim *sim = argc == 3 ? ctn_sim_load(argv[1], &err) : NULL;
    ctn_bus *bus = sim ? ctn_bus_open_sim(sim, NULL, &err) : NULL;
    if (!bus || ctn_bus_start(bus, CTN_MS(1), &err) != CTN_OK) {
        fprintf(stderr, "%s\n", err.message);
        return 1;
    }
    struct cycle *cycle = &bus->master->cycle;
    struct link_ops ops = *(real = bus->link->ops);
    ops.commit = toggle_commit;
    ops.await = toggle_await;
    bus->link->ops = &ops;
    cyclic_size = cycle->frames->size;
    for (long i = strtol(argv[2], NULL, 10); i > 0; i--) {
        memset(cycle->image[CTN_OUTPUT], (int)i, cycle->image_size);
        toggle_cycle(bus);
    }
    bus->link->ops = real;
    printf("{\"frames\": %zu, \"bytes\": %zu, \"wire_ns\": %lld, \"segment_ns\": %lld, \"bad\": "
           "%llu}\n",
           cycle->frame_count, cyclic_size, (long long)cycle->wire_time,
           (long long)histogram_percentile(&passes, 50),
           (unsigned long long)cycle->stats.bad_cycles);
    ctn_bus_close(bus);
    ctn_sim_free(sim);
    return 0;
}
