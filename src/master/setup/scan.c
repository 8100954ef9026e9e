/* Counting the slaves, giving them addresses, and finding how they are wired. */
#include "base/memory.h"
#include "master/master.h"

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

enum step scan_segment(struct task *task)
{
    struct master *master = CONTAINER_OF(task, struct master, scan);
    CO_BEGIN(&task->co);
    /* Undo what another master may have left: closed ports, alias addresses, running outputs. Each
     * port that opens may show more slaves, with closed ports of their own. */
    for (master->unaddressed = 0;; master->unaddressed = io_wkc(task, 2)) {
        io_begin(task);
        io_add(task, CMD_BWR, REG_LOOP_CONTROL, NULL, NULL, 1);
        io_add(task, CMD_BWR, REG_ALIAS_ENABLE, NULL, NULL, 1);
        io_add(task, CMD_BRD, REG_TYPE, NULL, NULL, 1);
        CO_CALL(io_send(task));
        if (CO_FAILED)
            return fail_to_count(master, false);
        if (io_wkc(task, 2) <= master->unaddressed)
            break;
    }
    put_u16(task->scratch, CTN_INIT);
    io_begin(task);
    io_add(task, CMD_BWR, REG_AL_CONTROL, task->scratch, NULL, 2);
    io_add(task, CMD_BRD, REG_TYPE, NULL, NULL, 1);
    io_add(task, CMD_BWR, REG_FMMU, NULL, NULL, (size_t)FMMU_MAX * FMMU_SIZE);
    io_add(task, CMD_BWR, REG_SYNC_ACTIVATION, NULL, NULL, 1);
    CO_CALL(io_send(task));
    if (CO_FAILED || !io_wkc(task, 1))
        return fail_to_count(master, !CO_FAILED);
    master->unaddressed = io_wkc(task, 1);
    if (!topology_init(&master->topology, master->unaddressed) ||
        !master_create_slaves(master, master->unaddressed, PRESENT))
        return task_fail(task, CTN_ERR_MEMORY, "out of memory");
    master_note_halves(master, &master->topology);

    CO_WAIT_UNTIL(!master->unaddressed);
    binding_adopt_scan(master);
    for (unsigned i = 0; i < master->slave_count; i++)
        task_wake(&master->slaves[i].life);
    master_start_watching(master);
    CO_END();
}

/* The addresses are those of the master before, which counted differently. */
enum step scan_forget_addresses(struct task *task)
{
    struct master *master = CONTAINER_OF(task, struct master, scan);
    CO_BEGIN(&task->co);
    io_begin(task);
    io_add(task, CMD_BWR, REG_STATION_ADDRESS, NULL, NULL, 2);
    CO_TRY(io_send(task));
    master_start_watching(master);
    survey_request(master);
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

/* What is plugged in later may still be set up for another master's logical addresses. So free
 * ports stay closed until the survey opens them. */
enum step scan_settle_ports(ctn_slave *slave)
{
    struct task *task = &slave->life;
    struct home *home = &slave->home;
    CO_BEGIN(&task->co);
    home->loop_control = 0;
    for (unsigned port = 1; port < ESC_PORTS; port++)
        if (!home->children[port] && !(slave->dl_status & DL_COMMUNICATION(port)))
            home->loop_control |= (uint8_t)(LOOP_AUTO_CLOSE << 2 * port);
    io_begin(task);
    io_add(task, CMD_FPWR, REG_LOOP_CONTROL, &home->loop_control, NULL, 1);
    io_add(task, CMD_FPRD, REG_SYSTEM_TIME, NULL, NULL, 1);
    io_add(task, CMD_FPRD, REG_STATION_ALIAS, NULL, task->scratch, 2);
    CO_TRY(io_send(task));
    note_clock(slave, io_wkc(task, 1));
    slave->alias = io_wkc(task, 2) ? get_u16(task->scratch) : 0;
    CO_END();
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
    CO_TRY(scan_settle_ports(slave));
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
