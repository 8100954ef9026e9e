#include "base/memory.h"
#include "base/text.h"
#include "cli/commands/commands.h"
#include "cli/session.h"
#include "cli/show/drawing.h"

static void draw_text(const json_t *report)
{
    show_slaves(report);
    show_findings(report);
}

static int run(const struct args *args)
{
    static const struct {
        const char *name;
        void (*draw)(const json_t *report);
    } formats[] = {{"text", draw_text}, {"dot", draw_dot}, {"svg", draw_svg}};
    const char *format = args->options[OPT_FORMAT] ? args->options[OPT_FORMAT] : "text";
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (text_equal(format, formats[i].name))
            return session_run(args, CTN_ABSENT, json_pack("{s:s}", "op", "doctor"),
                               formats[i].draw);
    return args_fail(args, "--format is text, dot or svg, not '%s'", format);
}

const struct cli_command topology_command = {
    .name = "topology",
    .synopsis = "-i BUS | --control SOCKET [--format text|dot|svg]",
    .summary = "draw the slaves as they are wired",
    .details = "Writes the drawing to standard output. A cable that 'catena doctor' would name is\n"
               "marked in it.",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, OPT_VIRTUAL_TIME, OPT_FORMAT),
    .run = run,
};
