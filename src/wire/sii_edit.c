#include "wire/sii_edit.h"

#include <string.h>

#include "base/memory.h"

size_t sii_used_size(const uint8_t *image, size_t size)
{
    struct sii_walk walk = {.next = SII_HEADER};
    for (struct sii_other category; sii_next_category(&walk, image, size, &category);)
        continue;
    return walk.next + 2 <= size && get_u16(image + walk.next) == SII_END ? walk.next + 2 : 0;
}

void sii_set_alias(uint8_t *image, uint16_t alias)
{
    put_u16(image + SII_ALIAS, alias);
    image[SII_CHECKSUM] = sii_checksum(image);
}

struct view {
    const uint8_t *bytes;
    size_t size;
    bool intact; /* its list of categories has an end marker */
};

static bool find_category(struct view view, uint16_t type, struct sii_other *found)
{
    for (struct sii_walk walk = {0}; sii_next_category(&walk, view.bytes, view.size, found);)
        if (found->type == type)
            return true;
    return false;
}

/* The first few types also hold settings that come with a revision, so there the new image has the
 * say. Most numbers are a vendor's, so in a damaged list such a number means nothing. */
static bool is_kept(struct view old, struct view image, uint16_t type)
{
    struct sii_other other;
    if (type == SII_NOP || (type > SII_DEVICE_LAST && (type < SII_VENDOR_FIRST || !old.intact)) ||
        !find_category(old, type, &other))
        return false;
    return type == SII_EBIC || type >= SII_VENDOR_FIRST || !find_category(image, type, &other);
}

/* Those categories of `from` whose types are kept, or the others. */
static void write_categories(struct writer *out, struct view from, struct view old,
                             struct view image, bool kept)
{
    struct sii_other category;
    for (struct sii_walk walk = {0}; sii_next_category(&walk, from.bytes, from.size, &category);) {
        if (is_kept(old, image, category.type) != kept)
            continue;
        write_u16(out, category.type);
        write_u16(out, (uint16_t)(category.size / 2));
        write_bytes(out, category.data, category.size);
    }
}

static ctn_status keep_categories(uint8_t *image, size_t *size, size_t room, struct view old,
                                  bool *changed, ctn_error *err)
{
    struct view given = {.bytes = image, .size = *size};
    size_t most = old.size + *size;
    uint8_t *lists = mem_alloc(2, most);
    if (!lists)
        return error_no_memory(err);
    struct writer out = writer_of(lists, most);
    struct writer replaced = writer_of(lists + most, most);
    write_categories(&out, old, old, given, true); /* first, where firmware may expect them */
    write_categories(&replaced, given, old, given, true);
    *changed = out.used != replaced.used || memcmp(lists, lists + most, out.used) != 0;
    write_categories(&out, given, old, given, false);
    write_u16(&out, SII_END);

    ctn_status status = CTN_OK;
    if (*changed && SII_HEADER + out.used > room) {
        status = error_set(err, CTN_ERR_LIMIT,
                           "with the device's own categories the image has %zu bytes, and the "
                           "EEPROM holds %zu",
                           SII_HEADER + out.used, room);
    } else if (*changed) {
        memcpy(image + SII_HEADER, lists, out.used);
        *size = MAX(*size, SII_HEADER + out.used);
    }
    mem_free(lists);
    return status;
}

/* A field of all zeros or all ones has never been set. */
static bool keep_field(uint8_t *image, const uint8_t *old, size_t at, size_t size)
{
    bool is_unset = (old[at] == 0 || old[at] == 0xFF) && !memcmp(old + at, old + at + 1, size - 1);
    if (is_unset || !memcmp(image + at, old + at, size))
        return false;
    memcpy(image + at, old + at, size);
    return true;
}

ctn_status sii_keep_own(uint8_t *image, size_t *size, size_t room, const uint8_t *old,
                        size_t old_size, struct sii_kept *kept, ctn_error *err)
{
    struct view before = {old, old_size, sii_used_size(old, old_size) != 0};
    ctn_status status = keep_categories(image, size, room, before, &kept->categories, err);
    if (status != CTN_OK)
        return status;
    uint8_t mistake = image[SII_CHECKSUM] ^ sii_checksum(image); /* a wrong checksum stays wrong */
    kept->alias = keep_field(image, old, SII_ALIAS, 2);
    kept->serial = keep_field(image, old, SII_SERIAL, 4);
    kept->reserved = keep_field(image, old, SII_RESERVED, SII_CAPACITY - SII_RESERVED);
    image[SII_CHECKSUM] = sii_checksum(image) ^ mistake;
    return CTN_OK;
}
