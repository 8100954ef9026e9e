#include "devices/models.h"

#include "base/memory.h"
#include "base/text.h"
#include "devices/bridge/bridge.h"
#include "slave/history.h"

#define CHANNELS_MAX 8
#define LABEL_BYTES 1024
#define LARGE_MAILBOX 1024

#define ANALOG_LEAST_CYCLE CTN_US(50)

static const struct model models[] = {
    {"coupler", "Catena virtual bus coupler", 0x0100, 0x0131, -2000, 0, CTN_INPUT, MODEL_WIRED, 0,
     0},
    {"junction", "Catena virtual four-port junction", 0x0200, 0x1111, 0, 0, CTN_INPUT, MODEL_WIRED,
     0, 0},
    {"di8", "Catena virtual digital input, 8 channels", 0x1008, 0x0033, 90, 8, CTN_INPUT,
     MODEL_WIRED, 0, 0},
    {"do8", "Catena virtual digital output, 8 channels", 0x2008, 0x0033, 110, 8, CTN_OUTPUT,
     MODEL_WIRED, 0, 0},
    {"ai4", "Catena virtual analog input, 4 channels", 0x3004, 0x0033, 130, 4, CTN_INPUT,
     MODEL_ANALOG, SII_FOE, 0},
    {"ao4", "Catena virtual analog output, 4 channels", 0x4004, 0x0033, 140, 4, CTN_OUTPUT,
     MODEL_ANALOG, SII_FOE, 0},
    {"drive", "Catena virtual servo drive", 0x0402, 0x0011, 0, 0, CTN_OUTPUT, MODEL_DRIVE, 0, 0},
    {"switch-port", "Catena virtual Ethernet switch port", 0x6601, 0x0033, 310, 0, CTN_INPUT,
     MODEL_MAILBOX, SII_EOE | SII_FOE, CTN_US(20)},
    {"mailbox", "Catena virtual device with all mailbox protocols", 0x6F00, 0x0033, 120, 0,
     CTN_INPUT, MODEL_MAILBOX, SII_AOE | SII_EOE | SII_FOE | SII_SOE | SII_VOE, 0},
    {"bridge", "Catena bridge", BRIDGE_PRODUCT, 0x0011, 0, 0, CTN_INPUT, MODEL_BRIDGE, 0,
     CTN_US(20)},
};

const struct model *model_at(size_t number)
{
    return number < COUNT_OF(models) ? &models[number] : NULL;
}

const struct model *model_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(models); i++)
        if (text_equal(name, models[i].name))
            return &models[i];
    return NULL;
}

static void describe_digital(struct sii *sii, const struct model *model)
{
    sii->config[SII_PDI_CONTROL] = model->channels ? 0x04 : 0x00; /* digital I/O, or none */
    sii->config[SII_ESC_CONFIG] = ESC_CONFIG_EMULATION;
    sii->sm_count = model->channels > 0;
    if (model->direction == CTN_INPUT)
        sii->sms[0] = (struct sii_sm){PROCESS_RAM, 1, 0, SII_SM_ENABLE, SM_INPUTS};
    else
        sii->sms[0] = (struct sii_sm){REG_DIGITAL_OUTPUTS, 1, SM_MASTER_WRITES | SM_WATCHDOG,
                                      SII_SM_ENABLE | SII_SM_OP_ONLY, SM_OUTPUTS};
}

void model_describe_firmware(struct sii *sii, struct dc_mode modes[2], bool dc_first)
{
    static const struct sii_sm sms[] = {
        {0x1000, 128, SM_PDI_EVENT | SM_MAILBOX | SM_MASTER_WRITES, SII_SM_ENABLE, SM_MAILBOX_OUT},
        {0x1080, 128, SM_PDI_EVENT | SM_MAILBOX, SII_SM_ENABLE, SM_MAILBOX_IN},
        {0x1100, 0, SM_PDI_EVENT | SM_MASTER_WRITES | SM_WATCHDOG, 0, SM_OUTPUTS},
        {0x1280, 0, SM_PDI_EVENT, 0, SM_INPUTS},
    };
    sii->config[SII_PDI_CONTROL] = 0x05; /* SPI */
    for (; sii->sm_count < COUNT_OF(sms); sii->sm_count++)
        sii->sms[sii->sm_count] = sms[sii->sm_count];
    for (size_t sm = SM_SEND; sm <= SM_RECEIVE; sm++)
        sii->mailbox.sm[sm] = (struct sm_setting){sms[sm].address, sms[sm].length, 0, true};
    modes[dc_first] = (struct dc_mode){"SM", "Without SYNC", 0, .factor = {1}};
    modes[!dc_first] = (struct dc_mode){"DC", "DC-synchronous", SYNC_RUNS | SYNC_0, .factor = {1}};
    sii->dc_modes = modes;
    sii->dc_mode_count = 2;
    sii->protocols = SII_COE;
    sii->coe_details =
        COE_HAS_SDO | COE_HAS_INFO | COE_CAN_ASSIGN | COE_CAN_MAP | COE_HAS_COMPLETE_ACCESS;
}

static void describe_analog(struct sii *sii, const struct model *model, struct dc_mode modes[2])
{
    struct sii_sm *used = &sii->sms[model->direction == CTN_OUTPUT ? 2 : 3];
    model_describe_firmware(sii, modes, false);
    used->length = (uint16_t)(2 * model->channels);
    used->flags = SII_SM_ENABLE;
}

void model_size_mailbox(struct sii *sii, uint16_t size)
{
    for (size_t sm = SM_SEND; sm <= SM_RECEIVE; sm++) {
        sii->sms[sm].address = sii->mailbox.sm[sm].address = (uint16_t)(PROCESS_RAM + sm * size);
        sii->sms[sm].length = sii->mailbox.sm[sm].length = size;
    }
}

static void describe_mailbox_alone(struct sii *sii, struct dc_mode modes[2])
{
    model_describe_firmware(sii, modes, false);
    model_size_mailbox(sii, LARGE_MAILBOX);
    sii->dc_mode_count = 0;
    sii->sm_count = 2;
}

uint8_t *model_eeprom(const struct model *model, const struct drive_spec *drive, size_t *size)
{
    static const char *const names[CHANNELS_MAX] = {"Channel 1", "Channel 2", "Channel 3",
                                                    "Channel 4", "Channel 5", "Channel 6",
                                                    "Channel 7", "Channel 8"};
    struct sii_entry entries[CHANNELS_MAX];
    struct sii_pdo pdos[CHANNELS_MAX];
    struct dc_mode modes[2];
    bool analog = model->kind == MODEL_ANALOG;
    struct sii sii = {.vendor = VENDOR_CATENA,
                      .product = model->product,
                      .revision = 1,
                      .type = model->name,
                      .title = model->title,
                      .ebus_current = model->ebus_current,
                      .ports = model->ports,
                      .pdos = pdos,
                      .pdo_count = model->channels};
    sii.fmmus[0] = model->direction == CTN_OUTPUT ? FMMU_FOR_OUTPUTS : FMMU_FOR_INPUTS;
    sii.fmmu_count = model->channels > 0;
    if (model->kind == MODEL_DRIVE)
        return drive_eeprom(sii, drive ? drive : &DRIVE_SPEC_DEFAULT, size);
    if (analog)
        describe_analog(&sii, model, modes);
    else if (model->kind == MODEL_MAILBOX)
        describe_mailbox_alone(&sii, modes);
    else
        describe_digital(&sii, model);
    sii.protocols |= model->protocols;
    if (model->protocols & SII_FOE)
        sii.boot_mailbox = sii.mailbox;

    bool is_output = model->direction == CTN_OUTPUT;
    for (unsigned i = 0; i < model->channels; i++) {
        entries[i] = (struct sii_entry){.index = (uint16_t)((is_output ? 0x7000 : 0x6000) + 16 * i),
                                        .subindex = 1,
                                        .type = analog ? TYPE_I16 : TYPE_BOOL,
                                        .bits = analog ? 16 : 1,
                                        .name = is_output ? "Output" : "Input"};
        pdos[i] =
            (struct sii_pdo){.index = (uint16_t)((is_output ? OBJECT_RX_PDOS : OBJECT_TX_PDOS) + i),
                             .sm = !analog     ? 0
                                   : is_output ? 2
                                               : 3,
                             .direction = model->direction,
                             .name = names[i],
                             .entries = &entries[i],
                             .entry_count = 1};
    }
    return sii_build(&sii, size);
}

/* Parameters for users to try SDOs on; the label is longer than the mailbox. */
void model_add_objects(const struct model *model, const struct drive_spec *drive, struct od *od)
{
    if (model->kind == MODEL_DRIVE)
        drive_add_objects(od, drive);
    if (model->kind != MODEL_ANALOG && model->kind != MODEL_MAILBOX)
        return;
    if (model->kind == MODEL_ANALOG)
        sync_add_objects(od, ANALOG_LEAST_CYCLE, true);
    history_add_object(od);
    uint16_t access = ACCESS_READ | ACCESS_WRITE | ACCESS_BACKUP;
    od_add(od, (struct od_row){0x2000, 0, TYPE_STRING, 8 * LABEL_BYTES, access, "Label", 0, ""});
    od_add_object(od, 0x2001, OBJECT_ARRAY, "User data");
    for (uint8_t i = 1; i <= 4; i++)
        od_add(od, (struct od_row){0x2001, i, TYPE_U32, 32, access, "Word", 0, NULL});
}
