#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "cli/commands/commands.h"
#include "cli/generate/bridge_files.h"
#include "cli/serve.h"
#include "cli/show.h"
#include "cli/signals.h"
#include "host/sim/bridge.h"

static void show_files(const json_t *result)
{
    const json_t *files = json_object_get(result, "files");
    for (size_t i = 0; i < json_array_size(files); i++)
        puts(json_string_value(json_array_get(files, i)));
}

static int describe(const struct args *args)
{
    const char *folder = args->options[OPT_OUTPUT];
    if (args->word_count != 2 || !folder || args->options[OPT_PRIMARY])
        return args_fail(args, "'describe' takes DESCRIPTION -o DIR");
    struct bridge_file file;
    struct arena arena = {0};
    struct warnings warnings = {0};
    ctn_error error;
    json_t *files = json_array();
    ctn_status status = bridge_file_load(&file, args->words[1], &arena, &warnings, &error);
    show_warnings(&warnings);
    if (status == CTN_OK)
        status = bridge_files_write(
            &file, folder, args->options[OPT_PREFIX] ? args->options[OPT_PREFIX] : "remote",
            args->options[OPT_FORCE], files, &error);
    if (status == CTN_OK)
        show_result(args, json_pack("{s:O}", "files", files), show_files);
    json_decref(files);
    warnings_free(&warnings);
    arena_free(&arena);
    return status == CTN_OK ? EXIT_DONE : show_error(args, &error);
}

static int bridge(const struct args *args)
{
    const char *const *given = args->options;
    if (args->word_count && text_equal(args->words[0], "describe"))
        return describe(args);
    if (args->word_count > 1 || given[OPT_OUTPUT] || given[OPT_PREFIX] || given[OPT_FORCE])
        return args_fail(args, "-o, --prefix, --force and a second word go with 'describe'");
    if (!given[OPT_PRIMARY] || text_starts_with(given[OPT_PRIMARY], "sim:"))
        return args_fail(args,
                         "name where to serve with --primary, such as eth0 or udp:127.0.0.1:34980");
    struct bridge_options options = {{given[OPT_PRIMARY], given[OPT_SECONDARY]},
                                     args->words[0],
                                     given[OPT_TAP],
                                     given[OPT_UDP],
                                     given[OPT_STATE_DIR]};
    struct bridge_host host;
    ctn_error error;
    char what[160];
    snprintf(what, sizeof what, "a bridge with its primary side on %s%s%s", given[OPT_PRIMARY],
             given[OPT_SECONDARY] ? " and its secondary on " : "",
             given[OPT_SECONDARY] ? given[OPT_SECONDARY] : "");
    signals_catch();
    int status = bridge_host_open(&host, &options, &error) == CTN_OK
                     ? serve_until_signal(args, host.sides, what)
                     : show_error(args, &error);
    bridge_host_close(&host);
    return status;
}

const struct cli_command bridge_command = {
    .name = "bridge",
    .synopsis = "[DESCRIPTION] --primary INTERFACE [--secondary INTERFACE | --udp INTERFACE]\n"
                "describe DESCRIPTION -o DIR",
    .summary = "be a slave in two segments, or in one with a UDP peer",
    .details = "Each side's outputs are the other's inputs. The masters define the variables by "
               "PDO mapping; a\n"
               "DESCRIPTION gives the defaults and the identity. From one, 'describe' writes each "
               "side's ESI\n"
               "file, EEPROM image and station file, and a C header for a UDP peer.\n\n"
               "  catena bridge describe examples/bridge/variables.yaml -o files\n"
               "  catena bridge examples/bridge/variables.yaml --primary eth0 --secondary eth1",
    .options =
        TAKES(OPT_PRIMARY, OPT_SECONDARY, OPT_UDP, OPT_TAP, OPT_STATE_DIR, OPT_USER, OPT_CONTROL,
              OPT_BUSY_POLL, OPT_PRIORITY, OPT_CPU, OPT_OUTPUT, OPT_PREFIX, OPT_FORCE),
    .most_words = 2,
    .run = bridge,
};
