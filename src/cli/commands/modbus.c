#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "cli/commands/commands.h"
#include "cli/session.h"
#include "cli/show/table.h"

static void show_map(const json_t *result)
{
    const json_t *rows = json_object_get(result, "map");
    struct table table = {.layout = "llrlrlll"};
    table_add(&table, "direction\tregister\tcoil\ttype\t#\tslave\tobject\tname");
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        char bit[24] = "";
        char coil[24] = "";
        if (field_int(row, "bit") || field_int(row, "bits") < 16)
            snprintf(bit, sizeof bit, ".%lld", field_int(row, "bit"));
        if (json_is_integer(json_object_get(row, "coil")))
            snprintf(coil, sizeof coil, "%lld", field_int(row, "coil"));
        table_add(&table, "%s\t0x%04llX%s\t%s\t%s\t%lld\t%s\t%s\t%s", field_text(row, "direction"),
                  field_int(row, "register"), bit, coil, field_text(row, "type"),
                  field_int(row, "position"), field_text(row, "slave"), field_text(row, "object"),
                  field_text(row, "name"));
    }
    table_print(&table);
    if (field_int(result, "unknown"))
        fprintf(stderr,
                "warning: the data of slave %lld is not known, and may move other addresses\n",
                field_int(result, "unknown"));
}

/* A spreadsheet must not take a device's name for a formula. */
static void print_csv_field(const json_t *value)
{
    const char *text = json_string_value(value);
    if (json_is_integer(value))
        printf("%lld", json_integer_value(value));
    if (!text)
        return;
    const char *start = text + strspn(text, " ");
    fputs(*start && strchr("=+-@", *start) ? "\"'" : "\"", stdout);
    for (; *text; text++)
        printf(*text == '"' ? "\"%c" : "%c", *text);
    putchar('"');
}

static void show_csv(const json_t *result)
{
    static const char *const columns[] = {"direction", "register", "bit",      "coil",
                                          "bits",      "type",     "position", "slave",
                                          "object",    "name",     "functions"};
    const json_t *rows = json_object_get(result, "map");
    for (size_t line = 0; line <= json_array_size(rows); line++)
        for (size_t i = 0; i < COUNT_OF(columns); i++) {
            if (line)
                print_csv_field(json_object_get(json_array_get(rows, line - 1), columns[i]));
            else
                fputs(columns[i], stdout);
            putchar(i + 1 < COUNT_OF(columns) ? ',' : '\n');
        }
}

static void warn_if_not_stored(const json_t *result)
{
    if (json_is_false(json_object_get(result, "is_stored")))
        fputs("warning: without --state-dir this lasts only until the coupler ends\n", stderr);
}

static void show_status(const json_t *result)
{
    json_t *settings = json_object_get(result, "settings");
    const json_t *clients = json_object_get(result, "clients");
    struct table table = {.layout = "ll"};
    show_modbus(result);
    for (void *at = json_object_iter(settings); at; at = json_object_iter_next(settings, at)) {
        const json_t *value = json_object_iter_value(at);
        char text[24] = "";
        json_dumpb(value, text, sizeof text - 1, JSON_ENCODE_ANY);
        table_add(&table, "  %s\t%s", json_object_iter_key(at),
                  json_is_string(value) ? json_string_value(value) : text);
    }
    table_print(&table);
    for (size_t i = 0; i < json_array_size(clients); i++) {
        const json_t *client = json_array_get(clients, i);
        printf("client %s: %lld requests, %lld exceptions\n", field_text(client, "address"),
               field_int(client, "requests"), field_int(client, "errors"));
    }
}

static void show_restore(const json_t *result)
{
    const json_t *slaves = json_object_get(result, "slaves");
    const json_t *pdos = json_object_get(result, "pdos");
    struct table table = {.layout = "rllrl"};
    table_add(&table, "#\tslave\trestore\tparameters\t");
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        const json_t *slave = json_array_get(slaves, i);
        table_add(&table, "%lld\t%s\t%s\t%lld\t%s", field_int(slave, "position"),
                  field_text(slave, "name"), field_text(slave, "state"),
                  field_int(slave, "parameters"),
                  json_is_true(json_object_get(slave, "needs_restart"))
                      ? "its mapping changes at the next restart"
                      : "");
    }
    table_print(&table);
    for (size_t i = 0; i < json_array_size(pdos); i++) {
        const json_t *pdo = json_array_get(pdos, i);
        printf("  [%c] %s  %-6s %4lld bits  %s\n",
               json_is_true(json_object_get(pdo, "chosen")) ? 'x' : ' ', field_text(pdo, "pdo"),
               field_text(pdo, "direction"), field_int(pdo, "bits"), field_text(pdo, "name"));
    }
    warn_if_not_stored(result);
}

static json_t *request_of(const struct args *args, const struct verb *verb)
{
    const char *const *word = args->words;
    if (text_equal(verb->name, "set"))
        return json_pack("{s:s, s:{s:s}}", "op", verb->op, "settings", word[1], word[2]);
    json_t *pdos = json_array();
    for (size_t i = 2; i < args->word_count; i++)
        json_array_append_new(pdos, json_pack("s", word[i]));
    return json_pack("{s:s, s:s*, s:o}", "op", verb->op, "slave", word[1], "pdos", pdos);
}

static int modbus(const struct args *args)
{
    static const struct verb verbs[] = {
        {"map", "modbus-map", "nothing more", 1, 1, show_map},
        {"status", "modbus", "nothing more", 1, 1, show_status},
        {"set", "modbus-set", "SETTING VALUE", 3, 3, warn_if_not_stored},
        {"restore", "restore", "at most a SLAVE", 1, 2, show_restore},
        {"save", "restore-save", "at most a SLAVE", 1, 2, show_restore},
        {"forget", "restore-forget", "at most a SLAVE", 1, 2, show_restore},
        {"choose", "restore-choose", "SLAVE PDO...", 3, WORDS_MAX, show_restore},
        {"restart", "restart", "nothing more", 1, 1, NULL},
        {"factory-reset", "modbus-factory-reset", "nothing more", 1, 1, NULL},
        {0},
    };
    const struct verb *verb = session_verb(args, verbs);
    if (!verb)
        return EXIT_USAGE;
    if (verb != verbs && args->options[OPT_CSV])
        return args_fail(args, "--csv goes with 'map'");
    if (args->options[OPT_CSV] && args->options[OPT_JSON])
        return args_fail(args, "give either --csv or --json");
    if (verb != verbs && !args->options[OPT_CONTROL])
        return args_fail(args, "'%s' needs the --control socket of a running coupler", verb->name);
    return session_run(args, CTN_PRE_OP, request_of(args, verb),
                       args->options[OPT_CSV] ? show_csv : verb->show);
}

const struct cli_command modbus_command = {
    .name = "modbus",
    .synopsis = "map [--csv]\nstatus\nset SETTING VALUE\nrestore|save|forget [SLAVE]\nchoose SLAVE "
                "PDO...\nrestart|factory-reset",
    .summary = "show the Modbus register map, or manage a running coupler",
    .details =
        "'catena run --modbus ADDR:PORT' is the coupler. 'map' also works with -i, and then shows\n"
        "the map without a restore file. 'save' puts the slaves' parameters into the restore "
        "file,\n"
        "with the PDOs that 'choose' has named; those take effect at 'restart'.\n\n"
        "  catena modbus map -i eth0 --csv > map.csv\n"
        "  catena modbus set watchdog_ms 500 --control bus.sock",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, OPT_CSV),
    .least_words = 1,
    .most_words = WORDS_MAX,
    .run = modbus,
};
