#include "describe/names.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/text.h"

struct name_slot {
    const char *name;
    size_t number;
};

ctn_status name_check_text(const char *name, ctn_error *err)
{
    char clean[NAME_LENGTH_MAX + 1];
    text_clean(clean, sizeof clean, name, strlen(name));
    if (*name && !strcmp(clean, name))
        return CTN_OK;
    return error_set(err, CTN_ERR_FILE, "a name has 1 to %d bytes and no control characters",
                     NAME_LENGTH_MAX);
}

ctn_status name_check(const char *name, ctn_error *err)
{
    uint64_t number;
    if (text_to_uint(name, UINT64_MAX, &number))
        return error_set(err, CTN_ERR_FILE, "the name '%s' would be taken for a position", name);
    return name_check_text(name, err);
}

static struct name_slot *slot_for(const struct names *names, const char *name)
{
    size_t hash = 0;
    for (const char *letter = name; *letter; letter++)
        hash = (hash + ((uint8_t)*letter | 0x20U)) * 2654435761U;
    for (hash ^= hash >> 16;; hash++) {
        struct name_slot *slot = &names->slots[hash & (names->size - 1)];
        if (!slot->name || text_equal(slot->name, name))
            return slot;
    }
}

bool names_add(struct names *names, const char *name, size_t number)
{
    if (2 * names->count >= names->size) {
        struct names grown = {.size = MAX(2 * names->size, 16U), .count = names->count};
        if (!(grown.slots = mem_alloc(grown.size, sizeof *grown.slots)))
            return false;
        for (size_t i = 0; i < names->size; i++)
            if (names->slots[i].name)
                *slot_for(&grown, names->slots[i].name) = names->slots[i];
        names_free(names);
        *names = grown;
    }
    *slot_for(names, name) = (struct name_slot){name, number};
    names->count++;
    return true;
}

size_t names_find(const struct names *names, const char *name)
{
    return names->size ? slot_for(names, name)->number : 0;
}

void names_free(struct names *names)
{
    mem_free(names->slots);
}
