#include "cli/serve.h"

#include <stdio.h>

#include "cli/show.h"
#include "cli/signals.h"
#include "host/bus/options.h"
#include "host/privileges.h"
#include "host/system.h"
#include "service/control.h"

static void tune(const ctn_options *options)
{
    ctn_error warning;
    system_sharpen_timers();
    if (options->cpu >= 0 && system_set_cpu(options->cpu, &warning) != CTN_OK)
        fprintf(stderr, "warning: %s\n", warning.message);
    if (options->priority >= 0 && system_set_priority(options->priority, &warning) != CTN_OK)
        fprintf(stderr, "warning: %s\n", warning.message);
}

static json_t *serve(const struct args *args, struct sim_server *server, const ctn_options *options,
                     const char *what, ctn_error *err)
{
    const char *path = args->options[OPT_CONTROL];
    struct account account;
    if (account_find(&account, args->options[OPT_USER], err) != CTN_OK)
        return NULL;
    ctn_control *control = path ? control_open((struct api){.server = server}, path, err) : NULL;
    if (path && !control)
        return NULL;
    show_warnings(&server->sim->warnings);
    tune(options);
    server->busy_poll = options->busy_poll;
    json_t *report = NULL;
    if (!account.is_named || privileges_drop(&account, options->priority, err) == CTN_OK) {
        fprintf(stderr, "ready: %s\n", what);
        while (!signals_caught())
            sim_server_turn(server);
        report = report_of_server(server, err);
    }
    ctn_control_close(control);
    return report;
}

int serve_until_signal(const struct args *args, struct sim_server *server, const char *what)
{
    ctn_error error;
    ctn_options *options = args_bus_options(args, &error);
    json_t *report = options ? serve(args, server, options, what, &error) : NULL;
    ctn_options_free(options);
    if (!report)
        return show_error(args, &error);
    show_result(args, report, show_report);
    return EXIT_DONE;
}
