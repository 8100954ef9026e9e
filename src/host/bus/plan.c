/* Setting the slaves up by the station and the ESI files. */
#include <catena/sdo.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/bus/bus.h"

static ctn_status make_plan(ctn_bus *bus, const ctn_options *options, ctn_error *err)
{
    const struct master *master = bus->master;
    struct found_slave *found = mem_alloc(master->slave_count, sizeof *found);
    if (!found)
        return error_no_memory(err);
    for (unsigned i = 0; i < master->slave_count; i++)
        found[i] = (struct found_slave){&master->slaves[i].sii, master->slaves[i].parent,
                                        master->slaves[i].parent_port};
    ctn_status status = plan_make(&bus->plan, options->station, options->esi,
                                  master->dc.settings.use, found, master->slave_count, err);
    mem_free(found);
    return status;
}

/* The station has checked their names and their number. */
static void add_tasks(struct schedule *schedule, const ctn_station *station)
{
    for (size_t i = 0; station && i < station->task_count; i++) {
        struct task_settings settings = station->tasks[i];
        if (!text_equal(settings.name, MAIN_TASK)) {
            schedule_add_task(schedule, settings, NULL);
            continue;
        }
        schedule->tasks->settings.io_at_end = settings.io_at_end;
        schedule->tasks->settings.input_lead = settings.input_lead;
    }
}

static void set_up(ctn_slave *slave, const struct planned_slave *planned)
{
    if (planned->expected && planned->expected->name)
        slave->name = planned->expected->name;
    if (planned->expected && planned->expected->task)
        slave->task = schedule_find_task(&slave->master->cycle.schedule, planned->expected->task);
    if (planned->setup)
        remote_set_up(slave, planned->setup);
    if (slave->identified)
        remote_order(slave, CTN_PRE_OP, NULL);
}

/* False if the slave does not say. */
static bool ask_for_modules(ctn_slave *slave, uint32_t modules[UINT8_MAX], size_t *count)
{
    uint8_t data[4] = {0};
    size_t size = sizeof data;
    if (ctn_sdo_read(slave, OBJECT_MODULES_FOUND, 0, data, &size, NULL) != CTN_OK)
        return false;
    *count = data[0];
    for (unsigned i = 0; i < *count; i++) {
        size = sizeof data;
        if (ctn_sdo_read(slave, OBJECT_MODULES_FOUND, i + 1, data, &size, NULL) != CTN_OK ||
            size != sizeof data)
            return false;
        modules[i] = get_u32(data);
    }
    return true;
}

/* One that is not in PRE-OP gets its whole setup too, for when it is restarted. */
static ctn_status plug_modules(ctn_bus *bus, ctn_error *err)
{
    for (unsigned i = 0; i < bus->master->slave_count; i++) {
        ctn_slave *slave = &bus->master->slaves[i];
        uint32_t modules[UINT8_MAX];
        size_t count = 0;
        if (!bus->plan.slaves[i].awaits_modules)
            continue;
        bool says = slave->state == CTN_PRE_OP && ask_for_modules(slave, modules, &count);
        ctn_status status = plan_modules(&bus->plan, &bus->plan.slaves[i], says ? modules : NULL,
                                         says ? count : 0, err);
        if (status != CTN_OK)
            return status;
        set_up(slave, &bus->plan.slaves[i]);
    }
    return CTN_OK;
}

ctn_status bus_follow_plan(ctn_bus *bus, const ctn_options *options, ctn_error *err)
{
    struct plan *plan = &bus->plan;
    ctn_status status = make_plan(bus, options, err);
    if (status == CTN_OK && !plan->difference_count) {
        add_tasks(&bus->master->cycle.schedule, plan->station);
        for (unsigned i = 0; i < bus->master->slave_count; i++)
            set_up(&bus->master->slaves[i], &plan->slaves[i]);
        bus_settle(bus, NEVER, false, NULL);
        status = plug_modules(bus, err);
        bus_settle(bus, NEVER, false, NULL);
    }
    plan_finish(plan);
    bus_warn_all(bus, &plan->warnings);
    if (status != CTN_OK || !plan->difference_count || options->keeps_wrong_bus)
        return status;
    error_copy(err, plan->differences);
    if (plan->difference_count > 1)
        error_append(err, "; and %zu more differences", plan->difference_count - 1);
    return CTN_ERR_WRONG_DEVICE;
}
