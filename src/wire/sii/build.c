/* From a description to an EEPROM image. */
#include "wire/sii.h"

#include <string.h>

#include "base/memory.h"

#define NAMES_MAX 255
#define DC_MODES_MAX 255 /* a PDO refers to one by a byte */

struct builder {
    const struct sii *sii;
    struct writer out;
    const char *names[NAMES_MAX];
    size_t name_count;
};

/* The string's number, from 1. A name that no longer fits into the table gets 0: no name. */
static uint8_t number_of(struct builder *builder, const char *name)
{
    if (!name || !*name)
        return 0;
    for (size_t i = 0; i < builder->name_count; i++)
        if (!strcmp(builder->names[i], name))
            return (uint8_t)(i + 1);
    if (builder->name_count == NAMES_MAX)
        return 0;
    builder->names[builder->name_count++] = name;
    return (uint8_t)builder->name_count;
}

static void write_mailbox(struct writer *out, const struct sii_mailbox *mailbox)
{
    for (size_t i = SM_SEND; i <= SM_RECEIVE; i++) {
        write_u16(out, mailbox->sm[i].address);
        write_u16(out, mailbox->sm[i].length);
    }
}

static void write_header(struct writer *out, const struct sii *sii, size_t capacity)
{
    write_bytes(out, sii->config, sizeof sii->config);
    write_u16(out, sii_checksum(sii->config));
    write_u32(out, sii->vendor);
    write_u32(out, sii->product);
    write_u32(out, sii->revision);
    write_u32(out, sii->serial);
    write_bytes(out, NULL, SII_BOOT_MAILBOX - out->used);
    write_mailbox(out, &sii->boot_mailbox);
    write_mailbox(out, &sii->mailbox);
    write_u16(out, sii->protocols);
    write_bytes(out, NULL, SII_CAPACITY - out->used);
    write_u16(out, (uint16_t)(capacity / 128 - 1)); /* in Kibit, less one */
    write_u16(out, 1);                              /* version */
}

static void write_strings(struct builder *builder)
{
    write_u8(&builder->out, (uint8_t)builder->name_count);
    for (size_t i = 0; i < builder->name_count; i++) {
        size_t length = MIN(strlen(builder->names[i]), 255U);
        write_u8(&builder->out, (uint8_t)length);
        write_bytes(&builder->out, builder->names[i], length);
    }
}

static void write_general(struct builder *builder)
{
    const struct sii *sii = builder->sii;
    struct writer *out = &builder->out;
    write_u16(out, number_of(builder, sii->group)); /* and no image */
    write_u8(out, number_of(builder, sii->type));
    write_u8(out, number_of(builder, sii->title));
    write_u8(out, 0);
    write_u8(out, sii->coe_details);
    write_u8(out, (sii->protocols & SII_FOE) != 0);
    write_u8(out, (sii->protocols & SII_EOE) != 0);
    write_bytes(out, NULL, 3);
    write_u8(out, sii->flags);
    write_u16(out, (uint16_t)sii->ebus_current);
    write_u16(out, number_of(builder, sii->group)); /* again, where older masters look */
    write_u16(out, sii->ports);
    write_u16(out, sii->id_address);
    write_bytes(out, NULL, 12);
}

static void write_fmmus(struct builder *builder)
{
    const struct sii *sii = builder->sii;
    write_bytes(&builder->out, sii->fmmus, sii->fmmu_count);
    if (sii->fmmu_count % 2)
        write_u8(&builder->out, 0xFF);
}

static void write_sms(struct builder *builder)
{
    for (size_t i = 0; i < builder->sii->sm_count; i++) {
        const struct sii_sm *sm = &builder->sii->sms[i];
        write_u16(&builder->out, sm->address);
        write_u16(&builder->out, sm->length);
        write_u16(&builder->out, sm->control);
        write_u8(&builder->out, sm->flags);
        write_u8(&builder->out, (uint8_t)sm->role);
    }
}

static void write_pdo(struct builder *builder, const struct sii_pdo *pdo)
{
    struct writer *out = &builder->out;
    size_t count = MIN(pdo->entry_count, 255U);
    write_u16(out, pdo->index);
    write_u8(out, (uint8_t)count);
    write_u16(out, pdo->sm);
    write_u8(out, number_of(builder, pdo->name));
    write_u16(out, pdo->flags);
    for (const struct sii_entry *entry = pdo->entries; count--; entry++) {
        write_u16(out, entry->index);
        write_u8(out, entry->subindex);
        write_u8(out, number_of(builder, entry->name));
        write_u8(out, entry->type);
        write_u8(out, entry->bits);
        write_u16(out, 0);
    }
}

static void write_pdos(struct builder *builder, ctn_direction direction)
{
    for (size_t i = 0; i < builder->sii->pdo_count; i++)
        if (builder->sii->pdos[i].direction == direction)
            write_pdo(builder, &builder->sii->pdos[i]);
}

static void write_tx_pdos(struct builder *builder)
{
    write_pdos(builder, CTN_INPUT);
}

static void write_rx_pdos(struct builder *builder)
{
    write_pdos(builder, CTN_OUTPUT);
}

static void write_dc_modes(struct builder *builder)
{
    struct writer *out = &builder->out;
    for (size_t i = 0; i < builder->sii->dc_mode_count; i++) {
        const struct dc_mode *mode = &builder->sii->dc_modes[i];
        write_u32(out, mode->cycle[0]);
        write_u32(out, (uint32_t)mode->shift[0]);
        write_u32(out, (uint32_t)mode->shift[1]);
        write_u16(out, (uint16_t)mode->factor[1]);
        write_u16(out, mode->activate);
        write_u16(out, (uint16_t)mode->factor[0]);
        write_u8(out, number_of(builder, mode->name));
        write_u8(out, number_of(builder, mode->title));
        write_u32(out, 0);
    }
}

static const struct {
    enum sii_category type;
    void (*write)(struct builder *builder);
} categories[] = {
    {SII_STRINGS, write_strings},   {SII_GENERAL, write_general}, {SII_FMMUS, write_fmmus},
    {SII_SMS, write_sms},           {SII_TX_PDOS, write_tx_pdos}, {SII_RX_PDOS, write_rx_pdos},
    {SII_DC_MODES, write_dc_modes},
};

/* Some ESI files give such a category as raw data too. With both, a master would count the
 * SyncManagers twice. */
static bool is_generated(uint16_t type)
{
    for (size_t i = 0; i < COUNT_OF(categories); i++)
        if (categories[i].type == type)
            return true;
    return false;
}

/* Returns the size that the image needs, whatever the room. */
static size_t write_image(struct builder *builder, uint8_t *image, size_t room)
{
    struct writer *out = &builder->out;
    *out = writer_of(image, room);
    write_header(out, builder->sii, room);
    /* These come first, since firmware may expect its own at a fixed address. */
    for (size_t i = 0; i < builder->sii->other_count; i++) {
        const struct sii_other *other = &builder->sii->others[i];
        if (is_generated(other->type))
            continue;
        write_u16(out, other->type);
        write_u16(out, (uint16_t)((other->size + 1) / 2));
        write_bytes(out, other->data, other->size);
        write_bytes(out, NULL, other->size % 2);
    }
    for (size_t i = 0; i < COUNT_OF(categories); i++) {
        size_t start = out->used;
        write_u32(out, categories[i].type);
        categories[i].write(builder);
        write_bytes(out, NULL, out->used % 2);
        size_t words = (out->used - start - 4) / 2;
        if (!words)
            out->used = start;
        else if (image && out->used <= room)
            put_u16(image + start + 2, (uint16_t)words);
    }
    write_u16(out, SII_END);
    return out->used;
}

static size_t measure(struct builder *builder)
{
    builder->name_count = 0;
    write_image(builder, NULL, 0); /* collects the names */
    return write_image(builder, NULL, 0);
}

/* Leaves out DC modes from the last one on; the first is the default. Returns the size. */
static size_t fit_dc_modes(struct builder *builder, struct sii *fitted, size_t capacity)
{
    fitted->dc_mode_count = MIN(fitted->dc_mode_count, (size_t)DC_MODES_MAX);
    size_t needed = measure(builder);
    for (; needed > capacity && fitted->dc_mode_count; needed = measure(builder))
        fitted->dc_mode_count--;
    return needed;
}

uint8_t *sii_build(const struct sii *sii, size_t *size)
{
    /* What does not fit the chip is left out, the least needed first. A master then has the ESI or
     * CoE to go by. */
    struct sii fitted = *sii;
    struct builder builder = {.sii = &fitted};
    size_t capacity =
        sii->capacity ? MIN(MAX(sii->capacity, (size_t)SII_HEADER), SII_SIZE_MAX) : SII_SIZE_MAX;
    size_t needed = fit_dc_modes(&builder, &fitted, capacity);
    if (needed > capacity) {
        fitted.pdo_count = 0;
        fitted.dc_mode_count = sii->dc_mode_count;
        needed = fit_dc_modes(&builder, &fitted, capacity);
    }
    for (*size = sii->capacity ? capacity : 2048; *size < needed;)
        *size *= 2;
    uint8_t *image = mem_alloc(*size, 1);
    if (image) {
        write_image(&builder, image, *size);
        memset(image + needed, 0xFF, *size - needed);
    }
    return image;
}
