/* The coupler's settings, which last across restarts. */
#ifndef SERVICE_MODBUS_SETTINGS_H
#define SERVICE_MODBUS_SETTINGS_H

#include "service/store.h"

enum setting {
    SET_WATCHDOG_MS,
    SET_WATCHDOG_MODE,
    SET_FALLBACK,
    SET_WRITE_LOCK,
    SET_TCP,
    SET_UDP,
    SET_PORT,
    SET_CONNECTIONS,
    SET_IDLE_S,
    SETTINGS
};

enum watchdog_mode { WATCH_WRITES, WATCH_TELEGRAMS, WATCH_NOTHING };

#define CONNECTIONS_MAX 512

struct settings {
    unsigned of[SETTINGS];
};

struct settings settings_default(void);
bool setting_allows(enum setting setting, unsigned value);

/* Changes those that the object names. Values may also be given as text. */
ctn_status settings_from_json(struct settings *settings, json_t *object, ctn_error *err);
json_t *settings_to_json(const struct settings *settings);

ctn_status settings_load(struct settings *settings, const struct store *store, ctn_error *err);
ctn_status settings_save(const struct settings *settings, const struct store *store,
                         ctn_error *err);
ctn_status settings_forget(const struct store *store, ctn_error *err);

#endif
