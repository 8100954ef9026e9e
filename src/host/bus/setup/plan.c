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
        found[i] = (struct found_slave){
            master->slaves[i].identified || !bus->has_roster ? &master->slaves[i].sii : NULL,
            master->slaves[i].parent, master->slaves[i].parent_port};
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
    if (slave->identified || slave->expected.optional)
        remote_order(slave, CTN_PRE_OP, NULL);
}

/* The whole bus's keys come from the station and then from the options; a slave's own come last. */
static ctn_status apply_policy(ctn_slave *slave, const ctn_expected *expected,
                               const ctn_options *options, ctn_error *err)
{
    if (!expected)
        return CTN_OK;
    policy_keys_apply(&expected->station->policy, &slave->policy);
    policy_keys_apply(&options->policy, &slave->policy);
    policy_keys_apply(&expected->policy, &slave->policy);
    if (!bus_of(slave)->has_roster)
        slave->expected = station_expectation(expected);
    const char *unit = expected->unit ? expected->unit : expected->group;
    return unit ? cycle_join_unit(slave, unit, err) : CTN_OK;
}

/* So that a program can take the variables of a group that is not there. */
static void describe_missing(ctn_slave *slave, const struct planned_slave *planned)
{
    if (planned->esi) {
        slave->sii.vendor = slave->profile->vendor;
        slave->sii.product = slave->profile->product;
        slave->sii.type = slave->profile->type;
        remote_update_nameplate(slave);
    }
    slave->emulated = slave->profile->config[SII_ESC_CONFIG] & ESC_CONFIG_EMULATION;
    if (plan_describes_data(planned, CTN_INPUT) && plan_describes_data(planned, CTN_OUTPUT) &&
        mapping_from_description(&slave->mapping, slave->setup, slave, NULL) != CTN_OK)
        mapping_free(&slave->mapping);
}

/* What the station says about it can only now be laid over what its EEPROM says. */
static ctn_status complete_setup(ctn_slave *slave, ctn_error *err)
{
    struct plan *plan = &bus_of(slave)->plan;
    struct planned_slave *planned = &plan->slaves[slave->position - 1];
    if (!planned->setup || planned->setup->sync.described)
        return CTN_OK;
    planned->found = &slave->sii;
    ctn_status status = plan_resolve(plan, planned, &(struct esi_choice){0}, err);
    if (status == CTN_OK)
        remote_set_up(slave, planned->setup);
    return status;
}

/* A fixed slave with the wrong ID makes the bus a wrong one, as any other difference does. */
static ctn_status take_attendance(ctn_bus *bus, ctn_error *err)
{
    struct plan *plan = &bus->plan;
    bus->master->on_identified = complete_setup;
    ctn_status status = bus_settle(bus, err);
    for (unsigned i = 0; i < bus->master->slave_count; i++) {
        const ctn_slave *slave = &bus->master->slaves[i];
        ctn_error *difference =
            slave->presence == REFUSED && !slave->expected.optional
                ? ARENA_APPEND(&plan->arena, plan->differences, plan->difference_count)
                : NULL;
        if (difference)
            *difference = slave->error;
    }
    return status;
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
    return bus_settle(bus, err);
}

static ctn_status reach_pre_op(ctn_bus *bus, ctn_error *err)
{
    add_tasks(&bus->master->cycle.schedule, bus->plan.station);
    for (unsigned i = 0; i < bus->master->slave_count; i++)
        set_up(&bus->master->slaves[i], &bus->plan.slaves[i]);
    ctn_status status = bus_settle(bus, err);
    return status == CTN_OK ? plug_modules(bus, err) : status;
}

ctn_status bus_follow_plan(ctn_bus *bus, const ctn_options *options, ctn_error *err)
{
    struct plan *plan = &bus->plan;
    bus->has_roster = station_needs_roster(options->station);
    ctn_status status = bus->has_roster ? bus_take_roster(bus, options->station, err) : CTN_OK;
    if (status == CTN_OK)
        status = make_plan(bus, options, err);
    for (unsigned i = 0; i < plan->count && status == CTN_OK && !plan->difference_count; i++) {
        ctn_slave *slave = &bus->master->slaves[i];
        status = apply_policy(slave, plan->slaves[i].expected, options, err);
        if (bus->has_roster && plan->slaves[i].setup)
            remote_set_up(slave, plan->slaves[i].setup);
        if (bus->has_roster && !slave->identified)
            describe_missing(slave, &plan->slaves[i]);
    }
    if (status == CTN_OK && bus->has_roster)
        status = take_attendance(bus, err);
    if (status == CTN_OK && !plan->difference_count)
        status = reach_pre_op(bus, err);
    plan_finish(plan);
    bus_warn_all(bus, &plan->warnings);
    if (status != CTN_OK || !plan->difference_count || options->keeps_wrong_bus)
        return status;
    error_copy(err, plan->differences);
    if (plan->difference_count > 1)
        error_append(err, "; and %zu more differences", plan->difference_count - 1);
    return CTN_ERR_WRONG_DEVICE;
}
