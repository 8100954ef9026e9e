/* A plan: station, ESI files and what was found, resolved into one setup for each slave.
 *
 * For any fact, the station comes first, then the ESI, then the EEPROM. */
#ifndef DESCRIBE_STATION_PLAN_H
#define DESCRIBE_STATION_PLAN_H

#include "describe/esi/esi.h"
#include "describe/station/station.h"
#include "master/setup/setup.h"

/* A slave as the scan found it. */
struct found_slave {
    const struct sii *sii; /* NULL if it is not there */
    unsigned parent, port;
};

struct planned_slave {
    const ctn_expected *expected; /* may be NULL */
    const struct sii *found;      /* NULL without a bus */
    const struct esi_device *esi; /* may be NULL */
    bool esi_is_exact;
    bool awaits_modules; /* the slave is to be asked which it has, and then plan_modules() */
    const struct slave_setup *setup;
};

struct plan {
    struct arena arena;
    struct warnings warnings;
    struct esi_library library; /* until plan_finish() */
    ctn_station *station;       /* may be NULL */
    const char *esi;            /* where ESI files were looked for first; may be NULL */
    enum dc_use dc;
    struct planned_slave *slaves;
    size_t count;

    /* How the bus differs from the station. If it does, no slave has a setup. */
    ctn_error *differences;
    size_t difference_count;
};

/* `found` is NULL without a bus; `station` and `esi` may be NULL. Free the plan either way. */
ctn_status plan_make(struct plan *plan, ctn_station *station, const char *esi, enum dc_use dc,
                     const struct found_slave *found, size_t count, ctn_error *err);

/* With NULL for `modules`, the slave does not say, and has its defaults. */
ctn_status plan_modules(struct plan *plan, struct planned_slave *slave, const uint32_t *modules,
                        size_t count, ctn_error *err);
void plan_finish(struct plan *plan);
void plan_free(struct plan *plan);

/* Whether its process data in that direction is known without the device. Not after plan_finish().
 */
bool plan_describes_data(const struct planned_slave *slave, ctn_direction direction);

/* compare.c */
void plan_compare(struct plan *plan, const struct found_slave *found);

/* sync.c. The wish is without its mode. */
struct sync_wish plan_sync_wish(const ctn_expected *expected); /* takes NULL */
ctn_status plan_sync(struct plan *plan, const struct planned_slave *slave,
                     struct slave_setup *setup, ctn_error *err);

/* pdos.c */
ctn_status plan_declared_pdos(struct arena *arena, const struct planned_slave *slave,
                              struct slave_setup *setup, ctn_error *err);

/* resolve/. Without a choice of modules, the setup only takes the slave to PRE-OP. */
ctn_status plan_resolve(struct plan *plan, struct planned_slave *slave,
                        const struct esi_choice *choice, ctn_error *err);

#endif
