/* bench-mailbox
 *
 * In virtual time at 1 ms: the bytes per second that EoE carries to a switch port and from one, and
 * how long one and ten slaves take for a firmware file. */
#include <catena/catena.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/bus/bus.h"
#include "host/sim/sim.h"

#define SLAVES 10

static uint8_t file[1000000];

static size_t flood(void *context, uint8_t frame[EOE_FRAME_MAX])
{
    (void)context;
    memset(frame, 0xFF, FRAME_MAX);
    return FRAME_MAX;
}

static size_t keep_quiet(void *context, uint8_t frame[EOE_FRAME_MAX])
{
    (void)context, (void)frame;
    return 0;
}

static bool count(void *context, const uint8_t *frame, size_t size)
{
    (void)frame;
    *(size_t *)context += size;
    return true;
}

static ctn_bus *start(ctn_sim *sim)
{
    ctn_error err;
    ctn_bus *bus = bus_open_own_sim(sim, &(ctn_options){.virtual_time = true}, &err);
    if (!bus || ctn_bus_start(bus, CTN_MS(1), &err) != CTN_OK) {
        fprintf(stderr, "%s\n", err.message);
        exit(1);
    }
    return bus;
}

static size_t bytes_per_second(bool to_slave)
{
    size_t bytes = 0;
    ctn_sim *sim = ctn_sim_parse("slaves: [{model: switch-port}, {model: di8}]", NULL);
    node_set_ethernet(sim->segment->nodes,
                      (struct ethernet_port){to_slave ? keep_quiet : flood, count, &bytes, NULL});
    ctn_bus *bus = start(sim);
    bus->master->host_port =
        (struct ethernet_port){to_slave ? flood : keep_quiet, count, &bytes, NULL};
    for (int cycle = -50; cycle < 1000; cycle++) {
        bytes = cycle ? bytes : 0;
        ctn_bus_cycle(bus);
    }
    size_t result = bus->master->cycle.stats.bad_cycles ? 0 : bytes;
    ctn_bus_close(bus);
    return result;
}

static double update_ms(ctn_bus *bus, unsigned slaves)
{
    ctn_transfer *transfers[SLAVES];
    ctn_time began = ctn_bus_now(bus);
    for (unsigned i = 0; i < slaves; i++) {
        transfers[i] = ctn_transfer_new(ctn_bus_slave_at(bus, i + 1), 0, NULL);
        ctn_foe_write(transfers[i], "app", 0, CTN_IN_BOOT, file, sizeof file, NULL);
    }
    for (unsigned i = 0; i < slaves; i++) {
        if (ctn_transfer_wait(transfers[i], NULL) != CTN_OK)
            exit(1);
        ctn_transfer_free(transfers[i]);
    }
    return (double)(ctn_bus_now(bus) - began) / 1e6;
}

int main(void)
{
    ctn_bus *bus = start(ctn_sim_parse("slaves: [{model: ai4, count: 10}]", NULL));
    double one = update_ms(bus, 1);
    printf("{\"to_slave\": %zu, \"from_slave\": %zu, \"one_ms\": %.0f, \"ten_ms\": %.0f}\n",
           bytes_per_second(true), bytes_per_second(false), one, update_ms(bus, SLAVES));
    ctn_bus_close(bus);
    return 0;
}
