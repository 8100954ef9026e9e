/* The public side of clocks, tasks and axes. */
#include <catena/timing.h>

#include <catena/sdo.h>

#include "base/memory.h"
#include "host/bus/bus.h"
#include "master/motion/axis.h"

/* In virtual time every run is the same, so it always starts on 2025-01-01. */
#define VIRTUAL_EPOCH CTN_S(789004800)

/* A source has been set if it moves further than drift and its usual scatter explain. Making up
 * even a few microseconds would pull the reference clock away from the others. */
#define STEP_LEAST CTN_US(1)
#define DRIFT_MOST 1000 /* one part in so many */
#define OUTLIER 4
#define READ_TIME_MOST CTN_US(100)

#define STAMPS_TAIL 20 /* 0x10F4 ends with both stamps and a control value */

static ctn_time process_epoch;

static void read_calendar(void)
{
    process_epoch = system_time(CLOCK_REALTIME) - CTN_S(DC_EPOCH) - system_now();
}

/* How far the other segment is ahead of the slave's clock. Only a complete access brings the two
 * stamps as a pair. */
static bool read_lead(ctn_slave *slave, uint64_t *lead)
{
    uint8_t bytes[64];
    size_t size = sizeof bytes;
    uint8_t is_invalid;
    if (ctn_sdo_read(slave, OBJECT_STAMPS, STAMPS_ARE_INVALID, &is_invalid, &(size_t){1}, NULL) !=
            CTN_OK ||
        is_invalid ||
        ctn_sdo_read(slave, OBJECT_STAMPS, CTN_SDO_ALL_FROM_1, bytes, &size, NULL) != CTN_OK ||
        size < STAMPS_TAIL)
        return false;
    *lead = get_u64(bytes + size - STAMPS_TAIL + 8) - get_u64(bytes + size - STAMPS_TAIL);
    return true;
}

/* The time of the other segment minus the host's, to within the time that a frame takes. */
static bool read_outside_time(ctn_bus *bus, ctn_time *offset)
{
    const struct dc *dc = &bus->master->dc;
    bool by_stamps = dc->settings.outside == OUTSIDE_BY_STAMPS;
    uint8_t time[8] = {0};
    uint64_t lead = 0;
    if (!dc->settings.outside || !dc->reference)
        return false;
    struct register_request request = {.slave =
                                           by_stamps ? dc->stamps[0].own->slave : dc->reference,
                                       .address = REG_SYSTEM_TIME,
                                       .data = time,
                                       .size = sizeof time};
    request.size = request.slave->clock.kind == CLOCK_64_BIT ? sizeof time : sizeof(uint32_t);
    if (by_stamps && !read_lead(request.slave, &lead))
        return false;
    ctn_time asked = ctn_bus_now(bus);
    if (bus_access_registers(&request, NULL) != CTN_OK)
        return false;
    *offset = (ctn_time)((get_u64(time) + lead) & INT64_MAX / 2) - asked;
    return true;
}

/* The calendar is read once, so that all buses of a process have the same time and the same grid.
 */
ctn_time bus_first_time_offset(ctn_bus *bus)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    ctn_time offset;
    bus->source.read_at = ctn_bus_now(bus);
    if (bus->source.read) {
        ctn_time time = MAX(bus->source.read(bus->source.context), 0);
        return time - ctn_bus_now(bus);
    }
    if (read_outside_time(bus, &offset))
        return offset;
    pthread_once(&once, read_calendar);
    return bus->link->virtual_time ? VIRTUAL_EPOCH : process_epoch;
}

void bus_read_source(ctn_bus *bus)
{
    struct cycle *cycle = &bus->master->cycle;
    ctn_time before = ctn_bus_now(bus);
    ctn_time time = bus->source.read(bus->source.context);
    ctn_time now = ctn_bus_now(bus);
    if (now - before > READ_TIME_MOST)
        return; /* the thread was held up, so it is not known when that time was true */
    ctn_time change = time - now - bus->source.steps - cycle->source_offset;
    ctn_time bound = STEP_LEAST + (now - bus->source.read_at) / DRIFT_MOST + (now - before) +
                     OUTLIER * bus->source.scatter;
    bus->source.read_at = now;
    bus->source.scatter += (MIN(ABS(change), bound) - bus->source.scatter) / 16;
    if (ABS(change) > bound)
        bus->source.steps += change;
    else
        cycle->source_offset += change;
}

ctn_slave *ctn_bus_reference_clock(ctn_bus *bus)
{
    return bus->master->dc.reference;
}

ctn_time ctn_bus_cycle_time(const ctn_bus *bus)
{
    return bus->master->cycle.schedule.time;
}

ctn_time ctn_bus_system_time(const ctn_bus *bus)
{
    const struct cycle *cycle = &bus->master->cycle;
    return cycle->period ? servo_bus_time(&cycle->clock, ctn_bus_now(bus)) : 0;
}

ctn_time ctn_bus_time_offset(const ctn_bus *bus)
{
    const struct cycle *cycle = &bus->master->cycle;
    ctn_time now = ctn_bus_now(bus);
    if (bus->master->dc.settings.outside == OUTSIDE_BY_STAMPS)
        return -bus->master->dc.stamps[0].ahead;
    return now + cycle->source_offset + bus->source.steps - servo_bus_time(&cycle->clock, now);
}

static ctn_status check_not_started(const struct master *master, ctn_error *err)
{
    if (!master->cycle.period)
        return CTN_OK;
    return error_set(err, CTN_ERR_WRONG_STATE, "clocks and tasks are set up before the start");
}

ctn_status ctn_bus_follow(ctn_bus *bus, ctn_time (*source)(void *context), void *context,
                          ctn_error *err)
{
    if (!source)
        return error_set(err, CTN_ERR_ARGUMENT, "the source must not be NULL");
    ctn_status status = check_not_started(bus->master, err);
    if (status == CTN_OK) {
        bus->source = (struct time_source){.read = source, .context = context};
        bus->master->dc.settings.steered = true;
        bus->master->dc.settings.outside = OUTSIDE_NONE;
    }
    return status;
}

ctn_task *ctn_bus_add_task(ctn_bus *bus, const char *name, ctn_time period, ctn_error *err)
{
    if (!name || period < 0 || period > PERIOD_MAX) {
        error_set(err, CTN_ERR_ARGUMENT, "a task needs a name, and a period of at most 10s");
        return NULL;
    }
    if (check_not_started(bus->master, err) != CTN_OK)
        return NULL;
    return schedule_add_task(&bus->master->cycle.schedule,
                             (struct task_settings){.name = name, .period = period}, err);
}

ctn_task *ctn_bus_task(ctn_bus *bus, const char *name)
{
    return name ? schedule_find_task(&bus->master->cycle.schedule, name) : NULL;
}

ctn_status ctn_task_add_slave(ctn_task *task, ctn_slave *slave, ctn_error *err)
{
    if (!task || !slave || slave->master != task->master)
        return error_set(err, CTN_ERR_ARGUMENT, "task and slave must both exist, on the same bus");
    ctn_status status = check_not_started(task->master, err);
    if (status == CTN_OK)
        slave->task = task;
    return status;
}

ctn_status ctn_task_set_io(ctn_task *task, ctn_io io, ctn_time input_lead, ctn_error *err)
{
    if (!task || (io != CTN_IO_AT_BEGIN && io != CTN_IO_AT_END) || input_lead < 0)
        return error_set(err, CTN_ERR_ARGUMENT, "no such task or moment, or a lead below 0");
    ctn_status status = check_not_started(task->master, err);
    if (status == CTN_OK) {
        task->settings.io_at_end = io == CTN_IO_AT_END;
        task->settings.input_lead = input_lead;
    }
    return status;
}

bool ctn_task_due(const ctn_task *task)
{
    return task && task->has_run;
}

struct opening {
    ctn_slave *slave;
    unsigned number;
    ctn_error *err;
    ctn_axis *axis;
};

static void open_axis(void *context)
{
    struct opening *opening = context;
    opening->axis = axis_open(opening->slave, opening->number, opening->err);
}

ctn_axis *ctn_axis_open(ctn_slave *slave, unsigned number, ctn_error *err)
{
    struct opening opening = {slave, number, err, NULL};
    if (!slave || number >= AXES_MAX) {
        error_set(err, CTN_ERR_NOT_FOUND, "%s",
                  slave ? "a drive has axes 0 to 7" : "no such slave");
        return NULL;
    }
    ctn_slave_var_at(slave, 0); /* which settles the mapping */
    bus_call(bus_of(slave), open_axis, &opening, err);
    return opening.axis;
}
