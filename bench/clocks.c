/* bench-clocks SEED bus|host|source CYCLES
 *
 * Runs a random tree of 100 clocks at 1 ms in virtual time, and prints by the segment's own truth
 * how far SYNC0 has spread since OP and how wrong the worst delay is. */
#include <catena/catena.h>
#include <stdlib.h>
#include <string.h>

#include "../tests/support/tree.h"
#include "host/sim/sim.h"

static ctn_time fast_by_50_ppm(void *bus)
{
    return CTN_S(1000) + ctn_bus_now(bus) + ctn_bus_now(bus) / 20000;
}

int main(int argc, char **argv)
{
    ctn_error err = {.message = "usage: bench-clocks SEED bus|host|source CYCLES"};
    ctn_sim *sim =
        argc == 4 ? ctn_sim_parse(tree_text((unsigned)strtoul(argv[1], NULL, 10)), &err) : NULL;
    bool follows = sim && strcmp(argv[2], "source") == 0;
    ctn_options *options = ctn_options_new();
    ctn_bus *bus = NULL;
    if (sim && ctn_options_set(options, "dc", "on", &err) == CTN_OK &&
        (follows || ctn_options_set(options, "time-source", argv[2], &err) == CTN_OK))
        bus = ctn_bus_open_sim(sim, options, &err);
    ctn_options_free(options);
    if (!bus || (follows && ctn_bus_follow(bus, fast_by_50_ppm, bus, &err) != CTN_OK) ||
        ctn_bus_start(bus, CTN_MS(1), &err) != CTN_OK) {
        fprintf(stderr, "%s\n", err.message);
        return 1;
    }
    for (long i = strtol(argv[3], NULL, 10); i > 0; i--)
        ctn_bus_cycle(bus);
    printf("{\"spread_ns\": %lld, \"delay_error_ns\": %lld, \"startup_ms\": %lld, \"bad\": %llu}\n",
           (long long)sim->segment->spread.widest, (long long)worst_delay_error(bus, sim->segment),
           (long long)(sim->segment->startup_time / CTN_MS(1)),
           (unsigned long long)bus->master->cycle.stats.bad_cycles);
    ctn_bus_close(bus);
    ctn_sim_free(sim);
    return 0;
}
