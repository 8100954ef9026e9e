#include "cli/runner.h"

#include <catena/control.h>
#include <catena/mailbox.h>
#include <stdio.h>

#include "cli/signals.h"
#include "host/bus/bus.h"
#include "service/api/api.h"

static void announce(ctn_bus *bus)
{
    unsigned count = ctn_bus_slave_count(bus);
    unsigned in_op = 0;
    for (unsigned position = 1; position <= count; position++)
        in_op += ctn_slave_state(ctn_bus_slave_at(bus, position)) == CTN_OP;
    fprintf(stderr, "ready: %u of %u slaves in OP\n", in_op, count);
}

/* Returns the report, or NULL. Slaves that fail are findings in it, and no reason to stop. */
static json_t *operate(const struct args *args, ctn_bus *bus, const struct runner *runner,
                       ctn_error *err)
{
    ctn_status status = ctn_bus_start(bus, args_duration(args, OPT_CYCLE, 0), err);
    show_new_events(bus);
    if (status != CTN_OK && status != CTN_STOPPED && !err->slave)
        return NULL;
    if (runner->on_ready)
        runner->on_ready(bus, runner->context);
    announce(bus);
    for (uint64_t done = 0; done < runner->cycles && ctn_bus_cycle(bus) == CTN_OK; done++) {
        show_new_events(bus);
        if (runner->on_cycle)
            runner->on_cycle(bus, runner->context);
    }
    json_t *request = json_pack("{s:s}", "op", "status");
    json_t *report = api_call(&(struct api){.bus = bus}, request, err);
    json_decref(request);
    return report;
}

int runner_run(const struct args *args, ctn_bus *bus, const struct runner *runner)
{
    ctn_error error;
    const char *path = args->options[OPT_CONTROL];
    ctn_control *control = path ? ctn_control_open(bus, path, &error) : NULL;
    const char *address = args->options[OPT_GATEWAY];
    ctn_gateway *gateway =
        address && (control || !path) ? ctn_gateway_open(bus, address, &error) : NULL;
    signals_stop_bus(bus);
    json_t *report =
        (control || !path) && (gateway || !address) ? operate(args, bus, runner, &error) : NULL;
    signals_stop_bus(NULL);
    ctn_control_close(control);
    ctn_gateway_close(gateway);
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
