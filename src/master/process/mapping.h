/* A slave's process data: its variables, and how much each SyncManager carries. */
#ifndef MASTER_PROCESS_MAPPING_H
#define MASTER_PROCESS_MAPPING_H

#include <catena/types.h>

#include "master/setup/setup.h"
#include "wire/value.h"

struct ctn_var {
    ctn_slave *slave;
    const struct value_type *type;
    uint32_t first_bit; /* in the slave's image */
    uint32_t bits;
    ctn_direction direction;
    uint16_t pdo, index;
    uint8_t subindex;
    const ctn_var *veto; /* the bit by which the slave itself calls it invalid; or NULL */
    const char *pdo_name, *entry_name;
    const char *name; /* both together */
};

static inline bool var_is_vetoed(const ctn_var *var, const uint8_t *image)
{
    return var->veto && image[var->veto->first_bit / 8] >> var->veto->first_bit % 8 & 1;
}

struct mapping {
    struct arena arena;
    struct sii_pdo *pdos; /* those that are assigned */
    size_t pdo_count;
    ctn_var *vars; /* inputs first */
    size_t var_count;
    struct {
        uint32_t bits;
        enum mapping_source source;
    } sms[SM_MAX];
    size_t bits[2];    /* by direction */
    size_t size[2];    /* in bytes: each SyncManager starts on one */
    uint8_t *image[2]; /* in the arena until the cycle has its own */
    bool known;
    bool doubtful;  /* the slave may have another by now */
    bool rewritten; /* by SDO, so the defaults of a description no longer hold */
    bool fixed;     /* variables or the cycle rely on it */
};

/* Where the slave's data is in the cycle. */
struct placement {
    bool placed;
    bool covered; /* by datagrams, as long as it is present */
    bool mapped;  /* its FMMUs may be on, so working counters are expected to include it */
    bool muted;
    bool was_up; /* it has been in SAFE-OP */
    uint32_t logical[2];
    size_t first_block[2], end_block[2];
    uint64_t valid_from[2]; /* the first cycle in which its state allows valid data */
};

static inline bool placement_is_in(const struct placement *placement, ctn_direction direction,
                                   size_t block)
{
    return placement->first_block[direction] <= block && block < placement->end_block[direction];
}

#define NOT_VALID UINT64_MAX
#define PLACEMENT_NONE ((struct placement){.valid_from = {NOT_VALID, NOT_VALID}})

/* Adds a SyncManager's PDOs as they are described, without asking the slave. */
void mapping_take_described(struct mapping *mapping, const struct sii *profile,
                            const struct slave_setup *setup, size_t sm);

/* Makes the variables, sizes and images from the PDOs. A SyncManager that has none, and was not
 * found empty by CoE, has the length of its description. `slave` may be NULL. */
ctn_status mapping_lay_out(struct mapping *mapping, const struct sii *profile,
                           const struct slave_setup *setup, ctn_slave *slave, ctn_error *err);
/* Both steps for a slave that cannot be asked; sets `known` if that works. */
ctn_status mapping_from_description(struct mapping *mapping, const struct slave_setup *setup,
                                    ctn_slave *slave, ctn_error *err);
bool mapping_is_same(const struct mapping *a, const struct mapping *b);
void mapping_free(struct mapping *mapping);

/* That of the first SyncManager which carries data in that direction. */
enum mapping_source mapping_source_of(const struct mapping *mapping, const struct sii *profile,
                                      ctn_direction direction);
const char *mapping_source_text(enum mapping_source source);

/* var.c */
ctn_var *mapping_find(ctn_slave *slave, const char *variable, ctn_error *err);
struct value var_value(const ctn_var *var);

#endif
