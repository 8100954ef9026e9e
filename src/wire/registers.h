/* The registers of an EtherCAT slave controller (ESC), and their bits. */
#ifndef WIRE_REGISTERS_H
#define WIRE_REGISTERS_H

#include "wire/bytes.h"

enum {
    REG_TYPE = 0x0000,
    REG_FMMU_COUNT = 0x0004,
    REG_SM_COUNT = 0x0005,
    REG_RAM_KIB = 0x0006,
    REG_PORTS = 0x0007,
    REG_FEATURES = 0x0008,
    REG_STATION_ADDRESS = 0x0010,
    REG_STATION_ALIAS = 0x0012,
    REG_DL_CONTROL = 0x0100,
    REG_LOOP_CONTROL = 0x0101,
    REG_ALIAS_ENABLE = 0x0103,
    REG_RW_OFFSET = 0x0108,
    REG_DL_STATUS = 0x0110,
    REG_AL_CONTROL = 0x0120,
    REG_AL_STATUS = 0x0130,
    REG_AL_CODE = 0x0134,
    REG_PDI_CONTROL = 0x0140,
    REG_ESC_CONFIG = 0x0141,
    REG_PDI_CONFIG = 0x0150,
    REG_ECAT_EVENT_MASK = 0x0200,
    REG_AL_EVENT_MASK = 0x0204,
    REG_ECAT_EVENT = 0x0210,
    REG_AL_EVENT = 0x0220,
    REG_ERROR_COUNTERS = 0x0300,
    REG_LOST_LINKS = 0x0310,
    REG_WATCHDOG_DIVIDER = 0x0400,
    REG_WATCHDOG_PDI = 0x0410,
    REG_WATCHDOG_TIME = 0x0420,
    REG_WATCHDOG_STATUS = 0x0440,
    REG_WATCHDOG_COUNTER = 0x0442,
    REG_EEPROM_CONFIG = 0x0500,
    REG_EEPROM_PDI_ACCESS = 0x0501,
    REG_EEPROM_CONTROL = 0x0502,
    REG_EEPROM_ADDRESS = 0x0504,
    REG_EEPROM_DATA = 0x0508,
    REG_MII = 0x0510,
    REG_FMMU = 0x0600,
    REG_SM = 0x0800,
    REG_PORT_TIMES = 0x0900,
    REG_SYSTEM_TIME = 0x0910,
    REG_RECEIVE_TIME = 0x0918,
    REG_TIME_OFFSET = 0x0920,
    REG_TIME_DELAY = 0x0928,
    REG_TIME_DIFFERENCE = 0x092C,
    REG_SPEED_START = 0x0930,
    REG_SPEED_DIFFERENCE = 0x0932,
    REG_FILTER_DEPTHS = 0x0934,
    REG_CYCLIC_UNIT = 0x0980,
    REG_SYNC_ACTIVATION = 0x0981,
    REG_SYNC_PULSE = 0x0982,
    REG_SYNC_STATUS = 0x098E,
    REG_SYNC_START = 0x0990,
    REG_SYNC1_NEXT = 0x0998,
    REG_SYNC_CYCLES = 0x09A0,
    REG_LATCH_CONTROL = 0x09A8,
    REG_LATCH_STATUS = 0x09AE,
    REG_LATCH_TIMES = 0x09B0,
    REG_CHIP_SPECIFIC = 0x0E00,
    REG_DIGITAL_OUTPUTS = 0x0F00,
    REG_GENERAL_OUTPUTS = 0x0F10,
    REG_GENERAL_INPUTS = 0x0F18,
    REG_USER_RAM = 0x0F80,
    PROCESS_RAM = 0x1000,
};

#define IDENTITY_SIZE 10 /* REG_TYPE to the end of REG_FEATURES */
#define ESC_PORTS 4
#define SM_MAX 16
#define FMMU_MAX 16

/* A frame passes the ports in the order 0, 3, 1, 2, and is processed right after port 0. */
static inline unsigned port_after(unsigned port)
{
    static const uint8_t next[ESC_PORTS] = {3, 2, 0, 1};
    return next[port];
}

enum port_kind { PORT_MISSING, PORT_UNUSED, PORT_EBUS, PORT_MII };

static inline enum port_kind port_kind(uint8_t ports_register, unsigned port)
{
    return (enum port_kind)(ports_register >> 2 * port & 3);
}

enum { FEATURE_DC = 1 << 2, FEATURE_DC_64 = 1 << 3, FEATURE_NO_LRW = 1 << 9 };
enum { ESC_CONFIG_EMULATION = 1 << 0, ESC_CONFIG_ENHANCED_LINK = 1 << 1 };
enum loop_control { LOOP_AUTO, LOOP_AUTO_CLOSE, LOOP_OPEN, LOOP_CLOSED };

enum { DL_EEPROM_LOADED = 1 << 0, DL_PDI_ALIVE = 1 << 1, DL_ENHANCED_LINK = 1 << 2 };
#define DL_LINK(port) (0x0010U << (port))
#define DL_LOOP_CLOSED(port) (0x0100U << 2 * (port))
#define DL_COMMUNICATION(port) (0x0200U << 2 * (port))

/* In AL status the flag reports an error; in AL control it acknowledges one. */
enum { AL_STATE_MASK = 0x0F, AL_ERROR = 0x10 };

/* Asks for the ID selector, and in AL status says that the status code register holds it. */
enum { AL_ID = 0x20 };

enum { ECAT_EVENT_DL = 1 << 2, ECAT_EVENT_AL = 1 << 3 };

enum { AL_EVENT_CONTROL = 1 << 0, AL_EVENT_SM_CHANGE = 1 << 4, AL_EVENT_WATCHDOG = 1 << 6 };

enum { WATCHDOG_ALIVE = 1, WATCHDOG_DIVIDER_DEFAULT = 2498, WATCHDOG_TIME_DEFAULT = 1000 };

/* In nanoseconds; 0 is off. The defaults make ticks of 100 us, and 100 ms. */
static inline int64_t watchdog_time(uint16_t divider, uint16_t ticks)
{
    return (divider + INT64_C(2)) * 40 * ticks;
}

enum { EEPROM_OFFER_TO_PDI = 1 << 0, EEPROM_FORCE = 1 << 1 }; /* REG_EEPROM_CONFIG */
enum { EEPROM_HELD_BY_PDI = 1 << 0 };                         /* REG_EEPROM_PDI_ACCESS */
enum {
    EEPROM_WRITE_ENABLE = 1 << 0,
    EEPROM_READS_8 = 1 << 6,
    EEPROM_READ = 1 << 8,
    EEPROM_WRITE = 1 << 9,
    EEPROM_RELOAD = 1 << 10,
    EEPROM_COMMAND = EEPROM_READ | EEPROM_WRITE | EEPROM_RELOAD,
    EEPROM_BAD_CHECKSUM = 1 << 11,
    EEPROM_NOT_LOADED = 1 << 12,
    EEPROM_NO_ACKNOWLEDGE = 1 << 13,
    EEPROM_NOT_WRITABLE = 1 << 14,
    EEPROM_BUSY = 1 << 15,
};

/* A SyncManager's registers. */
enum { SM_ADDRESS = 0, SM_LENGTH = 2, SM_CONTROL = 4, SM_STATUS, SM_ACTIVATE, SM_PDI, SM_SIZE };
enum {
    SM_MODE_MASK = 3,
    SM_MAILBOX = 2,
    SM_MASTER_WRITES = 1 << 2,
    SM_PDI_EVENT = 1 << 5,
    SM_WATCHDOG = 1 << 6
};
#define SM_KIND_MASK 0x0F /* mode and direction */
enum {
    SM_WRITTEN = 1 << 0,
    SM_READ = 1 << 1,
    SM_FULL = 1 << 3,
    SM_BUFFER_SHIFT = 4,
    SM_READ_OPEN = 1 << 6,
    SM_WRITE_OPEN = 1 << 7
};
enum { SM_ENABLE = 1 << 0, SM_REPEAT = 1 << 1 }; /* SM_ACTIVATE; SM_PDI answers the repeat */
enum { SM_PDI_OFF = 1 << 0 };

/* The mailbox pair, named from the master's side. */
enum { SM_SEND = 0, SM_RECEIVE = 1 };

static inline uint16_t sm_register(size_t sm, unsigned field)
{
    return (uint16_t)(REG_SM + sm * SM_SIZE + field);
}

struct sm_setting {
    uint16_t address;
    uint16_t length;
    uint8_t control;
    bool enabled;
};

static inline struct sm_setting sm_decode(const uint8_t *at)
{
    return (struct sm_setting){get_u16(at + SM_ADDRESS), get_u16(at + SM_LENGTH), at[SM_CONTROL],
                               at[SM_ACTIVATE] & SM_ENABLE};
}

static inline void sm_encode(uint8_t *at, struct sm_setting sm)
{
    put_u16(at + SM_ADDRESS, sm.address);
    put_u16(at + SM_LENGTH, sm.length);
    put_u16(at + SM_CONTROL, sm.control);
    put_u16(at + SM_ACTIVATE, sm.enabled);
}

#define FMMU_SIZE 16
enum { FMMU_READS = 1, FMMU_WRITES = 2 };

struct fmmu_setting {
    uint32_t logical;
    uint16_t length;
    uint8_t first_bit, last_bit;
    uint16_t physical;
    uint8_t physical_bit;
    uint8_t type;
    bool enabled;
};

static inline struct fmmu_setting fmmu_decode(const uint8_t *at)
{
    return (struct fmmu_setting){get_u32(at),     get_u16(at + 4), at[6] & 7,  at[7] & 7,
                                 get_u16(at + 8), at[10] & 7,      at[11] & 3, at[12] & 1};
}

static inline void fmmu_encode(uint8_t *at, struct fmmu_setting fmmu)
{
    put_u32(at, fmmu.logical);
    put_u16(at + 4, fmmu.length);
    at[6] = fmmu.first_bit;
    at[7] = fmmu.last_bit;
    put_u16(at + 8, fmmu.physical);
    at[10] = fmmu.physical_bit;
    at[11] = fmmu.type;
    put_u32(at + 12, fmmu.enabled);
}

#endif
