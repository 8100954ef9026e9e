/* The bridge: its provision time, and its clocks. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "host/bus/bus.h"
#include "support/bridged.h"

#define BYTES 100
#define ROUNDS 200000

static void fail(const ctn_error *err)
{
    fprintf(stderr, "%s\n", err->message);
    exit(1);
}

/* A variable for each byte, which is the most work. */
static ctn_bus *start(ctn_sim *sim)
{
    ctn_error err;
    ctn_options *options = ctn_options_new();
    ctn_station *station = ctn_station_new();
    for (int side = 0; side < 2; side++) {
        ctn_expected *slave = ctn_station_add(station);
        ctn_expected_set(slave, "type", "bridge", &err);
        for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
            ctn_expected_add_pdo(slave, direction, direction == CTN_INPUT ? 0x1A00 : 0x1600,
                                 CTN_ANY_SM, NULL, &err);
            for (uint8_t i = 1; i <= BYTES; i++)
                ctn_expected_add_entry(slave, variables_object(direction), i, 8, "u8", NULL, &err);
        }
    }
    ctn_options_set_station(options, station);
    ctn_bus *bus = ctn_bus_open_sim(sim, options, &err);
    ctn_station_free(station);
    ctn_options_free(options);
    if (!bus || ctn_bus_start(bus, CTN_MS(1), &err) != CTN_OK)
        fail(&err);
    return bus;
}

/* From the outputs' interrupt until the other side's controller has the inputs. */
static double provision_ns(void)
{
    ctn_sim *sim = ctn_sim_parse("slaves: [{model: bridge, count: 2}]", NULL);
    ctn_bus *bus = start(sim);
    struct node *from = sim->segment->nodes;
    const struct pdo_window *window = from->device.stack.images[CTN_OUTPUT].windows;
    uint8_t data[BYTES];
    ctn_time sum = 0;
    for (int round = 0; round < ROUNDS; round++) {
        memset(data, round, sizeof data);
        esc_physical(&from->esc, command_traits(CMD_FPWR), window->address, data, sizeof data);
        esc_end_frame(&from->esc);
        ctn_time began = system_now();
        device_exchange(&from->device, sim->segment->now);
        sum += system_now() - began;
        if (memcmp(from->twin->device.stack.images[CTN_INPUT].bytes, data, sizeof data) != 0)
            fail(&(ctn_error){.message = "the data has not crossed"});
    }
    ctn_bus_close(bus);
    ctn_sim_free(sim);
    return (double)sum / ROUNDS;
}

static long long worst_spread(struct bridged_plan plan)
{
    ctn_time worst = 0;
    for (plan.seed = 1; plan.seed <= 4; plan.seed++) {
        struct bridged two;
        plan.drift_ppm = plan.seed % 2 ? 100 : -100;
        if (!bridged_start(&two, plan))
            fail(&two.err);
        bridged_run(&two, 10000, 0);
        ctn_time spread = bridged_run(&two, 120000, 0);
        worst = MAX(worst, spread);
        bridged_close(&two);
    }
    return worst;
}

int main(void)
{
    printf("{\"provision_ns\": %.0f, \"external_ns\": %lld, \"behind_ns\": %lld, \"automatic_ns\": "
           "%lld}\n",
           provision_ns(), worst_spread((struct bridged_plan){.mode = BRIDGED_EXTERNAL}),
           worst_spread((struct bridged_plan){.mode = BRIDGED_EXTERNAL, .bridge_is_last = true}),
           worst_spread((struct bridged_plan){.mode = BRIDGED_AUTOMATIC}));
    return 0;
}
