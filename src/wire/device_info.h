/* What a file says about a device, beyond what fits its EEPROM. The master sets a slave up by it,
 * and a virtual slave behaves by it. It is plain data, and usually lives in an arena. */
#ifndef WIRE_DEVICE_INFO_H
#define WIRE_DEVICE_INFO_H

#include "wire/history.h"
#include "wire/mailbox.h"
#include "wire/protocols/aoe.h"
#include "wire/protocols/soe.h"
#include "wire/sii.h"

/* The steps up at which a start-up command can run. */
enum transition { TO_PRE_OP = 1, TO_SAFE_OP = 2, TO_OP = 4 };

struct startup_command {
    unsigned transitions;
    enum command_kind {
        COMMAND_SDO,
        COMMAND_REGISTER, /* `index` is its address */
        COMMAND_IDN,      /* `subindex` is the drive */
        COMMAND_IP,       /* the data are IP settings as on the wire */
    } kind;
    bool is_default; /* an ESI's, which knows nothing of this bus */
    uint16_t index;
    uint8_t subindex;
    bool complete;
    bool before_pdos; /* it decides which PDOs there are */
    const uint8_t *data;
    size_t size;
    ctn_time delay;    /* before it is sent */
    ctn_time patience; /* for which it is sent again if refused */
    const char *comment;
};

/* 0 leaves the choice to the master. */
struct timeouts {
    ctn_time pre_op, safe_op, op, down, mailbox;
};

/* Values for the watchdog registers. */
struct watchdog {
    bool has_divider, has_pdi, has_time;
    uint16_t divider, pdi, time;
};

#define WATCHDOG_MAX CTN_S(65)

static inline struct watchdog watchdog_of(ctn_time time)
{
    ctn_time tick = time <= CTN_S(6) ? CTN_US(100) : CTN_MS(1);
    return (struct watchdog){.has_divider = true,
                             .has_time = true,
                             .divider = (uint16_t)(tick / 40 - 2),
                             .time = (uint16_t)((time + tick - 1) / tick)};
}

struct dictionary_entry {
    uint16_t index;
    uint8_t subindex;
    enum object_code code;
    const char *object_name, *name;
    uint16_t type;
    uint32_t bits;
    uint16_t access;
    const uint8_t *initial;
    size_t initial_size;
    bool limited;
    int64_t limits[2];    /* least and most */
    struct idn_facts idn; /* in the dictionary of an SoE drive */
};

struct device_info {
    /* The PDOs that are assigned to a SyncManager stand in the order of their assignment. */
    struct sii sii;
    struct dictionary_entry *dictionary;
    size_t dictionary_size;
    struct startup_command *commands;
    size_t command_count;
    struct timeouts timeouts;
    struct watchdog watchdog;
    struct history_text *texts;
    size_t text_count;
    bool has_net_id, wants_net_id; /* for AoE; the second has the master send it */
    uint8_t net_id[NET_ID_SIZE];
    bool is_modular;
    uint32_t *modules; /* their identifiers, slot by slot */
    size_t module_count;
};

#endif
