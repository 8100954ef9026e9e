#include <stdio.h>

#include "cli/commands/commands.h"
#include "cli/session.h"
#include "cli/show/table.h"

static void show_counters(const json_t *slaves)
{
    struct table table = {.layout = "rllrrrr"};
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        const json_t *slave = json_array_get(slaves, i);
        const json_t *ports = json_object_get(slave, "port_errors");
        for (size_t n = 0; n < json_array_size(ports); n++) {
            const json_t *port = json_array_get(ports, n);
            if (!table.count)
                table_add(&table, "#\tslave\tport\tframe\tphysical\tforwarded\tlost links");
            table_add(&table, "%zu\t%s\t%c\t%.0lld\t%.0lld\t%.0lld\t%.0lld", i + 1,
                      field_text(slave, "name"), 'A' + (int)(field_int(port, "port") & 3),
                      field_int(port, "frame"), field_int(port, "physical"),
                      field_int(port, "forwarded"), field_int(port, "lost_links"));
        }
    }
    if (table.count)
        puts("\nerrors counted:");
    table_print(&table);
}

static void show_mishaps(const json_t *slaves)
{
    struct table table = {.layout = "rlrrrrrl"};
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        const json_t *slave = json_array_get(slaves, i);
        const json_t *of = json_object_get(slave, "mishaps");
        if (of && !table.count)
            table_add(&table, "#\tslave\tdropped state\twas lost\temergencies\tdropped "
                              "messages\tmailbox errors\t");
        if (of)
            table_add(&table, "%zu\t%s\t%.0lld\t%.0lld\t%.0lld\t%.0lld\t%.0lld\t%s", i + 1,
                      field_text(slave, "name"), field_int(of, "state_drops"),
                      field_int(of, "disappearances"), field_int(of, "emergencies"),
                      field_int(of, "dropped_messages"), field_int(of, "mailbox_errors"),
                      field_text(of, "last_mailbox_error"));
    }
    if (table.count)
        puts("\nseen by the master:");
    table_print(&table);
}

static void show_probes(const json_t *slaves)
{
    struct table table = {.layout = "rlrr"};
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        const json_t *slave = json_array_get(slaves, i);
        const json_t *probe = json_object_get(slave, "probe");
        if (probe && !table.count)
            table_add(&table, "#\tlast slave\tsent\tlost");
        if (probe)
            table_add(&table, "%zu\t%s\t%lld\t%lld", i + 1, field_text(slave, "name"),
                      field_int(probe, "sent"), field_int(probe, "lost"));
    }
    if (table.count)
        puts("\ntest frames:");
    table_print(&table);
}

static void show_rails(const json_t *slaves)
{
    struct table table = {.layout = "rlrr"};
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        const json_t *feeder = json_array_get(slaves, i);
        const json_t *own = json_object_get(feeder, "ebus");
        if (field_int(own, "feeder") != (long long)i + 1)
            continue;
        long long left = field_int(own, "left_ma");
        for (size_t n = i + 1; n < json_array_size(slaves); n++) {
            const json_t *ebus = json_object_get(json_array_get(slaves, n), "ebus");
            if (field_int(ebus, "feeder") == (long long)i + 1)
                left -= field_int(ebus, "draws_ma");
        }
        if (!table.count)
            table_add(&table, "#\tfed by\tmA\tleft");
        table_add(&table, "%zu\t%s\t%lld\t%lld", i + 1, field_text(feeder, "name"),
                  field_int(own, "left_ma"), left);
    }
    if (table.count)
        puts("\nE-bus current:");
    table_print(&table);
}

static void show_origins(const json_t *slaves)
{
    struct table table = {.layout = "rllllll"};
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        const json_t *origin = json_object_get(json_array_get(slaves, i), "origin");
        if (origin && !table.count)
            table_add(&table, "#\tarticle\tBTN\tweek\tyear\tfirmware\thardware");
        if (origin)
            table_add(&table, "%zu\t%s\t%s\t%s\t%s\t%s\t%s", i + 1, field_text(origin, "article"),
                      field_text(origin, "btn"), field_text(origin, "week"),
                      field_text(origin, "year"), field_text(origin, "firmware"),
                      field_text(origin, "hardware"));
    }
    if (table.count)
        puts("\nproduction data:");
    table_print(&table);
}

static void show_histories(const json_t *slaves)
{
    struct table table = {.layout = "rllll"};
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        const json_t *history = json_object_get(json_array_get(slaves, i), "history");
        for (size_t n = 0; n < json_array_size(history); n++) {
            const json_t *entry = json_array_get(history, n);
            if (!table.count)
                table_add(&table, "#\tkind\tcode\ttext\tmessage");
            table_add(&table, "%zu\t%s\t0x%08llX\t0x%04llX\t%s", i + 1, field_text(entry, "kind"),
                      field_int(entry, "code"), field_int(entry, "text_id"),
                      field_text(entry, "message"));
        }
    }
    if (table.count)
        puts("\ndiagnosis history, newest first:");
    table_print(&table);
}

static void show_diagnosis(const json_t *report)
{
    const json_t *slaves = json_object_get(report, "slaves");
    size_t count = json_array_size(json_object_get(report, "findings"));
    printf("%zu slave%s: %s\n", json_array_size(slaves), json_array_size(slaves) == 1 ? "" : "s",
           count ? "something is wrong" : "no fault was found");
    show_findings(report);
    show_counters(slaves);
    show_mishaps(slaves);
    show_probes(slaves);
    show_histories(slaves);
    show_rails(slaves);
    show_origins(slaves);
    show_messages(json_object_get(report, "events"), "warning", "warnings");
    show_messages(json_object_get(report, "events"), "emergency", "emergencies");
    show_messages(json_object_get(report, "host"), NULL, "this host");
}

static int run(const struct args *args)
{
    struct session session;
    ctn_error error;
    json_t *report = NULL;
    if (session_open(&session, args, CTN_ABSENT, &error) == CTN_OK)
        report =
            session_call(&session,
                         json_pack("{s:s, s:b, s:b, s:b, s:b}", "op", "doctor", "records", true,
                                   "probe", args->options[OPT_PROBE] != NULL, "exercise",
                                   session.bus != NULL, "clear", args->options[OPT_CLEAR] != NULL),
                         &error);
    if (session_close(&session, report ? &error : NULL) != CTN_OK || !report) {
        json_decref(report);
        return show_failed_report(args, &error);
    }
    int status = json_array_size(json_object_get(report, "findings")) ? EXIT_FAULT : EXIT_DONE;
    show_result(args, report, show_diagnosis);
    return status;
}

const struct cli_command doctor_command = {
    .name = "doctor",
    .synopsis = "--control SOCKET [--clear]\n-i BUS [--probe] [-c STATION] [--clear]",
    .summary = "say which cable or slave is at fault",
    .details =
        "Reads the error counters of every port, and lists findings, the likeliest cause first.\n"
        "With --control it leaves the cycle undisturbed. With -i it takes the slaves to PRE-OP,\n"
        "sends test frames, and drives no output. It exits with 1 if there is a finding.",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, OPT_VIRTUAL_TIME, OPT_PROBE, OPT_CLEAR),
    .run = run,
};
