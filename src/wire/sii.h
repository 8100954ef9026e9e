/* The slave information interface (SII): what a slave's EEPROM says about it.
 *
 * An image is 128 bytes of header and then categories, each a type, a length in words and data. */
#ifndef WIRE_SII_H
#define WIRE_SII_H

#include <catena/types.h>

#include "base/arena.h"
#include "wire/registers.h"

/* Byte offsets in the header. */
enum {
    SII_PDI_CONTROL = 0x00,
    SII_ESC_CONFIG = 0x01,
    SII_PDI_CONFIG = 0x02,
    SII_SYNC_PULSE = 0x04,
    SII_PDI_CONFIG_2 = 0x06,
    SII_ALIAS = 0x08,
    SII_CHECKSUM = 0x0E,
    SII_IDENTITY = 0x10,
    SII_SERIAL = 0x1C,
    SII_BOOT_MAILBOX = 0x28,
    SII_MAILBOX = 0x30,
    SII_PROTOCOLS = 0x38,
    SII_CAPACITY = 0x7C,
    SII_HEADER = 0x80,
};

/* Not assigned by the EtherCAT Technology Group, and for virtual devices only. */
#define VENDOR_CATENA 0x00CA7E4AU

#define SII_SIZE_MAX 0x20000 /* what 16 address bits reach */

enum sii_category {
    SII_NOP = 0,
    SII_STRINGS = 10,
    SII_GENERAL = 30,
    SII_FMMUS = 40,
    SII_SMS = 41,
    SII_TX_PDOS = 50,
    SII_RX_PDOS = 51,
    SII_DC_MODES = 60,
    SII_END = 0xFFFF,
};

enum { SII_AOE = 1, SII_EOE = 2, SII_COE = 4, SII_FOE = 8, SII_SOE = 16, SII_VOE = 32 };
enum {
    COE_HAS_SDO = 1,
    COE_HAS_INFO = 2,
    COE_CAN_ASSIGN = 4,
    COE_CAN_MAP = 8,
    COE_UPLOAD_PDOS = 16,
    COE_HAS_COMPLETE_ACCESS = 32
};
enum {
    SII_SAFE_OP_UNSYNCED = 1,
    SII_NO_LRW = 2,
    SII_MAILBOX_LAYER = 4,
    SII_ID_BY_AL_CODE = 8,
    SII_ID_IN_MEMORY = 16
};
enum { PDO_MANDATORY = 0x01, PDO_FIXED = 0x10, PDO_VIRTUAL = 0x20 };
enum fmmu_use { FMMU_UNUSED, FMMU_FOR_OUTPUTS, FMMU_FOR_INPUTS, FMMU_FOR_MAILBOX };
enum { SII_SM_ENABLE = 1, SII_SM_VIRTUAL = 4, SII_SM_OP_ONLY = 8 };
enum { SII_PORT_MII = 1, SII_PORT_EBUS = 3 };

enum sm_role {
    SM_UNUSED,
    SM_MAILBOX_OUT,
    SM_MAILBOX_IN,
    SM_OUTPUTS,
    SM_INPUTS,
    SM_DYNAMIC_OUTPUTS,
    SM_DYNAMIC_INPUTS
};

struct sii_sm {
    uint16_t address;
    uint16_t length;
    uint8_t control;
    uint8_t flags;
    enum sm_role role;
};

static inline bool sm_has_process_data(const struct sii_sm *sm)
{
    return sm->role == SM_OUTPUTS || sm->role == SM_INPUTS;
}

static inline ctn_direction sm_direction(const struct sii_sm *sm)
{
    return sm->role == SM_OUTPUTS ? CTN_OUTPUT : CTN_INPUT;
}

struct sii_entry {
    uint16_t index;
    uint8_t subindex;
    uint8_t type;
    uint8_t bits;
    const char *name;
};

#define SII_UNASSIGNED 0xFF

struct sii_pdo {
    uint16_t index;
    uint8_t sm;
    ctn_direction direction;
    const char *name;
    struct sii_entry *entries;
    size_t entry_count;
    uint16_t flags;
    uint16_t *excludes; /* PDOs that cannot be assigned with it; only an ESI tells */
    size_t exclude_count;
};

static inline size_t pdo_bits(const struct sii_pdo *pdo)
{
    size_t bits = 0;
    for (size_t i = 0; i < pdo->entry_count; i++)
        bits += pdo->entries[i].bits;
    return bits;
}

/* A way to use the SYNC signals. A cycle time of 0 follows from its factor and the bus's cycle. */
struct dc_mode {
    const char *name, *title;
    uint16_t activate; /* for REG_CYCLIC_UNIT; 0: no SYNC */
    uint32_t cycle[2];
    int16_t factor[2];
    int32_t shift[2];
    bool on_inputs; /* it is timed by when inputs are fetched; only an ESI tells */
};

/* A category that is not decoded, such as a vendor's own. */
struct sii_other {
    uint16_t type;
    const uint8_t *data;
    size_t size;
};

/* The two mailbox SyncManagers, at SM_SEND and SM_RECEIVE. */
struct sii_mailbox {
    struct sm_setting sm[2];
};

static inline bool sii_mailbox_exists(const struct sii_mailbox *mailbox)
{
    return mailbox->sm[SM_SEND].enabled;
}

struct sii {
    uint8_t config[SII_CHECKSUM]; /* what the controller loads at power-on */
    bool checksum_ok;
    bool blank; /* never programmed: nothing else is filled in */
    uint32_t vendor, product, revision, serial;
    const char *type;  /* the order number, such as "EL1008" */
    const char *title; /* the longer description */
    const char *group;
    size_t capacity; /* of the chip, in bytes; may be 0 */
    struct sii_mailbox mailbox, boot_mailbox;
    uint16_t protocols;
    uint8_t coe_details;
    bool enables_eoe; /* as parsed; building goes by `protocols` */
    uint8_t flags;
    int16_t ebus_current; /* mA; negative feeds the bus */
    uint16_t ports;       /* four bits each */
    struct sii_sm sms[SM_MAX];
    size_t sm_count;
    struct sii_pdo *pdos;
    size_t pdo_count;
    uint8_t fmmus[FMMU_MAX]; /* enum fmmu_use */
    size_t fmmu_count;
    struct dc_mode *dc_modes;
    size_t dc_mode_count;
    struct sii_other *others;
    size_t other_count;
    uint16_t id_address; /* with SII_ID_IN_MEMORY */
    struct arena arena;  /* what sii_parse() has allocated */
};

/* Whether its process data is that of SoE drives, and not CoE's. */
static inline bool sii_maps_by_soe(const struct sii *sii)
{
    return (sii->protocols & (SII_SOE | SII_COE)) == SII_SOE;
}

/* The size of the largest of the four mailbox buffers; 0 if there is none. */
size_t sii_largest_mailbox(const struct sii *sii);

/* NULL if there is none. */
const struct sii_pdo *sii_find_pdo(const struct sii *sii, uint16_t index, ctn_direction direction);

/* Of all PDOs that are assigned to the SyncManager. */
size_t sii_assigned_bits(const struct sii *sii, size_t sm);

/* The first SyncManager for process data in that direction, or SM_MAX. */
size_t sii_first_sm(const struct sii *sii, ctn_direction direction);

/* Completes the description of a mailbox from its addresses and lengths, or removes it if they make
 * no sense. The standard mailbox falls back on the list of SyncManagers. */
void sii_settle_mailbox(const struct sii *sii, struct sii_mailbox *mailbox);

/* The checksum that belongs at SII_CHECKSUM. */
uint8_t sii_checksum(const uint8_t *image);

/* Walks the categories of an image that is still being read. All zero is the start. */
struct sii_walk {
    size_t next;
    unsigned empty;
};

/* Whether the first `size` bytes hold everything worth reading. */
bool sii_is_complete(struct sii_walk *walk, const uint8_t *image, size_t size);

/* Takes what makes sense from any bytes at all; false only when out of memory. Names are clean
 * UTF-8 and never NULL. */
bool sii_parse(struct sii *sii, const uint8_t *image, size_t size);
void sii_free(struct sii *sii);

/* The image for a description, to be freed with mem_free(). NULL when out of memory. It is as large
 * as the capacity, unless even the barest image is larger. */
uint8_t *sii_build(const struct sii *sii, size_t *size);

#endif
