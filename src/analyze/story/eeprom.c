/* A slave's EEPROM, pieced together from the words that the master has read. */
#include "analyze/story.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "wire/sii_edit.h"

#define GROWTH 256
#define VENDOR_BECKHOFF 2

static void keep(struct story *story, struct seen_slave *slave, const uint8_t *data, size_t size)
{
    size_t at = (size_t)get_u16(slave->registers + REG_EEPROM_ADDRESS) * 2;
    story->exceeds.eeprom |= at >= EEPROM_KEPT;
    if (at >= EEPROM_KEPT)
        return;
    size = MIN(size, EEPROM_KEPT - at);
    if (at + size > slave->eeprom_size) {
        size_t room = ((at + size) / GROWTH + 1) * GROWTH;
        if (!mem_resize(&slave->eeprom, room, 1) || !mem_resize(&slave->eeprom_seen, room, 1)) {
            story->is_out_of_memory = true;
            return;
        }
        memset(slave->eeprom + slave->eeprom_size, 0, room - slave->eeprom_size);
        memset(slave->eeprom_seen + slave->eeprom_size, 0, room - slave->eeprom_size);
        slave->eeprom_size = room;
    }
    memcpy(slave->eeprom + at, data, size);
    memset(slave->eeprom_seen + at, 1, size);
}

void eeprom_seen_write(struct seen_slave *slave, struct access_seen access)
{
    const uint8_t *command = covered(access, REG_EEPROM_CONTROL + 1, 1);
    if (command)
        slave->reads_eeprom = (*command << 8 & EEPROM_COMMAND) == EEPROM_READ;
    else if (touches(access, REG_EEPROM_ADDRESS, 2))
        slave->reads_eeprom = false;
    if (command)
        slave->eeprom_status &= EEPROM_READS_8;
}

void eeprom_seen_read(struct story *story, struct seen_slave *slave, struct access_seen access)
{
    const uint8_t *status = covered(access, REG_EEPROM_CONTROL, 2);
    const uint8_t *data = covered(access, REG_EEPROM_DATA, 2);
    if (status) {
        slave->eeprom_status = get_u16(status);
        slave->has_eeprom_status = true;
    }
    if (!data || !slave->reads_eeprom ||
        slave->eeprom_status & (EEPROM_BUSY | EEPROM_NO_ACKNOWLEDGE))
        return;
    size_t most = !slave->has_eeprom_status || slave->eeprom_status & EEPROM_READS_8 ? 8 : 4;
    keep(story, slave, data, MIN(most, access.address + access.size - REG_EEPROM_DATA));
}

bool eeprom_has(const struct seen_slave *slave, size_t address, size_t size)
{
    return address + size <= slave->eeprom_size && !memchr(slave->eeprom_seen + address, 0, size);
}

/* Some masters read only this one, which by custom is the type. */
static void first_string(const struct seen_slave *slave, char *text, size_t room)
{
    struct sii_walk walk = {0};
    struct sii_other category;
    while (sii_next_category(&walk, slave->eeprom, slave->eeprom_size, &category))
        if (category.type == SII_STRINGS && category.size >= 2 &&
            category.data[1] + 2U <= category.size &&
            eeprom_has(slave, (size_t)(category.data - slave->eeprom), category.data[1] + 2U))
            text_clean(text, room, category.data + 2, category.data[1]);
}

/* Beckhoff's product codes hold the series in the low half, and the number in the high half. */
static void type_of_product(const struct sii *sii, char *text, size_t room)
{
    uint16_t series = (uint16_t)sii->product;
    if (sii->vendor == VENDOR_BECKHOFF && (series == 0x3052 || series == 0x2C52))
        snprintf(text, room, "%s%04u", series == 0x3052 ? "EL" : "EK", sii->product >> 16);
    else if (sii->product)
        snprintf(text, room, "0x%X:0x%08X", sii->vendor, sii->product);
    else
        snprintf(text, room, "?");
}

bool eeprom_describe(const struct seen_slave *slave, struct sii *sii)
{
    if (!sii_parse(sii, slave->eeprom, slave->eeprom_size))
        return false;
    if (*sii->type)
        return true;
    char text[2 * UINT8_MAX + 1] = "";
    first_string(slave, text, sizeof text);
    if (!*text)
        type_of_product(sii, text, sizeof text);
    sii->type = arena_text(&sii->arena, text);
    return !sii->arena.out_of_memory;
}
