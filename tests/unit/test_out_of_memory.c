/* Each allocation of a start-up fails in turn: once alone, and once with all that follow it. The
 * outcome is an error that says so, or the same bus as ever. AddressSanitizer finds the leaks.
 *
 * CATENA_STRIDE=1 tries every allocation, and CATENA_TRACE names each before it is tried. */
#include <catena/control.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "service/console/console.h"
#include "support/heap.h"
#include "support/mishap.h"
#include "support/modbus.h"

/* By default a start-up is tried at about so many allocations, evenly spread. */
#define TURNS 25

#define DATA SOURCE_DIR "/tests/data/"
#define EXAMPLES SOURCE_DIR "/examples/"

struct start_up {
    const char *segment, *station; /* paths */
    const char *option, *value;
    bool (*before_start)(void), (*after_start)(void);
};

static struct outlets {
    ctn_control *control;
    ctn_gateway *gateway;
    ctn_console *console;
} services;

static const char *yaml_file(const char *text)
{
    return rig_file(".yaml", text, strlen(text));
}

static bool set(const char *name, const char *value)
{
    return !value || ctn_options_set(rig.options, name, value, &rig.err) == CTN_OK;
}

static bool bring_up(const struct start_up *plan)
{
    return (rig.sim = ctn_sim_load(plan->segment, &rig.err)) && set("station", plan->station) &&
           set(plan->option, plan->value) &&
           (rig.bus = ctn_bus_open_sim(rig.sim, rig.options, &rig.err)) &&
           (!plan->before_start || plan->before_start()) &&
           ctn_bus_start(rig.bus, CTN_MS(2), &rig.err) == CTN_OK &&
           (!plan->after_start || plan->after_start());
}

static void take_down(void)
{
    if (rig.bus)
        ctn_bus_stop(rig.bus);
    ctn_control_close(services.control);
    ctn_console_close(services.console);
    ctn_gateway_close(services.gateway);
    coupler_close(coupler);
    restore_close(rig.bus ? rig.bus->restore : NULL);
    rig_close();
    ctn_sim_free(rig.sim);
    ctn_options_free(rig.options);
    services = (struct outlets){0};
    coupler = NULL;
    rig.sim = NULL;
    rig.options = NULL;
}

/* All that a program sees of the bus, once that works. The caller frees the text. */
static char *portrait(void)
{
    char *text;
    size_t size;
    await_calm();
    FILE *out = open_memstream(&text, &size);
    for (unsigned position = 1; position <= ctn_bus_slave_count(rig.bus); position++) {
        const ctn_slave *slave = ctn_bus_slave_at(rig.bus, position);
        const struct mapping *mapping = &slave->mapping;
        fprintf(out, "%s %s %zu %zu\n", ctn_slave_name(slave), ctn_slave_type(slave),
                mapping->size[CTN_INPUT], mapping->size[CTN_OUTPUT]);
        for (const ctn_var *var = mapping->vars; var < mapping->vars + mapping->var_count; var++)
            fprintf(out, "  %s %s\n", ctn_var_name(var), ctn_var_type(var));
    }
    fclose(out);
    return text;
}

/* Returns the portrait, or NULL after an error. */
static char *attempt(const struct start_up *plan, size_t fails_from, size_t fails_until,
                     size_t *allocations)
{
    rig.options = ctn_options_new();
    rig.err = (ctn_error){0};
    heap = (struct heap){.fails_from = fails_from, .fails_until = fails_until};
    bool is_up = bring_up(plan);
    *allocations = heap.allocations;
    if (is_up)
        heap.fails_until = 0;
    /* The error is the first slave's, which may be the partner of a bridge's failed side. */
    if (!is_up && rig.bus && rig_has_event("memory"))
        error_append(&rig.err, "; an event blames memory");
    char *seen = is_up ? portrait() : NULL;
    take_down();
    heap.fails_until = 0;
    return seen;
}

static bool ends_well(const struct start_up *plan, size_t from, size_t until, const char *usual)
{
    size_t allocations;
    if (getenv("CATENA_TRACE"))
        print_error("allocation %zu%s\n", from, until == SIZE_MAX ? " and on" : "");
    char *seen = attempt(plan, from, until, &allocations);
    bool is_well = seen ? strcmp(seen, usual) == 0
                        : rig.err.status != CTN_OK && strstr(rig.err.message, "memory");
    if (!is_well)
        print_error("allocation %zu%s: status %d, %s\n", from, until == SIZE_MAX ? " and on" : "",
                    rig.err.status, seen ? "the bus is a different one" : rig.err.message);
    free(seen);
    return is_well;
}

static void fail_each(struct start_up plan)
{
    size_t count;
    char *usual = attempt(&plan, 0, 0, &count);
    if (!usual) {
        fail_msg("%s", rig.err.message);
        return;
    }
    assert_true(count > 0);
    const char *given = getenv("CATENA_STRIDE");
    size_t stride = given ? MAX(strtoul(given, NULL, 10), 1U) : 1 + count / TURNS;
    unsigned wrong = 0;
    for (size_t number = stride / 2; number < count; number += stride)
        wrong += !ends_well(&plan, number, number + 1, usual) +
                 !ends_well(&plan, number, SIZE_MAX, usual);
    free(usual);
    print_message("%zu allocations, in steps of %zu\n", count, stride);
    assert_int_equal(wrong, 0);
}

TEST(a_station_with_esi_files)
{
    fail_each((struct start_up){DATA "segment.yaml", DATA "station.yaml"});
}

TEST(slaves_with_mailboxes)
{
    fail_each((struct start_up){
        yaml_file("slaves: [{model: coupler}, {model: di8}, {model: ao4}, {model: mailbox}]")});
}

static bool open_axis(void)
{
    return ctn_axis_open(ctn_bus_slave_at(rig.bus, 1), 0, &rig.err);
}

TEST(a_drive_on_clocks)
{
    fail_each(
        (struct start_up){yaml_file("slaves: [{model: drive}]"), NULL, "dc", "on", open_axis});
}

TEST(a_ring)
{
    fail_each((struct start_up){yaml_file("{ring: true, slaves: [{model: do8}, {model: ai4}]}")});
}

TEST(a_hot_connect_group)
{
    fail_each((struct start_up){
        yaml_file("slaves: [{model: junction}, {model: coupler, alias: 1, port: 3}, {model: ao4}]"),
        yaml_file("slaves: [{type: junction}, {type: coupler, hot_connect: tool, id: 1},"
                  " {type: ao4, hot_connect: tool}]")});
}

TEST(a_bridge)
{
    fail_each((struct start_up){EXAMPLES "bridge/segment.yaml", EXAMPLES "bridge/station.yaml"});
}

static bool open_services(void)
{
    char path[64];
    snprintf(path, sizeof path, "/tmp/catena-%d.sock", getpid());
    return (rig.bus->restore = restore_open(NULL, &rig.err)) &&
           (coupler = coupler_open(rig.bus, &(struct coupler_options){"127.0.0.1:0"}, &rig.err)) &&
           (services.gateway = ctn_gateway_open(rig.bus, "127.0.0.1:0", &rig.err)) &&
           (services.console = console_open(rig.bus, "127.0.0.1:0", NULL, NULL, &rig.err)) &&
           (services.control = ctn_control_open(rig.bus, path, &rig.err)) &&
           restore_attach(rig.bus->restore, rig.bus, &rig.err) == CTN_OK;
}

static bool attach_coupler(void)
{
    return coupler_attach(coupler, &rig.err) == CTN_OK;
}

TEST(the_services)
{
    fail_each((struct start_up){yaml_file("slaves: [{model: ao4}]"), .before_start = open_services,
                                .after_start = attach_coupler});
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_station_with_esi_files),
        RIG_TEST(slaves_with_mailboxes),
        RIG_TEST(a_drive_on_clocks),
        RIG_TEST(a_ring),
        RIG_TEST(a_hot_connect_group),
        RIG_TEST(a_bridge),
        RIG_TEST(the_services),
    };
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
