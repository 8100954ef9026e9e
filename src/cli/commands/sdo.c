#include <string.h>

#include "base/memory.h"
#include "cli/commands/commands.h"
#include "cli/session.h"
#include "cli/show/table.h"
#include "wire/mailbox.h"

static void show_entries(const json_t *result)
{
    const json_t *entries = json_object_get(result, "entries");
    struct table table = {.layout = "llrlll"};
    table_add(&table, "object\ttype\tbits\taccess\tPDO\tname");
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        long long access = field_int(entry, "access");
        long long write = access & ACCESS_WRITE;
        const char *object = field_text(entry, "object_name");
        const char *name = field_text(entry, "name");
        bool both = *object && *name && strcmp(object, name) != 0;
        table_add(&table, "%s\t%s\t%lld\t%s%s\t%s\t%s%s%s", field_text(entry, "object"),
                  field_text(entry, "type"), field_int(entry, "bits"),
                  access & ACCESS_READ ? "r" : "",
                  write == ACCESS_WRITE_PRE_OP ? "w in PRE-OP"
                  : write                      ? "w"
                                               : "",
                  access & ACCESS_OUTPUT  ? "output"
                  : access & ACCESS_INPUT ? "input"
                                          : "",
                  both || !*name ? object : "", both ? "." : "", name);
    }
    table_print(&table);
}

static const struct verb verbs[] = {
    {"read", "sdo-read", "SLAVE OBJECT", 3, 3, show_value},
    {"write", "sdo-write", "SLAVE OBJECT VALUE", 4, 4, NULL},
    {"list", "sdo-list", "SLAVE [OBJECT]", 2, 3, show_entries},
    {0},
};

static int sdo(const struct args *args)
{
    const char *const *word = args->words;
    const struct verb *verb = session_verb(args, verbs);
    if (!verb)
        return EXIT_USAGE;
    return session_run(args, CTN_PRE_OP,
                       json_pack("{s:s, s:s, s:s*, s:s*, s:s*, s:b}", "op", verb->op, "slave",
                                 word[1], "object", word[2], "value", word[3], "type",
                                 args->options[OPT_TYPE], "complete",
                                 args->options[OPT_COMPLETE] != NULL),
                       verb->show);
}

const struct cli_command sdo_command = {
    .name = "sdo",
    .synopsis = "read SLAVE OBJECT [--type TYPE]\nwrite SLAVE OBJECT VALUE [--type TYPE]\nlist "
                "SLAVE [OBJECT]",
    .summary = "read, write or list a slave's objects by CoE",
    .details =
        "Without --type, the slave is asked for the type; if it does not say, the size of the "
        "present\n"
        "value decides. With --control the transfer runs beside the cycle; with -i, in PRE-OP.\n\n"
        "  catena sdo read 4 0x1018:01 -i eth0\n"
        "  catena sdo write axis1 0x6060:00 8 --type i8 --control bus.sock",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, OPT_TYPE, OPT_COMPLETE),
    .least_words = 2,
    .most_words = 4,
    .run = sdo,
};
