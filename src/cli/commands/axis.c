#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "cli/commands/commands.h"
#include "cli/session.h"
#include "cli/signals.h"
#include "host/system.h"
#include "service/api/api.h"
#include "wire/cia402.h"

#define POLL_INTERVAL CTN_MS(10)
#define INTERRUPTED "interrupted; the axis has been stopped"

/* Slow for any encoder: a turn of a common one takes seconds. */
#define VELOCITY_DEFAULT 20000

static const struct axis_verb {
    const char *name;
    const char *argument;
    bool needs_argument, moves;
} verbs[] = {
    {"status", NULL, false, false},   {"jog", "distance", true, true},
    {"move", "position", true, true}, {"home", "method", false, true},
    {"reset", NULL, false, false},    {"stop", NULL, false, false},
};

struct jogger {
    struct session session;
    const struct args *args;
    bool moves;
    json_t *latest;
    ctn_error error;
};

static bool ask(struct jogger *jogger, const char *action, const char *key)
{
    const struct args *args = jogger->args;
    uint64_t velocity = args_number(args, OPT_VELOCITY, VELOCITY_DEFAULT);
    uint64_t acceleration = args_number(args, OPT_ACCELERATION, MIN(10 * velocity, UINT32_MAX));
    /* A signal would end the wait for this answer, which would then pass for that to the stop. */
    signals_hold(jogger->moves);
    json_t *result = session_call(
        &jogger->session,
        json_pack("{s:s, s:s, s:I, s:s, s:I, s:I, s:s*}", "op", "axis", "slave", args->words[0],
                  "axis", (json_int_t)args_number(args, OPT_AXIS, 0), "action", action, "velocity",
                  (json_int_t)velocity, "acceleration", (json_int_t)acceleration, key ? key : "",
                  key ? args->words[2] : NULL),
        &jogger->error);
    signals_hold(false);
    if (result) {
        json_decref(jogger->latest);
        jogger->latest = result;
    }
    return result;
}

static bool fail(struct jogger *jogger, ctn_status status, const char *why)
{
    error_set(&jogger->error, status, "%s", why);
    return false;
}

static bool is_in(const struct jogger *jogger, const char *state)
{
    return !strcmp(field_text(jogger->latest, "state"), state);
}

/* Until the action has ended. A signal cuts that short, unless the axis is stopping already. */
static bool act(struct jogger *jogger, const char *action, const char *key)
{
    bool is_stop = !strcmp(action, "stop");
    if (signals_caught() && !is_stop)
        return fail(jogger, CTN_STOPPED, INTERRUPTED);
    for (bool answered = ask(jogger, action, key); answered;
         answered = ask(jogger, "status", NULL)) {
        const json_t *failure = json_object_get(jogger->latest, "failure");
        if (failure && strcmp(action, "status") != 0) {
            error_from_json(&jogger->error, failure);
            return false;
        }
        if (!json_is_true(json_object_get(jogger->latest, "busy")) || !strcmp(action, "status"))
            return true;
        if (signals_caught() && !is_stop)
            return fail(jogger, CTN_STOPPED, INTERRUPTED);
        system_sleep_until(system_now() + POLL_INTERVAL);
    }
    return false;
}

/* The axis is left disabled, however the motion has ended. */
static bool carry_out(struct jogger *jogger, const struct axis_verb *verb)
{
    if (!verb->moves)
        return act(jogger, verb->name, NULL);
    if (!ask(jogger, "status", NULL))
        return false;
    if (is_in(jogger, "enabled") || json_is_true(json_object_get(jogger->latest, "busy")))
        return fail(
            jogger, CTN_ERR_IN_USE,
            "the axis is enabled already, so something else commands it; 'stop' takes it over");
    bool done = act(jogger, "enable", NULL) && act(jogger, verb->name, verb->argument);
    if (done && !is_in(jogger, "enabled") && !is_in(jogger, "offline"))
        done = fail(jogger, CTN_ERR_IN_USE, "something else has stopped the axis on its way");
    ctn_error error = jogger->error;
    bool stopped = act(jogger, "stop", NULL);
    if (!done && (stopped || error.status != CTN_STOPPED)) /* which claims that it has stopped */
        jogger->error = error;
    return done && stopped;
}

static void show_axis(const json_t *result)
{
    static const char *const actuals[] = {"position", "velocity", "torque"};
    fputs(field_text(result, "state"), stdout);
    for (size_t i = 0; i < COUNT_OF(actuals); i++)
        if (json_object_get(result, actuals[i]))
            printf(", %s %lld", actuals[i], field_int(result, actuals[i]));
    if (json_object_get(result, "statusword"))
        printf(", statusword 0x%04llX", field_int(result, "statusword"));
    long long code = field_int(result, "error_code");
    if (code)
        printf(", error 0x%04llX %s", code, drive_error_text((uint32_t)code));
    putchar('\n');
}

static int axis(const struct args *args)
{
    const struct axis_verb *verb = verbs;
    while (args->words[1] && verb < verbs + COUNT_OF(verbs) &&
           !text_equal(args->words[1], verb->name))
        verb++;
    int64_t number;
    if (verb == verbs + COUNT_OF(verbs))
        return args_fail(args, "'%s' is none of status, jog, move, home, reset and stop",
                         args->words[1]);
    if (args->words[2] && !verb->argument)
        return args_fail(args, "'%s' is one argument too many", args->words[2]);
    if (args->words[2] ? !text_to_int(args->words[2], &number) || number != (int32_t)number
                       : verb->needs_argument)
        return args_fail(args, "%s needs a %s, a whole number of 32 bits", verb->name,
                         verb->argument);

    struct jogger jogger = {.args = args, .moves = verb->moves};
    signals_catch();
    bool done = session_open(&jogger.session, args, CTN_OP, &jogger.error) == CTN_OK &&
                (!jogger.session.bus ||
                 ctn_slave_state(ctn_bus_slave(jogger.session.bus, args->words[0])) == CTN_ABSENT ||
                 ctn_slave_error(ctn_bus_slave(jogger.session.bus, args->words[0]),
                                 &jogger.error) == CTN_OK) &&
                carry_out(&jogger, verb);
    if (session_close(&jogger.session, done ? &jogger.error : NULL) != CTN_OK || !done) {
        json_decref(jogger.latest);
        return show_error(args, &jogger.error);
    }
    show_result(args, jogger.latest, show_axis);
    return EXIT_DONE;
}

const struct cli_command axis_command = {
    .name = "axis",
    .synopsis = "SLAVE [status]\n"
                "SLAVE jog DISTANCE | move POSITION [--velocity N] [--acceleration N]\n"
                "SLAVE home [METHOD] | reset | stop",
    .summary = "show, jog or home an axis of a CiA 402 drive",
    .details = "jog, move and home enable the axis, move it, and disable it again. Ctrl-C makes a "
               "quick stop.\n"
               "Numbers are in the drive's own units. With -i the whole bus goes to OP meanwhile, "
               "with all\n"
               "other outputs at zero.\n\n"
               "  catena axis 2 jog -5000 -i eth0\n"
               "  catena axis x home 19 --control bus.sock",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, CLOCK_OPTIONS, OPT_CYCLE, OPT_AXIS, OPT_VELOCITY,
                     OPT_ACCELERATION),
    .least_words = 1,
    .most_words = 3,
    .run = axis,
};
