#include "sim/spec.h"

#include "base/memory.h"

/* Room for a mapping to grow beyond its default. */
#define SPARE_BYTES 1024

static uint8_t ports_for(const struct sii *sii, unsigned ports)
{
    for (unsigned port = 0; port < ESC_PORTS; port++) {
        unsigned named = sii->ports >> 4 * port & 15;
        unsigned kind = named == SII_PORT_EBUS ? PORT_EBUS : PORT_MII;
        if (named && port_kind((uint8_t)ports, port) < PORT_EBUS)
            ports = (ports & ~(3U << 2 * port)) | kind << 2 * port;
    }
    return (uint8_t)ports;
}

static void fit_memory(struct esc_spec *esc, const struct sii *sii)
{
    size_t end = 0;
    for (size_t sm = 0; sm < sii->sm_count; sm++) {
        size_t length = MAX(bytes_for(sii_assigned_bits(sii, sm)), sii->sms[sm].length);
        end =
            MAX(end, sii->sms[sm].address +
                         (sm_has_process_data(&sii->sms[sm]) ? 3 * length + SPARE_BYTES : length));
    }
    for (size_t sm = SM_SEND; sm <= SM_RECEIVE; sm++)
        end = MAX(end, (size_t)sii->boot_mailbox.sm[sm].address + sii->boot_mailbox.sm[sm].length);
    size_t kib = (MIN(MAX(end, (size_t)PROCESS_RAM), (size_t)0x10000) - PROCESS_RAM + 1023) / 1024;
    esc->identity[REG_RAM_KIB] = (uint8_t)MAX(kib, esc->chip->identity[REG_RAM_KIB]);
    esc->identity[REG_SM_COUNT] = (uint8_t)MAX(sii->sm_count, esc->chip->identity[REG_SM_COUNT]);
}

bool node_spec_fit(struct node_spec *node, bool to_measure)
{
    struct esc_spec *esc = &node->esc;
    struct sii parsed = {0};
    const struct sii *sii = node->device.info ? &node->device.info->sii : &parsed;
    if (sii == &parsed && !sii_parse(&parsed, esc->eeprom, esc->eeprom_size))
        return false;
    esc->identity[REG_PORTS] =
        ports_for(sii, to_measure && sii->ports ? 0 : esc->chip->identity[REG_PORTS]);
    if (to_measure && node->device.info)
        fit_memory(esc, sii);
    sii_free(&parsed);
    return true;
}

void segment_spec_free(struct segment_spec *spec)
{
    arena_free(&spec->arena);
    *spec = (struct segment_spec){0};
}
