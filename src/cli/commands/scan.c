/* `scan` and `status` print the same report, and differ in where people expect it from. */
#include "cli/commands/commands.h"
#include "cli/session.h"

static int report(const struct args *args)
{
    struct session session;
    ctn_error error;
    json_t *result = NULL;
    if (session_open(&session, args, CTN_PRE_OP, &error) == CTN_OK)
        result = session_call(&session, json_pack("{s:s}", "op", "status"), &error);
    if (session_close(&session, result ? &error : NULL) != CTN_OK || !result) {
        json_decref(result);
        return show_failed_report(args, &error);
    }
    show_result(args, result, show_report);
    return EXIT_DONE;
}

const struct cli_command scan_command = {
    .name = "scan",
    .synopsis = "-i BUS",
    .summary = "list the slaves and how they are wired",
    .details =
        "Reads every slave's EEPROM, takes it to PRE-OP to learn its process data, and leaves it\n"
        "in INIT. No output is driven. In the tree, '1:B' means port B of slave 1. A slave that\n"
        "has a fault is listed with a finding, and does not fail the scan.",
    .options = TAKES_BUS | TAKES(OPT_VIRTUAL_TIME),
    .run = report,
};

const struct cli_command status_command = {
    .name = "status",
    .synopsis = "--control SOCKET",
    .summary = "show a running instance's slaves, cycle and findings",
    .details =
        "Prints the report of a running 'catena run' or 'catena sim', or of a program that serves\n"
        "the control API. With -i it is the same as 'catena scan'.",
    .options = TAKES_BUS,
    .run = report,
};
