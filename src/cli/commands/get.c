#include "cli/commands/commands.h"
#include "cli/session.h"

static int get(const struct args *args)
{
    return session_run(args, CTN_SAFE_OP,
                       json_pack("{s:s, s:s, s:s}", "op", "get", "slave", args->words[0],
                                 "variable", args->words[1]),
                       show_value);
}

const struct cli_command get_command = {
    .name = "get",
    .synopsis = "SLAVE VARIABLE --control SOCKET",
    .summary = "print the value of a variable",
    .details =
        "Prints the value alone. An input that is not valid is an error, and no value is printed.\n"
        "'catena watch --count 1' lists the variables. With -i, the bus goes to SAFE-OP for a\n"
        "moment. On the socket of 'catena sim', this reads what the device senses or applies.\n\n"
        "  catena get buttons 0x6000:01 --control bus.sock\n"
        "  catena get 4 'Channel 2.Value' -i eth0",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, OPT_DC, OPT_CYCLE),
    .least_words = 2,
    .most_words = 2,
    .run = get,
};
