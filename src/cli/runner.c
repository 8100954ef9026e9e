#include "cli/runner.h"

#include <stdio.h>
#include <string.h>

#include "cli/services.h"
#include "cli/signals.h"
#include "host/bus/bus.h"
#include "service/api/api.h"

#define RESCAN_PAUSE CTN_S(1)

struct run {
    const struct args *args;
    const struct runner *runner;
    ctn_bus *bus;
    struct services services;
};

static void announce(const struct run *run)
{
    unsigned count = ctn_bus_slave_count(run->bus);
    unsigned in_op = 0;
    for (unsigned position = 1; position <= count; position++)
        in_op += ctn_slave_state(ctn_bus_slave_at(run->bus, position)) == CTN_OP;
    struct coupler *coupler = run->services.coupler;
    struct endpoint modbus = coupler ? coupler_endpoint(coupler) : (struct endpoint){0};
    const ctn_console *console = run->services.console;
    fprintf(stderr, "ready: %u of %u slaves in OP%s%s%s%s\n", in_op, count,
            coupler ? "; Modbus on " : "", coupler ? endpoint_text(&modbus).text : "",
            console ? "; console at " : "", console ? console_url(console).text : "");
}

/* Slaves that fail are findings in the report, and no reason to stop. */
static ctn_status start(struct run *run, ctn_error *err)
{
    ctn_bus *bus = run->bus;
    ctn_status status = bus->restore ? restore_attach(bus->restore, bus, err) : CTN_OK;
    bus_admit_visitors(bus);
    if (status == CTN_OK)
        status = ctn_bus_start(bus, args_duration(run->args, OPT_CYCLE, 0), err);
    if (status == CTN_OK || status == CTN_STOPPED || err->slave)
        status = bus->master->cycle.period ? coupler_attach(run->services.coupler, err) : CTN_OK;
    show_new_events(bus);
    if (status != CTN_OK || !bus->master->cycle.period || bus->stopping)
        return status;
    if (run->runner->on_ready)
        run->runner->on_ready(bus, &run->services, run->runner->context);
    announce(run);
    return CTN_OK;
}

/* A service that was running must not end because its bus is unplugged at that moment. */
static void restart(struct run *run)
{
    ctn_bus *bus = run->bus;
    ctn_error told = {0};
    while (!bus->stopping) {
        ctn_error error = {0};
        bus_bar_visitors(bus);
        services_pause(&run->services);
        if (bus_rescan(bus, &error) == CTN_OK &&
            services_resume(&run->services, run->args, bus, &error) == CTN_OK &&
            start(run, &error) == CTN_OK && bus->master->cycle.period)
            return;
        bus_admit_visitors(bus);
        coupler_give_up(run->services.coupler, &error);
        if (!bus->stopping && strcmp(told.message, error.message) != 0)
            fprintf(stderr, "catena: %s; trying again\n", error.message);
        told = error;
        for (ctn_time since = system_now(); system_now() - since < RESCAN_PAUSE && !bus->stopping;)
            bus_yield(bus);
    }
}

/* Returns the report, or NULL. */
static json_t *operate(struct run *run, ctn_error *err)
{
    const struct runner *runner = run->runner;
    if (services_open(&run->services, run->args, run->bus, err) != CTN_OK ||
        start(run, err) != CTN_OK)
        return NULL;
    for (uint64_t done = 0; done < runner->cycles && ctn_bus_cycle(run->bus) == CTN_OK; done++) {
        show_new_events(run->bus);
        if (runner->on_cycle)
            runner->on_cycle(run->bus, runner->context);
        coupler_tend(run->services.coupler);
        if (run->bus->wants_restart)
            restart(run);
    }
    json_t *request = json_pack("{s:s}", "op", "status");
    json_t *report = api_call(&(struct api){.bus = run->bus}, request, err);
    json_decref(request);
    return report;
}

int runner_run(const struct args *args, ctn_bus *bus, const struct runner *runner)
{
    struct run run = {.args = args, .runner = runner, .bus = bus};
    ctn_error error;
    signals_stop_bus(bus);
    bus_bar_visitors(bus);
    json_t *report = operate(&run, &error);
    bus_admit_visitors(bus);
    signals_stop_bus(NULL);
    services_close(&run.services);
    ctn_error closing;
    ctn_status closed = bus_close(bus, &closing);
    if (!report)
        return show_failed_report(args, &error);

    int status = report_status(report, CTN_OP);
    show_result(args, report, runner->show);
    if (closed != CTN_OK)
        fprintf(stderr, "catena: %s\n", closing.message);
    return closed == CTN_OK ? status : EXIT_FAULT;
}
