/* A side's SyncManagers and PDOs, for its EEPROM and for its stack. */
#include <string.h>

#include "base/memory.h"
#include "devices/bridge/parts.h"
#include "devices/models.h"

#define MAILBOX_SIZE 512
#define EEPROM_SIZE 16384
#define OUTPUTS_AT 0x1400
#define INPUTS_AT 0x2100 /* behind three buffers of the largest outputs */

#define GAP(bits)                                                                                  \
    {                                                                                              \
        0, 0, TYPE_UNKNOWN, bits, ""                                                               \
    }
#define SYNC_MODE {OBJECT_STAMPS, STAMPS_MODE, TYPE_BIT1 + 1, 2, "Sync mode"}, GAP(6)
#define INVALID                                                                                    \
    {                                                                                              \
        OBJECT_STAMPS, STAMPS_ARE_INVALID, TYPE_BOOL, 1, "Time stamps invalid"                     \
    }
#define STATUS                                                                                     \
    SYNC_MODE, GAP(5), {OBJECT_STAMPS, 0x0E, TYPE_BOOL, 1, "Control value update toggle"},         \
        {OBJECT_STAMPS, 0x0F, TYPE_BOOL, 1, "Time stamp update toggle"}, INVALID
#define STAMPS(type, bits)                                                                         \
    STATUS, {OBJECT_STAMPS, STAMPS_INTERNAL, type, bits, "Internal time stamp"},                   \
        {OBJECT_STAMPS, STAMPS_EXTERNAL, type, bits, "External time stamp"},                       \
    {                                                                                              \
        OBJECT_STAMPS, 0x13, TYPE_I32, 32, "Time control value"                                    \
    }

static const struct optional_pdo {
    uint16_t index;
    const char *name;
    struct sii_entry entries[10];
    uint16_t excludes[3];
} optional_pdos[] = {
    {0x1605,
     "Outputs PDO parameter",
     {{0x1400, 9, TYPE_BOOL, 1, "RxPDO toggle"},
      GAP(7),
      {0x1400, 8, TYPE_BOOL, 1, "RxPDO control"},
      GAP(7)},
     {0}},
    {0x1A01, "SYNC slave (status only)", {STATUS}, {0x1A02, 0x1A03, 0x1A04}},
    {0x1A02, "SYNC slave (64 bit)", {STAMPS(TYPE_U64, 64)}, {0x1A01, 0x1A03, 0x1A04}},
    {0x1A03, "SYNC slave (32 bit)", {STAMPS(TYPE_U32, 32)}, {0x1A01, 0x1A02, 0x1A04}},
    {0x1A04, "SYNC master", {SYNC_MODE, GAP(7), INVALID}, {0x1A01, 0x1A02, 0x1A03}},
    {0x1A05,
     "Inputs PDO parameter",
     {{0x1800, 9, TYPE_BOOL, 1, "TxPDO toggle"},
      GAP(7),
      {0x1800, 7, TYPE_BOOL, 1, "TxPDO state"},
      {0x1400, 7, TYPE_BOOL, 1, "RxPDO state"},
      GAP(6)},
     {0}},
};

static struct sii_pdo pdo_of(const struct optional_pdo *optional)
{
    struct sii_pdo pdo = {.index = optional->index,
                          .sm = SII_UNASSIGNED,
                          .direction = optional->index < OBJECT_TX_PDOS ? CTN_OUTPUT : CTN_INPUT,
                          .name = optional->name,
                          .entries = (struct sii_entry *)optional->entries,
                          .flags = PDO_FIXED,
                          .excludes = (uint16_t *)optional->excludes,
                          .exclude_count = *optional->excludes ? COUNT_OF(optional->excludes) : 0};
    while (pdo.entries[pdo.entry_count].bits)
        pdo.entry_count++;
    return pdo;
}

/* The first two PDOs have the variables, by direction. */
static void describe(struct sii *sii, const struct bridge_spec *spec)
{
    struct dc_mode *modes = arena_alloc(&sii->arena, 2, sizeof *modes);
    struct sii_pdo *pdos = arena_alloc(&sii->arena, 2 + COUNT_OF(optional_pdos), sizeof *pdos);
    if (!modes || !pdos)
        return;
    sii->sm_count = sii->pdo_count = 0;
    sii->pdos = pdos;
    model_describe_firmware(sii, modes, false);
    model_size_mailbox(sii, MAILBOX_SIZE);
    sii_settle_mailbox(sii, &sii->mailbox);
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        uint8_t sm = (uint8_t)(assignment_object(direction) - OBJECT_SM_PDOS);
        struct sii_pdo *pdo = &pdos[sii->pdo_count++];
        *pdo = (struct sii_pdo){.index = variables_pdo(direction),
                                .sm = sm,
                                .direction = direction,
                                .name = direction == CTN_INPUT ? "Inputs" : "Outputs",
                                .entries = spec->entries[direction],
                                .entry_count = spec->entry_counts[direction],
                                .flags = PDO_MANDATORY};
        sii->sms[sm].address = direction == CTN_INPUT ? INPUTS_AT : OUTPUTS_AT;
        sii->sms[sm].length = (uint16_t)bytes_for(pdo_bits(pdo));
        sii->sms[sm].flags = SII_SM_ENABLE;
    }
    for (size_t i = 0; i < COUNT_OF(optional_pdos); i++)
        pdos[sii->pdo_count++] = pdo_of(&optional_pdos[i]);
    sii->fmmus[0] = FMMU_FOR_OUTPUTS;
    sii->fmmus[1] = FMMU_FOR_INPUTS;
    sii->fmmu_count = 2;
    sii->boot_mailbox = spec->role == BRIDGE_PRIMARY ? sii->mailbox : (struct sii_mailbox){0};
    if (spec->role == BRIDGE_PRIMARY)
        sii->protocols |= SII_FOE | (spec->has_eoe ? SII_EOE : 0);
}

struct bridge_spec bridge_default_spec(enum bridge_role role)
{
    return (struct bridge_spec){.role = role,
                                .vendor = VENDOR_CATENA,
                                .product = BRIDGE_PRODUCT + role,
                                .revision = 1,
                                .type = "bridge",
                                .has_eoe = true};
}

uint8_t *bridge_eeprom(const struct bridge_spec *spec, size_t *size)
{
    struct sii sii = {.vendor = spec->vendor,
                      .product = spec->product,
                      .revision = spec->revision,
                      .serial = spec->serial,
                      .type = spec->type,
                      .title = spec->role == BRIDGE_PRIMARY ? "Catena bridge, primary side"
                                                            : "Catena bridge, secondary side",
                      .capacity = EEPROM_SIZE,
                      .ports = SII_PORT_MII << 4 | SII_PORT_MII};
    describe(&sii, spec);
    uint8_t *image = sii.arena.out_of_memory ? NULL : sii_build(&sii, size);
    sii_free(&sii);
    return image;
}

void bridge_describe(struct sii *sii, struct od *od, enum bridge_role role)
{
    struct bridge_spec spec = {.role = role, .has_eoe = sii->protocols & SII_EOE};
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        const struct sii_pdo *pdo = sii_find_pdo(sii, variables_pdo(direction), direction);
        spec.entries[direction] = pdo ? pdo->entries : NULL;
        spec.entry_counts[direction] = pdo ? MIN(pdo->entry_count, (size_t)BRIDGE_ENTRIES_MAX) : 0;
    }
    describe(sii, &spec);
    od->out_of_memory |= sii->arena.out_of_memory;
    if (!od->out_of_memory)
        objects_add(od, sii, role);
}
