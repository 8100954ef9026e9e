#include <stdio.h>

#include "base/text.h"
#include "cli/commands/commands.h"
#include "cli/show.h"
#include "cli/signals.h"
#include "host/bus/options.h"
#include "host/sim/server.h"
#include "host/system.h"
#include "service/control.h"

static void tune(const ctn_options *options)
{
    ctn_error warning;
    system_sharpen_timers();
    if (options->cpu >= 0 && system_set_cpu(options->cpu, &warning) != CTN_OK)
        fprintf(stderr, "warning: %s\n", warning.message);
    if (options->priority >= 0 && system_set_priority(options->priority, &warning) != CTN_OK)
        fprintf(stderr, "warning: %s\n", warning.message);
}

static json_t *serve(const struct args *args, struct sim_server *server, const ctn_options *options,
                     ctn_error *err)
{
    const char *path = args->options[OPT_CONTROL];
    if (server->link->has_ring && !server->sim->segment->spec.ring) {
        error_set(err, CTN_ERR_FILE, "%s: --ring needs a segment with 'ring: true'",
                  args->words[0]);
        return NULL;
    }
    ctn_control *control = path ? control_open((struct api){.server = server}, path, err) : NULL;
    if (path && !control)
        return NULL;
    show_warnings(&server->sim->warnings);
    tune(options);
    server->busy_poll = options->busy_poll;
    fprintf(stderr, "ready: %zu virtual slaves on %s\n", server->sim->segment->count,
            args->options[OPT_INTERFACE]);
    while (!signals_caught())
        sim_server_turn(server);
    json_t *report = report_of_sim(server->sim, err);
    ctn_control_close(control);
    return report;
}

static int sim(const struct args *args)
{
    if (!args->options[OPT_INTERFACE] || text_starts_with(args->options[OPT_INTERFACE], "sim:"))
        return args_fail(args,
                         "name where to serve with -i, such as -i veth1 or -i udp:127.0.0.1:34980");
    ctn_error error;
    struct sim_server server = {0};
    json_t *report = NULL;
    signals_catch();
    ctn_options *options = args_bus_options(args, &error);
    if (options && (server.sim = ctn_sim_load(args->words[0], &error)) &&
        (server.link = link_open(args->options[OPT_INTERFACE], args->options[OPT_RING],
                                 LINK_SEGMENT, &error))) {
        report = serve(args, &server, options, &error);
        server.link->ops->close(server.link);
    }
    ctn_sim_free(server.sim);
    ctn_options_free(options);
    if (!report)
        return show_error(args, &error);
    show_result(args, report, show_report);
    return EXIT_DONE;
}

const struct cli_command sim_command = {
    .name = "sim",
    .synopsis = "SEGMENT -i INTERFACE [--ring INTERFACE] [--control SOCKET]",
    .summary = "serve a virtual segment to any master",
    .details =
        "Answers frames as the slaves of the segment file would, on a network interface or on\n"
        "udp:HOST:PORT, until SIGINT or SIGTERM. Through --control, 'catena status', 'get' and "
        "'set'\n"
        "reach the devices from the plant's side.\n\n"
        "  ip link add veth0 type veth peer veth1 && ip link set veth0 up && ip link set veth1 up\n"
        "  catena sim machine.yaml -i veth1 &\n"
        "  catena run -i veth0",
    .options = TAKES(OPT_INTERFACE, OPT_RING, OPT_CONTROL, OPT_BUSY_POLL, OPT_PRIORITY, OPT_CPU),
    .least_words = 1,
    .most_words = 1,
    .run = sim,
};
