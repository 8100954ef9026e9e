#include "service/modbus/settings.h"

#include <stdio.h>

#include "base/memory.h"
#include "base/text.h"

#define FILE_NAME "modbus.json"
#define FILE_VERSION 1

static const struct row {
    const char *name;
    unsigned usual, least, most;
    const char *words[3]; /* for its values; none for a number, or a switch if `most` is 1 */
} rows[SETTINGS] = {
    [SET_WATCHDOG_MS] = {"watchdog_ms", 1000, 0, 60000, {0}},
    [SET_WATCHDOG_MODE] = {"watchdog_mode", 1, 0, 2, {"write", "telegram", "disabled"}},
    [SET_FALLBACK] = {"fallback", 0, 0, 2, {"zero", "freeze", "stop"}},
    [SET_WRITE_LOCK] = {"write_lock", 1, 0, 1, {0}},
    [SET_TCP] = {"tcp", 1, 0, 1, {0}},
    [SET_UDP] = {"udp", 1, 0, 1, {0}},
    [SET_PORT] = {"port", 502, 1, UINT16_MAX, {0}},
    [SET_CONNECTIONS] = {"max_connections", 256, 1, CONNECTIONS_MAX, {0}},
    [SET_IDLE_S] = {"idle_timeout_s", 60, 1, 86400, {0}},
};

struct settings settings_default(void)
{
    struct settings settings;
    for (size_t i = 0; i < SETTINGS; i++)
        settings.of[i] = rows[i].usual;
    return settings;
}

bool setting_allows(enum setting setting, unsigned value)
{
    return value >= rows[setting].least && value <= rows[setting].most;
}

static ctn_status parse(const struct row *row, const char *text, unsigned *value, ctn_error *err)
{
    uint64_t number;
    bool is_on;
    if (row->words[0]) {
        for (*value = 0; *value < COUNT_OF(row->words); ++*value)
            if (text_equal(text, row->words[*value]))
                return CTN_OK;
        return error_set(err, CTN_ERR_ARGUMENT, "%s is %s, %s or %s, not '%s'", row->name,
                         row->words[0], row->words[1], row->words[2], text);
    }
    if (row->most == 1 && !text_to_bool(text, &is_on))
        return error_set(err, CTN_ERR_ARGUMENT, "%s is true or false, not '%s'", row->name, text);
    if (row->most == 1)
        number = is_on;
    else if (!text_to_uint(text, row->most, &number) || number < row->least)
        return error_set(err, CTN_ERR_ARGUMENT, "%s is a number from %u to %u, not '%s'", row->name,
                         row->least, row->most, text);
    *value = (unsigned)number;
    return CTN_OK;
}

static ctn_status set(struct settings *settings, const char *name, const json_t *value,
                      ctn_error *err)
{
    char text[40] = "";
    json_dumpb(value, text, sizeof text - 1, JSON_ENCODE_ANY);
    for (size_t i = 0; i < SETTINGS; i++)
        if (text_equal(name, rows[i].name))
            return parse(&rows[i], json_is_string(value) ? json_string_value(value) : text,
                         &settings->of[i], err);
    error_set(err, CTN_ERR_ARGUMENT, "'%s' is none of the settings", name);
    for (size_t i = 0; i < SETTINGS; i++)
        error_append(err, "%s %s", i ? "," : "", rows[i].name);
    return CTN_ERR_ARGUMENT;
}

ctn_status settings_from_json(struct settings *settings, json_t *object, ctn_error *err)
{
    ctn_status status = json_is_object(object)
                            ? CTN_OK
                            : error_set(err, CTN_ERR_ARGUMENT, "the settings must be an object");
    for (void *at = json_object_iter(object); at && status == CTN_OK;
         at = json_object_iter_next(object, at))
        status = set(settings, json_object_iter_key(at), json_object_iter_value(at), err);
    return status;
}

json_t *settings_to_json(const struct settings *settings)
{
    json_t *object = json_object();
    for (size_t i = 0; i < SETTINGS; i++) {
        unsigned value = settings->of[i];
        json_object_set_new(object, rows[i].name,
                            rows[i].words[0]    ? json_string(rows[i].words[value])
                            : rows[i].most == 1 ? json_boolean(value)
                                                : json_integer(value));
    }
    return object;
}

static ctn_status read_document(json_t *document, void *settings, ctn_error *err)
{
    return settings_from_json(settings, document, err);
}

ctn_status settings_load(struct settings *settings, const struct store *store, ctn_error *err)
{
    *settings = settings_default();
    return store_load(store, FILE_NAME, FILE_VERSION, read_document, settings, err);
}

ctn_status settings_save(const struct settings *settings, const struct store *store, ctn_error *err)
{
    return store_save(store, FILE_NAME, FILE_VERSION, settings_to_json(settings), err);
}

ctn_status settings_forget(const struct store *store, ctn_error *err)
{
    return store_remove(store, FILE_NAME, err);
}
