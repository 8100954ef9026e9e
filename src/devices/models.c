#include "devices/models.h"

#include "base/memory.h"
#include "base/text.h"

#define CHANNELS_MAX 8
#define LABEL_BYTES 1024

static const struct model models[] = {
    {"coupler", "Catena virtual bus coupler", 0x0100, 0x0131, -2000, 0, CTN_INPUT, false},
    {"junction", "Catena virtual four-port junction", 0x0200, 0x1111, 0, 0, CTN_INPUT, false},
    {"di8", "Catena virtual digital input, 8 channels", 0x1008, 0x0033, 90, 8, CTN_INPUT, false},
    {"do8", "Catena virtual digital output, 8 channels", 0x2008, 0x0033, 110, 8, CTN_OUTPUT, false},
    {"ai4", "Catena virtual analog input, 4 channels", 0x3004, 0x0033, 130, 4, CTN_INPUT, true},
    {"ao4", "Catena virtual analog output, 4 channels", 0x4004, 0x0033, 140, 4, CTN_OUTPUT, true},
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

static void describe_analog(struct sii *sii, const struct model *model)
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
    struct sii_sm *used = &sii->sms[model->direction == CTN_OUTPUT ? 2 : 3];
    used->length = (uint16_t)(2 * model->channels);
    used->flags = SII_SM_ENABLE;
    sii->protocols = SII_COE;
    sii->coe_details =
        COE_HAS_SDO | COE_HAS_INFO | COE_CAN_ASSIGN | COE_CAN_MAP | COE_HAS_COMPLETE_ACCESS;
}

uint8_t *model_eeprom(const struct model *model, size_t *size)
{
    static const char *const names[CHANNELS_MAX] = {"Channel 1", "Channel 2", "Channel 3",
                                                    "Channel 4", "Channel 5", "Channel 6",
                                                    "Channel 7", "Channel 8"};
    struct sii_entry entries[CHANNELS_MAX];
    struct sii_pdo pdos[CHANNELS_MAX];
    struct sii sii = {.vendor = MODEL_VENDOR,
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
    (model->analog ? describe_analog : describe_digital)(&sii, model);

    bool is_output = model->direction == CTN_OUTPUT;
    for (unsigned i = 0; i < model->channels; i++) {
        entries[i] = (struct sii_entry){.index = (uint16_t)((is_output ? 0x7000 : 0x6000) + 16 * i),
                                        .subindex = 1,
                                        .type = model->analog ? TYPE_I16 : TYPE_BOOL,
                                        .bits = model->analog ? 16 : 1,
                                        .name = is_output ? "Output" : "Input"};
        pdos[i] =
            (struct sii_pdo){.index = (uint16_t)((is_output ? OBJECT_RX_PDOS : OBJECT_TX_PDOS) + i),
                             .sm = !model->analog ? 0
                                   : is_output    ? 2
                                                  : 3,
                             .direction = model->direction,
                             .name = names[i],
                             .entries = &entries[i],
                             .entry_count = 1};
    }
    return sii_build(&sii, size);
}

/* Parameters for users to try SDOs on; the label is longer than the mailbox. */
void model_add_objects(const struct model *model, struct od *od)
{
    if (!model->analog)
        return;
    uint16_t access = ACCESS_READ | ACCESS_WRITE | ACCESS_BACKUP;
    od_add(od, (struct od_row){0x2000, 0, TYPE_STRING, 8 * LABEL_BYTES, access, "Label", 0, ""});
    od_add_object(od, 0x2001, OBJECT_ARRAY, "User data");
    for (uint8_t i = 1; i <= 4; i++)
        od_add(od, (struct od_row){0x2001, i, TYPE_U32, 32, access, "Word", 0, NULL});
}
