/* `foe` and `firmware`. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "cli/commands/commands.h"
#include "cli/session.h"
#include "cli/signals.h"
#include "describe/file.h"
#include "host/bus/transfer.h"
#include "host/system.h"

/* On a terminal one line is kept up to date, and elsewhere one is added each second. */
struct meter {
    bool on_terminal, has_shown;
    ctn_time shown_at;
};

static bool show_progress(void *context, const json_t *progress)
{
    struct meter *meter = context;
    const json_t *slaves = json_object_get(progress, "slaves");
    long long done = 0;
    long long whole = field_int(progress, "size") * (long long)json_array_size(slaves);
    for (size_t i = 0; i < json_array_size(slaves); i++)
        done += field_int(json_array_get(slaves, i), "done");
    if (meter->on_terminal || system_now() > meter->shown_at + CTN_S(1)) {
        fprintf(stderr, "%s%lld bytes", meter->on_terminal ? "\r\033[K" : "", done);
        if (whole)
            fprintf(stderr, " of %lld (%lld%%)", whole, 100 * done / whole);
        fputs(meter->on_terminal ? "" : "\n", stderr);
        meter->has_shown = true;
        meter->shown_at = system_now();
    }
    return !signals_caught();
}

static json_t *call(const struct args *args, json_t *request, bool in_boot,
                    struct api_extras *extras, ctn_error *err)
{
    struct session session;
    struct meter meter = {.on_terminal = isatty(STDERR_FILENO), .shown_at = system_now()};
    json_t *result = NULL;
    json_object_update_new(request,
                           json_pack("{s:s*, s:b, s:b}", "password", args->options[OPT_PASSWORD],
                                     "boot", in_boot, "progress", true));
    extras->on_progress = show_progress;
    extras->context = &meter;
    signals_catch();
    if (session_open(&session, args, CTN_PRE_OP, err) == CTN_OK)
        result = session_call_with(&session, json_incref(request), extras, err);
    json_decref(request);
    extras->context = NULL;
    if (meter.has_shown && meter.on_terminal)
        fputs("\r\033[K", stderr);
    if (session_close(&session, result ? err : NULL) == CTN_OK)
        return result;
    json_decref(result);
    return NULL;
}

static void show_written(const json_t *result)
{
    const json_t *slaves = json_object_get(result, "slaves");
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        const json_t *slave = json_array_get(slaves, i);
        if (!json_object_get(slave, "error"))
            printf("slave %lld (%s): %lld bytes written\n", field_int(slave, "position"),
                   field_text(slave, "name"), field_int(result, "size"));
    }
}

static int write_file(const struct args *args, const char *slaves, const char *name,
                      const char *path, bool in_boot)
{
    ctn_error error;
    struct api_extras extras = {0};
    if (!(extras.in.bytes = file_read(path, TRANSFER_SIZE_MAX, &extras.in.size, &error)))
        return show_error(args, &error);
    json_t *result =
        call(args, json_pack("{s:s, s:s, s:s}", "op", "foe-write", "slave", slaves, "name", name),
             in_boot, &extras, &error);
    mem_free(extras.in.bytes);
    if (!result)
        return show_error(args, &error);
    int status = EXIT_DONE;
    const json_t *list = json_object_get(result, "slaves");
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *failure = json_object_get(json_array_get(list, i), "error");
        if (failure) {
            fprintf(stderr, "catena: %s\n", field_text(failure, "message"));
            status = EXIT_FAULT;
        }
    }
    show_result(args, result, show_written);
    return status;
}

static void show_read(const json_t *result)
{
    printf("%lld bytes read\n", field_int(result, "size"));
}

static int read_file(const struct args *args, const char *slave, const char *name, const char *path)
{
    ctn_error error;
    struct api_extras extras = {0};
    json_t *result = call(args,
                          json_pack("{s:s, s:s, s:s, s:b}", "op", "foe-read", "slave", slave,
                                    "name", name, "attach", true),
                          args->options[OPT_BOOT], &extras, &error);
    bool is_saved =
        result && file_write(path, extras.out.bytes, extras.out.size, true, &error) == CTN_OK;
    mem_free(extras.out.bytes);
    if (!is_saved) {
        json_decref(result);
        return show_error(args, &error);
    }
    show_result(args, result, show_read);
    return EXIT_DONE;
}

static int foe(const struct args *args)
{
    const char *const *word = args->words;
    if (!strcmp(word[0], "read"))
        return read_file(args, word[1], word[2], word[3]);
    if (!strcmp(word[0], "write"))
        return write_file(args, word[1], word[2], word[3], args->options[OPT_BOOT]);
    return args_fail(args, "'%s' is neither read nor write", word[0]);
}

static int firmware(const struct args *args)
{
    const char *path = args->words[1];
    const char *name = args->options[OPT_NAME] ? args->options[OPT_NAME]
                       : strrchr(path, '/')    ? strrchr(path, '/') + 1
                                               : path;
    return write_file(args, args->words[0], name, path, true);
}

#define ABOUT_SLAVES                                                                               \
    "SLAVES is a list such as 2,5-8,axis1, in which a type stands for all slaves of it. They get " \
    "the\nfile at the same time."

const struct cli_command foe_command = {
    .name = "foe",
    .synopsis = "read SLAVE NAME FILE\nwrite SLAVES NAME FILE",
    .summary = "read or write a slave's file by FoE",
    .details = "NAME is the file on the slave, and FILE the one here, which a read replaces once "
               "it is whole.\n" ABOUT_SLAVES "\n\n"
               "  catena foe write 4 settings.bin ./settings.bin -i eth0",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, OPT_PASSWORD, OPT_BOOT),
    .least_words = 4,
    .most_words = 4,
    .run = foe,
};

const struct cli_command firmware_command = {
    .name = "firmware",
    .synopsis = "SLAVES FILE [--name NAME]",
    .summary = "update slaves' firmware",
    .details = "Takes the slaves to BOOT, sends the file by FoE, and takes them back to where they "
               "were. With\n"
               "--control the others cycle on. Catena cannot tell whether the file suits a "
               "device.\n" ABOUT_SLAVES "\n\n"
               "  catena firmware EL3204 EL3204_06.efw -i eth0",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, OPT_PASSWORD, OPT_NAME),
    .least_words = 2,
    .most_words = 2,
    .run = firmware,
};
