/* Station files. The format is in docs/station.md. */
#include <catena/sdo.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/names.h"
#include "describe/station/station.h"
#include "describe/yaml.h"
#include "wire/codes.h"
#include "wire/value.h"

#define NESTING_MAX 3

struct reading {
    struct doc doc;
    ctn_station *station;
    struct arena scratch;
    ctn_error error; /* of the latest call */
};

/* What is a wrong argument to a program is a mistake in a file. */
static void check(struct reading *reading, const doc_node *at, ctn_status status)
{
    reading->error.status = status == CTN_ERR_ARGUMENT ? CTN_ERR_FILE : status;
    if (status != CTN_OK)
        doc_fail_with(&reading->doc, at, &reading->error);
}

static const doc_node *require(struct doc *doc, const doc_node *item, const char *key)
{
    const doc_node *value = doc_get(doc, item, key);
    if (!value)
        doc_fail(doc, item, "'%s' is missing", key);
    return value;
}

static void read_object(struct doc *doc, const doc_node *item, uint16_t *index, uint8_t *subindex)
{
    const doc_node *node = require(doc, item, "object");
    const char *text = doc_text(doc, node);
    if (!text || text_to_object(text, index, subindex))
        return;
    /* An IDN may be a decimal number, but four digits are an index as manuals print it. */
    if (strlen(text) == 4 && strspn(text, "0123456789") == 4)
        doc_fail(doc, node, "the object %s is decimal; did you mean 0x%s:00?", text, text);
    else if (!idn_from_text(text, index))
        doc_fail(doc, node, "'%s' is not an object such as 0x6000:01", text);
}

static void read_entry(struct reading *reading, ctn_expected *slave, const doc_node *item)
{
    static const char *const keys[] = {"object", "type", "bits", "name", "gap", NULL};
    struct doc *doc = &reading->doc;
    uint16_t index = 0;
    uint8_t subindex = 0;
    doc_check_keys(doc, item, "an entry", keys);
    const doc_node *gap = doc_get(doc, item, "gap");
    if (!gap)
        read_object(doc, item, &index, &subindex);
    else if (doc_get(doc, item, "object"))
        doc_fail(doc, item, "an entry is an 'object' or a 'gap', not both");
    unsigned bits =
        (unsigned)doc_uint(doc, gap ? gap : doc_get(doc, item, "bits"), 1, UINT8_MAX, 0);
    const char *type = doc_text(doc, doc_get(doc, item, "type"));
    const char *name = doc_text(doc, doc_get(doc, item, "name"));
    check(reading, item,
          ctn_expected_add_entry(slave, index, subindex, bits, type, name, &reading->error));
}

static void read_pdo(struct reading *reading, ctn_expected *slave, ctn_direction direction,
                     const doc_node *item)
{
    static const char *const keys[] = {"pdo", "sm", "name", "entries", NULL};
    struct doc *doc = &reading->doc;
    const doc_node *full = item->type == YAML_SCALAR_NODE ? NULL : item;
    doc_check_keys(doc, full, "a PDO", keys);
    const doc_node *number = full ? require(doc, full, "pdo") : item;
    uint16_t index = (uint16_t)doc_uint(doc, number, 1, UINT16_MAX, 1);
    if (index >= 1600 && index <= 1999 && doc_ok(doc) &&
        !text_starts_with(doc_text(doc, number), "0x"))
        doc_fail(doc, number, "PDO %u is decimal; did you mean 0x%u?", index, index);
    const doc_node *sm = doc_get(doc, full, "sm");
    check(reading, item,
          ctn_expected_add_pdo(slave, direction, index,
                               sm ? (int)doc_uint(doc, sm, 0, SM_MAX - 1, 0) : CTN_ANY_SM,
                               doc_text(doc, doc_get(doc, full, "name")), &reading->error));
    if (doc_ok(doc))
        slave->pdos[slave->pdo_count - 1].line = (unsigned)item->start_mark.line + 1;
    const doc_node *entry;
    for (size_t i = 0; (entry = doc_item(doc, doc_get(doc, full, "entries"), i)); i++)
        read_entry(reading, slave, entry);
}

static const uint8_t *read_value(struct reading *reading, const doc_node *item, size_t *size)
{
    struct doc *doc = &reading->doc;
    const doc_node *node = require(doc, item, "value");
    const char *text = doc_text(doc, node);
    const char *name = doc_text(doc, require(doc, item, "type"));
    const struct value_type *type = name ? value_type_named(name) : NULL;
    if (name && !type)
        doc_fail(doc, item, "'%s' is not a type: " VALUE_TYPE_NAMES, name);
    if (!text || !type)
        return NULL;
    size_t bits = type->bits ? type->bits : 8 * strlen(text);
    uint8_t *bytes = arena_alloc(&reading->scratch, bytes_for(bits), 1);
    check(reading, node,
          bytes ? value_from_text((struct value){type, bytes, 0, bits}, text, size, &reading->error)
                : error_no_memory(&reading->error));
    return bytes;
}

static ctn_state read_step(struct doc *doc, const doc_node *item)
{
    ctn_state at = CTN_SAFE_OP;
    const char *when = doc_text(doc, doc_get(doc, item, "at"));
    if (when && !state_from_text(when, &at))
        doc_fail(doc, item,
                 "'at' is pre-op, safe-op or op: the state that the slave is taken to; not '%s'",
                 when);
    return at;
}

static void read_idn(struct reading *reading, ctn_expected *slave, const doc_node *item)
{
    static const char *const keys[] = {"idn", "drive", "type", "value", "at", NULL};
    struct doc *doc = &reading->doc;
    uint16_t idn = 0;
    size_t size = 0;
    doc_check_keys(doc, item, "an IDN", keys);
    const char *text = doc_text(doc, require(doc, item, "idn"));
    if (text && !idn_from_text(text, &idn))
        doc_fail(doc, item, "'%s' is not an IDN such as S-0-0032", text);
    unsigned drive = (unsigned)doc_uint(doc, doc_get(doc, item, "drive"), 0, SOE_DRIVES - 1, 0);
    const uint8_t *data = read_value(reading, item, &size);
    ctn_state at = read_step(doc, item);
    if (doc_ok(doc))
        check(reading, item,
              ctn_expected_add_idn(slave, at, drive, idn, data, size, &reading->error));
}

static void read_sdo(struct reading *reading, ctn_expected *slave, const doc_node *item)
{
    static const char *const keys[] = {"object",   "type",  "value", "at",
                                       "complete", "delay", "retry", NULL};
    struct doc *doc = &reading->doc;
    uint16_t index = 0;
    uint8_t subindex = 0;
    size_t size = 0;

    doc_check_keys(doc, item, "an SDO", keys);
    read_object(doc, item, &index, &subindex);
    const uint8_t *data = read_value(reading, item, &size);
    ctn_state at = read_step(doc, item);
    bool complete = doc_bool(doc, doc_get(doc, item, "complete"), false);
    if (complete && subindex > 1)
        doc_fail(doc, item, "complete access starts at subindex 0 or 1");
    ctn_time delay = doc_duration(doc, doc_get(doc, item, "delay"));
    ctn_time retry = doc_duration(doc, doc_get(doc, item, "retry"));
    if (doc_ok(doc))
        check(reading, item,
              ctn_expected_add_sdo(slave, at, index, complete ? CTN_SDO_ALL + subindex : subindex,
                                   data, size, delay, retry, &reading->error));
}

static bool read_list(struct reading *reading, ctn_expected *slave, const char *key,
                      const doc_node *list)
{
    struct doc *doc = &reading->doc;
    bool is_pdos = text_equal(key, "outputs") || text_equal(key, "inputs");
    ctn_direction direction = text_equal(key, "outputs") ? CTN_OUTPUT : CTN_INPUT;
    if (is_pdos)
        ctn_expected_add_pdo(slave, direction, 0, CTN_ANY_SM, NULL, NULL);
    else if (text_equal(key, "modules"))
        ctn_expected_add_module(slave, NULL, NULL);
    else if (!text_equal(key, "sdos") && !text_equal(key, "idns"))
        return false;
    const doc_node *item;
    for (size_t i = 0; (item = doc_item(doc, list, i)); i++) {
        if (is_pdos)
            read_pdo(reading, slave, direction, item);
        else if (text_equal(key, "sdos"))
            read_sdo(reading, slave, item);
        else if (text_equal(key, "idns"))
            read_idn(reading, slave, item);
        else
            check(reading, item,
                  ctn_expected_add_module(slave, doc_text(doc, item), &reading->error));
    }
    return true;
}

/* Nested keys become one key with dots. */
static void read_keys(struct reading *reading, ctn_expected *slave, const doc_node *mapping,
                      const char *prefix, int depth)
{
    struct doc *doc = &reading->doc;
    doc_node *name;
    const doc_node *value;
    for (size_t i = 0; (value = doc_pair(doc, mapping, i, &name)); i++) {
        char key[128];
        snprintf(key, sizeof key, "%s%s%s", prefix, *prefix ? "." : "", doc_text(doc, name));
        const doc_node *first = doc_get(doc, mapping, doc_text(doc, name));
        if (first && first != value)
            doc_fail(doc, name, "'%s' is given twice", key);
        else if (!first || text_equal(key, "count") || read_list(reading, slave, key, value))
            continue;
        else if (value->type == YAML_MAPPING_NODE && depth < NESTING_MAX)
            read_keys(reading, slave, value, key, depth + 1);
        else
            check(reading, name,
                  ctn_expected_set(slave, key,
                                   value->type == YAML_SCALAR_NODE ? doc_text(doc, value) : "",
                                   &reading->error));
    }
}

static void read_slaves(struct reading *reading, const doc_node *item)
{
    struct doc *doc = &reading->doc;
    const doc_node *counted = doc_get(doc, item, "count");
    for (uint64_t i = 1, count = doc_uint(doc, counted, 1, STATION_SLAVES_MAX, 1);
         i <= count && doc_ok(doc); i++) {
        ctn_expected *slave = ctn_station_add(reading->station);
        if (!slave) {
            doc_fail(doc, item,
                     reading->station->count == STATION_SLAVES_MAX
                         ? "a station has at most 65535 slaves"
                         : "out of memory");
            return;
        }
        slave->line = (unsigned)item->start_mark.line + 1;
        read_keys(reading, slave, item, "", 1);
        if (counted && slave->name)
            slave->name = arena_printf(&reading->station->arena, "%s%u", slave->name, (unsigned)i);
        if (slave->id.given && (slave->id.value += (int64_t)i - 1) > UINT16_MAX)
            doc_fail(doc, item, "the IDs of these slaves, which rise by one, pass 65535");
        if (slave->ip.address)
            slave->ip.address += (uint32_t)i - 1;
        slave->ip.mac[MAC_SIZE - 1] += (uint8_t)(i - 1);
        if (i > 1)
            slave->parent.given = slave->port.given = false;
    }
}

/* Sets the station's key of the same name, or with a task that task's. */
static void set_key(struct reading *reading, const doc_node *mapping, const char *task,
                    const char *name)
{
    const doc_node *value = doc_get(&reading->doc, mapping, name);
    const char *text = doc_text(&reading->doc, value);
    const char *key = task ? arena_printf(&reading->scratch, "tasks.%s.%s", task, name) : name;
    if (text)
        check(reading, value, ctn_station_set(reading->station, key, text, &reading->error));
}

static void read_task(struct reading *reading, const doc_node *item)
{
    static const char *const keys[] = {"name", "cycle", "input_lead", "io", NULL};
    struct doc *doc = &reading->doc;
    doc_check_keys(doc, item, "a task", keys);
    const char *name = doc_text(doc, require(doc, item, "name"));
    if (name && station_find_task(reading->station, name))
        doc_fail(doc, item, "two tasks are named '%s'", name);
    if (doc_ok(doc))
        check(reading, item,
              ctn_station_set(reading->station,
                              arena_printf(&reading->scratch, "tasks.%s.io", name), "begin",
                              &reading->error));
    for (size_t i = 1; keys[i] && doc_ok(doc); i++)
        set_key(reading, item, name, keys[i]);
}

static void read_station(struct reading *reading, const doc_node *root)
{
    static const char *const keys[] = {"version",  "cycle",     "esi",         "slaves",    "tasks",
                                       CLOCK_KEYS, POLICY_KEYS, ETHERNET_KEYS, MODBUS_KEYS, NULL};
    static const char *const plain[] = {"cycle", CLOCK_KEYS, POLICY_KEYS, ETHERNET_KEYS,
                                        MODBUS_KEYS};
    struct doc *doc = &reading->doc;
    doc_check_version(doc, root, STATION_VERSION);
    doc_check_keys(doc, root, "a station", keys);
    const doc_node *esi = doc_get(doc, root, "esi");
    for (size_t i = 0; i < COUNT_OF(plain); i++)
        set_key(reading, root, NULL, plain[i]);
    if (esi)
        check(reading, esi,
              ctn_station_set(reading->station, "esi", doc_path(doc, esi, &reading->scratch),
                              &reading->error));
    const doc_node *slaves = doc_get(doc, root, "slaves");
    const doc_node *item;
    for (size_t i = 0; (item = doc_item(doc, doc_get(doc, root, "tasks"), i)); i++)
        read_task(reading, item);
    for (size_t i = 0; (item = doc_item(doc, slaves, i)); i++) {
        if (doc_get(doc, item, "model") || doc_get(doc, item, "eeprom"))
            doc_fail(doc, item,
                     "this is a segment file, which goes with -i sim:FILE; 'catena scan --save' "
                     "writes a station");
        read_slaves(reading, item);
    }
    if (!reading->station->count)
        doc_fail(doc, root, "the station lists no slaves");
}

ctn_status station_read_yaml(ctn_station *station, const char *path, ctn_error *err)
{
    struct reading reading = {.station = station};
    const doc_node *root = doc_load(&reading.doc, path, &station->warnings);
    if (root)
        read_station(&reading, root);
    ctn_status status = doc_close(&reading.doc, err);
    if (reading.scratch.out_of_memory || station->arena.out_of_memory)
        status = error_no_memory(err);
    arena_free(&reading.scratch);
    return status;
}
