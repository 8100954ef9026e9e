/* bench-faults
 *
 * Runs a ring of 20 drives at 1 ms in virtual time. Cuts and mends each cable, then switches each
 * drive off and on, and prints the worst figures by the segment's own truth. */
#include <catena/catena.h>

#include "../tests/support/drive_ring.h"
#include "host/bus/bus.h"
#include "host/sim/sim.h"

#define RECOVERY_MOST 30000 /* cycles */

/* Returns the bad cycles. */
static uint64_t run_after(ctn_bus *bus, const char *fault, unsigned target, unsigned cycles)
{
    uint64_t before = bus->master->cycle.stats.bad_cycles;
    ctn_sim_fault(bus->sim, fault, ring_cable(target, RING_DRIVES), NULL, NULL);
    while (cycles--)
        ctn_bus_cycle(bus);
    return bus->master->cycle.stats.bad_cycles - before;
}

static ctn_time time_to_recover(ctn_bus *bus, unsigned position)
{
    run_after(bus, "power-off", position, 300);
    ctn_time since = ctn_bus_now(bus);
    run_after(bus, "power-on", position, 0);
    const ctn_slave *drive = ctn_bus_slave_at(bus, position);
    for (unsigned i = 0; i < RECOVERY_MOST && ctn_slave_state(drive) != CTN_OP; i++)
        ctn_bus_cycle(bus);
    return ctn_bus_now(bus) - since;
}

int main(void)
{
    ctn_error err;
    ctn_sim *sim = ctn_sim_parse(drive_ring_text(), &err);
    ctn_bus *bus = sim ? ctn_bus_open_sim(sim, NULL, &err) : NULL;
    if (!bus || ctn_bus_start(bus, CTN_MS(1), &err) != CTN_OK) {
        fprintf(stderr, "%s\n", err.message);
        return 1;
    }
    uint64_t bad = 0;
    for (unsigned cable = 1; cable <= RING_DRIVES + 1; cable++) {
        uint64_t when_cut = run_after(bus, "cut", cable, 20000);
        uint64_t when_mended = run_after(bus, "mend", cable, 2000);
        bad = MAX(bad, MAX(when_cut, when_mended));
    }
    ctn_time spread = sim->segment->spread.widest;
    ctn_time longest = 0;
    for (unsigned position = 1; position <= RING_DRIVES; position++) {
        ctn_time taken = time_to_recover(bus, position);
        longest = MAX(longest, taken);
        run_after(bus, "mend", position, 1000);
    }
    printf("{\"spread_ns\": %lld, \"bad\": %llu, \"recovery_ms\": %lld}\n", (long long)spread,
           (unsigned long long)bad, (long long)(longest / CTN_MS(1)));
    ctn_bus_close(bus);
    ctn_sim_free(sim);
    return 0;
}
