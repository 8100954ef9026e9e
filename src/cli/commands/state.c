#include <stdio.h>

#include "cli/commands/commands.h"
#include "cli/session.h"
#include "wire/codes.h"

static void show_state(const json_t *result)
{
    puts(field_text(result, "state"));
}

static int state(const struct args *args)
{
    ctn_state wanted = CTN_PRE_OP;
    if (args->words[1] && !state_from_text(args->words[1], &wanted))
        return args_fail(args, "'%s' is none of INIT, PRE-OP, BOOT, SAFE-OP and OP",
                         args->words[1]);
    return session_run(args, wanted >= CTN_SAFE_OP ? CTN_SAFE_OP : CTN_PRE_OP,
                       json_pack("{s:s, s:s, s:s*}", "op", "state", "slave", args->words[0],
                                 "state", args->words[1]),
                       show_state);
}

const struct cli_command state_command = {
    .name = "state",
    .synopsis = "SLAVE [STATE] --control SOCKET",
    .summary = "show or change a slave's state",
    .details =
        "STATE is INIT, PRE-OP, BOOT, SAFE-OP or OP. The slave passes through the states between,\n"
        "while the others cycle on. This also acknowledges an error and restarts a slave that has\n"
        "dropped out. With -i the bus ends in INIT, so it only shows that the state can be "
        "reached.\n\n"
        "  catena state 3 op --control bus.sock",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, OPT_DC, OPT_CYCLE),
    .least_words = 1,
    .most_words = 2,
    .run = state,
};
