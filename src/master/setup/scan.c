/* Counting the slaves, giving them addresses, and finding how they are wired. */
#include "base/memory.h"
#include "master/master.h"

#define TASKS_PER_SLAVE 3
#define TASKS_OF_MASTER 4

static enum step fail_to_count(struct master *master, bool returned)
{
    if (!returned && master->late_frames)
        return task_fail(&master->scan, CTN_ERR_NO_ANSWER,
                         "frames come back, but each too late to be of use: %s", LATE_ADVICE);
    if (returned || master->saw_own_frame)
        return task_fail(&master->scan, CTN_ERR_NO_SLAVES,
                         "no slaves: frames come back, but nothing has processed them; check that "
                         "the cable leads to an EtherCAT slave and not to a switch or a loop");
    return task_fail(&master->scan, CTN_ERR_NO_ANSWER,
                     "nothing came back: check that this is the right interface, that the first "
                     "slave has power, that the cable is in its IN port, and that no switch or "
                     "bridge is in the way");
}

static bool create_slaves(struct master *master, unsigned count)
{
    master->slaves = mem_alloc(count, sizeof *master->slaves);
    if (!master->slaves || !timers_reserve(&master->scheduler.timers,
                                           TASKS_OF_MASTER + (size_t)TASKS_PER_SLAVE * count))
        return false;
    master->slave_count = master->unaddressed = count;
    for (unsigned i = 0; i < count; i++)
        remote_init(&master->slaves[i], master, i + 1);
    return true;
}

/* The open port that a frame takes after `port`; 0 is the way back. */
static unsigned next_branch(const ctn_slave *slave, unsigned port)
{
    do
        port = port_after(port);
    while (port && (slave->dl_status & (DL_LOOP_CLOSED(port) | DL_COMMUNICATION(port))) !=
                       DL_COMMUNICATION(port));
    return port;
}

/* Follows the frame: each slave hangs on the next open port of the nearest one that has any. */
static void find_parents(struct master *master)
{
    for (unsigned position = 2; position <= master->slave_count; position++) {
        ctn_slave *slave = &master->slaves[position - 1];
        const ctn_slave *parent = slave - 1;
        unsigned port = next_branch(parent, 0);
        while (!port && parent->parent) {
            unsigned came_from = parent->parent_port;
            parent = &master->slaves[parent->parent - 1];
            port = next_branch(parent, came_from);
        }
        /* The port states may contradict the count, as when a cable is moved during the scan. */
        slave->parent = port ? parent->position : position - 1;
        slave->parent_port = port ? port : 1;
    }
}

enum step scan_segment(struct task *task)
{
    struct master *master = CONTAINER_OF(task, struct master, scan);
    CO_BEGIN(&task->co);
    /* Undo what another master may have left: closed ports, alias addresses, running outputs. */
    io_begin(task);
    io_add(task, CMD_BWR, REG_LOOP_CONTROL, NULL, NULL, 1);
    io_add(task, CMD_BWR, REG_ALIAS_ENABLE, NULL, NULL, 1);
    io_add(task, CMD_BRD, REG_TYPE, NULL, NULL, 1);
    CO_CALL(io_send(task));
    if (CO_FAILED)
        return fail_to_count(master, false);
    put_u16(task->scratch, CTN_INIT);
    io_begin(task);
    io_add(task, CMD_BWR, REG_AL_CONTROL, task->scratch, NULL, 2);
    io_add(task, CMD_BRD, REG_TYPE, NULL, NULL, 1);
    io_add(task, CMD_BWR, REG_FMMU, NULL, NULL, (size_t)FMMU_MAX * FMMU_SIZE);
    io_add(task, CMD_BWR, REG_SYNC_ACTIVATION, NULL, NULL, 1);
    CO_CALL(io_send(task));
    if (CO_FAILED || !io_wkc(task, 1))
        return fail_to_count(master, !CO_FAILED);
    if (!create_slaves(master, io_wkc(task, 1)))
        return task_fail(task, CTN_ERR_MEMORY, "out of memory");

    CO_WAIT_UNTIL(!master->unaddressed);
    find_parents(master);
    for (unsigned i = 0; i < master->slave_count; i++)
        task_wake(&master->slaves[i].life);
    task_start(&master->watch.task, &master->scheduler, NULL, watch_segment);
    CO_END();
}

/* Many slaves announce a clock and only note when frames pass their ports. */
static void note_clock(ctn_slave *slave, bool has_system_time)
{
    uint8_t features = slave->identity[REG_FEATURES];
    slave->clock.kind = !(features & FEATURE_DC)   ? CLOCK_NONE
                        : !has_system_time         ? CLOCK_PORTS_ONLY
                        : features & FEATURE_DC_64 ? CLOCK_64_BIT
                                                   : CLOCK_32_BIT;
}

enum step scan_slave(ctn_slave *slave)
{
    struct task *task = &slave->life;
    uint8_t *dl_status = task->scratch + 2;
    uint8_t *config = task->scratch + 4;
    CO_BEGIN(&task->co);
    put_u16(task->scratch, slave->station);
    io_begin(task);
    io_add(task, CMD_APRD, REG_TYPE, NULL, slave->identity, IDENTITY_SIZE);
    io_add(task, CMD_APRD, REG_DL_STATUS, NULL, dl_status, 2);
    io_add(task, CMD_APRD, REG_PDI_CONTROL, NULL, config, 2);
    io_add(task, CMD_APWR, REG_STATION_ADDRESS, task->scratch, NULL, 2);
    CO_CALL(io_insist(task));
    slave->dl_status = get_u16(dl_status);
    slave->emulated = config[REG_ESC_CONFIG - REG_PDI_CONTROL] & ESC_CONFIG_EMULATION;

    /* Until every slave has its new address, an old one may be the same as ours. */
    if (--slave->master->unaddressed == 0)
        task_wake(&slave->master->scan);
    CO_WAIT_UNTIL(!slave->master->scan.run);
    if (CO_FAILED)
        return STEP_FAIL;
    /* What is plugged in later may still be set up for another master's logical addresses. So free
     * ports stay closed. */
    task->scratch[0] = 0;
    for (unsigned port = 1; port < ESC_PORTS; port++)
        if (!(slave->dl_status & DL_COMMUNICATION(port)))
            task->scratch[0] |= (uint8_t)(LOOP_AUTO_CLOSE << 2 * port);
    io_begin(task);
    io_add(task, CMD_FPWR, REG_LOOP_CONTROL, task->scratch, NULL, 1);
    io_add(task, CMD_FPRD, REG_SYSTEM_TIME, NULL, NULL, 1);
    io_add(task, CMD_FPRD, REG_STATION_ALIAS, NULL, config, 2);
    CO_TRY(io_send(task));
    note_clock(slave, io_wkc(task, 1));
    slave->alias = io_wkc(task, 2) ? get_u16(config) : 0;
    CO_TRY(state_read(slave));
    CO_END();
}

/* By broadcast, so that it also reaches slaves which have failed or were never known. */
enum step scan_release(struct task *task)
{
    CO_BEGIN(&task->co);
    put_u16(task->scratch, CTN_INIT);
    io_begin(task);
    io_add(task, CMD_BWR, REG_AL_CONTROL, task->scratch, NULL, 2);
    io_add(task, CMD_BWR, REG_FMMU, NULL, NULL, (size_t)FMMU_MAX * FMMU_SIZE);
    io_add(task, CMD_BWR, REG_LOOP_CONTROL, NULL, NULL, 1);
    io_add(task, CMD_BWR, REG_SYNC_ACTIVATION, NULL, NULL, 1);
    CO_TRY(io_send(task));
    CO_END();
}
