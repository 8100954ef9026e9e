/* Tests a controller against a virtual segment, in virtual time. It exits with 0 if all is well. */
#include <catena/catena.h>
#include <stdio.h>

/* What is tested: the horn sounds while the door is open, or its switch cannot be read. */
static void control(ctn_bus *bus, int cycles)
{
    ctn_var *closed = ctn_bus_var(bus, "door", "Channel 1");
    ctn_var *horn = ctn_bus_var(bus, "horn", "Channel 1");
    for (; cycles > 0 && ctn_bus_cycle(bus) == CTN_OK; cycles--)
        ctn_set_bool(horn, !ctn_var_valid(closed) || !ctn_get_bool(closed));
}

static int expect(ctn_sim *sim, bool sounds, const char *when)
{
    double horn = -1;
    ctn_sim_get(sim, "horn", "Channel 1", &horn, NULL);
    printf("%s: the horn is %s\n", when, horn > 0 ? "on" : "off");
    return horn != sounds;
}

int main(void)
{
    ctn_error err;
    ctn_sim *sim =
        ctn_sim_parse("slaves: [{name: horn, model: do8}, {name: door, model: di8}]", &err);
    ctn_bus *bus = sim ? ctn_bus_open_sim(sim, NULL, &err) : NULL;
    int failures = !bus || ctn_bus_start(bus, CTN_MS(1), &err) != CTN_OK;
    if (failures) {
        fprintf(stderr, "%s\n", err.message);
    } else {
        ctn_sim_set(sim, "door", "Channel 1", 1, NULL);
        control(bus, 10);
        failures += expect(sim, false, "door closed");

        ctn_sim_fault(sim, "cut", "door", NULL, NULL);
        control(bus, 100);
        failures += expect(sim, true, "cable cut");

        ctn_sim_advance(sim, CTN_MS(200));
        failures += expect(sim, false, "controller hangs");
    }
    ctn_bus_close(bus);
    ctn_sim_free(sim);
    return failures;
}
