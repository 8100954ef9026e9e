#include <stdio.h>

#include "base/text.h"
#include "cli/commands/commands.h"
#include "cli/serve.h"
#include "cli/show.h"
#include "cli/signals.h"

static int serve(const struct args *args, struct sim_server *server)
{
    const struct segment *segment = server->sim->segment;
    ctn_error error;
    char what[128];
    if (server->link->has_ring && !segment->spec.ring) {
        error_set(&error, CTN_ERR_FILE, "%s: --ring needs a segment with 'ring: true'",
                  args->words[0]);
        return show_error(args, &error);
    }
    snprintf(what, sizeof what, "%zu virtual slaves on %s", segment->count,
             args->options[OPT_INTERFACE]);
    return serve_until_signal(args, server, what);
}

static int sim(const struct args *args)
{
    if (!args->options[OPT_INTERFACE] || text_starts_with(args->options[OPT_INTERFACE], "sim:"))
        return args_fail(args,
                         "name where to serve with -i, such as -i veth1 or -i udp:127.0.0.1:34980");
    ctn_error error;
    struct sim_server server = {0};
    signals_catch();
    if ((server.sim = ctn_sim_load(args->words[0], &error)))
        server.link =
            link_open(args->options[OPT_INTERFACE], args->options[OPT_RING], LINK_SEGMENT, &error);
    int status = server.link ? serve(args, &server) : show_error(args, &error);
    if (server.link)
        server.link->ops->close(server.link);
    ctn_sim_free(server.sim);
    return status;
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
