#include <stdio.h>

#include "cli/commands/commands.h"
#include "cli/session.h"

static int set(const struct args *args)
{
    int status = session_run(args, CTN_OP,
                             json_pack("{s:s, s:s, s:s, s:s}", "op", "set", "slave", args->words[0],
                                       "variable", args->words[1], "value", args->words[2]),
                             NULL);
    if (status == EXIT_DONE && args->options[OPT_INTERFACE])
        fputs(
            "The output was set, and is safe again now that the bus has stopped. To keep it, use\n"
            "'catena run --control SOCKET' and 'catena set --control SOCKET'.\n",
            stderr);
    return status;
}

const struct cli_command set_command = {
    .name = "set",
    .synopsis = "SLAVE VARIABLE VALUE --control SOCKET",
    .summary = "set an output",
    .details =
        "Sets an output of a slave in OP, and returns when it has arrived. VALUE is decimal,\n"
        "hexadecimal after 0x, or on or off, and must fit the variable. On the socket of\n"
        "'catena sim', this sets what an input senses.\n\n"
        "  catena set lamps 0x7000:01 1 --control bus.sock",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, OPT_DC, OPT_CYCLE),
    .least_words = 3,
    .most_words = 3,
    .run = set,
};
