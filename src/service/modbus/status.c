/* The coupler's part of the report. */
#include "base/memory.h"
#include "service/modbus/parts.h"

#define ERR_FLASH CTN_MS(400)
#define ERR_GREEN CTN_S(1)

static json_t *tally_to_json(const struct tally *tally)
{
    return json_pack("{s:I, s:I}", "requests", (json_int_t)tally->requests, "errors",
                     (json_int_t)tally->errors);
}

static json_t *statistics_to_json(const struct statistics *statistics)
{
    json_t *functions = json_array();
    for (size_t i = 0; i < FUNCTIONS; i++) {
        json_t *function = json_pack("{s:i}", "function", (int)function_code(i));
        json_object_update_new(function, tally_to_json(&statistics->functions[i]));
        json_array_append_new(functions, function);
    }
    return json_pack("{s:o, s:o, s:o, s:I, s:I, s:I, s:I}", "functions", functions, "tcp",
                     tally_to_json(&statistics->tcp), "udp", tally_to_json(&statistics->udp),
                     "malformed", (json_int_t)statistics->malformed, "not_allowed",
                     (json_int_t)statistics->not_allowed, "turned_away",
                     (json_int_t)statistics->turned_away, "timed_out",
                     (json_int_t)statistics->timed_out);
}

static bool is_recent(ctn_time time, ctn_time span)
{
    return time && system_now() - time < span;
}

static json_t *indicators_to_json(struct coupler *coupler, bool is_whole)
{
    const struct statistics *statistics = &coupler->statistics;
    bool has_expired = coupler->safety.fed_at == WATCHDOG_EXPIRED;
    bool is_wrong =
        is_recent(statistics->wrong_at, ERR_FLASH) || (!is_whole && !coupler->is_starting);
    return json_pack("{s:s, s:s, s:s}", "run", coupler->handover ? "green" : "red", "wd",
                     !coupler->handover ? "off"
                     : has_expired      ? "red-flashing"
                                        : "green",
                     "err",
                     is_wrong                                          ? "red"
                     : is_recent(statistics->locked_out_at, ERR_GREEN) ? "green"
                                                                       : "off");
}

static const char *watchdog_state(struct safety *safety)
{
    ctn_time fed_at = safety->fed_at;
    return !safety->timeout             ? "disabled"
           : fed_at == WATCHDOG_IDLE    ? "idle"
           : fed_at == WATCHDOG_EXPIRED ? "expired"
                                        : "running";
}

struct endpoint coupler_endpoint(struct coupler *coupler)
{
    pthread_mutex_lock(&coupler->lock);
    struct endpoint endpoint =
        coupler->server ? server_endpoint(coupler->server) : (struct endpoint){0};
    pthread_mutex_unlock(&coupler->lock);
    return endpoint;
}

json_t *coupler_to_json(struct coupler *coupler)
{
    struct endpoint endpoint = coupler_endpoint(coupler);
    pthread_mutex_lock(&coupler->lock);
    ctn_time now = coupler_look(coupler);
    bool is_whole = coupler->handover && handover_is_whole(coupler->handover, now);
    json_t *status = json_pack(
        "{s:s, s:b, s:b, s:o, s:s, s:s, s:i, s:I, s:s?, s:o, s:o, s:o, s:s*}", "address",
        endpoint_text(&endpoint).text, "read_only", coupler->is_read_only, "is_stored",
        coupler->store != NULL, "settings", settings_to_json(&coupler->settings), "bus",
        is_whole                     ? "ok"
        : coupler->is_starting       ? "starting"
        : coupler->safety.is_stopped ? "stopped"
                                     : "error",
        "watchdog", watchdog_state(&coupler->safety), "watchdog_elapsed_ms",
        (int)guard_elapsed_ms(coupler, now), "fallbacks", (json_int_t)coupler->safety.fallbacks,
        "writer", coupler->has_owner ? endpoint_host(&coupler->owner).text : NULL, "indicators",
        indicators_to_json(coupler, is_whole), "clients", server_clients(coupler->server),
        "statistics", statistics_to_json(&coupler->statistics), "failure",
        coupler->failure.status ? coupler->failure.message : NULL);
    pthread_mutex_unlock(&coupler->lock);
    return status;
}
