#include "cli/commands/commands.h"
#include "cli/session.h"

static int fault(const struct args *args)
{
    if (!args->options[OPT_CONTROL])
        return args_fail(
            args,
            "name the socket of 'catena sim', or of 'catena run -i sim:FILE', with --control");
    return session_run(args, CTN_INIT,
                       json_pack("{s:s, s:s, s:s, s:s*}", "op", "fault", "kind", args->words[0],
                                 "target", args->words[1], "argument", args->words[2]),
                       NULL);
}

const struct cli_command fault_command = {
    .name = "fault",
    .synopsis = "KIND TARGET [ARGUMENT] --control SOCKET",
    .summary = "break or repair something in a virtual segment",
    .details = "A cable is named by the slave that it leads into; the one that closes a ring is "
               "'ring'.\n\n"
               "  cut CABLE                  mend CABLE (also ends noise, and a hang)\n"
               "  noise CABLE RATE           corrupt that share of the frames\n"
               "  power-off SLAVE            power-on SLAVE (a coupler with its rail)\n"
               "  swap SLAVE OTHER           replace SLAVE [SPARE]\n"
               "  remove SLAVE               plug SLAVE [PARENT:PORT]\n"
               "  hang SLAVE                 drop SLAVE [STATE]\n"
               "  lose RATE                  late RATE [TIME]      duplicate RATE",
    .options = TAKES(OPT_CONTROL),
    .least_words = 2,
    .most_words = 3,
    .run = fault,
};
