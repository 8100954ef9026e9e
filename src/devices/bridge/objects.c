/* A side's dictionary. */
#include <string.h>

#include "base/memory.h"
#include "devices/bridge/parts.h"
#include "devices/implied_od.h"

#define NOTE_BYTES (12 + 256)
#define LINK_TEXT_BYTES 32
#define MODULAR_DEVICE 5000

enum {
    RO = ACCESS_READ,
    RW = ACCESS_READ | ACCESS_WRITE,
    IN = RO | ACCESS_INPUT,
    OUT = RO | ACCESS_OUTPUT
};

static const struct {
    uint16_t index;
    const char *name;
} records[] = {
    {OBJECT_STAMPS, "External synchronization status"},
    {OBJECT_STAMP_SETTINGS, "Synchronization settings"},
    {0x1400, "RxPDO 0x1600 parameter"},
    {0x1800, "TxPDO 0x1A00 parameter"},
    {0x1801, "TxPDO 0x1A01 parameter"},
    {0x1802, "TxPDO 0x1A02 parameter"},
    {0x1803, "TxPDO 0x1A03 parameter"},
    {0x1804, "TxPDO 0x1A04 parameter"},
    {OBJECT_SETTINGS, "Other settings"},
    {OBJECT_OTHER_SIDE, "Other infos"},
    {OBJECT_STATISTICS, "Statistics"},
    {OBJECT_ETHERNET, "Ethernet"},
    {OBJECT_GATEWAY, "UDP gateway"},
    {OBJECT_INPUTS, "Inputs"},
    {OBJECT_OUTPUTS, "Outputs"},
    {0xF000, "Modular device profile"},
};

static const int64_t zero_or_one[] = {0, 1};
static const int64_t up_to_a_second[] = {1, 1000};
static const int64_t a_port[] = {1, UINT16_MAX};
static const int64_t from_a_millisecond[] = {1000, UINT32_MAX};

/* clang-format off */
static const struct row {
    uint16_t index;
    uint8_t subindex, type;
    uint16_t bits, access;
    enum item item;
    const char *name;
    uint64_t usual;
    const int64_t *limits;
} rows[] = {
    {0x1000, 0x00, TYPE_U32,      32, RO,  ITEM_NONE, "Device type", MODULAR_DEVICE, NULL},
    {0x10F4, 0x01, TYPE_BIT1 + 1,  2, IN,  SYNC_ROLE, "Sync mode", 0, NULL},
    {0x10F4, 0x0E, TYPE_BOOL,      1, IN,  ITEM_NONE, "Control value update toggle", 0, NULL},
    {0x10F4, 0x0F, TYPE_BOOL,      1, IN,  STAMPS_TOGGLE, "Time stamp update toggle", 0, NULL},
    {0x10F4, 0x10, TYPE_BOOL,      1, IN,  STAMPS_INVALID, "Time stamps invalid", 1, NULL},
    {0x10F4, 0x11, TYPE_U64,      64, IN,  OWN_STAMP, "Internal time stamp", 0, NULL},
    {0x10F4, 0x12, TYPE_U64,      64, IN,  OTHER_STAMP, "External time stamp", 0, NULL},
    {0x10F4, 0x13, TYPE_I32,      32, IN,  ITEM_NONE, "Time control value", 0, NULL},
    {0x10F5, 0x01, TYPE_BOOL,      1, RW,  IS_SYNC_MASTER, "Sync master", 1, NULL},
    {0x10F5, 0x02, TYPE_BOOL,      1, RW,  ITEM_NONE, "32 bit time stamps", 0, NULL},
    {0x10F5, 0x11, TYPE_U16,      16, RW,  STAMP_INTERVAL_MS, "Time control interval (ms)", 1, up_to_a_second},
    {0x10F5, 0x12, TYPE_U64,      64, RW,  ITEM_NONE, "System time additional offset", 0, NULL},
    {0x1400, 0x07, TYPE_BOOL,      1, IN,  RX_STATE, "RxPDO state", 1, NULL},
    {0x1400, 0x08, TYPE_BOOL,      1, OUT, RX_CONTROL, "RxPDO control", 0, NULL},
    {0x1400, 0x09, TYPE_BOOL,      1, OUT, RX_TOGGLE, "RxPDO toggle", 0, NULL},
    {0x1800, 0x07, TYPE_BOOL,      1, IN,  TX_STATE, "TxPDO state", 1, NULL},
    {0x1800, 0x09, TYPE_BOOL,      1, IN,  TX_TOGGLE, "TxPDO toggle", 0, NULL},
    {0x2000, 0x01, TYPE_BOOL,      1, RW,  FORWARDS_TOGGLE, "Forward master PDO toggle bit", 0, NULL},
    {0x2000, 0x02, TYPE_BOOL,      1, RW,  COPIES_BY_TOGGLE, "Optimize copy by master PDO toggle bit", 0, NULL},
    {0x2000, 0x03, TYPE_BOOL,      1, RW,  FORWARDS_CONTROL, "Forward master PDO invalid bit", 0, NULL},
    {0x2000, 0x04, TYPE_BOOL,      1, RW,  IGNORES_MISMATCH, "Ignore variable mismatch", 0, NULL},
    {0x2000, 0x05, TYPE_U32,      32, RW,  AUTO_SYNC, "DC times auto sync", 0, zero_or_one},
    {0x2000, 0x06, TYPE_I64,      64, RW,  AUTO_SYNC_TARGET, "DC times auto sync target", 0, NULL},
    {0x2000, 0x07, TYPE_BOOL,      1, RW,  ZEROES_INPUTS, "Zero inputs on other's OP fall back", 0, NULL},
    {0x2001, 0x01, TYPE_U64,      64, RO,  OTHER_SYNC0, "Other side's next SYNC0 (0x0990)", 0, NULL},
    {0x2001, 0x02, TYPE_I64,      64, RO,  TIME_DELTA, "DC times delta (Pri. minus Sec.)", 0, NULL},
    {0x2010, 0x01, TYPE_U32,      32, RW,  RESET_AT_MS, "Reset", 0, NULL},
    {0x2010, 0x02, TYPE_U32,      32, RO,  UPTIME_MS, "Time", 0, NULL},
    {0x2010, 0x03, TYPE_U32,      32, RO,  EVENTS, "Output events (Pri.)", 0, NULL},
    {0x2010, 0x04, TYPE_U32,      32, RO,  EVENTS_SECONDARY, "Output events (Sec.)", 0, NULL},
    {0x2010, 0x05, TYPE_U32,      32, RO,  INTERVAL_US, "Output interval (Pri.)", 0, NULL},
    {0x2010, 0x06, TYPE_U32,      32, RO,  INTERVAL_SECONDARY, "Output interval (Sec.)", 0, NULL},
    {0x2010, 0x07, TYPE_U32,      32, RO,  JITTER_US, "Output jitter (Pri.)", 0, NULL},
    {0x2010, 0x08, TYPE_U32,      32, RO,  JITTER_SECONDARY, "Output jitter (Sec.)", 0, NULL},
    {0x2010, 0x09, TYPE_U32,      32, RO,  PROVISION_US, "Provision time", 0, NULL},
    {0x2010, 0x10, TYPE_U32,      32, RO,  EOE_FROM_BUS, "EoE frames EtherCAT Rx", 0, NULL},
    {0x2010, 0x11, TYPE_U32,      32, RO,  EOE_TO_BUS, "EoE frames EtherCAT Tx", 0, NULL},
    {0x2010, 0x12, TYPE_U32,      32, RO,  EOE_ERRORS, "EoE frames EtherCAT Tx error", 0, NULL},
    {0x2010, 0x13, TYPE_U32,      32, RO,  EOE_OVERRUNS, "EoE frames EtherCAT Tx overrun", 0, NULL},
    {0x2010, 0x14, TYPE_U32,      32, RO,  LOCAL_RX, "EoE frames local Rx", 0, NULL},
    {0x2010, 0x15, TYPE_U32,      32, RO,  LOCAL_TX, "EoE frames local Tx", 0, NULL},
    {0x2010, 0x16, TYPE_U32,      32, RO,  LOCAL_OVERRUNS, "EoE frames local Tx overrun", 0, NULL},
    {0x2020, 0x01, TYPE_STRING, 8 * LINK_TEXT_BYTES, RO, LINK_TEXT, "Link", 0, NULL},
    {0x2020, 0x02, TYPE_U32,      32, RO,  LINKS_LOST, "Link lost count", 0, NULL},
    {0x2020, 0x03, TYPE_U32,      32, RO,  RX_DEFECTIVE, "Defective RX frames", 0, NULL},
    {0x2020, 0x04, TYPE_U32,      32, RO,  RX_OVERRUNS, "Possible RX overruns", 0, NULL},
    {0x2020, 0x05, TYPE_U32,      32, RO,  TX_DROPPED, "TX frames dropped", 0, NULL},
    {0x2030, 0x01, TYPE_U16,      16, RW,  UDP_ENABLED, "Enabled", 0, zero_or_one},
    {0x2030, 0x02, TYPE_BYTES,    48, RW,  ITEM_NONE, "Destination MAC address", UINT64_MAX, NULL},
    {0x2030, 0x03, TYPE_U32,      32, RW,  UDP_TO_IP, "Destination IP address", UINT32_MAX, NULL},
    {0x2030, 0x04, TYPE_U16,      16, RW,  UDP_TO_PORT, "Destination port", UDPGW_PORT, a_port},
    {0x2030, 0x06, TYPE_BYTES,    48, RO,  UDP_OWN_MAC, "Own MAC address", 0, NULL},
    {0x2030, 0x07, TYPE_U32,      32, RW,  UDP_OWN_IP, "Own IP address", 0, NULL},
    {0x2030, 0x08, TYPE_U32,      32, RW,  UDP_MASK, "Subnet mask", 0, NULL},
    {0x2030, 0x09, TYPE_U16,      16, RW,  UDP_OWN_PORT, "Own port", UDPGW_PORT, a_port},
    {0x2030, 0x0A, TYPE_U32,      32, RW,  UDP_MAGIC, "Packet magic", UDPGW_MAGIC, NULL},
    {0x2030, 0x0B, TYPE_I32,      32, RW,  UDP_INTERVAL, "UDP data min tx interval", 10000, NULL},
    {0x2030, 0x0C, TYPE_U32,      32, RW,  UDP_IDLE_INTERVAL_US, "UDP not ready interval", 100000, from_a_millisecond},
    {0x2030, 0x0D, TYPE_U16,      16, RW,  UDP_TIMEOUT_MS, "Client timeout", UDPGW_TIMEOUT_MS, NULL},
    {0x2030, 0x10, TYPE_U32,      32, RO,  UDP_RX, "RX frames", 0, NULL},
    {0x2030, 0x11, TYPE_U16,      16, RO,  UDP_LAST_INDEX, "Last RX index", 0, NULL},
    {0x2030, 0x12, TYPE_U8,        8, RO,  UDP_LAST_ID, "Last RX id", 0, NULL},
    {0x2030, 0x13, TYPE_U32,      32, RO,  UDP_LOST, "RX lost", 0, NULL},
    {0x2030, 0x14, TYPE_U32,      32, RO,  UDP_LOSS_EVENTS, "RX lost events", 0, NULL},
    {0x2030, 0x15, TYPE_U32,      32, RO,  UDP_OUT_OF_ORDER, "RX out of order", 0, NULL},
    {0x2030, 0x16, TYPE_U32,      32, RO,  UDP_DROPPED, "RX dropped", 0, NULL},
    {0x2030, 0x20, TYPE_U32,      32, RO,  UDP_TX, "TX frames", 0, NULL},
    {0x2030, 0x21, TYPE_U16,      16, RO,  UDP_NEXT_INDEX, "Next TX index", 0, NULL},
    {0x2030, 0x22, TYPE_U32,      32, RO,  UDP_TX_FAILED, "TX failed", 0, NULL},
    {0x2030, 0x30, TYPE_U32,      32, RO,  UDP_PROCESSED, "UDP data rx processed", 0, NULL},
    {0xF000, 0x01, TYPE_U16,      16, RO,  ITEM_NONE, "Module index distance", 0x10, NULL},
    {0xF000, 0x02, TYPE_U16,      16, RO,  ITEM_NONE, "Maximum number of modules", 1, NULL},
    {0xF008, 0x00, TYPE_U32,      32, RW,  ITEM_NONE, "Code word", 0, NULL},
    {0xF010, 0x01, TYPE_U32,      32, RO,  ITEM_NONE, "Module", 0, NULL},
};
/* clang-format on */

static bool is_on_side(uint16_t index, enum bridge_role role)
{
    return index != OBJECT_GATEWAY || role == BRIDGE_PRIMARY;
}

static void add_text(struct od *od, uint16_t index, const char *name, const char *text)
{
    od_add(od, (struct od_row){index, 0, TYPE_STRING, 0, RO, name, 0, text});
}

/* An array or record of 255 entries like `row`, of which none counts yet. */
static struct od_object *add_list(struct od *od, enum object_code code, const char *name,
                                  struct od_row row)
{
    od_add_object(od, row.index, code, name);
    for (row.subindex = 1; row.subindex; row.subindex++)
        od_add(od, row);
    struct od_object *list = od->out_of_memory ? NULL : od_object(od, row.index);
    if (list) {
        list->entries->access = row.access;
        list->entries->value[0] = 0;
    }
    return list;
}

static void add_variable_pdo(struct od *od, const struct sii *sii, const struct sii_pdo *pdo)
{
    uint16_t access = ACCESS_READ | ACCESS_WRITE_PRE_OP;
    bool is_output = pdo->direction == CTN_OUTPUT;
    struct od_object *list =
        add_list(od, OBJECT_RECORD, pdo->name,
                 (struct od_row){pdo->index, 0, TYPE_U32, 32, access, "PDO mapping", 0, NULL});
    if (!list)
        return;
    list->role = is_output ? OD_RX_PDO : OD_TX_PDO;
    list->defines_entries = true;
    for (size_t i = 0; i < pdo->entry_count; i++) {
        const struct sii_entry *entry = &pdo->entries[i];
        put_u32(list->entries[++list->entries->value[0]].value,
                mapped_encode((struct mapped){entry->index, entry->subindex, entry->bits}));
    }
    od_object(od, variables_object(pdo->direction))->stays_in_image = true;
    variables_follow_mapping(od, sii, pdo->direction);

    list = add_list(od, OBJECT_ARRAY, is_output ? "RxPDO assignment" : "TxPDO assignment",
                    (struct od_row){assignment_object(pdo->direction), 0, TYPE_U16, 16, access,
                                    "PDO", 0, NULL});
    if (!list)
        return;
    list->role = is_output ? OD_RX_ASSIGNMENT : OD_TX_ASSIGNMENT;
    put_u16(list->entries[++list->entries->value[0]].value, pdo->index);
}

static void add_fixed_pdo(struct od *od, const struct sii *sii, const struct sii_pdo *pdo)
{
    implied_od_add_pdo(od, sii, pdo);
    uint64_t excluded = 0;
    for (size_t i = 0; i < pdo->exclude_count; i++)
        excluded |= (uint64_t)pdo->excludes[i] << 16 * i;
    if (excluded)
        od_add(od, (struct od_row){(uint16_t)(pdo->index - PDOS_PER_DIRECTION), 6, TYPE_BYTES,
                                   (uint32_t)(16 * pdo->exclude_count), RO, "Exclude TxPDOs",
                                   excluded, NULL});
}

void objects_add(struct od *od, struct sii *sii, enum bridge_role role)
{
    bool is_primary = role == BRIDGE_PRIMARY;
    for (size_t i = 0; i < COUNT_OF(records); i++)
        if (is_on_side(records[i].index, role))
            od_add_object(od, records[i].index, OBJECT_RECORD, records[i].name);
    od_add_object(od, 0xF010, OBJECT_ARRAY, "Module list");
    for (const struct row *row = rows; row < rows + COUNT_OF(rows); row++) {
        struct od_row made = {
            row->index,  row->subindex, row->type,  row->bits,
            row->access, row->name,     row->usual, row->type == TYPE_STRING ? "None" : NULL};
        struct od_entry *entry = is_on_side(row->index, role) ? od_add(od, made) : NULL;
        if (entry)
            entry->limits = row->limits;
    }
    add_text(od, OBJECT_DEVICE_NAME, "Device name",
             arena_printf(&sii->arena, "%s %s", sii->type, is_primary ? "Pri" : "Sec"));
    add_text(od, 0x1009, "Hardware version", "none");
    add_text(od, 0x100A, "Software version", CTN_VERSION);
    implied_od_add_identity(od, sii);
    add_list(od, OBJECT_ARRAY, "Bridge variables configuration",
             (struct od_row){OBJECT_VARIABLE_NOTES, 0, TYPE_BYTES, 8 * NOTE_BYTES,
                             is_primary ? RW : RO, "Bridge variable entry", 0, ""});
    for (const struct sii_pdo *pdo = sii->pdos; pdo < sii->pdos + sii->pdo_count; pdo++)
        (pdo->flags & PDO_FIXED ? add_fixed_pdo : add_variable_pdo)(od, sii, pdo);
}

/* Only 0x6000 and 0x7000 change their entries later, so these stay where they are. */
void objects_find_items(struct bridge *bridge)
{
    for (const struct row *row = rows; row < rows + COUNT_OF(rows); row++)
        bridge->items[row->item] = od_find(bridge->slave->od, row->index, row->subindex);
}

void objects_share(struct bridge *bridge, uint16_t index)
{
    const struct bridge *partner = partner_of(bridge);
    const struct od_object *own = od_object(bridge->slave->od, index);
    if (!partner || (index != OBJECT_SETTINGS && index != OBJECT_STAMP_SETTINGS &&
                     index != OBJECT_VARIABLE_NOTES))
        return;
    for (const struct od_entry *entry = own->entries; entry < own->entries + own->entry_count;
         entry++) {
        struct od_entry *twin = od_find(partner->slave->od, index, entry->subindex);
        if (index == OBJECT_STAMP_SETTINGS && entry->type == TYPE_BOOL)
            continue; /* each side's own */
        if (!twin || twin->bits != entry->bits)
            continue; /* one that a segment file has added */
        memcpy(twin->value, entry->value, bytes_for(entry->bits));
        twin->size = entry->size;
    }
}

uint64_t item_get(const struct bridge *bridge, enum item item)
{
    const struct od_entry *entry = bridge->items[item];
    return entry->bits <= 8 ? *entry->value : od_number(entry);
}

/* A segment file and the plant set values without the checks of an SDO. */
int64_t item_within_limits(const struct bridge *bridge, enum item item)
{
    const int64_t *limits = bridge->items[item]->limits;
    int64_t value = (int64_t)item_get(bridge, item);
    return CLAMP(value, limits[0], limits[1]);
}

void item_set(struct bridge *bridge, enum item item, uint64_t value)
{
    for (size_t i = 0; bridge && i < bridge->items[item]->size; i++)
        bridge->items[item]->value[i] = (uint8_t)(value >> 8 * i);
}

void item_count(struct bridge *bridge, enum item item)
{
    put_u32(bridge->items[item]->value, get_u32(bridge->items[item]->value) + 1);
}
