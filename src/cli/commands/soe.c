#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "cli/commands/commands.h"
#include "cli/session.h"
#include "cli/show/table.h"
#include "cli/signals.h"
#include "wire/protocols/soe.h"

static void show_elements(const json_t *result)
{
    struct table table = {.layout = "ll"};
    table_add(&table, "type\t%s", field_text(result, "type"));
    for (enum soe_element element = 0; element < SOE_ELEMENTS; element++) {
        const char *key = soe_element_name(element);
        char *text = json_object_get(result, key) ? field_value_text(result, key) : NULL;
        if (text && element == SOE_ATTRIBUTE)
            table_add(&table, "%s\t0x%08llX", key, field_int(result, key));
        else if (text)
            table_add(&table, "%s\t%s", key, text);
        mem_free(text);
    }
    table_print(&table);
}

static void show_entries(const json_t *result)
{
    const json_t *entries = json_object_get(result, "entries");
    struct table table = {.layout = "llll"};
    table_add(&table, "IDN\ttype\taccess\tname");
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        long long attribute = field_int(entry, "attribute");
        long long locks = attribute & ATTRIBUTE_LOCKED;
        table_add(&table, "%s\t%s%s\t%s\t%s", field_text(entry, "idn"), field_text(entry, "type"),
                  attribute & ATTRIBUTE_LIST ? "[]" : "",
                  attribute & ATTRIBUTE_COMMAND ? "command"
                  : locks == ATTRIBUTE_LOCKED   ? "r"
                  : locks                       ? "rw, not always"
                                                : "rw",
                  field_text(entry, "name"));
    }
    table_print(&table);
}

static int soe(const struct args *args)
{
    static const struct verb verbs[] = {
        {"read", "soe-read", "SLAVE IDN", 3, 3, show_value},
        {"write", "soe-write", "SLAVE IDN VALUE", 4, 4, NULL},
        {"show", "soe-show", "SLAVE IDN", 3, 3, show_elements},
        {"command", "soe-command", "SLAVE IDN", 3, 3, NULL},
        {"list", "soe-list", "SLAVE", 2, 2, show_entries},
        {0},
    };
    const char *const *word = args->words;
    const struct verb *verb = session_verb(args, verbs);
    if (!verb)
        return EXIT_USAGE;
    /* A drive must not be left in the middle of a command. A running instance sees to that itself.
     */
    if (!strcmp(verb->name, "command") && args->options[OPT_INTERFACE])
        signals_catch();
    return session_run(args, CTN_PRE_OP,
                       json_pack("{s:s, s:s, s:s*, s:s*, s:s*, s:s*, s:s*}", "op", verb->op,
                                 "slave", word[1], "idn", word[2], "value", word[3], "drive",
                                 args->options[OPT_DRIVE], "element", args->options[OPT_ELEMENT],
                                 "timeout", args->options[OPT_TIMEOUT]),
                       verb->show);
}

const struct cli_command soe_command = {
    .name = "soe",
    .synopsis = "read SLAVE IDN [--element NAME]\nwrite SLAVE IDN VALUE\nshow SLAVE IDN\ncommand "
                "SLAVE IDN\nlist SLAVE",
    .summary = "read or write a drive's IDNs by SoE",
    .details = "IDN is like S-0-0047 or P-0-0010, or a number. The items of a list have commas "
               "between them.\n"
               "'show' prints all elements of an IDN, and 'command' runs a procedure command to "
               "its end.\n\n"
               "  catena soe write 1 S-0-0016 S-0-0051,S-0-0040 -i eth0\n"
               "  catena soe command axis S-0-0099 --drive 1 --control bus.sock",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, OPT_DRIVE, OPT_ELEMENT, OPT_TIMEOUT),
    .least_words = 2,
    .most_words = 4,
    .run = soe,
};
