#include "cli/session.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/memory.h"
#include "cli/signals.h"
#include "host/bus/bus.h"
#include "service/api/api.h"

#define ANSWER_SIZE_MAX ((size_t)1 << 30)

ctn_bus *session_open_bus(const struct args *args, enum bus_wanted wanted, ctn_error *err)
{
    if (!args->options[OPT_INTERFACE]) {
        error_set(err, CTN_ERR_ARGUMENT, "name a bus with -i, such as -i eth0 or -i sim:FILE");
        return NULL;
    }
    ctn_options *options = args_bus_options(args, err);
    if (options) {
        options->keeps_wrong_bus = wanted == BUS_ANY;
        options->stays_in_init = wanted == BUS_IN_INIT;
        options->is_interrupted = signals_caught;
    }
    ctn_bus *bus = options ? ctn_bus_open(args->options[OPT_INTERFACE], options, err) : NULL;
    ctn_options_free(options);
    return bus;
}

static ctn_status open_socket(struct session *session, const char *path, ctn_error *err)
{
    struct sockaddr_un address;
    ctn_status status = lines_address(&address, path, err);
    if (status != CTN_OK || (session->lines.fd = lines_connect(&address)) >= 0)
        return status;
    bool absent = errno == ENOENT || errno == ECONNREFUSED;
    return error_set(err, CTN_ERR_NOT_FOUND, "cannot reach %s: %s%s", path, strerror(errno),
                     absent ? "; is 'catena run' or 'catena sim' running with this --control?"
                            : "");
}

/* A slave that fails is no reason not to talk to the others. */
static ctn_status open_own(struct session *session, const struct args *args, ctn_state state,
                           ctn_error *err)
{
    ctn_error error = {0};
    if (!(session->bus = session_open_bus(args,
                                          state == CTN_ABSENT ? BUS_ANY
                                          : state == CTN_INIT ? BUS_IN_INIT
                                                              : BUS_RIGHT,
                                          &error)))
        return error_copy(err, &error);
    for (ctn_event event; ctn_bus_next_event(session->bus, &event);)
        if (event.kind == CTN_EVENT_WARNING)
            fprintf(stderr, "warning: %s\n", event.message);
    session->bus->inputs_only = state == CTN_SAFE_OP;
    if (state >= CTN_SAFE_OP)
        ctn_bus_spawn(session->bus,
                      args_duration(args, OPT_CYCLE, args->options[OPT_STATION] ? 0 : CTN_MS(10)),
                      NULL, NULL, &error);
    return error.slave ? CTN_OK : error_copy(err, &error);
}

ctn_status session_open(struct session *session, const struct args *args, ctn_state state,
                        ctn_error *err)
{
    *session = (struct session){.lines = {.fd = -1, .limit = ANSWER_SIZE_MAX}};
    const char *control = args->options[OPT_CONTROL];
    if (!control == !args->options[OPT_INTERFACE])
        return error_set(err, CTN_ERR_ARGUMENT,
                         "give either -i BUS, or --control SOCKET of a running instance");
    static const enum option own_bus_only[] = {
        FILE_OPTIONS,     CLOCK_OPTIONS, OPT_RING,  OPT_CAPTURE,   OPT_CYCLE,    OPT_CYCLES,
        OPT_VIRTUAL_TIME, OPT_SAVE,      OPT_CLONE, OPT_BUSY_POLL, OPT_PRIORITY, OPT_CPU};
    for (size_t i = 0; control && i < COUNT_OF(own_bus_only); i++)
        if (args->options[own_bus_only[i]])
            return error_set(err, CTN_ERR_ARGUMENT, "--%s goes with -i",
                             args_option_name(own_bus_only[i]));
    return control ? open_socket(session, control, err) : open_own(session, args, state, err);
}

ctn_status session_close(struct session *session, ctn_error *err)
{
    if (session->lines.fd >= 0)
        close(session->lines.fd);
    lines_free(&session->lines);
    return bus_close(session->bus, err);
}

static json_t *call_remote(struct session *session, json_t *request, struct api_extras *extras,
                           ctn_error *err)
{
    lines_write(&session->lines, request,
                extras->in); /* if that fails, there may still be a reason to read */
    json_t *answer;
    while ((answer = lines_read(&session->lines, &extras->out, err)) &&
           json_object_get(answer, "progress")) {
        if (extras->on_progress &&
            !extras->on_progress(extras->context, json_object_get(answer, "progress")))
            shutdown(session->lines.fd, SHUT_RDWR);
        json_decref(answer);
    }
    json_t *result = json_incref(json_object_get(answer, "result"));
    if (answer && !result)
        error_from_json(err, json_object_get(answer, "error"));
    else if (!answer)
        error_set(err, CTN_STOPPED, "%s",
                  signals_caught() ? "cancelled"
                                   : "the running instance has not answered; it may have stopped");
    json_decref(answer);
    return result;
}

static bool goes_on(void *context, const json_t *progress)
{
    (void)context;
    (void)progress;
    return !signals_caught();
}

json_t *session_call(struct session *session, json_t *request, ctn_error *err)
{
    struct api_extras extras = {.on_progress = goes_on};
    json_t *result = session_call_with(session, request, &extras, err);
    mem_free(extras.out.bytes);
    return result;
}

json_t *session_call_with(struct session *session, json_t *request, struct api_extras *extras,
                          ctn_error *err)
{
    json_t *result = NULL;
    if (!request)
        error_set(err, CTN_ERR_ARGUMENT, "an argument is not valid UTF-8");
    else if (session->bus)
        result = api_call_with(&(struct api){.bus = session->bus}, request, extras, err);
    else
        result = call_remote(session, request, extras, err);
    json_decref(request);
    return result;
}

int session_run(const struct args *args, ctn_state state, json_t *request,
                void (*show)(const json_t *result))
{
    struct session session;
    ctn_error error;
    json_t *result = NULL;
    if (session_open(&session, args, state, &error) == CTN_OK)
        result = session_call(&session, json_incref(request), &error);
    json_decref(request);
    if (session_close(&session, result ? &error : NULL) != CTN_OK || !result) {
        json_decref(result);
        return show_error(args, &error);
    }
    show_result(args, result, show);
    return EXIT_DONE;
}

const struct verb *session_verb(const struct args *args, const struct verb *verbs)
{
    ctn_error known = {0};
    for (const struct verb *verb = verbs; verb->name; verb++) {
        error_append(&known, "%s%s",
                     verb == verbs  ? ""
                     : verb[1].name ? ", "
                                    : " and ",
                     verb->name);
        if (strcmp(args->words[0], verb->name) != 0)
            continue;
        if (args->word_count >= verb->least_words && args->word_count <= verb->most_words)
            return verb;
        args_fail(args, "'%s' takes %s", verb->name, verb->wants);
        return NULL;
    }
    args_fail(args, "'%s' is none of %s", args->words[0], known.message);
    return NULL;
}
