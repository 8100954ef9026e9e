/* Lights a lamp while a button is pressed:  example-lamp sim:examples/machine.yaml */
#include <catena/catena.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    ctn_error err;
    ctn_bus *bus = ctn_bus_open(argc > 1 ? argv[1] : NULL, NULL, &err);
    if (!bus) {
        fprintf(stderr, "%s\n", err.message);
        return 1;
    }
    ctn_var *button = ctn_slave_var(ctn_bus_slave(bus, "2"), "0x6000:01", &err);
    ctn_var *lamp = ctn_slave_var(ctn_bus_slave(bus, "3"), "0x7000:01", &err);
    if (!button || !lamp || ctn_bus_start(bus, CTN_MS(1), &err) != CTN_OK) {
        fprintf(stderr, "%s\n", err.message);
        ctn_bus_close(bus);
        return 1;
    }
    for (int i = 0; i < 1000 && ctn_bus_cycle(bus) == CTN_OK; i++)
        ctn_set_bool(lamp, ctn_var_valid(button) && ctn_get_bool(button));
    printf("the lamp is %s\n", ctn_get_bool(lamp) ? "on" : "off");
    ctn_bus_close(bus);
    return 0;
}
