/* From an EEPROM image to a description. Real images are often wrong in places, and a scan must
 * not fail over that, so whatever is cut short or senseless is left out. */
#include "wire/sii.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "wire/sii_edit.h"

/* A zero-filled EEPROM reads as empty categories without end. */
#define EMPTY_CATEGORIES_MAX 32

struct parser {
    struct sii *sii;
    const uint8_t *image;
    size_t size;
    const char *names[256];
};

uint8_t sii_checksum(const uint8_t *image)
{
    uint8_t crc = 0xFF;
    for (size_t i = 0; i < SII_CHECKSUM; i++) {
        crc ^= image[i];
        for (int bit = 0; bit < 8; bit++)
            crc = (uint8_t)(crc << 1 ^ (crc & 0x80 ? 0x07 : 0));
    }
    return crc;
}

enum walked { WALKED_CATEGORY, WALKED_OUT_OF_DATA, WALKED_TO_END };

static enum walked walk_on(struct sii_walk *walk, const uint8_t *image, size_t size, uint16_t *type,
                           struct reader *data)
{
    size_t at = MAX(walk->next, (size_t)SII_HEADER);
    if (walk->empty >= EMPTY_CATEGORIES_MAX || at + 4 > SII_SIZE_MAX)
        return WALKED_TO_END;
    if (at + 2 <= size && get_u16(image + at) == SII_END)
        return WALKED_TO_END;
    if (at + 4 > size)
        return WALKED_OUT_OF_DATA;
    size_t length = (size_t)get_u16(image + at + 2) * 2;
    if (at + 4 + length > SII_SIZE_MAX)
        return WALKED_TO_END;
    if (at + 4 + length > size)
        return WALKED_OUT_OF_DATA;
    *type = get_u16(image + at);
    *data = reader_of(image + at + 4, length);
    walk->next = at + 4 + length;
    walk->empty += length == 0;
    return WALKED_CATEGORY;
}

bool sii_next_category(struct sii_walk *walk, const uint8_t *image, size_t size,
                       struct sii_other *category)
{
    struct reader data;
    if (walk_on(walk, image, size, &category->type, &data) != WALKED_CATEGORY)
        return false;
    category->data = data.at;
    category->size = data.left;
    return true;
}

bool sii_is_complete(struct sii_walk *walk, const uint8_t *image, size_t size)
{
    uint16_t type;
    struct reader data;
    enum walked walked;
    do
        walked = walk_on(walk, image, size, &type, &data);
    while (walked == WALKED_CATEGORY);
    if (walked == WALKED_TO_END || size >= SII_SIZE_MAX)
        return true;

    /* Past its capacity a chip starts over at address 0. Images misstate the capacity, so it takes
     * seeing the header again to know the end of a list that has no marker. */
    size_t start = size - MIN(size, (size_t)32);
    bool at_chip_size = start >= SII_HEADER && (start & (start - 1)) == 0;
    return at_chip_size && get_u32(image + SII_IDENTITY) && !memcmp(image + start, image, 32);
}

static void parse_strings(struct parser *parser, struct reader data)
{
    for (unsigned i = 1, count = read_u8(&data); i <= count; i++) {
        size_t length = read_u8(&data);
        const uint8_t *bytes = read_bytes(&data, length);
        char text[2 * UINT8_MAX + 1];
        if (data.failed)
            break;
        text_clean(text, sizeof text, bytes, length);
        parser->names[i] = arena_text(&parser->sii->arena, text);
    }
}

static const char *read_name(struct parser *parser, struct reader *data)
{
    const char *name = parser->names[read_u8(data)];
    return name ? name : "";
}

static void parse_general(struct parser *parser, struct reader data)
{
    struct sii *sii = parser->sii;
    sii->group = read_name(parser, &data);
    read_u8(&data); /* image */
    sii->type = read_name(parser, &data);
    sii->title = read_name(parser, &data);
    read_u8(&data);
    sii->coe_details = read_u8(&data);
    read_u8(&data); /* FoE */
    sii->enables_eoe = read_u8(&data) & 1;
    read_bytes(&data, 3);
    sii->flags = read_u8(&data);
    sii->ebus_current = (int16_t)read_u16(&data);
    read_u16(&data);
    sii->ports = read_u16(&data);
    sii->id_address = read_u16(&data);
    if (!*sii->type)
        sii->type = sii->title;
}

/* The control byte is what the controller acts on; the type byte is wrong or 0 in some devices. A
 * virtual SyncManager has no control byte to go by. */
static enum sm_role role_of(const struct sii_sm *sm)
{
    bool written = sm->control & SM_MASTER_WRITES;
    if (!sm->address)
        return SM_UNUSED;
    if (sm->role == SM_DYNAMIC_OUTPUTS || sm->role == SM_DYNAMIC_INPUTS)
        return sm->role;
    if (sm->flags & SII_SM_VIRTUAL && sm_has_process_data(sm))
        return sm->role;
    if ((sm->control & SM_MODE_MASK) == SM_MAILBOX && !sm_has_process_data(sm))
        return written ? SM_MAILBOX_OUT : SM_MAILBOX_IN;
    return written ? SM_OUTPUTS : SM_INPUTS;
}

static void parse_sms(struct sii *sii, struct reader data)
{
    while (data.left >= 8 && sii->sm_count < SM_MAX) {
        struct sii_sm *sm = &sii->sms[sii->sm_count++];
        sm->address = read_u16(&data);
        sm->length = read_u16(&data);
        sm->control = (uint8_t)read_u16(&data);
        sm->flags = read_u8(&data);
        sm->role = (enum sm_role)(read_u8(&data) & 7);
        sm->role = role_of(sm);
    }
}

static void parse_pdos(struct parser *parser, struct reader data, ctn_direction direction)
{
    struct sii *sii = parser->sii;
    for (struct sii_pdo *pdo;
         data.left >= 8 && (pdo = ARENA_APPEND(&sii->arena, sii->pdos, sii->pdo_count));) {
        pdo->direction = direction;
        pdo->index = read_u16(&data);
        size_t count = read_u8(&data);
        pdo->sm = read_u8(&data);
        read_u8(&data); /* DC mode */
        pdo->name = read_name(parser, &data);
        pdo->flags = read_u16(&data);
        count = MIN(count, data.left / 8);
        pdo->entries = arena_alloc(&sii->arena, count, sizeof *pdo->entries);
        for (; pdo->entries && pdo->entry_count < count; pdo->entry_count++) {
            struct sii_entry *entry = &pdo->entries[pdo->entry_count];
            entry->index = read_u16(&data);
            entry->subindex = read_u8(&data);
            entry->name = read_name(parser, &data);
            entry->type = read_u8(&data);
            entry->bits = read_u8(&data);
            read_u16(&data); /* flags */
        }
    }
}

static void parse_dc_modes(struct parser *parser, struct reader data)
{
    struct sii *sii = parser->sii;
    for (struct dc_mode *mode; data.left >= 24 && (mode = ARENA_APPEND(&sii->arena, sii->dc_modes,
                                                                       sii->dc_mode_count));) {
        mode->cycle[0] = read_u32(&data);
        mode->shift[0] = (int32_t)read_u32(&data);
        mode->shift[1] = (int32_t)read_u32(&data);
        mode->factor[1] = (int16_t)read_u16(&data);
        mode->activate = read_u16(&data);
        mode->factor[0] = (int16_t)read_u16(&data);
        mode->name = read_name(parser, &data);
        mode->title = read_name(parser, &data);
        read_u32(&data);
    }
}

static void parse_category(struct parser *parser, uint16_t type, struct reader data)
{
    struct sii *sii = parser->sii;
    struct sii_other *other;
    if (type == SII_GENERAL) {
        parse_general(parser, data);
    } else if (type == SII_FMMUS) {
        while (data.left && sii->fmmu_count < FMMU_MAX)
            sii->fmmus[sii->fmmu_count++] = read_u8(&data);
    } else if (type == SII_SMS) {
        parse_sms(sii, data);
    } else if (type == SII_TX_PDOS || type == SII_RX_PDOS) {
        parse_pdos(parser, data, type == SII_TX_PDOS ? CTN_INPUT : CTN_OUTPUT);
    } else if (type == SII_DC_MODES) {
        parse_dc_modes(parser, data);
    } else if (type != SII_NOP &&
               (other = ARENA_APPEND(&sii->arena, sii->others, sii->other_count))) {
        *other = (struct sii_other){type, arena_copy(&sii->arena, data.at, data.left), data.left};
    }
}

/* Strings are parsed in a pass of their own, since they need not come first. */
static void parse_categories(struct parser *parser, bool strings)
{
    struct sii_walk walk = {0};
    uint16_t type;
    struct reader data;
    while (walk_on(&walk, parser->image, parser->size, &type, &data) == WALKED_CATEGORY) {
        if (strings && type == SII_STRINGS)
            parse_strings(parser, data);
        else if (!strings && type != SII_STRINGS)
            parse_category(parser, type, data);
    }
}

static void parse_mailbox(struct sii *sii, struct sii_mailbox *mailbox, const uint8_t *words)
{
    for (size_t i = SM_SEND; i <= SM_RECEIVE; i++) {
        mailbox->sm[i].address = get_u16(words + 4 * i);
        mailbox->sm[i].length = get_u16(words + 4 * i + 2);
    }
    sii_settle_mailbox(sii, mailbox);
}

bool sii_parse(struct sii *sii, const uint8_t *image, size_t size)
{
    *sii = (struct sii){.type = "", .title = "", .group = "", .blank = true};
    if (size < SII_HEADER)
        return true;
    memcpy(sii->config, image, sizeof sii->config);
    sii->checksum_ok = image[SII_CHECKSUM] == sii_checksum(image);
    sii->vendor = get_u32(image + SII_IDENTITY);
    sii->product = get_u32(image + SII_IDENTITY + 4);
    sii->revision = get_u32(image + SII_IDENTITY + 8);
    sii->serial = get_u32(image + SII_SERIAL);
    sii->blank = !sii->checksum_ok && (sii->product == 0 || sii->product == UINT32_MAX);
    if (sii->blank)
        return true;

    struct parser parser = {.sii = sii, .image = image, .size = size};
    parse_categories(&parser, true);
    parse_categories(&parser, false);
    if (sii->arena.out_of_memory) {
        sii_free(sii);
        return false;
    }
    parse_mailbox(sii, &sii->mailbox, image + SII_MAILBOX);
    parse_mailbox(sii, &sii->boot_mailbox, image + SII_BOOT_MAILBOX);
    sii->protocols = get_u16(image + SII_PROTOCOLS);
    sii->capacity = (get_u16(image + SII_CAPACITY) + (size_t)1) * 128;
    return true;
}

void sii_free(struct sii *sii)
{
    arena_free(&sii->arena);
    *sii = (struct sii){.type = "", .title = "", .group = "", .blank = true};
}
