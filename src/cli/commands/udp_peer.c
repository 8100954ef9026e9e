#include <catena/udp_peer.h>
#include <stdio.h>

#include "base/memory.h"
#include "base/text.h"
#include "base/timers.h"
#include "cli/commands/commands.h"
#include "cli/session.h"
#include "cli/signals.h"
#include "devices/bridge/bridge.h"
#include "host/system.h"
#include "wire/codes.h"

#define SILENCE CTN_S(4)
#define LONGEST_WAIT CTN_MS(100) /* before it looks for a signal again */

/* What the words ask for. */
struct wish {
    uint8_t inputs[BRIDGE_BYTES_MAX];
    size_t size;
    ctn_state state;
    uint64_t code;
};

/* The last that the gateway has said. */
struct news {
    ctn_time heard_at;
    ctn_state state;
    uint16_t al_code;
    char text[2 * BRIDGE_BYTES_MAX + 1]; /* in OP the outputs, else a message */
};

/* Prints what differs from the last news. A state below OP is news too, and no failure. */
static ctn_status await_news(ctn_peer *peer, ctn_time timeout, bool prints, struct news *last,
                             ctn_error *err)
{
    uint8_t outputs[BRIDGE_BYTES_MAX];
    size_t size = sizeof outputs;
    ctn_status status = ctn_peer_receive(peer, outputs, &size, timeout, err);
    struct news news = {.heard_at = system_now(), .state = ctn_peer_state(peer)};
    if (status == CTN_OK) {
        text_from_bytes(news.text, outputs, size);
    } else if (status == CTN_ERR_WRONG_STATE) {
        news.al_code = (uint16_t)err->code;
        snprintf(news.text, sizeof news.text, "%s", err->message);
    } else {
        return status;
    }
    if (prints && (news.state != last->state || !text_equal(news.text, last->text))) {
        puts(news.text);
        fflush(stdout);
    }
    *last = news;
    return CTN_OK;
}

static json_t *exchange(const struct args *args, ctn_peer *peer, const struct wish *wish,
                        ctn_error *err)
{
    ctn_time interval = args_duration(args, OPT_INTERVAL, CTN_MS(100));
    struct news last = {.heard_at = system_now(), .state = CTN_ABSENT};
    ctn_time send_at = args->word_count == 2 ? last.heard_at : NEVER;
    for (uint64_t left = args_number(args, OPT_COUNT, UINT64_MAX); left && !signals_caught();) {
        if (system_now() >= send_at) {
            if (ctn_peer_send(peer, wish->inputs, wish->size, err) != CTN_OK)
                return NULL;
            send_at = system_now() + interval;
        }
        ctn_time timeout = MIN(send_at - system_now(), LONGEST_WAIT);
        ctn_status status = await_news(peer, timeout, !args->options[OPT_JSON], &last, err);
        if (status == CTN_OK)
            left--;
        else if (status != CTN_ERR_TIMEOUT || system_now() - last.heard_at >= SILENCE)
            return NULL;
    }
    return json_pack("{s:s, s:i, s:s?}", "state", ctn_state_name(last.state), "al_code",
                     last.al_code, "outputs", last.state == CTN_OP ? last.text : NULL);
}

static json_t *ping(const struct args *args, ctn_peer *peer, const struct wish *wish,
                    ctn_error *err)
{
    (void)args, (void)wish;
    ctn_time time;
    return ctn_peer_ping(peer, &time, err) == CTN_OK
               ? json_pack("{s:f}", "round_trip_us", (double)time / 1000)
               : NULL;
}

static json_t *losses(const struct args *args, ctn_peer *peer, const struct wish *wish,
                      ctn_error *err)
{
    (void)args, (void)wish;
    uint32_t counts[3];
    return ctn_peer_get_losses(peer, &counts[0], &counts[1], &counts[2], err) != CTN_OK
               ? NULL
               : json_pack("{s:I, s:I, s:I}", "lost", (json_int_t)counts[0], "gaps",
                           (json_int_t)counts[1], "out_of_order", (json_int_t)counts[2]);
}

static json_t *reset(const struct args *args, ctn_peer *peer, const struct wish *wish,
                     ctn_error *err)
{
    (void)args, (void)wish;
    return ctn_peer_reset_counters(peer, err) == CTN_OK ? json_object() : NULL;
}

static json_t *drop(const struct args *args, ctn_peer *peer, const struct wish *wish,
                    ctn_error *err)
{
    (void)args;
    return ctn_peer_drop_state(peer, wish->state, (uint16_t)wish->code, err) == CTN_OK
               ? json_object()
               : NULL;
}

static void show_ping(const json_t *result)
{
    printf("%.1f us\n", field_real(result, "round_trip_us"));
}

static void show_losses(const json_t *result)
{
    printf("%lld lost in %lld gaps, %lld out of order\n", field_int(result, "lost"),
           field_int(result, "gaps"), field_int(result, "out_of_order"));
}

static int udp_peer(const struct args *args)
{
    static const struct verb verbs[] = {
        {"exchange", NULL, "[INPUTS]", 1, 2, NULL},
        {"ping", NULL, "nothing more", 1, 1, show_ping},
        {"losses", NULL, "nothing more", 1, 1, show_losses},
        {"reset", NULL, "nothing more", 1, 1, NULL},
        {"drop", NULL, "STATE CODE", 3, 3, NULL},
        {0},
    };
    static json_t *(*const deeds[])(const struct args *, ctn_peer *, const struct wish *,
                                    ctn_error *) = {exchange, ping, losses, reset, drop};
    const struct verb *verb = session_verb(args, verbs);
    struct wish wish = {.size = sizeof wish.inputs};
    uint64_t port = args_number(args, OPT_PORT, 0);
    uint64_t magic = args_number(args, OPT_MAGIC, 0);
    if (!verb)
        return EXIT_USAGE;
    if (!args->options[OPT_UDP])
        return args_fail(args, "name the gateway's network with --udp INTERFACE");
    if (port > UINT16_MAX)
        return args_fail(args, "--port must fit 16 bits");
    if (magic > UINT32_MAX)
        return args_fail(args, "--magic must fit 32 bits");
    if (args->word_count == 2 && !text_to_bytes(args->words[1], wish.inputs, &wish.size))
        return args_fail(args, "INPUTS are up to 1024 bytes in hexadecimal, such as 4d010000");
    if (args->word_count == 3 && !(state_from_text(args->words[1], &wish.state) &&
                                   text_to_uint(args->words[2], UINT16_MAX, &wish.code)))
        return args_fail(args,
                         "'drop' takes a state and an AL status code, such as safe-op 0x8001");
    ctn_error error;
    if (verb == verbs)
        signals_catch();
    ctn_peer *peer =
        ctn_peer_open(args->options[OPT_UDP], args->options[OPT_TO], (uint16_t)port, &error);
    if (args->options[OPT_MAGIC])
        ctn_peer_set_magic(peer, (uint32_t)magic);
    json_t *result = peer ? deeds[verb - verbs](args, peer, &wish, &error) : NULL;
    ctn_peer_close(peer);
    if (!result)
        return show_error(args, &error);
    show_result(args, result, verb->show);
    return EXIT_DONE;
}

const struct cli_command udp_peer_command = {
    .name = "udp-peer",
    .synopsis = "exchange [INPUTS] --udp INTERFACE\nping|losses|reset --udp INTERFACE\ndrop STATE "
                "CODE --udp INTERFACE",
    .summary = "be the remote station of a bridge's UDP gateway",
    .details = "'exchange' sends INPUTS, in hexadecimal, at each interval, and prints the master's "
               "outputs or\n"
               "the slave's state when they change. It ends after --count packets, or with Ctrl-C. "
               "'drop' has\n"
               "the slave fall to a lower state. Without --to, packets go out as broadcasts.\n\n"
               "  catena udp-peer exchange 4d010000 --udp eth1 --to 10.0.0.2",
    .options = TAKES(OPT_UDP, OPT_TO, OPT_PORT, OPT_MAGIC, OPT_INTERVAL, OPT_COUNT),
    .least_words = 1,
    .most_words = 3,
    .run = udp_peer,
};
