/* From an EEPROM image to a description. Real images are often wrong in places, and a scan must
 * not fail over that, so whatever is cut short or senseless is left out. */
#include "wire/sii.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "wire/frame.h"
#include "wire/mailbox.h"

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

static bool parse_strings(struct parser *parser, struct reader data)
{
    if (parser->sii->strings)
        return true;
    char *text = parser->sii->strings = mem_alloc(2, data.left + 1);
    if (!text)
        return false;
    for (unsigned i = 1, count = read_u8(&data); i <= count; i++) {
        size_t length = read_u8(&data);
        const uint8_t *bytes = read_bytes(&data, length);
        if (data.failed)
            break;
        parser->names[i] = text;
        text += text_clean(text, 2 * length + 1, bytes, length) + 1;
    }
    return true;
}

static const char *read_name(struct parser *parser, struct reader *data)
{
    const char *name = parser->names[read_u8(data)];
    return name ? name : "";
}

static void parse_general(struct parser *parser, struct reader data)
{
    struct sii *sii = parser->sii;
    read_bytes(&data, 2); /* group and image */
    sii->type = read_name(parser, &data);
    sii->title = read_name(parser, &data);
    read_u8(&data);
    sii->coe_details = read_u8(&data);
    read_bytes(&data, 5); /* details of the other protocols */
    sii->flags = read_u8(&data);
    sii->ebus_current = (int16_t)read_u16(&data);
    read_u16(&data);
    sii->ports = read_u16(&data);
    if (!*sii->type)
        sii->type = sii->title;
}

/* The control byte is what the controller acts on; the type byte is wrong or 0 in some devices. */
static enum sm_role role_of(const struct sii_sm *sm)
{
    bool written = sm->control & SM_MASTER_WRITES;
    if (!sm->address)
        return SM_UNUSED;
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

static bool parse_pdos(struct parser *parser, struct reader data, ctn_direction direction)
{
    while (data.left >= 8) {
        struct sii_pdo *pdo = APPEND(parser->sii->pdos, parser->sii->pdo_count);
        if (!pdo)
            return false;
        pdo->direction = direction;
        pdo->index = read_u16(&data);
        size_t count = read_u8(&data);
        pdo->sm = read_u8(&data);
        read_u8(&data); /* DC mode */
        pdo->name = read_name(parser, &data);
        read_u16(&data); /* flags */
        count = MIN(count, data.left / 8);
        pdo->entries = mem_alloc(count, sizeof *pdo->entries);
        if (!pdo->entries)
            return false;
        for (; pdo->entry_count < count; pdo->entry_count++) {
            struct sii_entry *entry = &pdo->entries[pdo->entry_count];
            entry->index = read_u16(&data);
            entry->subindex = read_u8(&data);
            entry->name = read_name(parser, &data);
            entry->type = read_u8(&data);
            entry->bits = read_u8(&data);
            read_u16(&data); /* flags */
        }
    }
    return true;
}

static bool parse_category(struct parser *parser, uint16_t type, struct reader data)
{
    if (type == SII_GENERAL)
        parse_general(parser, data);
    else if (type == SII_SMS)
        parse_sms(parser->sii, data);
    else if (type == SII_TX_PDOS || type == SII_RX_PDOS)
        return parse_pdos(parser, data, type == SII_TX_PDOS ? CTN_INPUT : CTN_OUTPUT);
    return true;
}

/* Strings are parsed in a pass of their own, since they need not come first. */
static bool parse_categories(struct parser *parser, bool strings)
{
    struct sii_walk walk = {0};
    uint16_t type;
    struct reader data;
    while (walk_on(&walk, parser->image, parser->size, &type, &data) == WALKED_CATEGORY) {
        if (strings ? type == SII_STRINGS && !parse_strings(parser, data)
                    : !parse_category(parser, type, data))
            return false;
    }
    return true;
}

static bool can_be_mailbox(uint16_t address, uint16_t length)
{
    return address >= PROCESS_RAM && length >= MAILBOX_MIN && length <= DATAGRAM_DATA_MAX &&
           address + length <= 0x10000;
}

/* From the header's words; where those say nothing, from the SyncManager category. */
static struct sii_mailbox parse_mailbox(const struct sii *sii, const uint8_t *words, bool standard)
{
    struct sii_mailbox mailbox;
    for (size_t i = SM_SEND; i <= SM_RECEIVE; i++) {
        const struct sii_sm *listed = &sii->sms[i];
        bool is_listed = listed->role == (i == SM_SEND ? SM_MAILBOX_OUT : SM_MAILBOX_IN);
        struct sm_setting *sm = &mailbox.sm[i];
        *sm = (struct sm_setting){get_u16(words + 4 * i), get_u16(words + 4 * i + 2),
                                  SM_MAILBOX | SM_PDI_EVENT, true};
        if (is_listed)
            sm->control = listed->control;
        else if (i == SM_SEND)
            sm->control |= SM_MASTER_WRITES;
        if (standard && is_listed && !can_be_mailbox(sm->address, sm->length)) {
            sm->address = listed->address;
            sm->length = listed->length;
        }
        if (!can_be_mailbox(sm->address, sm->length) || sm_has_process_data(listed))
            return (struct sii_mailbox){0};
    }
    return mailbox;
}

size_t sii_largest_mailbox(const struct sii *sii)
{
    size_t size = 0;
    for (size_t sm = SM_SEND; sm <= SM_RECEIVE; sm++)
        size = MAX(size, (size_t)MAX(sii->mailbox.sm[sm].length, sii->boot_mailbox.sm[sm].length));
    return size;
}

bool sii_parse(struct sii *sii, const uint8_t *image, size_t size)
{
    *sii = (struct sii){.type = "", .title = "", .blank = true};
    if (size < SII_HEADER)
        return true;
    memcpy(sii->config, image, sizeof sii->config);
    sii->checksum_ok = image[SII_CHECKSUM] == sii_checksum(image);
    sii->vendor = get_u32(image + SII_IDENTITY);
    sii->product = get_u32(image + SII_IDENTITY + 4);
    sii->revision = get_u32(image + SII_IDENTITY + 8);
    sii->serial = get_u32(image + SII_IDENTITY + 12);
    sii->blank = !sii->checksum_ok && (sii->product == 0 || sii->product == UINT32_MAX);
    if (sii->blank)
        return true;

    struct parser parser = {.sii = sii, .image = image, .size = size};
    if (!parse_categories(&parser, true) || !parse_categories(&parser, false)) {
        sii_free(sii);
        return false;
    }
    sii->mailbox = parse_mailbox(sii, image + SII_MAILBOX, true);
    sii->boot_mailbox = parse_mailbox(sii, image + SII_BOOT_MAILBOX, false);
    sii->protocols = get_u16(image + SII_PROTOCOLS);
    return true;
}

void sii_free(struct sii *sii)
{
    for (size_t i = 0; i < sii->pdo_count; i++)
        mem_free(sii->pdos[i].entries);
    mem_free(sii->pdos);
    mem_free(sii->strings);
    *sii = (struct sii){.type = "", .title = "", .blank = true};
}
