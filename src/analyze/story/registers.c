/* What the registers of one slave tell: its ports, its mapping and its error counters. */
#include "analyze/story.h"

#include <string.h>

#include "base/memory.h"
#include "master/presence/topology.h"

/* Masters clear the mapping when they stop, so only a write that enables something counts. */
static void measure_fmmus(struct seen_slave *slave, struct access_seen access)
{
    size_t bits[2] = {0};
    bool enables = false;
    for (size_t at = REG_FMMU; at < REG_FMMU + FMMU_MAX * FMMU_SIZE; at += FMMU_SIZE) {
        struct fmmu_setting fmmu = fmmu_decode(slave->registers + at);
        size_t end = (size_t)fmmu.length * 8 + fmmu.last_bit;
        if (!fmmu.enabled || end < 8U + fmmu.first_bit ||
            (fmmu.physical >= REG_SM && fmmu.physical < REGISTERS_KEPT))
            continue;
        enables |= touches(access, at, FMMU_SIZE);
        bits[fmmu.type & FMMU_WRITES ? CTN_OUTPUT : CTN_INPUT] += end - 7 - fmmu.first_bit;
    }
    if (enables)
        memcpy(slave->fmmu_bits, bits, sizeof bits);
}

static void measure_sms(struct seen_slave *slave, struct access_seen access)
{
    size_t bits[2] = {0};
    bool enables = false;
    for (size_t i = 0; i < SM_MAX; i++) {
        struct sm_setting sm = sm_decode(slave->registers + sm_register(i, 0));
        if (sm.enabled)
            slave->sms[i] = sm;
        if (!sm.enabled || (sm.control & SM_MODE_MASK) == SM_MAILBOX)
            continue;
        enables |= touches(access, sm_register(i, 0), SM_SIZE);
        bits[sm.control & SM_MASTER_WRITES ? CTN_OUTPUT : CTN_INPUT] += (size_t)sm.length * 8;
    }
    if (enables)
        memcpy(slave->sm_bits, bits, sizeof bits);
}

void registers_seen_write(struct seen_slave *slave, struct access_seen access)
{
    if (access.address >= REGISTERS_KEPT)
        return;
    memcpy(slave->registers + access.address, access.data,
           MIN(access.size, REGISTERS_KEPT - access.address));
    if (touches(access, REG_FMMU, (size_t)FMMU_MAX * FMMU_SIZE))
        measure_fmmus(slave, access);
    if (touches(access, REG_SM, (size_t)SM_MAX * SM_SIZE))
        measure_sms(slave, access);
    if (touches(access, REG_ERROR_COUNTERS, (size_t)3 * ESC_PORTS))
        memset(slave->counters, 0, (size_t)3 * ESC_PORTS);
    if (touches(access, REG_LOST_LINKS, ESC_PORTS))
        memset(slave->counters + (REG_LOST_LINKS - REG_ERROR_COUNTERS), 0, ESC_PORTS);
    eeprom_seen_write(slave, access);
}

static void add_counters(struct seen_slave *slave, struct access_seen access)
{
    for (unsigned port = 0; port < ESC_PORTS; port++) {
        for (enum counter kind = 0; kind < COUNTER_KINDS; kind++) {
            uint16_t address = counter_register(kind, port);
            const uint8_t *now = covered(access, address, 1);
            uint8_t *before = &slave->counters[address - REG_ERROR_COUNTERS];
            if (!now)
                continue;
            slave->ports[port].of[kind] += (uint8_t)(*now - (*now < *before ? 0 : *before));
            slave->has_counters = true;
            *before = *now;
        }
    }
}

void registers_seen_read(struct story *story, struct seen_slave *slave, struct access_seen access)
{
    const uint8_t *kinds = covered(access, REG_PORTS, 1);
    const uint8_t *alias = covered(access, REG_STATION_ALIAS, 2);
    const uint8_t *loops = covered(access, REG_DL_STATUS + 1, 1);
    const uint8_t *identity = covered(access, 0, IDENTITY_SIZE);
    if (identity)
        memcpy(slave->identity, identity, IDENTITY_SIZE);
    slave->has_identity |= identity != NULL;
    const uint8_t *features = covered(access, REG_FEATURES, 2);
    const uint8_t *eeprom = covered(access, REG_EEPROM_CONTROL, 1);
    if (features)
        memcpy(slave->identity + REG_FEATURES, features, 2);
    slave->has_features |= features != NULL;
    if (eeprom)
        slave->eeprom_at_rest |= *eeprom;
    if (kinds)
        slave->port_kinds = *kinds;
    if (alias)
        slave->alias = get_u16(alias);
    for (unsigned port = 0; loops && port < ESC_PORTS; port++)
        if (port_is_open((uint16_t)(*loops << 8), port))
            slave->open_ports |= (uint16_t)DL_COMMUNICATION(port);
    if (touches(access, REG_ERROR_COUNTERS, COUNTERS_SIZE))
        add_counters(slave, access);
    states_read(story, slave, access);
    eeprom_seen_read(story, slave, access);
}
