#include "doubler.h"

#include "devices/implied_od.h"

static struct sii_entry output = {0x7000, 1, TYPE_I16, 16, "Value"};
static struct sii_entry input = {0x6000, 1, TYPE_I32, 32, "Product"};
static struct sii_pdo pdos[] = {
    {.index = 0x1600,
     .sm = 2,
     .direction = CTN_OUTPUT,
     .name = "Outputs",
     .entries = &output,
     .entry_count = 1},
    {.index = 0x1A00,
     .sm = 3,
     .direction = CTN_INPUT,
     .name = "Inputs",
     .entries = &input,
     .entry_count = 1},
};

static struct sii describe(void)
{
    struct sii sii = {
        .config = {[SII_PDI_CONTROL] = 0x05}, /* SPI */
        .vendor = VENDOR_CATENA,              /* yours comes from the EtherCAT Technology Group */
        .product = 0xD0B1,
        .revision = 1,
        .type = "doubler",
        .title = "Multiplies its output",
        .protocols = SII_COE,
        .coe_details = COE_HAS_SDO | COE_HAS_INFO,
        .sms = {{0x1000, 128, SM_PDI_EVENT | SM_MAILBOX | SM_MASTER_WRITES, SII_SM_ENABLE,
                 SM_MAILBOX_OUT},
                {0x1080, 128, SM_PDI_EVENT | SM_MAILBOX, SII_SM_ENABLE, SM_MAILBOX_IN},
                {0x1100, 2, SM_PDI_EVENT | SM_MASTER_WRITES | SM_WATCHDOG, SII_SM_ENABLE,
                 SM_OUTPUTS},
                {0x1180, 4, SM_PDI_EVENT, SII_SM_ENABLE, SM_INPUTS}},
        .sm_count = 4,
        .fmmus = {FMMU_FOR_OUTPUTS, FMMU_FOR_INPUTS},
        .fmmu_count = 2,
        .pdos = pdos,
        .pdo_count = 2,
    };
    sii_settle_mailbox(&sii, &sii.mailbox);
    return sii;
}

uint8_t *doubler_eeprom(size_t *size)
{
    struct sii sii = describe();
    return sii_build(&sii, size);
}

/* Also called with the outputs at zero, when the slave leaves OP or its watchdog expires. */
static void on_outputs(void *context)
{
    struct doubler *doubler = context;
    int64_t value = value_get_int(od_value(od_find(&doubler->od, 0x7000, 1)));
    int64_t factor = value_get_int(od_value(od_find(&doubler->od, 0x2000, 0)));
    value_set_int(od_value(od_find(&doubler->od, 0x6000, 1)), value * factor);
    slave_publish(&doubler->stack);
}

bool doubler_start(struct doubler *doubler, struct pdi pdi)
{
    *doubler = (struct doubler){.sii = describe()};
    implied_od_add(&doubler->od, &doubler->sii);
    od_add(&doubler->od, (struct od_row){0x2000, 0, TYPE_I16, 16, ACCESS_READ | ACCESS_WRITE_PRE_OP,
                                         "Factor", 2, NULL});
    return !doubler->od.out_of_memory &&
           slave_init(&doubler->stack, pdi, &doubler->sii, &doubler->od,
                      (struct slave_app){.on_outputs = on_outputs, .context = doubler});
}

void doubler_stop(struct doubler *doubler)
{
    slave_free(&doubler->stack);
    od_free(&doubler->od);
}

void doubler_run(struct doubler *doubler, ctn_time now)
{
    slave_exchange(&doubler->stack, now);
    slave_poll(&doubler->stack, now);
}
