/* Test frames. To test the links in turn, the segment is shortened by one slave at a time, from its
 * far end, by closing the port that the slave hangs on. */
#include <string.h>

#include "master/master.h"

#define FRAMES_FOR_ALL 1000
#define FRAMES_PER_LINK 100

/* With so many lost, more would only take time. */
#define ENOUGH_LOST 50

/* There and back over one cable, in ns. */
#define LONGEST_HOPS 5000U

/* Reading the registers below this changes nothing. */
#define HARMLESS_SIZE REG_DL_CONTROL

static enum step send_test_frames(struct counting *counting, unsigned count)
{
    struct task *task = &counting->task;
    CO_BEGIN(&task->co);
    for (counting->sent = counting->lost = 0;
         counting->sent < count && counting->lost < ENOUGH_LOST; counting->sent++) {
        io_begin(task);
        io_add(task, CMD_BRD, 0, NULL, NULL, HARMLESS_SIZE);
        CO_CALL(io_try(task));
        counting->lost += CO_FAILED;
    }
    CO_END();
}

static ctn_slave *last_reached(const struct master *master)
{
    return &master->slaves[master->counting.reach - 1];
}

/* The port that a frame reaches first. Some ports keep an old time, which is far from the others.
 */
static unsigned entry_port_of(const ctn_slave *slave, const uint8_t *times)
{
    unsigned first = ESC_PORTS;
    for (size_t port = 0; port < ESC_PORTS; port++) {
        uint32_t lead =
            first == ESC_PORTS ? 1 : get_u32(times + 4 * (size_t)first) - get_u32(times + 4 * port);
        if (port_is_open(slave->dl_status, (unsigned)port) && lead > 0 &&
            lead <= LONGEST_HOPS * slave->master->slave_count)
            first = (unsigned)port;
    }
    return first % ESC_PORTS;
}

static enum step find_entry_ports(struct master *master)
{
    struct counting *counting = &master->counting;
    struct task *task = &counting->task;
    CO_BEGIN(&task->co);
    io_begin(task);
    io_add(task, CMD_BWR, REG_PORT_TIMES, NULL, NULL, 4);
    CO_CALL(io_send(task));
    for (counting->reach = 1; !CO_FAILED && counting->reach <= master->slave_count;
         counting->reach++) {
        if (last_reached(master)->presence == GONE)
            continue;
        memset(counting->port_times, 0, sizeof counting->port_times);
        task->slave = last_reached(master);
        io_begin(task);
        io_add(task, CMD_FPRD, REG_PORT_TIMES, NULL, counting->port_times,
               sizeof counting->port_times);
        task->slave = NULL;
        CO_CALL(io_send(task));
        last_reached(master)->counters.entry_port =
            entry_port_of(last_reached(master), counting->port_times);
    }
    CO_END();
}

/* While the cycle runs, the ports' times belong to the clocks. In a ring, any port may be first. */
enum step probe_exercise(struct master *master)
{
    CO_BEGIN(&master->counting.task.co);
    CO_CALL(send_test_frames(&master->counting, FRAMES_FOR_ALL));
    if (master->cycle.due == NEVER && !master->ring)
        CO_CALL(find_entry_ports(master));
    CO_END();
}

/* Closes those of its ports that lead to slaves past `reach`, and opens the others. */
static enum step set_ports(struct task *task, ctn_slave *slave, unsigned reach)
{
    CO_BEGIN(&task->co);
    task->scratch[0] = slave->home.loop_control;
    for (unsigned port = 1; port < ESC_PORTS; port++)
        if (slave->home.children[port] && slave->home.children[port]->position > reach)
            task->scratch[0] |= (uint8_t)(LOOP_CLOSED << 2 * port);
    io_begin(task);
    task->slave = slave;
    io_add(task, CMD_FPWR, REG_LOOP_CONTROL, task->scratch, NULL, 1);
    task->slave = NULL;
    CO_CALL(io_send(task));
    if (CO_FAILED || io_wkc(task, 0) != 1) {
        slave->master->counting.unreached = slave->position;
        return STEP_FAIL;
    }
    CO_END();
}

static const char *obstacle(const struct master *master)
{
    if (master->cycle.due != NEVER)
        return "the cycle is running";
    if (master->ring)
        return "a ring would carry the frames round each closed port; leave out --ring";
    if (master->has_groups)
        return "Hot Connect groups change the order of the slaves; leave out the station";
    return NULL;
}

enum step probe_links(struct master *master)
{
    struct counting *counting = &master->counting;
    struct task *task = &counting->task;
    CO_BEGIN(&task->co);
    if (obstacle(master))
        return task_fail(task, CTN_ERR_WRONG_STATE, "the links cannot be probed: %s",
                         obstacle(master));
    counting->is_probing = true;
    counting->unreached = 0;
    for (counting->reach = master->slave_count; counting->reach; counting->reach--) {
        if (last_reached(master)->presence == GONE)
            continue;
        CO_CALL(send_test_frames(counting, FRAMES_PER_LINK));
        last_reached(master)->counters.probes_sent = (uint16_t)counting->sent;
        last_reached(master)->counters.probes_lost = (uint16_t)counting->lost;
        if (!last_reached(master)->home.parent)
            break;
        CO_CALL(set_ports(task, last_reached(master)->home.parent, counting->reach - 1));
        if (CO_FAILED)
            break;
    }
    for (counting->reach = 1; counting->reach <= master->slave_count; counting->reach++)
        if (last_reached(master)->presence != GONE)
            CO_CALL(set_ports(task, last_reached(master), master->slave_count));
    counting->is_probing = false;
    if (counting->unreached)
        return task_fail(
            task, CTN_ERR_NO_ANSWER,
            "the probe has lost touch with slave %u; ports may stay closed until the next scan",
            counting->unreached);
    CO_END();
}
