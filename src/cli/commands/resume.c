#include <stdio.h>

#include "cli/commands/commands.h"
#include "cli/session.h"

static void show_count(const json_t *result)
{
    long long count = field_int(result, "slaves");
    if (count)
        printf("%lld %s back to OP\n", count, count == 1 ? "slave goes" : "slaves go");
    else
        puts("no slave is waiting");
}

static int resume(const struct args *args)
{
    if (!args->options[OPT_CONTROL])
        return args_fail(args, "name the socket of 'catena run' with --control");
    return session_run(args, CTN_INIT, json_pack("{s:s}", "op", "resume"), show_count);
}

const struct cli_command resume_command = {
    .name = "resume",
    .synopsis = "--control SOCKET",
    .summary = "let slaves that wait for consent return to OP",
    .details = "With --recovery manual, a slave that has failed comes back only as far as SAFE-OP. "
               "This lets all\n"
               "that are waiting there go on, with the outputs that are set now. 'catena state' "
               "does it for one.",
    .options = TAKES(OPT_CONTROL),
    .run = resume,
};
