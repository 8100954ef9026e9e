#include <stdio.h>

#include "cli/commands/commands.h"
#include "cli/offline.h"
#include "cli/show.h"
#include "cli/show/table.h"

static json_t *bits_to_json(const struct offline *offline, size_t number, ctn_direction direction)
{
    return offline_knows(offline, number, direction)
               ? json_integer((json_int_t)offline->mappings[number].bits[direction])
               : NULL;
}

static json_t *slave_to_json(const struct offline *offline, size_t number)
{
    const struct planned_slave *slave = &offline->plan.slaves[number];
    const ctn_expected *expected = slave->expected;
    return json_pack("{s:i, s:s*, s:s*, s:s*, s:o*, s:o*, s:I}", "position",
                     (int)expected->position, "name", expected->name, "type",
                     slave->esi ? slave->esi->type : expected->type, "esi",
                     slave->esi ? slave->esi->xml->path : NULL, "input_bits",
                     bits_to_json(offline, number, CTN_INPUT), "output_bits",
                     bits_to_json(offline, number, CTN_OUTPUT), "commands",
                     (json_int_t)slave->setup->info.command_count);
}

static void show_check(const json_t *result)
{
    const json_t *slaves = json_object_get(result, "slaves");
    struct table table = {.layout = "rllrrrl"};
    table_add(&table, "#\tslave\ttype\tbits in\tout\tcommands\tESI");
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        const json_t *slave = json_array_get(slaves, i);
        const char *in = json_object_get(slave, "input_bits") ? "" : "?";
        const char *out = json_object_get(slave, "output_bits") ? "" : "?";
        table_add(&table, "%zu\t%s\t%s\t%.0lld%s\t%.0lld%s\t%.0lld\t%s", i + 1,
                  field_text(slave, "name"), field_text(slave, "type"),
                  field_int(slave, "input_bits"), in, field_int(slave, "output_bits"), out,
                  field_int(slave, "commands"), field_text(slave, "esi"));
    }
    table_print(&table);
    puts("\nNo mistakes found.");
}

static int check(const struct args *args)
{
    struct offline offline;
    ctn_error error;
    bool valid = offline_open(&offline, args, &error) == CTN_OK;
    if (valid) {
        json_t *slaves = json_array();
        json_t *warnings = json_array();
        for (size_t i = 0; i < offline.plan.count; i++)
            json_array_append_new(slaves, slave_to_json(&offline, i));
        for (size_t i = 0; i < offline.plan.warnings.count; i++)
            json_array_append_new(warnings, json_string(offline.plan.warnings.lines[i]));
        show_result(args, json_pack("{s:o, s:o}", "slaves", slaves, "warnings", warnings),
                    show_check);
    }
    offline_close(&offline);
    return valid ? EXIT_DONE : show_error(args, &error);
}

const struct cli_command check_command = {
    .name = "check",
    .synopsis = "STATION [--esi DIR]",
    .summary = "check a station file or an ENI without a bus",
    .details = "Names the first mistake with its line, and warns of what the file asks for and "
               "Catena does\n"
               "not do. With ESI files it also checks types, modules and PDOs against the devices. "
               "A size\n"
               "shown as '?' is one that only the slave can tell.",
    .options = TAKES(OPT_ESI),
    .least_words = 1,
    .most_words = 1,
    .run = check,
};
