/* What the master is told about one slave, over and above what it can find out. */
#ifndef MASTER_SETUP_SETUP_H
#define MASTER_SETUP_SETUP_H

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

struct slave_setup {
    struct device_info info;       /* in place of the EEPROM's description */
    enum mapping_source described; /* whence its PDOs: FROM_ESI, FROM_STATION or FROM_SII_PDOS */
    struct {
        enum mapping_source assigned; /* if not FROM_NOWHERE, the slave is to get this assignment */
        bool has_length;
        uint16_t length; /* whatever the PDOs add up to */
    } sms[SM_MAX];
    bool no_coe_mapping; /* assignments and mappings are neither read nor written */
    bool any_subindex;   /* an SDO's answer need not repeat the subindex */
};

#endif
