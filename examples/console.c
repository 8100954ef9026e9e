/* The lamp with a web console, until Ctrl-C:  example-console sim:examples/machine.yaml :8080 */
#include <catena/catena.h>
#include <catena/console.h>
#include <signal.h>
#include <stdio.h>

static volatile sig_atomic_t is_stopped;

static void stop(int number)
{
    is_stopped = number;
}

int main(int argc, char **argv)
{
    ctn_error err;
    signal(SIGINT, stop);
    signal(SIGTERM, stop);
    ctn_bus *bus = ctn_bus_open(argc > 1 ? argv[1] : NULL, NULL, &err);
    ctn_console *console =
        bus ? ctn_console_open(bus, argc > 2 ? argv[2] : ":8080", NULL, &err) : NULL;
    ctn_var *button = console ? ctn_slave_var(ctn_bus_slave(bus, "2"), "0x6000:01", &err) : NULL;
    ctn_var *lamp = button ? ctn_slave_var(ctn_bus_slave(bus, "3"), "0x7000:01", &err) : NULL;
    bool runs = lamp && ctn_bus_start(bus, CTN_MS(10), &err) == CTN_OK;
    if (!runs)
        fprintf(stderr, "%s\n", err.message);
    while (runs && !is_stopped && ctn_bus_cycle(bus) == CTN_OK)
        ctn_set_bool(lamp, ctn_var_valid(button) && ctn_get_bool(button));
    ctn_console_close(console);
    ctn_bus_close(bus);
    return !runs;
}
