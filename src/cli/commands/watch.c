#include <stdio.h>

#include "base/memory.h"
#include "cli/commands/commands.h"
#include "cli/session.h"
#include "cli/show/table.h"
#include "cli/signals.h"
#include "host/system.h"

/* The variables that the words name, in one array; NULL on failure. */
static json_t *look(struct session *session, const struct args *args, ctn_error *err)
{
    json_t *all = json_array();
    for (size_t i = 1; all && i < MAX(args->word_count, 2U); i++) {
        json_t *result = session_call(session,
                                      json_pack("{s:s, s:s*, s:s*}", "op", "variables", "slave",
                                                args->words[0], "variable", args->words[i]),
                                      err);
        json_array_extend(all, json_object_get(result, "variables"));
        if (!result) {
            json_decref(all);
            all = NULL;
        }
        json_decref(result);
    }
    return all;
}

static void show_changes(const struct args *args, const json_t *now, const json_t *before,
                         double seconds, size_t *shown)
{
    struct table table = {.layout = "rrlllll"};
    for (size_t i = 0; i < json_array_size(now); i++) {
        json_t *var = json_array_get(now, i);
        if (json_equal(var, json_array_get(before, i)))
            continue;
        if (args->options[OPT_JSON]) {
            json_t *change = json_pack("{s:f}", "time", seconds);
            json_object_update(change, var);
            fputs((*shown)++ ? ",\n" : "[\n", stdout);
            json_dumpf(change, stdout, JSON_STYLE);
            json_decref(change);
            continue;
        }
        char *value = value_text(var);
        bool undelivered = json_is_false(json_object_get(var, "valid")) &&
                           !json_is_null(json_object_get(var, "value"));
        table_add(&table, "%8.3f\t%lld\t%s\t%s\t%s\t%s\t%.256s%s", seconds,
                  field_int(var, "position"), field_text(var, "slave"), field_text(var, "object"),
                  field_text(var, "name"), field_text(var, "type"), value ? value : "",
                  undelivered ? " (not applied)" : "");
        mem_free(value);
    }
    table_print(&table);
}

static ctn_status keep_looking(struct session *session, const struct args *args, size_t *shown,
                               ctn_error *err)
{
    ctn_time start = system_now();
    ctn_time interval = args_duration(args, OPT_INTERVAL, CTN_MS(100));
    uint64_t count = args_number(args, OPT_COUNT, UINT64_MAX);
    json_t *before = NULL;
    for (ctn_time due = start; count-- && fflush(stdout) == 0;
         due = MAX(due + interval, system_now())) {
        system_sleep_until(due);
        json_t *now = signals_caught() ? NULL : look(session, args, err);
        ctn_time milliseconds = (due - start) / CTN_MS(1);
        if (now)
            show_changes(args, now, before, (double)milliseconds / 1000, shown);
        json_decref(before);
        if (!(before = now))
            return signals_caught() ? CTN_OK : err->status;
    }
    json_decref(before);
    return CTN_OK;
}

static int watch(const struct args *args)
{
    struct session session;
    ctn_error error;
    size_t shown = 0;
    signals_catch();
    ctn_status status = session_open(&session, args, CTN_SAFE_OP, &error);
    if (status == CTN_OK)
        status = keep_looking(&session, args, &shown, &error);
    ctn_status closed = session_close(&session, status == CTN_OK ? &error : NULL);
    bool failed = status != CTN_OK || closed != CTN_OK;
    if (failed && !shown)
        return show_error(args, &error);
    if (args->options[OPT_JSON])
        puts(shown ? "\n]" : "[]");
    if (failed)
        fprintf(stderr, "catena: %s\n", error.message);
    return failed ? EXIT_FAULT : EXIT_DONE;
}

const struct cli_command watch_command = {
    .name = "watch",
    .synopsis = "[SLAVE [VARIABLE...]] --control SOCKET",
    .summary = "print variables, and then their changes",
    .details =
        "Prints the variables of one slave or of all, and then a line for each change, until "
        "SIGINT.\n"
        "It samples, so a pulse shorter than the interval can go unseen. An input that is not "
        "valid\n"
        "shows as 'invalid'. With -i, the bus runs in SAFE-OP. With --json, the changes are the\n"
        "items of one array, a line each.",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, OPT_DC, OPT_CYCLE, OPT_INTERVAL, OPT_COUNT),
    .most_words = WORDS_MAX,
    .run = watch,
};
