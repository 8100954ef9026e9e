#include "slave/od.h"

#include <string.h>

#include "base/memory.h"

/* Where the object is, or would go. */
static size_t place_of(const struct od *od, uint16_t index)
{
    size_t low = 0;
    for (size_t high = od->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (od->objects[middle].index < index)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct od_object *od_object(const struct od *od, uint16_t index)
{
    size_t place = place_of(od, index);
    return place < od->count && od->objects[place].index == index ? &od->objects[place] : NULL;
}

struct od_entry *od_entry(const struct od_object *object, unsigned subindex)
{
    if (!object)
        return NULL;
    for (size_t i = MIN(object->entry_count, subindex + 1); i > 0; i--)
        if (object->entries[i - 1].subindex == subindex)
            return &object->entries[i - 1];
    return NULL;
}

static struct od_entry *insert_entry(struct od *od, struct od_object *object, struct od_row row)
{
    uint32_t text_size = row.text ? (uint32_t)strlen(row.text) : 0;
    uint32_t bits = row.bits ? row.bits : 8 * text_size;
    uint8_t *value = mem_alloc(bytes_for(bits), 1);
    struct od_entry *entry = value ? APPEND(object->entries, object->entry_count) : NULL;
    if (!entry) {
        mem_free(value);
        od->out_of_memory = true;
        return NULL;
    }
    for (; entry > object->entries && entry[-1].subindex > row.subindex; entry--)
        *entry = entry[-1];
    *entry = (struct od_entry){.subindex = row.subindex,
                               .type = row.type,
                               .access = row.access,
                               .bits = bits,
                               .size = (uint32_t)bytes_for(bits),
                               .name = row.name ? row.name : "",
                               .value = value};
    if (row.text) {
        entry->size = MIN(entry->size, text_size);
        memcpy(value, row.text, entry->size);
    } else {
        bits_put(value, 0, MIN(bits, 64U), row.number);
    }
    return entry;
}

struct od_object *od_add_object(struct od *od, uint16_t index, enum object_code code,
                                const char *name)
{
    if (od->out_of_memory)
        return NULL;
    struct od_object *object = od_object(od, index);
    if (object)
        return object;
    size_t place = place_of(od, index);
    if (!APPEND(od->objects, od->count)) {
        od->out_of_memory = true;
        return NULL;
    }
    object = &od->objects[place];
    memmove(object + 1, object, (od->count - 1 - place) * sizeof *object);
    *object = (struct od_object){.index = index, .code = code, .name = name ? name : ""};
    struct od_row count = {.type = TYPE_U8, .bits = 8, .access = ACCESS_READ, .name = "Count"};
    return code == OBJECT_VAR || insert_entry(od, object, count) ? object : NULL;
}

struct od_entry *od_add(struct od *od, struct od_row row)
{
    struct od_object *object =
        od_add_object(od, row.index, row.subindex ? OBJECT_RECORD : OBJECT_VAR, row.name);
    if (!object)
        return NULL;
    struct od_entry *entry = od_entry(object, row.subindex);
    if (entry)
        return entry;
    if (object->code != OBJECT_VAR && row.subindex > od_count(object))
        object->entries[0].value[0] = row.subindex;
    return insert_entry(od, object, row);
}

void od_truncate(struct od_object *object, uint8_t last_subindex)
{
    while (object && object->entry_count > 1 &&
           object->entries[object->entry_count - 1].subindex > last_subindex)
        mem_free(object->entries[--object->entry_count].value);
}

void od_free(struct od *od)
{
    for (size_t i = 0; i < od->count; i++) {
        for (size_t k = 0; k < od->objects[i].entry_count; k++)
            mem_free(od->objects[i].entries[k].value);
        mem_free(od->objects[i].entries);
    }
    mem_free(od->objects);
    *od = (struct od){0};
}
