#include "cli/commands/commands.h"
#include "cli/runner.h"
#include "cli/services.h"
#include "cli/session.h"
#include "cli/signals.h"

static int run(const struct args *args)
{
    ctn_error error;
    signals_catch();
    ctn_bus *bus =
        services_check(args, &error) == CTN_OK ? session_open_bus(args, BUS_ANY, &error) : NULL;
    if (!bus)
        return show_failed_report(args, &error);
    return runner_run(
        args, bus,
        &(struct runner){.cycles = args_number(args, OPT_CYCLES, UINT64_MAX), .show = show_report});
}

const struct cli_command run_command = {
    .name = "run",
    .synopsis = "-i BUS [-c STATION] [--esi DIR] [--cycle 1ms] [--dc on] [--control SOCKET]",
    .summary = "bring a segment to OP and cycle it",
    .details = "Configures every slave from its EEPROM and by CoE, takes all to OP, and exchanges "
               "process\n"
               "data until SIGINT or SIGTERM. Then it takes them to INIT and prints a report. "
               "Outputs are\n"
               "zero until 'catena set' changes them through the socket that --control serves.\n"
               "With -c, nothing is set up unless the bus is the one that the file describes.\n"
               "Exits 0 if every slave is in OP at the end.",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, CLOCK_OPTIONS, OPT_RECOVERY, OPT_INVALID_INPUTS,
                     OPT_CYCLE, OPT_CYCLES, OPT_RECORDER, OPT_BUSY_POLL, OPT_PRIORITY, OPT_CPU,
                     OPT_VIRTUAL_TIME, OPT_TAP, OPT_EOE_PORTS, OPT_EOE_ADDRESSES, OPT_EOE_FRAMES,
                     OPT_GATEWAY, SERVICE_OPTIONS, OPT_USER),
    .run = run,
};
