#include <stdio.h>

#include "base/memory.h"
#include "cli/commands/commands.h"
#include "cli/session.h"
#include "cli/show/table.h"
#include "cli/signals.h"
#include "host/bus/bus.h"
#include "service/api/api.h"

#define CYCLES_DEFAULT 1000

/* An empty cell where the key is missing. */
static void add_number(struct table *table, const json_t *object, const char *key)
{
    if (json_object_get(object, key))
        table_add(table, "%.10g", field_real(object, key));
    else
        table_add(table, "%s", "");
}

static void show_frames(const json_t *result)
{
    struct table table = {.layout = "rllrrllrrr"};
    table_add(
        &table,
        "frame\tcmd\taddress\tlen\tWC\tunit\ttask\tcycle (ms)\tload (%%)\tsize / duration (us)");
    const json_t *frames = json_object_get(result, "frames");
    for (size_t i = 0; i < json_array_size(frames); i++) {
        const json_t *frame = json_array_get(frames, i);
        const json_t *datagrams = json_object_get(frame, "datagrams");
        for (size_t k = 0; k < json_array_size(datagrams); k++) {
            const json_t *datagram = json_array_get(datagrams, k);
            table_add(&table, "%zu\t%s\t%s\t%lld", i, field_text(datagram, "command"),
                      field_text(datagram, "address"), field_int(datagram, "length"));
            add_number(&table, datagram, "wkc");
            table_add(&table, "%s\t%s, %s\t%.3f", field_text(datagram, "unit"),
                      field_text(frame, "task"), field_text(frame, "when"),
                      field_real(frame, "cycle_us") / 1000);
            if (k + 1 < json_array_size(datagrams))
                table_add(&table, "\t");
            else
                table_add(&table, "%.2f\t%lld / %.2f", field_real(frame, "load_percent"),
                          field_int(frame, "size"), field_real(frame, "duration_us"));
        }
    }
    table_print(&table);
    printf("load in all: %.2f %%\n\n", field_real(result, "load_percent"));
}

static void show_slave_timing(const json_t *slaves)
{
    static const char *const keys[] = {"cycle_us", "min_cycle_us",   "sync0_us",
                                       "delay_ns", "deviation_ns",   "missed",
                                       "exceeded", "shift_too_short"};
    struct table table = {.layout = "rlllrrrrrrrr"};
    table_add(&table, "#\tslave\tstate\tmode\tcycle (us)\tleast\tSYNC0\tdelay (ns)\toff "
                      "by\tmissed\texceeded\ttoo close");
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        const json_t *slave = json_array_get(slaves, i);
        table_add(&table, "%zu\t%s\t%s\t%s", i + 1, field_text(slave, "name"),
                  field_text(slave, "state"), field_text(slave, "mode"));
        for (size_t k = 0; k < COUNT_OF(keys); k++)
            add_number(&table, slave, keys[k]);
    }
    table_print(&table);
}

static void show_advice(const json_t *advice, const char *heading, const char *total,
                        const char *parts)
{
    const char *key;
    json_t *part;
    const char *joint = ":";
    printf("  %s %.10g us", heading, field_real(advice, total));
    json_object_foreach(json_object_get(advice, parts), key, part)
    {
        printf("%s %s %.10g", joint, key, json_number_value(part));
        joint = " +";
    }
    putchar('\n');
}

static void show_timing(const json_t *result)
{
    const json_t *advice = json_object_get(result, "recommended");
    show_frames(result);
    show_slave_timing(json_object_get(result, "slaves"));
    putchar('\n');
    show_clocks(result);
    printf("least shift times, by the worst of %lld cycles:\n", field_int(result, "cycles"));
    show_advice(advice, "outputs", "output_shift_us", "output_parts_us");
    show_advice(advice, "inputs", "input_shift_us", "input_parts_us");
    show_findings(result);
}

/* The bus is cycled on this thread, so that virtual time and the count of cycles are exact. */
static json_t *measure_own(const struct args *args, const json_t *request, ctn_error *err)
{
    ctn_bus *bus = session_open_bus(args, BUS_RIGHT, err);
    json_t *result = NULL;
    if (!bus)
        return NULL;
    bus->inputs_only = true;
    signals_catch();
    signals_stop_bus(bus);
    ctn_bus_start(bus, args_duration(args, OPT_CYCLE, 0), err);
    for (uint64_t left = args_number(args, OPT_CYCLES, CYCLES_DEFAULT);
         left && ctn_bus_cycle(bus) == CTN_OK;)
        left--;
    if (bus->master->cycle.period)
        result = api_call(&(struct api){.bus = bus}, request, err);
    signals_stop_bus(NULL);
    if (bus_close(bus, result ? err : NULL) == CTN_OK)
        return result;
    json_decref(result);
    return NULL;
}

static int timing(const struct args *args)
{
    ctn_error error;
    json_t *request =
        json_pack("{s:s, s:b}", "op", "timing", "measure", args->options[OPT_MEASURE] != NULL);
    json_t *result = NULL;
    if (args->options[OPT_CONTROL] || !args->options[OPT_INTERFACE]) {
        struct session session;
        if (session_open(&session, args, CTN_SAFE_OP, &error) == CTN_OK)
            result = session_call(&session, json_incref(request), &error);
        session_close(&session, NULL);
    } else {
        result = measure_own(args, request, &error);
    }
    json_decref(request);
    if (!result)
        return show_error(args, &error);
    /* A shift that one bad cycle would have needed is advice; a slave that cannot keep up is a
     * fault. */
    const json_t *findings = json_object_get(result, "findings");
    int status = field_int(json_array_get(findings, 0), "position") ? EXIT_FAULT : EXIT_DONE;
    show_result(args, result, show_timing);
    return status;
}

const struct cli_command timing_command = {
    .name = "timing",
    .synopsis = "-i BUS [--cycle 1ms] [--cycles N] [--dc auto|on|off] [--measure]\n"
                "--control SOCKET [--measure]",
    .summary = "show the frames of the cycle, and check its timing",
    .details = "Prints the frame table, each slave's synchronisation with its least cycle time and "
               "its counters,\n"
               "and the least shift times for this topology and the jitter that was measured. With "
               "-i the bus\n"
               "runs 1000 cycles in SAFE-OP, so no output is set. Exits 1 if a slave has failed or "
               "cannot keep\n"
               "its cycle.",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, CLOCK_OPTIONS, OPT_CYCLE, OPT_CYCLES, OPT_MEASURE,
                     OPT_BUSY_POLL, OPT_PRIORITY, OPT_CPU, OPT_VIRTUAL_TIME),
    .run = timing,
};
