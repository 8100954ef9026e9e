/* Two axes draw a circle, at a cycle of 1 ms and on distributed clocks.
 *
 *     example-circle sim:examples/plotter.yaml [TURNS]
 *
 * The first two slaves are the axes. The circle starts where they are. */
#include <catena/catena.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define RADIUS 20000.0 /* in the drives' units */
#define TURN_TIME 2.0  /* seconds */
#define FULL_TURN 6.283185307179586

static int fail(ctn_bus *bus, const ctn_error *err)
{
    fprintf(stderr, "%s\n", err->message);
    ctn_bus_close(bus);
    return 1;
}

/* Cycles until both axes have done as they were told. */
static ctn_status await(ctn_bus *bus, ctn_axis *x, ctn_axis *y, ctn_error *err)
{
    ctn_status status;
    do {
        ctn_bus_cycle(bus);
        status = ctn_axis_poll(x, err);
    } while ((status = status == CTN_OK ? ctn_axis_poll(y, err) : status) == CTN_PENDING);
    return status;
}

int main(int argc, char **argv)
{
    ctn_error err;
    double turns = argc > 2 ? strtod(argv[2], NULL) : 1;
    ctn_bus *bus = ctn_bus_open(argc > 1 ? argv[1] : NULL, NULL, &err);
    ctn_axis *x = bus ? ctn_axis_open(ctn_bus_slave_at(bus, 1), 0, &err) : NULL;
    ctn_axis *y = x ? ctn_axis_open(ctn_bus_slave_at(bus, 2), 0, &err) : NULL;
    if (!y || ctn_bus_start(bus, CTN_MS(1), &err) != CTN_OK)
        return fail(bus, &err);
    ctn_axis_reset(x);
    ctn_axis_reset(y);
    ctn_axis_enable(x);
    ctn_axis_enable(y);
    if (await(bus, x, y, &err) != CTN_OK)
        return fail(bus, &err);

    /* The angle goes by the count of cycles, so a cycle that the host misses makes no leap. */
    double centre_x = ctn_axis_position(x) - RADIUS;
    double centre_y = ctn_axis_position(y);
    long cycles = lround(turns * TURN_TIME * 1000);
    double worst = 0;
    for (long cycle = 0; cycle <= cycles + 50 && cycles > 0; cycle++) {
        double done = fmin((double)cycle / (double)cycles, 1);
        double angle =
            turns * (FULL_TURN * done - sin(FULL_TURN * done)); /* starts and ends at rest */
        ctn_axis_set_position(x, (int32_t)lround(centre_x + RADIUS * cos(angle)));
        ctn_axis_set_position(y, (int32_t)lround(centre_y + RADIUS * sin(angle)));
        if (await(bus, x, y, &err) != CTN_OK)
            return fail(bus, &err);
        double radius = hypot(ctn_axis_position(x) - centre_x, ctn_axis_position(y) - centre_y);
        worst = fmax(worst, fabs(radius - RADIUS));
    }
    printf("%ld cycles, radius %.0f, off by at most %.1f\n", cycles, RADIUS, worst);
    ctn_axis_stop(x);
    ctn_axis_stop(y);
    if (await(bus, x, y, &err) != CTN_OK)
        return fail(bus, &err);
    ctn_bus_close(bus);
    return 0;
}
