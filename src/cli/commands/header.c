#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/generate/c_header.h"
#include "cli/show.h"

static ctn_status emit(const struct args *args, const char *text, size_t size, ctn_error *err)
{
    const char *path = args->options[OPT_OUTPUT];
    /* A header is made anew by each build, so an old one is replaced. */
    if (path && file_write(path, text, size, true, err) != CTN_OK)
        return err->status;
    if (args->options[OPT_JSON])
        show_result(args, json_pack("{s:s}", path ? "file" : "header", path ? path : text), NULL);
    else if (!path)
        fwrite(text, 1, size, stdout);
    return CTN_OK;
}

static ctn_status generate(const struct args *args, const struct offline *offline, ctn_error *err)
{
    const char *file =
        strrchr(args->words[0], '/') ? strrchr(args->words[0], '/') + 1 : args->words[0];
    char prefix[64];
    snprintf(prefix, sizeof prefix, "%.*s", (int)strcspn(file, "."), file);
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    bool made =
        out && c_header_write(out, offline,
                              args->options[OPT_PREFIX] ? args->options[OPT_PREFIX] : prefix);
    made = out && fclose(out) == 0 && made;
    ctn_status status = made ? emit(args, text, size, err) : error_no_memory(err);
    free(text);
    return status;
}

static int header(const struct args *args)
{
    struct offline offline;
    ctn_error error;
    ctn_status status = offline_open(&offline, args, &error);
    if (status == CTN_OK)
        status = generate(args, &offline, &error);
    offline_close(&offline);
    return status == CTN_OK ? EXIT_DONE : show_error(args, &error);
}

const struct cli_command header_command = {
    .name = "header",
    .synopsis = "STATION [--esi DIR] [-o FILE]",
    .summary = "write a C header of a station's process image",
    .details =
        "The header has a structure with a member for each variable, and functions that bind it to "
        "a\n"
        "bus, read its inputs and write its outputs. It holds the PDOs that the station, its ESI\n"
        "files or an ENI describe; 'catena scan --save' writes a station that has them all.",
    .options = TAKES(OPT_ESI, OPT_OUTPUT, OPT_PREFIX),
    .least_words = 1,
    .most_words = 1,
    .run = header,
};
