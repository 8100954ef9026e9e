#include "host/bus/options.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/text.h"
#include "describe/station/station.h"

static const struct option {
    const char *name;
    enum { SWITCH, NUMBER, PATH, STATION } kind;
    size_t offset;
    unsigned least, most;
} table[] = {
    {"busy-poll", SWITCH, offsetof(ctn_options, busy_poll), 0, 0},
    {"virtual-time", SWITCH, offsetof(ctn_options, virtual_time), 0, 0},
    {"lock-memory", SWITCH, offsetof(ctn_options, lock_memory), 0, 0},
    {"priority", NUMBER, offsetof(ctn_options, priority), 1, 99},
    {"cpu", NUMBER, offsetof(ctn_options, cpu), 0, 1023},
    {"station", STATION, offsetof(ctn_options, station), 0, 0},
    {"esi", PATH, offsetof(ctn_options, esi), 0, 0},
    {"ring", PATH, offsetof(ctn_options, ring), 0, 0},
    {"recorder", PATH, offsetof(ctn_options, recorder), 0, 0},
    {"capture", PATH, offsetof(ctn_options, capture), 0, 0},
    {"state-dir", PATH, offsetof(ctn_options, state_dir), 0, 0},
    {"http-cert", PATH, offsetof(ctn_options, http.cert), 0, 0},
    {"http-key", PATH, offsetof(ctn_options, http.key), 0, 0},
    {"http-hosts", PATH, offsetof(ctn_options, http.hosts), 0, 0},
};

ctn_options *ctn_options_new(void)
{
    return mem_copy(&OPTIONS_DEFAULT, sizeof(ctn_options));
}

static ctn_status set(const struct option *option, void *field, const char *value, ctn_error *err)
{
    uint64_t number;
    switch (option->kind) {
    case SWITCH:
        if (!text_to_bool(value, field))
            return error_set(err, CTN_ERR_ARGUMENT, "%s is 'on' or 'off', not '%s'", option->name,
                             value);
        return CTN_OK;
    case NUMBER:
        if (!text_to_uint(value, option->most, &number) || number < option->least)
            return error_set(err, CTN_ERR_ARGUMENT, "%s is a number from %u to %u, not '%s'",
                             option->name, option->least, option->most, value);
        *(int *)field = (int)number;
        return CTN_OK;
    case STATION: {
        ctn_error error;
        ctn_station *station = ctn_station_load(value, &error);
        if (!station)
            return error_copy(err, &error);
        ctn_station_free(*(ctn_station **)field);
        *(ctn_station **)field = station;
        return CTN_OK;
    }
    default:
        mem_free(*(char **)field);
        return (*(char **)field = mem_copy_text(value)) ? CTN_OK : error_no_memory(err);
    }
}

ctn_status ctn_options_set(ctn_options *options, const char *name, const char *value,
                           ctn_error *err)
{
    if (!options || !name || !value)
        return error_set(err, CTN_ERR_ARGUMENT, "options, name and value must not be NULL");
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if (text_equal(name, table[i].name))
            return set(&table[i], (char *)options + table[i].offset, value, err);
    ctn_status status = clock_keys_set(&options->clocks, name, value, err);
    if (status == CTN_ERR_NOT_FOUND)
        status = policy_keys_set(&options->policy, name, value, err);
    if (status == CTN_ERR_NOT_FOUND)
        status = ethernet_keys_set(&options->eoe, name, value, err);
    if (status != CTN_ERR_NOT_FOUND)
        return status;
    return error_set(err, CTN_ERR_ARGUMENT, "there is no option '%s'", name);
}

void ctn_options_set_station(ctn_options *options, ctn_station *station)
{
    if (!options)
        return;
    station_share(station);
    ctn_station_free(options->station);
    options->station = station;
}

static char **path_of(ctn_options *options, const struct option *option)
{
    return (char **)(void *)((char *)options + option->offset);
}

ctn_options options_without_paths(ctn_options options)
{
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if (table[i].kind == PATH)
            *path_of(&options, &table[i]) = NULL;
    return options;
}

void ctn_options_free(ctn_options *options)
{
    ctn_options_set_station(options, NULL);
    for (size_t i = 0; options && i < COUNT_OF(table); i++)
        if (table[i].kind == PATH)
            mem_free(*path_of(options, &table[i]));
    mem_free(options);
}
