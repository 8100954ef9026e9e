#include "slave/history.h"

#include <string.h>

#include "base/memory.h"

#define MESSAGES 8
#define MESSAGE_SIZE 64

void history_add_object(struct od *od)
{
    static const struct od_row rows[] = {
        {OBJECT_HISTORY, HISTORY_CAPACITY, TYPE_U8, 8, ACCESS_READ, "Maximum messages", MESSAGES,
         NULL},
        {OBJECT_HISTORY, HISTORY_NEWEST, TYPE_U8, 8, ACCESS_READ, "Newest message", 0, NULL},
        {OBJECT_HISTORY, HISTORY_ACKNOWLEDGED, TYPE_U8, 8, ACCESS_READ | ACCESS_WRITE,
         "Newest acknowledged message", 0, NULL},
        {OBJECT_HISTORY, HISTORY_HAS_NEW, TYPE_BOOL, 1, ACCESS_READ, "New messages available", 0,
         NULL},
        {OBJECT_HISTORY, HISTORY_FLAGS, TYPE_U16, 16, ACCESS_READ, "Flags", 0, NULL},
    };
    od_add_object(od, OBJECT_HISTORY, OBJECT_RECORD, "Diagnosis history");
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        od_add(od, rows[i]);
    for (unsigned i = HISTORY_FIRST; i < HISTORY_FIRST + MESSAGES; i++)
        od_add(od, (struct od_row){OBJECT_HISTORY, (uint8_t)i, TYPE_BYTES, 8 * MESSAGE_SIZE,
                                   ACCESS_READ, "Diagnosis message", 0, NULL});
}

void history_log(struct od *od, enum history_kind kind, uint16_t code, uint64_t time,
                 const char *text)
{
    const struct od_object *object = od_object(od, OBJECT_HISTORY);
    struct od_entry *newest = od_entry(object, HISTORY_NEWEST);
    struct od_entry *capacity = od_entry(object, HISTORY_CAPACITY);
    if (!newest || !newest->bits || !capacity || !capacity->bits)
        return;
    struct od_entry *entry = od_entry(object, newest->value[0] + 1U);
    if (!entry || entry->subindex < HISTORY_FIRST)
        entry = od_entry(object, HISTORY_FIRST);
    size_t size = entry ? entry->bits / 8 : 0;
    if (size < MESSAGE_PARAMETERS)
        return;
    memset(entry->value, 0, size);
    put_u32(entry->value + MESSAGE_CODE, (uint32_t)code << 16 | MESSAGE_CODE_OWN);
    entry->value[MESSAGE_KIND] = (uint8_t)kind;
    put_u64(entry->value + MESSAGE_TIME, time);
    size_t length = strlen(text);
    if (MESSAGE_PARAMETERS + 2 + length <= size) {
        entry->value[MESSAGE_PARAMETER_COUNT] = 1;
        put_u16(entry->value + MESSAGE_PARAMETERS,
                (uint16_t)(PARAMETER_ASCII << PARAMETER_SHIFT | length));
        for (size_t i = 0; i < length; i++)
            entry->value[MESSAGE_PARAMETERS + 2 + i] = (uint8_t)text[i];
    }
    entry->size = (uint32_t)size;
    newest->value[0] = entry->subindex;
    capacity->value[0] =
        (uint8_t)(object->entries[object->entry_count - 1].subindex - HISTORY_FLAGS);
    history_refresh(od);
}

void history_refresh(struct od *od)
{
    const struct od_object *object = od_object(od, OBJECT_HISTORY);
    const struct od_entry *newest = od_entry(object, HISTORY_NEWEST);
    const struct od_entry *acknowledged = od_entry(object, HISTORY_ACKNOWLEDGED);
    struct od_entry *has_new = od_entry(object, HISTORY_HAS_NEW);
    if (newest && acknowledged && has_new && has_new->bits)
        has_new->value[0] = od_number(newest) != od_number(acknowledged);
}
