/* An EEPROM image for the clone of a slave. Few masters read all of one, so what is missing is made
 * up from the SyncManagers that were set and the PDO mapping that went through the mailbox. */
#include "analyze/story.h"

#include <string.h>

#include "base/memory.h"

#define ENTRIES_IN_PDO 254
#define PDI_DIGITAL 0x04
#define PDI_SPI 0x05

struct likeness {
    const struct story *story;
    const struct seen_slave *slave;
    struct sii sii;
    unsigned made_up;
};

/* The latest value of an entry of a PDO assignment or mapping. `size` is that of its kind. */
static bool seen_value(const struct likeness *likeness, size_t index, size_t subindex, size_t size,
                       uint32_t *value)
{
    for (size_t i = (size_t)MIN(likeness->story->transfer_count, (uint64_t)ENTRIES_MAX); i--;) {
        const struct transfer *transfer = &likeness->story->transfers[i];
        if (transfer->slave != likeness->slave || transfer->index != index ||
            !transfer_is_done(transfer) ||
            (transfer->is_complete_access ? transfer->subindex > subindex
                                          : transfer->subindex != subindex))
            continue;
        size_t at = transfer->is_complete_access && subindex
                        ? (transfer->subindex ? 0 : 2) + (subindex - 1) * size
                        : 0;
        if (at + size > MIN(transfer->size, (size_t)DATA_KEPT))
            continue;
        uint8_t bytes[4] = {0};
        memcpy(bytes, transfer->data + at, size);
        *value = get_u32(bytes);
        return true;
    }
    return false;
}

static void unassign(struct sii *sii, size_t sm)
{
    for (size_t i = 0; i < sii->pdo_count; i++)
        if (sii->pdos[i].sm == sm)
            sii->pdos[i].sm = SII_UNASSIGNED;
}

/* Replaces a PDO with that index. NULL when out of memory. */
static struct sii_pdo *put_pdo(struct sii *sii, size_t sm, size_t index, size_t entry_count)
{
    struct sii_entry *entries = arena_alloc(&sii->arena, entry_count, sizeof *entries);
    size_t at = 0;
    while (at < sii->pdo_count && sii->pdos[at].index != index)
        at++;
    if (!entries || (at == sii->pdo_count && !ARENA_APPEND(&sii->arena, sii->pdos, sii->pdo_count)))
        return NULL;
    sii->pdos[at] = (struct sii_pdo){.index = (uint16_t)index,
                                     .sm = (uint8_t)sm,
                                     .direction = sm_direction(&sii->sms[sm]),
                                     .entries = entries,
                                     .entry_count = entry_count};
    return &sii->pdos[at];
}

static void assign_from_mailbox(struct likeness *likeness, size_t sm)
{
    uint32_t count = 0;
    seen_value(likeness, OBJECT_SM_PDOS + sm, 0, 1, &count);
    for (size_t i = 1; i <= count; i++) {
        uint32_t index;
        uint32_t entry_count;
        if (!seen_value(likeness, OBJECT_SM_PDOS + sm, i, 2, &index) ||
            !seen_value(likeness, index, 0, 1, &entry_count))
            return;
        struct sii_pdo *pdo = put_pdo(&likeness->sii, sm, index, entry_count);
        for (size_t entry = 0; pdo && entry < entry_count; entry++) {
            uint32_t value = 0;
            seen_value(likeness, index, entry + 1, 4, &value);
            struct mapped mapped = mapped_decode(value);
            pdo->entries[entry] = (struct sii_entry){
                .index = mapped.index, .subindex = mapped.subindex, .bits = mapped.bits};
        }
    }
}

static void assign_plain_bytes(struct sii *sii, size_t sm, size_t length)
{
    ctn_direction direction = sm_direction(&sii->sms[sm]);
    size_t first = direction == CTN_OUTPUT ? OBJECT_RX_PDOS : OBJECT_TX_PDOS;
    for (size_t number = 0; length && number < PDOS_PER_DIRECTION; number++) {
        if (sii_find_pdo(sii, (uint16_t)(first + number), direction))
            continue;
        size_t count = MIN(length, (size_t)ENTRIES_IN_PDO);
        struct sii_pdo *pdo = put_pdo(sii, sm, first + number, count);
        uint16_t object = (uint16_t)((direction == CTN_OUTPUT ? 0x7E00 : 0x6E00) + number);
        for (size_t i = 0; pdo && i < count; i++)
            pdo->entries[i] =
                (struct sii_entry){.index = object, .subindex = (uint8_t)(i + 1), .bits = 8};
        length -= count;
    }
}

static void fit_process_data(struct likeness *likeness, size_t sm)
{
    struct sii *sii = &likeness->sii;
    size_t length = likeness->slave->sms[sm].length;
    if (!length || bytes_for(sii_assigned_bits(sii, sm)) == length)
        return;
    unassign(sii, sm);
    assign_from_mailbox(likeness, sm);
    if (bytes_for(sii_assigned_bits(sii, sm)) != length) {
        unassign(sii, sm);
        assign_plain_bytes(sii, sm, length);
        likeness->made_up |= MADE_UP_PDOS;
    }
    sii->sms[sm].length = (uint16_t)length;
}

static void fit_sms(struct likeness *likeness)
{
    struct sii *sii = &likeness->sii;
    for (size_t i = 0; i < SM_MAX; i++) {
        struct sm_setting seen = likeness->slave->sms[i];
        bool is_written = seen.control & SM_MASTER_WRITES;
        bool is_mailbox = (seen.control & SM_MODE_MASK) == SM_MAILBOX;
        if (seen.enabled && !sii->sms[i].address) {
            enum sm_role role = is_mailbox ? (is_written ? SM_MAILBOX_OUT : SM_MAILBOX_IN)
                                           : (is_written ? SM_OUTPUTS : SM_INPUTS);
            sii->sms[i] =
                (struct sii_sm){seen.address, seen.length, seen.control, SII_SM_ENABLE, role};
            sii->sm_count = MAX(sii->sm_count, i + 1);
        }
        if (sm_has_process_data(&sii->sms[i]))
            fit_process_data(likeness, i);
    }
    sii_settle_mailbox(sii, &sii->mailbox);
}

/* Bytes that were not read are 0, and have been parsed as if they meant that. */
static void drop_unread(struct sii *sii)
{
    size_t kept = 0;
    for (size_t i = 0; i < sii->pdo_count; i++)
        if (sii->pdos[i].index)
            sii->pdos[kept++] = sii->pdos[i];
    sii->pdo_count = kept;
    sii->other_count = sii->dc_mode_count = sii->capacity = 0;
}

static void fit_header(struct likeness *likeness)
{
    struct sii *sii = &likeness->sii;
    bool has_mailbox = sii_mailbox_exists(&sii->mailbox);
    if (likeness->slave->messages[PROTOCOL_COE]) {
        sii->protocols |= SII_COE;
        sii->coe_details |= COE_HAS_SDO;
    }
    if (!eeprom_has(likeness->slave, SII_PDI_CONTROL, 2)) {
        sii->config[SII_PDI_CONTROL] = has_mailbox ? PDI_SPI : sii->sm_count ? PDI_DIGITAL : 0;
        sii->config[SII_ESC_CONFIG] = has_mailbox ? 0 : ESC_CONFIG_EMULATION;
        likeness->made_up |= MADE_UP_CONFIG;
    }
    if (!eeprom_has(likeness->slave, SII_IDENTITY, 12))
        likeness->made_up |= MADE_UP_IDENTITY;
    if (!sii->sm_count && likeness->slave->highest_state < CTN_SAFE_OP)
        likeness->made_up |= MADE_UP_NO_DATA;
}

static bool was_read_whole(const struct seen_slave *slave)
{
    size_t size = 0;
    while (eeprom_has(slave, size, 2))
        size += 2;
    return size >= SII_HEADER && sii_is_complete(&(struct sii_walk){0}, slave->eeprom, size);
}

uint8_t *likeness_of(const struct story *story, const struct seen_slave *slave, size_t *size,
                     unsigned *made_up)
{
    struct likeness likeness = {.story = story, .slave = slave, .made_up = MADE_UP_IMAGE};
    uint8_t *image = NULL;
    if (was_read_whole(slave)) {
        for (*size = 2048; *size < slave->eeprom_size;)
            *size *= 2;
        image = mem_alloc(*size, 1);
        for (size_t i = 0; image && i < *size; i++)
            image[i] = eeprom_has(slave, i, 1) ? slave->eeprom[i] : 0xFF;
        likeness.made_up = 0;
    } else if (eeprom_describe(slave, &likeness.sii)) {
        drop_unread(&likeness.sii);
        fit_sms(&likeness);
        fit_header(&likeness);
        if (!likeness.sii.arena.out_of_memory)
            image = sii_build(&likeness.sii, size);
    }
    sii_free(&likeness.sii);
    *made_up = likeness.made_up;
    return image;
}
