/* The keys of a station that have a single value. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/names.h"
#include "describe/station/station.h"

#define FIELD(member) offsetof(ctn_expected, member)

/* "sm#" stands for sm0 to sm15. */
static const struct key {
    const char *name;
    enum { NAME, TEXT, NUMBER, PORT, SWITCH, TIME, TIME_OR_OFF, SHIFT, SYNC, ID_SOURCE } kind;
    size_t offset;
    int64_t most;
} keys[] = {
    {"name", NAME, FIELD(name), 0},
    {"type", TEXT, FIELD(type), 0},
    {"vendor", NUMBER, FIELD(vendor), UINT32_MAX},
    {"product", NUMBER, FIELD(product), UINT32_MAX},
    {"revision", NUMBER, FIELD(revision), UINT32_MAX},
    {"min_revision", NUMBER, FIELD(min_revision), UINT32_MAX},
    {"serial", NUMBER, FIELD(serial), UINT32_MAX},
    {"parent", NUMBER, FIELD(parent), STATION_SLAVES_MAX},
    {"port", PORT, FIELD(port), ESC_PORTS - 1},
    {"watchdog", TIME_OR_OFF, FIELD(watchdog), WATCHDOG_MAX},
    {"timeouts.pre_op", TIME, FIELD(timeouts.pre_op), WAIT_MAX},
    {"timeouts.safe_op", TIME, FIELD(timeouts.safe_op), WAIT_MAX},
    {"timeouts.op", TIME, FIELD(timeouts.op), WAIT_MAX},
    {"timeouts.down", TIME, FIELD(timeouts.down), WAIT_MAX},
    {"timeouts.mailbox", TIME, FIELD(timeouts.mailbox), WAIT_MAX},
    {"hot_connect", TEXT, FIELD(group), 0},
    {"unit", TEXT, FIELD(unit), 0},
    {"id", NUMBER, FIELD(id), UINT16_MAX},
    {"id_by", ID_SOURCE, FIELD(id_source), 0},
    {"id_address", NUMBER, FIELD(id_address), UINT16_MAX},
    {"task", TEXT, FIELD(task), 0},
    {"sync", SYNC, FIELD(sync), 0},
    {"dc.mode", TEXT, FIELD(dc.mode), 0},
    {"dc.activate", NUMBER, FIELD(dc.activate), UINT16_MAX},
    {"dc.sync0", TIME, FIELD(dc.sync0), CTN_S(4)},
    {"dc.sync1", SHIFT, FIELD(dc.sync1), 0},
    {"dc.shift", SHIFT, FIELD(dc.shift), 0},
    {"dc.on_inputs", SWITCH, FIELD(dc.on_inputs), 0},
    {"dc.late", SWITCH, FIELD(dc.late), 0},
    {"modbus.input_register", NUMBER, FIELD(modbus.registers[CTN_INPUT]), UINT16_MAX},
    {"modbus.output_register", NUMBER, FIELD(modbus.registers[CTN_OUTPUT]), UINT16_MAX},
    {"modbus.input_bit", NUMBER, FIELD(modbus.bits[CTN_INPUT]), UINT16_MAX},
    {"modbus.output_bit", NUMBER, FIELD(modbus.bits[CTN_OUTPUT]), UINT16_MAX},
    {"overrides.lrw", SWITCH, FIELD(lrw), 0},
    {"overrides.coe", SWITCH, FIELD(coe), 0},
    {"overrides.complete_access", SWITCH, FIELD(complete_access), 0},
    {"overrides.coe_mapping", SWITCH, FIELD(coe_mapping), 0},
    {"overrides.check_subindex", SWITCH, FIELD(check_subindex), 0},
    {"overrides.sm#.address", NUMBER, FIELD(sms[0].address), UINT16_MAX},
    {"overrides.sm#.length", NUMBER, FIELD(sms[0].length), UINT16_MAX},
    {"overrides.sm#.control", NUMBER, FIELD(sms[0].control), UINT8_MAX},
};

/* Spells a key as the table does, and returns the number that stood for '#'. */
static size_t normalise(char *plain, size_t room, const char *given)
{
    size_t sm = 0;
    size_t used = 0;
    bool has_number = text_starts_with(given, "overrides");
    for (; *given && used + 1 < room; given++) {
        bool is_number = has_number && *given >= '0' && *given <= '9';
        sm = is_number ? MIN(10 * sm + (size_t)(*given - '0'), SM_MAX) : sm;
        if (!is_number || !used || plain[used - 1] != '#')
            plain[used++] = (char)(is_number ? '#' : *given == '-' ? '_' : *given);
    }
    plain[used] = '\0';
    return sm;
}

static ctn_status fail_on_key(const char *given, const char *plain, ctn_error *err)
{
    static const char *const lists[] = {"count",    "modules",   "outputs",  "inputs", "sdos",
                                        "timeouts", "overrides", "dc",       "idns",   "eoe",
                                        "net_id",   "modbus",    POLICY_KEYS};
    const char *nearest = NULL;
    unsigned least = (unsigned)MIN(4U, strlen(plain) / 2 + 1);
    for (size_t i = 0; i < COUNT_OF(keys) + COUNT_OF(lists); i++) {
        const char *name = i < COUNT_OF(keys) ? keys[i].name : lists[i - COUNT_OF(keys)];
        const char *leaf = strchr(name, '.') ? strchr(name, '.') + 1 : name;
        unsigned distance = MIN(text_distance(plain, name), text_distance(plain, leaf));
        if (distance < least) {
            least = distance;
            nearest = name;
        }
    }
    if (nearest && text_equal(nearest, plain))
        return error_set(err, CTN_ERR_ARGUMENT, "'%s' does not take a single value", given);
    if (nearest)
        return error_set(err, CTN_ERR_ARGUMENT, "'%s' is not a key of a slave; did you mean '%s'?",
                         given, nearest);
    return error_set(err, CTN_ERR_ARGUMENT,
                     "'%s' is not a key of a slave; docs/station.md lists them", given);
}

static ctn_status parse_time(const char *name, const char *text, bool may_be_off, ctn_time most,
                             int64_t *time, ctn_error *err)
{
    ctn_time given = 0;
    if ((may_be_off && text_equal(text, "off")) ||
        (text_to_duration(text, &given) && given > 0 && given <= most)) {
        *time = given;
        return CTN_OK;
    }
    return error_set(err, CTN_ERR_ARGUMENT,
                     "%s is %sa time with its unit up to %s, such as 100ms; not '%s'", name,
                     may_be_off ? "'off', or " : "", text_from_duration(most).text, text);
}

static ctn_status parse_sync(const char *text, int64_t *value, ctn_error *err)
{
    static const char *const words[] = {
        [WISH_FREE_RUN] = "free-run", [WISH_SM] = "sm", [WISH_DC] = "dc"};
    for (*value = WISH_FREE_RUN; *value <= WISH_DC; ++*value)
        if (text_equal(text, words[*value]))
            return CTN_OK;
    return error_set(err, CTN_ERR_ARGUMENT, "sync is free-run, sm or dc, not '%s'", text);
}

static ctn_status parse_id_source(const char *text, int64_t *value, ctn_error *err)
{
    for (*value = ID_BY_ALIAS; *value <= ID_BY_INPUT; ++*value)
        if (text_equal(text, id_source_text((enum id_source) * value)))
            return CTN_OK;
    return error_set(err, CTN_ERR_ARGUMENT, "id_by is alias, selector or input, not '%s'", text);
}

static ctn_status parse(const struct key *key, const char *text, int64_t *value, ctn_error *err)
{
    uint64_t number;
    bool flag;
    if (key->kind == TIME || key->kind == TIME_OR_OFF)
        return parse_time(key->name, text, key->kind == TIME_OR_OFF, key->most, value, err);
    if (key->kind == SYNC)
        return parse_sync(text, value, err);
    if (key->kind == ID_SOURCE)
        return parse_id_source(text, value, err);
    if (key->kind == SHIFT)
        return text_to_shift(text, value)
                   ? CTN_OK
                   : error_set(err, CTN_ERR_ARGUMENT,
                               "%s is a time with its unit within 2s, such as 100us; not '%s'",
                               key->name, text);
    if (key->kind == SWITCH && !text_to_bool(text, &flag))
        return error_set(err, CTN_ERR_ARGUMENT, "%s is true or false, not '%s'", key->name, text);
    if (key->kind == SWITCH)
        number = flag;
    else if (key->kind == PORT && strlen(text) == 1 && strchr("ABCDabcd", *text))
        number = (uint64_t)((*text | 0x20) - 'a');
    else if (!text_to_uint(text, (uint64_t)key->most, &number))
        return error_set(
            err, CTN_ERR_ARGUMENT, "%s is a number from 0 to 0x%" PRIX64 ", not '%s'%s", key->name,
            key->most, text,
            *text && !text[strspn(text, "0123456789abcdefABCDEF")] ? "; hexadecimal starts with 0x"
                                                                   : "");
    *value = (int64_t)number;
    return CTN_OK;
}

ctn_status ctn_expected_set(ctn_expected *slave, const char *key, const char *value, ctn_error *err)
{
    if (!slave || !key || !value)
        return error_set(err, CTN_ERR_ARGUMENT, "slave, key and value must not be NULL");
    if (text_starts_with(key, "eoe."))
        return ip_settings_set(&slave->ip, key + strlen("eoe."), value, err);
    if (text_equal(key, "net_id"))
        return (slave->has_net_id = text_to_dotted(value, slave->net_id, NET_ID_SIZE))
                   ? CTN_OK
                   : error_set(err, CTN_ERR_ARGUMENT, "net_id is like 172.16.0.1.2.1, not '%s'",
                               value);
    ctn_status status = policy_keys_set(&slave->policy, key, value, err);
    if (status != CTN_ERR_NOT_FOUND)
        return status;
    char plain[64];
    size_t sm = normalise(plain, sizeof plain, key);
    const struct key *row = keys;
    while (row < keys + COUNT_OF(keys) && !text_equal(plain, row->name))
        row++;
    if (row == keys + COUNT_OF(keys))
        return fail_on_key(key, plain, err);
    if (sm >= SM_MAX)
        return error_set(err, CTN_ERR_ARGUMENT, "SyncManagers run from sm0 to sm15");
    void *field = (char *)slave + row->offset + sm * sizeof slave->sms[0];

    int64_t number = 0;
    status = row->kind == NAME   ? name_check(value, err)
             : row->kind == TEXT ? name_check_text(value, err)
                                 : parse(row, value, &number, err);
    if (status == CTN_OK && row->kind <= TEXT)
        *(const char **)field = arena_text(&slave->station->arena, value);
    else if (status == CTN_OK)
        *(struct optional *)field = (struct optional){true, number};
    return status;
}

struct task_settings *station_find_task(const ctn_station *station, const char *name)
{
    for (size_t i = 0; i < station->task_count; i++)
        if (text_equal(name, station->tasks[i].name))
            return (struct task_settings *)&station->tasks[i];
    return NULL;
}

/* `path` is a task's name, a dot, and its key. */
static ctn_status set_task_key(ctn_station *station, const char *path, const char *value,
                               ctn_error *err)
{
    const char *dot = strrchr(path, '.');
    if (!dot || dot == path || dot - path > TASK_NAME_MAX)
        return error_set(err, CTN_ERR_ARGUMENT, "a task's name has 1 to %d bytes", TASK_NAME_MAX);
    const char *name = arena_printf(&station->arena, "%.*s", (int)(dot - path), path);
    struct task_settings *task = station_find_task(station, name);
    struct task_settings changed = task ? *task : (struct task_settings){.name = name};
    if (!task && station->task_count + !text_equal(name, MAIN_TASK) -
                         (station_find_task(station, MAIN_TASK) != NULL) >=
                     TASKS_MAX)
        return error_set(err, CTN_ERR_LIMIT, "a bus has at most %d tasks, with 'main'", TASKS_MAX);
    ctn_status status = name_check_text(name, err);
    if (status == CTN_OK && (status = task_key_set(&changed, dot + 1, value, err)) == CTN_OK)
        *(task ? task : &station->tasks[station->task_count++]) = changed;
    return status;
}

ctn_status ctn_station_set(ctn_station *station, const char *key, const char *value, ctn_error *err)
{
    if (!station || !key || !value)
        return error_set(err, CTN_ERR_ARGUMENT, "station, key and value must not be NULL");
    if (text_equal(key, "cycle"))
        return parse_time(key, value, false, CTN_S(10), &station->cycle, err);
    if (text_starts_with(key, "tasks."))
        return set_task_key(station, key + strlen("tasks."), value, err);
    static const char *const digital[] = {MODBUS_KEYS};
    for (size_t i = 0; i < COUNT_OF(digital); i++) {
        struct optional *pin = &station->modbus_digital[i];
        if (!text_equal(key, digital[i]))
            continue;
        pin->given =
            parse(&(struct key){key, NUMBER, 0, UINT16_MAX}, value, &pin->value, err) == CTN_OK;
        return pin->given ? CTN_OK : CTN_ERR_ARGUMENT;
    }
    ctn_status status = clock_keys_set(&station->clocks, key, value, err);
    if (status == CTN_ERR_NOT_FOUND)
        status = policy_keys_set(&station->policy, key, value, err);
    if (status == CTN_ERR_NOT_FOUND)
        status = ethernet_keys_set(&station->eoe, key, value, err);
    if (status != CTN_ERR_NOT_FOUND)
        return status;
    if (!text_equal(key, "esi"))
        return error_set(err, CTN_ERR_ARGUMENT, "'%s' is not a key of a station", key);
    station->esi = arena_text(&station->arena, value);
    return CTN_OK;
}
