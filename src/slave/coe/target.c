/* The dictionary as SDOs see it: access rights, lengths, and the layout of a complete access. */
#include "slave/coe/coe.h"

#include <string.h>

#include "base/memory.h"
#include "slave/history.h"

/* In a complete access subindex 0 takes two bytes, entries of less than a byte are packed, and
 * all others start on a byte. */
struct cursor {
    const struct od_object *object;
    unsigned last_subindex;
    size_t next;
    const struct od_entry *entry;
    size_t first_bit, end_bit;
};

static struct cursor cursor_at(const struct od_object *object, uint8_t subindex, unsigned last)
{
    return (struct cursor){.object = object, .last_subindex = last, .next = subindex};
}

static bool cursor_advance(struct cursor *cursor)
{
    if (cursor->next == cursor->object->entry_count)
        return false;
    const struct od_entry *entry = &cursor->object->entries[cursor->next++];
    if (entry->subindex > cursor->last_subindex)
        return false;
    cursor->entry = entry;
    cursor->first_bit = entry->bits % 8 ? cursor->end_bit : 8 * bytes_for(cursor->end_bit);
    cursor->end_bit = cursor->first_bit + (entry->subindex ? entry->bits : 16);
    return true;
}

static enum sdo_abort check_access(const struct slave *slave, const struct od_entry *entry,
                                   bool writing)
{
    unsigned state = slave->state == CTN_OP ? 4 : slave->state == CTN_SAFE_OP ? 2 : 1;
    unsigned states = writing ? (entry->access & ACCESS_WRITE) >> 3 : entry->access & ACCESS_READ;
    if (!states)
        return writing ? SDO_READ_ONLY : SDO_WRITE_ONLY;
    return states & state ? SDO_OK : SDO_WRONG_STATE;
}

/* A complete access passes over what it may not touch, and fails only if that is everything. */
static enum sdo_abort open_complete(const struct slave *slave, const struct od_object *object,
                                    uint8_t subindex, bool writing, size_t *size)
{
    if (!(slave->sii->coe_details & COE_HAS_COMPLETE_ACCESS) || subindex > 1 ||
        object->code == OBJECT_VAR)
        return SDO_UNSUPPORTED_ACCESS;
    enum sdo_abort abort = SDO_NO_SUBINDEX;
    struct cursor cursor = cursor_at(object, subindex, writing ? UINT8_MAX : od_count(object));
    while (cursor_advance(&cursor))
        if (abort != SDO_OK)
            abort = check_access(slave, cursor.entry, writing);
    *size = bytes_for(cursor.end_bit);
    return abort;
}

/* Before the size is taken, which may change with the value. */
static void refresh(const struct slave *slave, const struct od_object *object,
                    struct sdo_target target)
{
    if (object->index == OBJECT_HISTORY)
        history_refresh(slave->od);
    for (size_t i = 0; slave->app.on_read && i < object->entry_count; i++)
        if (target.complete || object->entries[i].subindex == target.subindex)
            slave->app.on_read(slave->app.context, object->index, &object->entries[i]);
}

enum sdo_abort target_open(const struct slave *slave, struct sdo_target target, bool writing,
                           size_t *size)
{
    const struct od_object *object = od_object(slave->od, target.index);
    if (!object)
        return SDO_NO_OBJECT;
    if (!writing)
        refresh(slave, object, target);
    if (target.complete)
        return open_complete(slave, object, target.subindex, writing, size);
    const struct od_entry *entry = od_entry(object, target.subindex);
    if (!entry)
        return SDO_NO_SUBINDEX;
    *size = writing ? bytes_for(entry->bits) : entry->size;
    return check_access(slave, entry, writing);
}

void target_read(const struct slave *slave, struct sdo_target target, uint8_t *data)
{
    const struct od_object *object = od_object(slave->od, target.index);
    if (!target.complete) {
        const struct od_entry *entry = od_entry(object, target.subindex);
        memcpy(data, entry->value, entry->size);
        return;
    }
    struct cursor cursor = cursor_at(object, target.subindex, od_count(object));
    while (cursor_advance(&cursor))
        if (check_access(slave, cursor.entry, false) == SDO_OK)
            bits_copy(data, cursor.first_bit, cursor.entry->value, 0, cursor.entry->bits);
}

static enum sdo_abort check_value(struct slave *slave, const struct od_object *object,
                                  const struct od_entry *entry, const uint8_t *value, size_t size,
                                  bool alone)
{
    uint64_t number = bits_get(value, 0, 8 * MIN(size, 8U));
    if (entry->bits < 8 && number >> entry->bits)
        return SDO_TOO_HIGH;
    if (entry->limits) {
        int64_t given =
            value_get_int((struct value){od_value(entry).type, (uint8_t *)value, 0, entry->bits});
        if (given < entry->limits[0] || given > entry->limits[1])
            return given < entry->limits[0] ? SDO_TOO_LOW : SDO_TOO_HIGH;
    }
    enum sdo_abort abort = pdo_check_write(slave->od, object, entry->subindex, number, alone);
    if (abort == SDO_OK)
        abort = sync_check_write(slave, object->index, entry->subindex, number);
    /* The application would judge this count by the entries that are about to be replaced. */
    bool is_early_count = !alone && !entry->subindex && object->defines_entries;
    if (abort != SDO_OK || !slave->app.on_write || is_early_count)
        return abort;
    return slave->app.on_write(slave->app.context, object->index, entry->subindex, value, size);
}

static enum sdo_abort write_entry(struct slave *slave, const struct od_object *object,
                                  struct od_entry *entry, const uint8_t *data, size_t size)
{
    size_t full = bytes_for(entry->bits);
    if (size < full && entry->type != TYPE_STRING && entry->type != TYPE_BYTES)
        return SDO_TOO_SHORT;
    enum sdo_abort abort = check_value(slave, object, entry, data, size, true);
    if (abort == SDO_OK) {
        memcpy(memset(entry->value, 0, full), data, size);
        entry->size = (uint32_t)size;
    }
    return abort;
}

static enum sdo_abort check_complete(struct slave *slave, struct cursor cursor, const uint8_t *data,
                                     size_t size)
{
    while (cursor_advance(&cursor)) {
        const struct od_entry *entry = cursor.entry;
        if (cursor.end_bit > 8 * size)
            return SDO_TOO_SHORT;
        if (check_access(slave, entry, true) != SDO_OK)
            continue;
        uint8_t packed[8];
        const uint8_t *value = data + cursor.first_bit / 8;
        if (entry->bits % 8 && entry->bits < 64) {
            put_u64(packed, bits_get(data, cursor.first_bit, entry->bits));
            value = packed;
        }
        enum sdo_abort abort =
            check_value(slave, cursor.object, entry, value, bytes_for(entry->bits), false);
        if (abort != SDO_OK)
            return abort;
    }
    return SDO_OK;
}

static enum sdo_abort write_complete(struct slave *slave, const struct od_object *object,
                                     struct sdo_target target, const uint8_t *data, size_t size)
{
    bool counted = target.subindex == 0 && size && object->entries[0].access & ACCESS_WRITE;
    struct cursor cursor = cursor_at(object, target.subindex, counted ? data[0] : od_count(object));
    enum sdo_abort abort = check_complete(slave, cursor, data, size);
    while (abort == SDO_OK && cursor_advance(&cursor)) {
        struct od_entry *entry = od_entry(object, cursor.entry->subindex);
        if (check_access(slave, entry, true) == SDO_OK) {
            bits_copy(entry->value, 0, data, cursor.first_bit, entry->bits);
            entry->size = (uint32_t)bytes_for(entry->bits);
        }
    }
    return abort;
}

enum sdo_abort target_write(struct slave *slave, struct sdo_target target, const uint8_t *data,
                            size_t size)
{
    size_t room;
    enum sdo_abort abort = target_open(slave, target, true, &room);
    if (abort != SDO_OK)
        return abort;
    if (size > room)
        return SDO_TOO_LONG;
    const struct od_object *object = od_object(slave->od, target.index);
    abort = target.complete
                ? write_complete(slave, object, target, data, size)
                : write_entry(slave, object, od_entry(object, target.subindex), data, size);
    if (abort == SDO_OK && slave->app.on_written)
        slave->app.on_written(slave->app.context, target.index);
    return abort;
}
