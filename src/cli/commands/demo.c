/* A small machine: a running light and a ramp go out through the outputs and come back on wires,
 * and two axes travel to and fro. The valves are left to the user. */
#include <catena/catena.h>
#include <stdio.h>
#include <unistd.h>

#include "base/memory.h"
#include "cli/commands/commands.h"
#include "cli/runner.h"
#include "cli/signals.h"
#include "host/bus/bus.h"

#define LAMPS 8
#define STEP CTN_MS(250)
#define AXES 2
#define TRAVEL 100000
#define CYCLE "10ms" /* which a desktop keeps without real-time rights */
#define CYCLES_UNWATCHED 200
#define MODBUS_PORT ":5020"
#define HTTP_PORT ":8080"

static const char segment[] =
    "slaves:\n"
    "  - {name: fork, model: junction}\n"
    "  - {name: x, model: drive, port: 3, cable_m: 5, drift_ppm: 30}\n"
    "  - {name: y, model: drive, cable_m: 2, drift_ppm: -45}\n"
    "  - {name: panel, model: coupler, parent: fork, port: 1}\n"
    "  - {name: lamps, model: do8}\n"
    "  - {name: sensors, model: di8, wire: lamps}\n"
    "  - {name: valves, model: do8}\n"
    "  - {name: cabinet, model: coupler, parent: fork, port: 2, cable_m: 20}\n"
    "  - {name: setpoints, model: ao4}\n"
    "  - {name: gauges, model: ai4, wire: setpoints}\n";

/* Each branch is a sync unit, so that a fault in one leaves the others alone. */
static const struct {
    const char *type, *unit;
} expected[] = {{"junction", "default"}, {"drive", "axes"},      {"drive", "axes"},
                {"coupler", "panel"},    {"do8", "panel"},       {"di8", "panel"},
                {"do8", "panel"},        {"coupler", "cabinet"}, {"ao4", "cabinet"},
                {"ai4", "cabinet"}};

struct demo {
    ctn_var *lamps[LAMPS], *sensors[LAMPS], *setpoint, *gauge;
    ctn_axis *axes[AXES];
    bool on_terminal, quiet;
    ctn_time began, next_step;
    unsigned step;
};

static void find_variables(struct demo *demo, ctn_bus *bus)
{
    for (size_t i = 0; i < LAMPS; i++) {
        demo->lamps[i] = ctn_slave_var_at(ctn_bus_slave(bus, "lamps"), i);
        demo->sensors[i] = ctn_slave_var_at(ctn_bus_slave(bus, "sensors"), i);
    }
    demo->setpoint = ctn_bus_var(bus, "setpoints", "Channel 1");
    demo->gauge = ctn_bus_var(bus, "gauges", "Channel 1");
    demo->axes[0] = ctn_axis_open(ctn_bus_slave(bus, "x"), 0, NULL);
    demo->axes[1] = ctn_axis_open(ctn_bus_slave(bus, "y"), 0, NULL);
}

static void on_ready(ctn_bus *bus, const struct services *services, void *context)
{
    struct demo *demo = context;
    find_variables(demo, bus);
    if (demo->step)
        return;
    demo->began = demo->next_step = ctn_bus_now(bus);
    if (demo->quiet)
        return;
    struct endpoint modbus = coupler_endpoint(services->coupler);
    printf("A virtual segment of %u slaves runs in this process. Break it in the console, with a "
           "link\nthat works once:\n\n  %s\n\n"
           "Read the four gauges by Modbus:\n\n"
           "  mbpoll -0 -t 3 -r 16 -c 4 -p %u %s\n\n%s",
           ctn_bus_slave_count(bus), console_new_link(services->console).text,
           endpoint_port(&modbus), endpoint_host(&modbus).text,
           demo->on_terminal ? "Press Ctrl-C to stop it and see the report.\n\n" : "");
    fflush(stdout);
}

static void show_bits(const char *label, ctn_var *const *bits)
{
    printf("  %s ", label);
    for (size_t i = 0; i < LAMPS; i++)
        fputs(!ctn_var_valid(bits[i]) ? "?" : ctn_get_bool(bits[i]) ? "●" : "·", stdout);
}

/* A real machine would not start again by itself. */
static void keep_moving(ctn_axis *axis, double velocity)
{
    ctn_axis_state state = ctn_axis_get_state(axis);
    if (state == CTN_AXIS_OFFLINE || ctn_axis_poll(axis, NULL) == CTN_PENDING)
        return;
    if (state == CTN_AXIS_FAULT)
        ctn_axis_reset(axis);
    else if (state == CTN_AXIS_DISABLED)
        ctn_axis_enable(axis);
    else if (state == CTN_AXIS_ENABLED)
        ctn_axis_move(axis, ctn_axis_position(axis) < TRAVEL / 2 ? TRAVEL : 0, velocity,
                      2 * velocity, NULL);
}

static void on_cycle(ctn_bus *bus, void *context)
{
    struct demo *demo = context;
    if (ctn_bus_now(bus) < demo->next_step)
        return;
    if (demo->step && !demo->quiet) {
        printf("%7.2f s", (double)(demo->next_step - demo->began) / 1e9);
        show_bits("lamps", demo->lamps);
        show_bits("sensors", demo->sensors);
        printf("  setpoint %5d  gauge ", (int)ctn_get_int(demo->setpoint));
        if (ctn_var_valid(demo->gauge))
            printf("%5d", (int)ctn_get_int(demo->gauge));
        fputs(demo->on_terminal ? "\033[K\r" : "\n", stdout);
        fflush(stdout);
    }
    for (size_t i = 0; i < LAMPS; i++)
        ctn_set_bool(demo->lamps[i], i == demo->step % LAMPS);
    ctn_set_int(demo->setpoint, (int64_t)(demo->step % 32) * 1000);
    for (size_t i = 0; i < AXES; i++)
        keep_moving(demo->axes[i], TRAVEL / (2.0 + (double)i));
    demo->step++;
    demo->next_step += STEP;
}

static void show(const json_t *report)
{
    fputs(isatty(STDOUT_FILENO) ? "\n\n" : "\n", stdout);
    show_report(report);
}

/* So that a second demo can run beside the first. */
static const char *usual_or_any_port(const char *usual)
{
    struct endpoint endpoint;
    int fd = endpoint_parse(&endpoint, usual, 0, NULL) == CTN_OK
                 ? endpoint_listen(&endpoint, SOCK_STREAM, NULL)
                 : -1;
    system_close(fd);
    return fd < 0 ? ":0" : usual;
}

static ctn_bus *open_machine(const struct args *args, ctn_error *err)
{
    ctn_options *options = args_bus_options(args, err);
    ctn_station *station = options ? ctn_station_new() : NULL;
    ctn_status status = station ? CTN_OK : options ? error_no_memory(err) : err->status;
    for (size_t i = 0; i < COUNT_OF(expected) && status == CTN_OK; i++) {
        ctn_expected *slave = ctn_station_add(station);
        if ((status = ctn_expected_set(slave, "type", expected[i].type, err)) == CTN_OK)
            status = ctn_expected_set(slave, "unit", expected[i].unit, err);
    }
    ctn_bus *bus = NULL;
    if (status == CTN_OK) {
        ctn_options_set_station(options, station);
        bus = bus_open_own_sim(ctn_sim_parse(segment, err), options, err);
    }
    ctn_station_free(station);
    ctn_options_free(options);
    return bus;
}

static int run_demo(const struct args *args)
{
    ctn_error error;
    signals_catch();
    ctn_bus *bus = open_machine(args, &error);
    if (!bus)
        return show_failed_report(args, &error);
    struct demo demo = {.on_terminal = isatty(STDOUT_FILENO), .quiet = args->options[OPT_JSON]};
    bool endless = demo.on_terminal || args->options[OPT_CONTROL] || args->options[OPT_MODBUS] ||
                   args->options[OPT_HTTP];
    uint64_t cycles = args_number(args, OPT_CYCLES, endless ? UINT64_MAX : CYCLES_UNWATCHED);
    struct args served = *args;
    if (!served.options[OPT_MODBUS])
        served.options[OPT_MODBUS] = usual_or_any_port(MODBUS_PORT);
    if (!served.options[OPT_HTTP])
        served.options[OPT_HTTP] = usual_or_any_port(HTTP_PORT);
    served.options[OPT_CYCLE] = CYCLE;
    return runner_run(&served, bus, &(struct runner){cycles, on_ready, on_cycle, &demo, show});
}

const struct cli_command demo_command = {
    .name = "demo",
    .synopsis = "[--control SOCKET]",
    .summary = "run a small virtual segment, with its web console",
    .details =
        "Needs no hardware, file or privilege, and prints a link to its web console. On a "
        "terminal,\n"
        "or with --control, --http or --modbus, it runs until Ctrl-C, and otherwise for 2 s. To "
        "try\nthe other commands on it:\n\n"
        "  catena demo --control demo.sock\n"
        "  catena watch sensors --control demo.sock",
    .options = TAKES(OPT_CONTROL, OPT_CAPTURE, OPT_CYCLES, SERVICE_OPTIONS),
    .run = run_demo,
};
