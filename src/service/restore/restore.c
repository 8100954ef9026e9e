#include "service/restore/restore.h"

#include <stdio.h>

#include "base/memory.h"

#define FILE_NAME "restore.json"
#define FILE_VERSION 1
#define NOTED_MAX 4096

/* The JSON objects have positions for keys. */
struct restore {
    const struct store *store;
    pthread_mutex_t lock; /* held while slaves are read, which takes long */
    json_t *entries;
    json_t *chosen; /* assignments that are not saved yet */
    json_t *active; /* those that the running cycle was laid out with */

    pthread_mutex_t notes_lock;
    json_t *noted;
};

struct key {
    char text[24];
};

static struct key key_at(json_int_t position)
{
    struct key key;
    snprintf(key.text, sizeof key.text, "%lld", position);
    return key;
}

static json_t *of_slave(const json_t *object, const ctn_slave *slave)
{
    return json_object_get(object, key_at(slave->position).text);
}

/* NULL if there is none, or it was saved from another type of device. */
static json_t *entry_of(const json_t *entries, const ctn_slave *slave)
{
    json_t *entry = of_slave(entries, slave);
    return entry && entry_fits(entry, slave) ? entry : NULL;
}

static ctn_status read_document(json_t *document, void *context, ctn_error *err)
{
    struct restore *restore = context;
    const json_t *slaves = json_object_get(document, "slaves");
    if (!json_is_array(slaves))
        return error_set(err, CTN_ERR_FILE, "it has no list of 'slaves'");
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        json_t *entry = json_array_get(slaves, i);
        struct key key = key_at(json_integer_value(json_object_get(entry, "position")));
        if (entry_check(entry, err) != CTN_OK) {
            error_prefix(err, "entry %zu", i + 1);
            return CTN_ERR_FILE;
        }
        if (json_object_get(restore->entries, key.text))
            return error_set(err, CTN_ERR_FILE, "position %s has two entries", key.text);
        if (json_object_set(restore->entries, key.text, entry))
            return error_no_memory(err);
    }
    return CTN_OK;
}

struct restore *restore_open(const struct store *store, ctn_error *err)
{
    struct restore *restore = mem_alloc(1, sizeof *restore);
    if (restore)
        *restore =
            (struct restore){store,         PTHREAD_MUTEX_INITIALIZER, json_object(), json_object(),
                             json_object(), PTHREAD_MUTEX_INITIALIZER, json_object()};
    if (!restore || !restore->entries || !restore->chosen || !restore->active || !restore->noted)
        error_no_memory(err);
    else if (store_load(store, FILE_NAME, FILE_VERSION, read_document, restore, err) == CTN_OK)
        return restore;
    restore_close(restore);
    return NULL;
}

void restore_close(struct restore *restore)
{
    if (!restore)
        return;
    json_decref(restore->entries);
    json_decref(restore->chosen);
    json_decref(restore->active);
    json_decref(restore->noted);
    mem_free(restore);
}

/* A newly saved mapping must not reach a replaced terminal: the cycle has no room for it. */
static ctn_status install(struct restore *restore, ctn_slave *slave, ctn_error *err)
{
    return entry_install(slave, entry_of(restore->entries, slave), of_slave(restore->active, slave),
                         err);
}

static void warn_of_stranger(ctn_slave *slave, const json_t *entry)
{
    ctn_error warning;
    error_set(&warning, CTN_OK,
              "its entry in the restore file is of another device (%s), and is not loaded",
              json_string_value(json_object_get(entry, "type")));
    remote_blame(slave, &warning);
    bus_warn(bus_of(slave), &warning);
}

ctn_status restore_attach(struct restore *restore, ctn_bus *bus, ctn_error *err)
{
    json_object_clear(restore->chosen);
    json_object_clear(restore->active);
    json_object_clear(restore->noted);
    ctn_status status = CTN_OK;
    for (unsigned i = 0; i < bus->master->slave_count && status == CTN_OK; i++) {
        ctn_slave *slave = &bus->master->slaves[i];
        json_t *entry = of_slave(restore->entries, slave);
        json_t *assignments = json_object_get(entry, "assignments");
        if (entry && !entry_fits(entry, slave))
            warn_of_stranger(slave, entry);
        else if (assignments && json_object_set(restore->active, key_at(i + 1).text, assignments))
            status = error_no_memory(err);
        else if (entry)
            status = install(restore, slave, err);
    }
    return status;
}

static bool is_meant(const ctn_slave *slave, const ctn_slave *only)
{
    return only ? slave == only : remote_has_coe(slave);
}

static json_t *document_of(json_t *entries)
{
    json_t *list = json_array();
    for (void *at = json_object_iter(entries); at; at = json_object_iter_next(entries, at))
        if (json_array_append(list, json_object_iter_value(at))) {
            json_decref(list);
            return NULL;
        }
    return json_pack("{s:o}", "slaves", list);
}

/* Frees `entries`, or makes them the file's content. A slave whose entry stays the same one
 * was left out of a save, and keeps its choice. */
static ctn_status commit(struct restore *restore, json_t *entries, ctn_bus *bus, ctn_slave *only,
                         bool forgets, ctn_error *err)
{
    ctn_status status =
        !entries ? error_no_memory(err)
        : json_object_size(entries)
            ? store_save(restore->store, FILE_NAME, FILE_VERSION, document_of(entries), err)
            : store_remove(restore->store, FILE_NAME, err);
    json_t *former = status == CTN_OK ? restore->entries : entries;
    if (status == CTN_OK)
        restore->entries = entries;
    for (unsigned i = 0; i < bus->master->slave_count && status == CTN_OK; i++) {
        ctn_slave *slave = &bus->master->slaves[i];
        bool has_changed = of_slave(former, slave) != of_slave(entries, slave);
        if (has_changed || (forgets && is_meant(slave, only)))
            json_object_del(restore->chosen, key_at(i + 1).text);
        if (has_changed)
            status = install(restore, slave, err);
    }
    json_decref(former);
    return status;
}

static json_t *assignments_of(const struct restore *restore, const ctn_slave *slave)
{
    json_t *chosen = of_slave(restore->chosen, slave);
    return chosen ? chosen : json_object_get(entry_of(restore->entries, slave), "assignments");
}

/* What was saved once is saved again, even if only a client's write brought it into the file. */
static json_t *objects_to_add(struct restore *restore, const ctn_slave *slave)
{
    json_t *objects = json_object();
    pthread_mutex_lock(&restore->notes_lock);
    json_object_update(objects, json_object_get(entry_of(restore->entries, slave), "parameters"));
    json_object_update_missing(objects, of_slave(restore->noted, slave));
    pthread_mutex_unlock(&restore->notes_lock);
    return objects;
}

static ctn_status gather(struct restore *restore, json_t *entries, ctn_slave *slave, ctn_error *err)
{
    json_t *objects = objects_to_add(restore, slave);
    ctn_error error;
    json_t *entry = entry_read(slave, objects, &error);
    json_t *assignments = assignments_of(restore, slave);
    json_decref(objects);
    if (!entry)
        return error_copy(err, &error);
    bool failed = assignments && json_object_set(entry, "assignments", assignments);
    failed |= json_object_set_new(entries, key_at(slave->position).text, entry) != 0;
    return failed ? error_no_memory(err) : CTN_OK;
}

ctn_status restore_save(struct restore *restore, ctn_bus *bus, ctn_slave *slave, ctn_error *err)
{
    pthread_mutex_lock(&restore->lock);
    json_t *entries = json_copy(restore->entries);
    ctn_status status = CTN_OK;
    for (unsigned i = 0; i < bus->master->slave_count && status == CTN_OK; i++) {
        ctn_slave *each = &bus->master->slaves[i];
        if (is_meant(each, slave) &&
            (slave || !each->expected.optional || ctn_slave_state(each) != CTN_ABSENT))
            status = gather(restore, entries, each, err);
    }
    if (status == CTN_OK)
        status = commit(restore, entries, bus, slave, false, err);
    else
        json_decref(entries);
    pthread_mutex_unlock(&restore->lock);
    return status;
}

ctn_status restore_forget(struct restore *restore, ctn_bus *bus, ctn_slave *slave, ctn_error *err)
{
    pthread_mutex_lock(&restore->lock);
    json_t *entries = slave ? json_copy(restore->entries) : json_object();
    if (slave)
        json_object_del(entries, key_at(slave->position).text);
    ctn_status status = commit(restore, entries, bus, slave, true, err);
    pthread_mutex_unlock(&restore->lock);
    return status;
}

ctn_status restore_choose(struct restore *restore, ctn_slave *slave, const json_t *pdos,
                          ctn_error *err)
{
    ctn_error error;
    json_t *assignments = assignments_choose(slave, pdos, &error);
    if (!assignments)
        return error_copy(err, &error);
    pthread_mutex_lock(&restore->lock);
    int failed = json_object_set_new(restore->chosen, key_at(slave->position).text, assignments);
    pthread_mutex_unlock(&restore->lock);
    return failed ? error_no_memory(err) : CTN_OK;
}

void restore_note_write(struct restore *restore, const ctn_slave *slave, uint16_t index,
                        uint8_t subindex)
{
    char object[16];
    snprintf(object, sizeof object, "0x%04X:%02X", index, subindex);
    pthread_mutex_lock(&restore->notes_lock);
    if (!of_slave(restore->noted, slave))
        json_object_set_new(restore->noted, key_at(slave->position).text, json_object());
    if (json_object_size(of_slave(restore->noted, slave)) < NOTED_MAX)
        json_object_set_new(of_slave(restore->noted, slave), object, json_true());
    pthread_mutex_unlock(&restore->notes_lock);
}

static json_t *state_to_json(const struct restore *restore, const ctn_slave *slave)
{
    const json_t *entry = entry_of(restore->entries, slave);
    const json_t *saved = json_object_get(entry, "assignments");
    const json_t *active = of_slave(restore->active, slave);
    return json_pack("{s:i, s:s, s:s, s:I, s:b}", "position", (int)slave->position, "name",
                     ctn_slave_name(slave), "state",
                     of_slave(restore->chosen, slave) ? "MAPPING"
                     : entry                          ? "VALID"
                                                      : "EMPTY",
                     "parameters",
                     (json_int_t)json_object_size(json_object_get(entry, "parameters")),
                     "needs_restart", saved != active && !json_equal(saved, active));
}

json_t *restore_to_json(struct restore *restore, ctn_bus *bus, ctn_slave *slave)
{
    json_t *list = json_array();
    pthread_mutex_lock(&restore->lock);
    for (unsigned i = 0; i < bus->master->slave_count; i++)
        if (is_meant(&bus->master->slaves[i], slave))
            json_array_append_new(list, state_to_json(restore, &bus->master->slaves[i]));
    json_t *pdos = slave ? assignments_offer(slave, assignments_of(restore, slave)) : NULL;
    pthread_mutex_unlock(&restore->lock);
    return json_pack("{s:b, s:o, s:o*}", "is_stored", restore->store != NULL, "slaves", list,
                     "pdos", pdos);
}
