/* A slave's process data: its variables, and how much each SyncManager carries. */
#ifndef MASTER_PROCESS_MAPPING_H
#define MASTER_PROCESS_MAPPING_H

#include <catena/types.h>

#include "base/coroutine.h"
#include "wire/registers.h"
#include "wire/value.h"

struct ctn_var {
    ctn_slave *slave;
    const struct value_type *type;
    uint32_t first_bit; /* in the slave's image */
    uint32_t bits;
    ctn_direction direction;
    uint16_t index;
    uint8_t subindex;
    const char *pdo_name, *entry_name;
    char *name; /* both together */
};

enum mapping_source { FROM_NOWHERE, FROM_COE, FROM_SII_PDOS, FROM_SII_LENGTH };

struct mapping {
    ctn_var *vars; /* inputs first */
    size_t var_count;
    struct {
        uint32_t bits;
        enum mapping_source source;
    } sms[SM_MAX];
    size_t bits[2];    /* by direction */
    size_t size[2];    /* in bytes: each SyncManager starts on one */
    uint8_t *image[2]; /* in `early_images` until the cycle has its own */
    uint8_t *early_images;
    bool known;
    bool doubtful;  /* the slave may have another by now */
    bool rewritten; /* by SDO, so the defaults of a description no longer hold */
    bool fixed;     /* variables or the cycle rely on it */
};

/* Where the slave's data is in the cycle. */
struct placement {
    bool placed;
    bool mapped; /* its FMMUs may be on, so working counters are expected to include it */
    bool muted;
    bool was_up; /* it has been in SAFE-OP, so the others are running by now */
    uint32_t logical[2];
    size_t first_block[2], end_block[2];
    uint64_t valid_from[2]; /* the first cycle in which its state allows valid data */
};

#define NOT_VALID UINT64_MAX
#define PLACEMENT_NONE ((struct placement){.valid_from = {NOT_VALID, NOT_VALID}})

/* A step of the slave's procedure, in PRE-OP. For each SyncManager it takes what CoE says; failing
 * that the EEPROM's PDOs; failing that the EEPROM's length. */
enum step mapping_read(ctn_slave *slave);
void mapping_abandon_read(ctn_slave *slave);
void mapping_free(struct mapping *mapping);

const char *mapping_source_text(enum mapping_source source);

/* var.c */
ctn_var *mapping_find(ctn_slave *slave, const char *variable, ctn_error *err);
struct value var_value(const ctn_var *var);

#endif
