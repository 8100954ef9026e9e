#include "devices/implied_od.h"

#include "base/memory.h"

/* The least number of entries in a mapping or assignment that can be rewritten. */
#define SPARE_SLOTS 16
#define SLOTS_MAX 254

static void add_number(struct od *od, uint16_t index, size_t subindex, uint32_t bits,
                       const char *name, uint32_t number)
{
    uint16_t type = bits == 8 ? TYPE_U8 : bits == 16 ? TYPE_U16 : TYPE_U32;
    od_add(od,
           (struct od_row){index, (uint8_t)subindex, type, bits, ACCESS_READ, name, number, NULL});
}

void implied_od_add_identity(struct od *od, const struct sii *sii)
{
    od_add_object(od, OBJECT_IDENTITY, OBJECT_RECORD, "Identity");
    add_number(od, OBJECT_IDENTITY, 1, 32, "Vendor ID", sii->vendor);
    add_number(od, OBJECT_IDENTITY, 2, 32, "Product code", sii->product);
    add_number(od, OBJECT_IDENTITY, 3, 32, "Revision", sii->revision);
    add_number(od, OBJECT_IDENTITY, 4, 32, "Serial number", sii->serial);
    od_add_object(od, OBJECT_SM_TYPES, OBJECT_ARRAY, "SyncManager types");
    for (size_t sm = 0; sm < sii->sm_count; sm++)
        add_number(od, OBJECT_SM_TYPES, sm + 1, 8, "Type", sii->sms[sm].role);
}

static void add_list(struct od *od, uint16_t index, enum od_role role, const char *name)
{
    bool is_pdo = role == OD_TX_PDO || role == OD_RX_PDO;
    struct od_object *list = od_add_object(od, index, is_pdo ? OBJECT_RECORD : OBJECT_ARRAY, name);
    if (list)
        list->role = role;
}

static void append(struct od *od, uint16_t index, uint32_t number)
{
    const struct od_object *list = od_object(od, index);
    if (!list || od->out_of_memory || list->entry_count > UINT8_MAX)
        return;
    bool is_pdo = list->role == OD_TX_PDO || list->role == OD_RX_PDO;
    add_number(od, index, list->entry_count, is_pdo ? 32 : 16, is_pdo ? "Entry" : "PDO", number);
}

static void make_writable(struct od *od, uint16_t index, size_t slots)
{
    const struct od_object *list = od_object(od, index);
    if (od->out_of_memory)
        return;
    unsigned count = od_count(list);
    for (size_t slot = count; slot < MIN(MAX(slots, SPARE_SLOTS), SLOTS_MAX); slot++)
        append(od, index, 0);
    list->entries[0].value[0] = (uint8_t)count;
    for (size_t i = 0; i < list->entry_count; i++)
        list->entries[i].access |= ACCESS_WRITE_PRE_OP;
}

static uint16_t free_index(const struct od *od, uint16_t index)
{
    while (od_object(od, index) && index < UINT16_MAX)
        index++;
    return index;
}

void implied_od_add_pdo(struct od *od, const struct sii *sii, const struct sii_pdo *pdo)
{
    bool is_output = pdo->direction == CTN_OUTPUT;
    uint16_t index = free_index(od, pdo->index); /* some images list one index twice */
    add_list(od, index, is_output ? OD_RX_PDO : OD_TX_PDO, pdo->name);
    for (size_t i = 0; i < pdo->entry_count; i++) {
        const struct sii_entry *listed = &pdo->entries[i];
        struct mapped mapped = {listed->index, listed->subindex, listed->bits};
        append(od, index, mapped_encode(mapped));
        if (mapped_is_padding(mapped))
            continue;
        if (listed->subindex)
            od_add_object(od, listed->index, OBJECT_RECORD, pdo->name);
        struct od_entry *entry =
            od_add(od, (struct od_row){listed->index, listed->subindex, listed->type, listed->bits,
                                       ACCESS_READ, listed->name, 0, NULL});
        if (entry)
            entry->access |= is_output ? ACCESS_OUTPUT : ACCESS_INPUT;
    }
    if (sii->coe_details & COE_CAN_MAP && !(pdo->flags & PDO_FIXED))
        make_writable(od, index, 0);
    if (pdo->sm < sii->sm_count && sm_has_process_data(&sii->sms[pdo->sm]))
        append(od, (uint16_t)(OBJECT_SM_PDOS + pdo->sm), index);
}

/* Where the EEPROM gives only a SyncManager's length, the data is shown as plain words or bytes. */
static void add_plain_pdos(struct od *od, const struct sii *sii, size_t sm)
{
    bool is_output = sii->sms[sm].role == SM_OUTPUTS;
    uint8_t width = sii->sms[sm].length % 2 ? 1 : 2;
    struct sii_entry entries[SLOTS_MAX];
    for (size_t left = (size_t)sii->sms[sm].length / width; left && !od->out_of_memory;) {
        struct sii_pdo pdo = {.index = is_output ? OBJECT_RX_PDOS : OBJECT_TX_PDOS,
                              .sm = (uint8_t)sm,
                              .direction = sm_direction(&sii->sms[sm]),
                              .name = is_output ? "Outputs" : "Inputs",
                              .entries = entries,
                              .entry_count = MIN(left, SLOTS_MAX)};
        uint16_t index = free_index(od, is_output ? 0x7000 : 0x6000);
        for (size_t i = 0; i < pdo.entry_count; i++)
            entries[i] =
                (struct sii_entry){index, (uint8_t)(i + 1), width == 2 ? TYPE_U16 : TYPE_U8,
                                   (uint8_t)(8 * width), "Data"};
        implied_od_add_pdo(od, sii, &pdo);
        left -= pdo.entry_count;
    }
}

static void finish_sm(struct od *od, const struct sii *sii, size_t sm)
{
    size_t assigned = 0;
    size_t candidates = 0;
    for (size_t i = 0; i < sii->pdo_count; i++) {
        assigned += sii->pdos[i].sm == sm;
        candidates += sii->pdos[i].direction == sm_direction(&sii->sms[sm]);
    }
    if (!assigned)
        add_plain_pdos(od, sii, sm);
    if (sii->coe_details & COE_CAN_ASSIGN)
        make_writable(od, (uint16_t)(OBJECT_SM_PDOS + sm), candidates);
}

void implied_od_add(struct od *od, const struct sii *sii)
{
    if (sii->protocols & SII_COE) {
        add_number(od, OBJECT_DEVICE_TYPE, 0, 32, "Device type", 0);
        add_number(od, OBJECT_ERROR_REGISTER, 0, 8, "Error register", 0);
        od_add(od, (struct od_row){OBJECT_DEVICE_NAME, 0, TYPE_STRING, 0, ACCESS_READ,
                                   "Device name", 0, sii->type});
        implied_od_add_identity(od, sii);
    }
    for (size_t sm = 0; sm < sii->sm_count; sm++) {
        bool is_output = sii->sms[sm].role == SM_OUTPUTS;
        if (sm_has_process_data(&sii->sms[sm]))
            add_list(od, (uint16_t)(OBJECT_SM_PDOS + sm),
                     is_output ? OD_RX_ASSIGNMENT : OD_TX_ASSIGNMENT,
                     is_output ? "RxPDO assignment" : "TxPDO assignment");
    }
    for (size_t i = 0; i < sii->pdo_count; i++)
        implied_od_add_pdo(od, sii, &sii->pdos[i]);
    for (size_t sm = 0; sm < sii->sm_count; sm++)
        if (sm_has_process_data(&sii->sms[sm]))
            finish_sm(od, sii, sm);
}
