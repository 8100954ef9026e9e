/* The public side of recovery and of the cyclic diagnosis. */
#include <catena/health.h>

#include "base/text.h"
#include "describe/names.h"
#include "host/bus/bus.h"
#include "master/health.h"

ctn_status ctn_slave_set(ctn_slave *slave, const char *key, const char *value, ctn_error *err)
{
    if (!slave || !key || !value)
        return error_set(err, CTN_ERR_ARGUMENT, "slave, key and value must not be NULL");
    if (slave->master->cycle.period)
        return error_set(err, CTN_ERR_WRONG_STATE, "'%s' is set before the start", key);
    if (text_equal(key, "unit"))
        return name_check_text(value, err) == CTN_OK ? cycle_join_unit(slave, value, err)
                                                     : CTN_ERR_ARGUMENT;
    struct policy_keys keys = {0};
    ctn_status status = policy_keys_set(&keys, key, value, err);
    policy_keys_apply(&keys, &slave->policy);
    return status == CTN_ERR_NOT_FOUND
               ? error_set(err, CTN_ERR_ARGUMENT, "a slave has no setting '%s'", key)
               : status;
}

struct resumption {
    struct master *master;
    unsigned count;
};

static void resume(void *context)
{
    struct resumption *resumption = context;
    struct master *master = resumption->master;
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        if (remote_awaits_consent(slave) && master->cycle.due != NEVER) {
            remote_order(slave, CTN_OP, NULL);
            resumption->count++;
        }
    }
}

unsigned ctn_bus_resume(ctn_bus *bus)
{
    struct resumption resumption = {bus->master, 0};
    bus_call(bus, resume, &resumption, NULL);
    return resumption.count;
}

uint16_t ctn_bus_frame_wc_state(const ctn_bus *bus, unsigned frame)
{
    return health_frame_wc_state(bus->master, frame);
}

uint16_t ctn_bus_dev_state(const ctn_bus *bus)
{
    return health_dev_state(bus->master);
}

unsigned ctn_bus_slaves_seen(const ctn_bus *bus, unsigned port)
{
    return port < MASTER_PORTS ? health_slaves_seen(bus->master, (enum master_port)port) : 0;
}
