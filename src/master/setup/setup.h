/* What the master is told about the bus and each slave, over and above what it can find out. */
#ifndef MASTER_SETUP_SETUP_H
#define MASTER_SETUP_SETUP_H

#include "wire/clocks.h"
#include "wire/device_info.h"

/* Slaves give their reason for refusing OP only when their own 10 s have passed. Three seconds are
 * enough for one that writes its parameters to flash before it answers. */
#define TIMEOUTS_DEFAULT                                                                           \
    ((struct timeouts){.pre_op = CTN_S(5),                                                         \
                       .safe_op = CTN_S(12),                                                       \
                       .op = CTN_S(12),                                                            \
                       .down = CTN_S(5),                                                           \
                       .mailbox = CTN_S(3)})

/* Where the size of a SyncManager's process data came from. */
enum mapping_source {
    FROM_NOWHERE,
    FROM_COE,
    FROM_SOE,
    FROM_SII_PDOS,
    FROM_SII_LENGTH,
    FROM_ESI,
    FROM_STATION
};

/* Flags for the PDOs of a setup, beside those of the SII. */
enum {
    PDO_TO_WRITE = 0x8000, /* the slave's mapping is to be made equal to these entries */
    PDO_TO_READ = 0x4000,  /* only the slave knows its entries */
};

/* How a slave is to be synchronised. */
struct sync_wish {
    enum sync_wish_kind { WISH_NONE, WISH_FREE_RUN, WISH_SM, WISH_DC } kind;
    const struct dc_mode *mode; /* NULL leaves the choice to the master */
    bool needs_sync;            /* the station tunes its signals, and so wants them */
    bool described;             /* a file has told all the modes that there are */
    bool late;                  /* its signals start in SAFE-OP, and not before */
};

/* A slave's own wish comes before the bus's, but off is off. */
static inline enum dc_use sync_wish_use(const struct sync_wish *wish, enum dc_use use)
{
    if (use == DC_OFF || wish->kind == WISH_FREE_RUN || wish->kind == WISH_SM)
        return DC_OFF;
    return wish->kind == WISH_DC || wish->needs_sync ? DC_ON : use;
}

#define REFERENCE_NAME_MAX 127

struct dc_settings {
    enum dc_use use;
    bool steered; /* the reference clock follows the host, or a source of the program's */
    enum outside {
        OUTSIDE_NONE,
        OUTSIDE_BY_STAMPS,
        OUTSIDE_STEERS_REFERENCE
    } outside;                              /* time of another segment */
    char reference[REFERENCE_NAME_MAX + 1]; /* empty: the first clock */
    bool has_shift[2];                      /* by direction */
    ctn_time shifts[2];
    ctn_time window;
};

#define DC_SETTINGS_DEFAULT ((struct dc_settings){.window = CTN_US(1)})

/* Of the EoE switch: slaves, MAC addresses that it knows, and frames that it can hold. */
struct switch_limits {
    unsigned ports, addresses, frames;
};

#define SWITCH_LIMITS_DEFAULT ((struct switch_limits){256, 1024, 256})

#define TASKS_MAX 16
#define TASK_NAME_MAX 63
#define MAIN_TASK "main"

struct task_settings {
    const char *name;
    ctn_time period; /* 0: the bus's */
    bool io_at_end;
    ctn_time input_lead; /* 0: inputs come with the outputs' frames */
};

/* What is done about a slave's faults. */
struct policy {
    bool needs_consent; /* to return to OP */
    bool zeroes_inputs; /* while they are not valid */
    unsigned unit;      /* 0 is the default */
};

enum id_source { ID_AS_DESCRIBED, ID_BY_ALIAS, ID_BY_SELECTOR, ID_BY_INPUT };

static inline const char *id_source_text(enum id_source source)
{
    return source == ID_BY_ALIAS ? "alias" : source == ID_BY_SELECTOR ? "selector" : "input";
}

/* What a device must be, beside its vendor and product, to be taken for a slave. */
struct expectation {
    bool has_id, has_serial;
    bool has_revision; /* exactly the least */
    uint16_t id, id_address;
    enum id_source id_source;
    uint32_t serial, least_revision;
    bool asks_for_id; /* with each order */

    bool optional, is_head; /* of a Hot Connect group */
    ctn_slave *guardian;    /* that must have been recognised first; or NULL */
    bool guards;
};

struct slave_setup {
    struct device_info info;       /* in place of the EEPROM's description */
    enum mapping_source described; /* whence its PDOs: FROM_ESI, FROM_STATION or FROM_SII_PDOS */
    struct {
        enum mapping_source assigned; /* if not FROM_NOWHERE, the slave is to get this assignment */
        bool has_length;
        uint16_t length; /* whatever the PDOs add up to */
    } sms[SM_MAX];
    struct sync_wish sync;
    bool no_coe_mapping; /* assignments and mappings are neither read nor written */
    bool any_subindex;   /* an SDO's answer need not repeat the subindex */
};

#endif
