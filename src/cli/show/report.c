/* A report for people: the tree of slaves, the cycle's figures, and the findings. */
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "cli/show.h"
#include "cli/show/table.h"
#include "wire/codes.h"

#define DEPTH_SHOWN 16

struct branching {
    size_t last_child;
    size_t depth;
};

size_t report_parent(const json_t *slaves, size_t position)
{
    size_t parent = (size_t)field_int(json_array_get(slaves, position - 1), "parent");
    return parent < position ? parent : 0;
}

/* A line of slaves stays in one column. Where it forks, all branches but the last are indented. */
static void add_slave(struct table *table, const json_t *slaves, size_t position,
                      struct branching *tree)
{
    const json_t *slave = json_array_get(slaves, position - 1);
    size_t parent = report_parent(slaves, position);
    bool forks = tree[parent].last_child != position;
    size_t depth = tree[position].depth = tree[parent].depth + forks;
    char lines[DEPTH_SHOWN * sizeof "├─"] = "";
    for (size_t level = 1, at = 0; level <= MIN(depth, DEPTH_SHOWN); level++)
        at += (size_t)snprintf(lines + at, sizeof lines - at, "%s",
                               forks && level == MIN(depth, DEPTH_SHOWN) ? "├─" : "│ ");
    char port[24] = "master";
    if (parent)
        snprintf(port, sizeof port, "%zu:%c", parent,
                 'A' + (int)(field_int(slave, "parent_port") & 3));
    const char *name = field_text(slave, "name");
    const char *in = field_text(slave, "input_source");
    const char *out = field_text(slave, "output_source");
    bool both = *in && *out && strcmp(in, out) != 0;
    table_add(table, "%zu\t%s● %s\t%s\t%s\t%s%s\t%.0lld\t%.0lld\t%s%s%s\t%s", position, lines,
              *name ? name : "?", field_text(slave, "type"), port, field_text(slave, "state"),
              field_int(slave, "al_code") ? " + error" : "", field_int(slave, "input_bits"),
              field_int(slave, "output_bits"), *in ? in : out, both ? ", " : "", both ? out : "",
              field_text(slave, "description"));
}

void show_slaves(const json_t *report)
{
    const json_t *slaves = json_object_get(report, "slaves");
    size_t count = json_array_size(slaves);
    struct branching *tree = count ? mem_alloc(count + 1, sizeof *tree) : NULL;
    if (!tree)
        return;
    for (size_t position = 1; position <= count; position++)
        tree[report_parent(slaves, position)].last_child = position;
    struct table table = {.layout = "rllllrrll"};
    table_add(&table, "#\tslave\ttype\ton port\tstate\tbits in\tout\tfrom\tdescription");
    for (size_t position = 1; position <= count; position++)
        add_slave(&table, slaves, position, tree);
    table_print(&table);
    mem_free(tree);
}

static void add_identity(struct table *table, const json_t *slave)
{
    if (json_object_get(slave, "product"))
        table_add(table, "%s\t0x%llX:0x%08llX", field_text(slave, "type"),
                  field_int(slave, "vendor"), field_int(slave, "product"));
    else
        table_add(table, "%s\t", slave ? field_text(slave, "type") : "-");
}

static void show_comparison(const json_t *found, const json_t *expected)
{
    struct table table = {.layout = "rlllll"};
    table_add(&table, "#\tname\texpected\t\tfound\t");
    for (size_t i = 0; i < MAX(json_array_size(found), json_array_size(expected)); i++) {
        table_add(&table, "%zu\t%s", i + 1, field_text(json_array_get(expected, i), "name"));
        add_identity(&table, json_array_get(expected, i));
        add_identity(&table, json_array_get(found, i));
    }
    puts("\nThe bus differs from the station, so no slave was set up:");
    table_print(&table);
}

void show_clocks(const json_t *report)
{
    const json_t *clocks = json_object_get(report, "clocks");
    if (clocks)
        printf("clocks: within %lld ns of slave %lld, time from the %s; SYNC0 shifted by %.10g us, "
               "for inputs by %.10g us\n",
               field_int(clocks, "max_deviation_ns"), field_int(clocks, "reference"),
               field_text(clocks, "time_source"), field_real(clocks, "output_shift_us"),
               field_real(clocks, "input_shift_us"));
}

static void show_cycle(const json_t *report)
{
    const json_t *trips = json_object_get(report, "round_trip_us");
    if (!trips)
        return;
    printf("\n%lld cycles of %.10g us: %lld bad, %lld skipped, %lld frames lost\n",
           field_int(report, "cycles"), field_real(report, "cycle_us"),
           field_int(report, "bad_cycles"), field_int(report, "skipped_cycles"),
           field_int(report, "lost_frames"));
    printf("round trip: median %.1f us, 99%% within %.1f us, longest %.1f us\n",
           field_real(trips, "p50"), field_real(trips, "p99"), field_real(trips, "max"));
}

static void show_bridge(const json_t *bridge)
{
    static const char *const sides[] = {"primary", "secondary"};
    bool is_gateway = strcmp(field_text(bridge, "udp"), "off") != 0;
    printf("bridge at %lld: status light %s, flash light %s\n", field_int(bridge, "position"),
           field_text(bridge, "status_led"), field_text(bridge, "flash_led"));
    for (size_t i = 0; i < 2; i++) {
        const json_t *side = json_object_get(bridge, sides[i]);
        printf("  %-12s %s", i && is_gateway ? "UDP gateway" : sides[i],
               i && is_gateway ? field_text(bridge, "udp") : field_text(side, "state"));
        if (field_int(side, "al_code") && !(i && is_gateway))
            printf(", 0x%04llX %s", field_int(side, "al_code"),
                   al_code_text((uint16_t)field_int(side, "al_code")));
        printf("; RUN %s, ERR %s\n", field_text(side, "run_led"), field_text(side, "err_led"));
    }
}

static void show_truth(const json_t *truth, bool with_slaves)
{
    struct table table = {.layout = "rllll"};
    const json_t *slaves = json_object_get(truth, "slaves");
    for (size_t i = 0; with_slaves && i < json_array_size(slaves); i++) {
        const json_t *slave = json_array_get(slaves, i);
        if (i == 0)
            table_add(&table, "#\tvirtual slave\ttype\tstate\toutputs");
        table_add(&table, "%zu\t%s\t%s\t%s%s\t%.64s", i + 1, field_text(slave, "name"),
                  field_text(slave, "type"), field_text(slave, "state"),
                  field_int(slave, "al_code") ? " + error" : "", field_text(slave, "outputs"));
    }
    table_print(&table);
    const json_t *startup = json_object_get(truth, "startup");
    if (startup)
        printf("virtual segment: all in OP after %lld frames and %.1f ms\n",
               field_int(startup, "frames"), field_real(startup, "ms"));
    for (size_t i = 0; i < json_array_size(json_object_get(truth, "bridges")); i++)
        show_bridge(json_array_get(json_object_get(truth, "bridges"), i));
    if (json_object_get(truth, "failed_fault"))
        printf("virtual segment: %s\n", field_text(truth, "failed_fault"));
    if (json_object_get(truth, "max_sync_error_ns"))
        printf("virtual segment: SYNC0 pulses within %lld ns of each other since\n",
               field_int(truth, "max_sync_error_ns"));
}

void show_messages(const json_t *list, const char *kind, const char *heading)
{
    struct table table = {.layout = "ll"};
    for (size_t i = 0; i < json_array_size(list); i++)
        if (!kind || !strcmp(kind, field_text(json_array_get(list, i), "kind")))
            table_add(&table, "\t%s", field_text(json_array_get(list, i), "message"));
    if (table.count)
        printf("\n%s:\n", heading);
    table_print(&table);
}

static void add_findings(struct table *table, const json_t *findings, size_t first, size_t end,
                         bool consequences)
{
    for (size_t i = first; i < end; i++) {
        const json_t *finding = json_array_get(findings, i);
        if (json_is_true(json_object_get(finding, "consequence")) != consequences)
            continue;
        table_add(table, "\t%s%s", consequences ? "  so " : "", field_text(finding, "message"));
        if (json_object_get(finding, "check"))
            table_add(table, "\t  check %s", field_text(finding, "check"));
    }
}

void show_findings(const json_t *report)
{
    const json_t *findings = json_object_get(report, "findings");
    size_t count = json_array_size(findings);
    if (!count)
        return;
    struct table table = {.layout = "ll"};
    add_findings(&table, findings, 0, 1, false);
    add_findings(&table, findings, 1, count, true);
    add_findings(&table, findings, 1, count, false);
    puts("\nfindings:");
    table_print(&table);
}

void show_modbus(const json_t *modbus)
{
    const json_t *lights = json_object_get(modbus, "indicators");
    const json_t *statistics = json_object_get(modbus, "statistics");
    const json_t *tcp = json_object_get(statistics, "tcp");
    const json_t *udp = json_object_get(statistics, "udp");
    if (!modbus)
        return;
    printf("Modbus on %s: bus %s, watchdog %s, %lld fallbacks, writer %s\n"
           "  %lld requests, %lld exceptions; RUN %s, WD %s, ERR %s\n",
           field_text(modbus, "address"), field_text(modbus, "bus"), field_text(modbus, "watchdog"),
           field_int(modbus, "fallbacks"),
           *field_text(modbus, "writer") ? field_text(modbus, "writer") : "none",
           field_int(tcp, "requests") + field_int(udp, "requests"),
           field_int(tcp, "errors") + field_int(udp, "errors"), field_text(lights, "run"),
           field_text(lights, "wd"), field_text(lights, "err"));
    if (*field_text(modbus, "failure"))
        printf("  %s\n", field_text(modbus, "failure"));
}

void show_report(const json_t *report)
{
    show_slaves(report);
    if (json_object_get(report, "expected"))
        show_comparison(json_object_get(report, "slaves"), json_object_get(report, "expected"));
    show_cycle(report);
    show_clocks(report);
    show_modbus(json_object_get(report, "modbus"));
    show_truth(json_object_get(report, "virtual"), !json_object_get(report, "slaves"));
    show_findings(report);
    show_messages(json_object_get(report, "events"), "emergency", "emergencies");
}

int report_status(const json_t *report, ctn_state state)
{
    const json_t *slaves = json_object_get(report, "slaves");
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        const json_t *slave = json_array_get(slaves, i);
        const char *found = field_text(slave, "state");
        bool is_excused =
            json_is_true(json_object_get(slave, "optional")) && !strcmp(found, "ABSENT");
        if (!is_excused && strcmp(found, ctn_state_name(state)) != 0)
            return EXIT_FAULT;
    }
    return EXIT_DONE;
}
