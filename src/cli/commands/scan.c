/* `scan` and `status` print the same report, and differ in where people expect it from. */
#include "cli/commands/commands.h"
#include "cli/session.h"
#include "host/bus/bus.h"

static ctn_status save(const struct args *args, ctn_bus *bus, ctn_error *err)
{
    ctn_status status = CTN_OK;
    if (args->options[OPT_SAVE])
        status = bus_save_station(bus, args->options[OPT_SAVE], args->options[OPT_FORCE], err);
    if (status == CTN_OK && args->options[OPT_CLONE])
        status = bus_clone(bus, args->options[OPT_CLONE], err);
    return status;
}

static int report(const struct args *args)
{
    if (args->options[OPT_FORCE] && !args->options[OPT_SAVE])
        return args_fail(args, "--force goes with --save");
    struct session session;
    ctn_error error;
    json_t *result = NULL;
    if (session_open(&session, args, CTN_ABSENT, &error) == CTN_OK)
        result = session_call(&session, json_pack("{s:s}", "op", "status"), &error);
    if (result && save(args, session.bus, &error) != CTN_OK) {
        json_decref(result);
        result = NULL;
    }
    if (session_close(&session, result ? &error : NULL) != CTN_OK || !result) {
        json_decref(result);
        return show_failed_report(args, &error);
    }
    int status = json_object_get(result, "expected") ? EXIT_FAULT : EXIT_DONE;
    show_result(args, result, show_report);
    return status;
}

const struct cli_command scan_command = {
    .name = "scan",
    .synopsis = "-i BUS [--esi DIR] [-c STATION] [--save STATION] [--clone DIR]",
    .summary = "list the slaves and how they are wired",
    .details =
        "Reads every slave's EEPROM, takes it to PRE-OP to learn its process data, and leaves it\n"
        "in INIT. No output is driven. In the tree, '1:B' means port B of slave 1. A slave that\n"
        "has a fault is listed with a finding, and does not fail the scan; a bus that differs\n"
        "from the station of -c does. With -c or --esi, their start-up SDOs are written.",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, OPT_VIRTUAL_TIME, OPT_SAVE, OPT_CLONE, OPT_FORCE),
    .run = report,
};

const struct cli_command status_command = {
    .name = "status",
    .synopsis = "--control SOCKET",
    .summary = "show a running instance's slaves, cycle and findings",
    .details =
        "Prints the report of a running 'catena run' or 'catena sim', or of a program that serves\n"
        "the control API. With -i it is the same as 'catena scan'.",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS),
    .run = report,
};
