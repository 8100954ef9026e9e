/* Reading a slave's EEPROM, at one round trip a read: the frame that fetches one result also
 * starts the next read. The address comes back with the data, so neither a busy chip nor a lost
 * frame can put bytes in the wrong place. */
#include <string.h>

#include "base/memory.h"
#include "master/master.h"

#define EEPROM_PATIENCE CTN_MS(500)
#define READ_TIME_STEP CTN_US(100)
#define READ_TIME_MAX CTN_MS(2)

/* In the task's scratch: the interface's registers as read, and the command to write. */
#define COMMAND_AT 16
#define COMMAND_SIZE 6

static uint16_t status_of(const ctn_slave *slave)
{
    return get_u16(slave->life.scratch);
}

static size_t read_width(const ctn_slave *slave)
{
    return status_of(slave) & EEPROM_READS_8 ? 8 : 4;
}

static void add_read_command(struct task *task, size_t offset)
{
    put_u16(task->scratch + COMMAND_AT, EEPROM_READ);
    put_u32(task->scratch + COMMAND_AT + 2, (uint32_t)(offset / 2));
    io_add(task, CMD_FPWR, REG_EEPROM_CONTROL, task->scratch + COMMAND_AT, NULL, COMMAND_SIZE);
}

static bool is_overdue(const ctn_slave *slave)
{
    return slave->life.exchange.sent_at > slave->deadline;
}

static bool is_loading(const ctn_slave *slave)
{
    return (status_of(slave) & (EEPROM_NOT_LOADED | EEPROM_BAD_CHECKSUM)) == EEPROM_NOT_LOADED;
}

/* Takes the EEPROM from the firmware, and waits for a controller that is still starting. */
enum step eeprom_take_over(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    CO_TRY(reg_write_value(task, REG_EEPROM_CONFIG, EEPROM_FORCE, 1));
    CO_TRY(reg_write_value(task, REG_EEPROM_CONFIG, 0, 1));
    for (slave->deadline = task_now(task) + EEPROM_PATIENCE;;) {
        /* What the scan saw of the configuration may have been from before it was loaded. */
        io_begin(task);
        io_add(task, CMD_FPRD, REG_EEPROM_CONTROL, NULL, task->scratch, 2);
        io_add(task, CMD_FPRD, REG_ESC_CONFIG, NULL, task->scratch + 2, 1);
        CO_TRY(io_insist(task));
        slave->emulated = task->scratch[2] & ESC_CONFIG_EMULATION;
        if ((!is_loading(slave) && !(status_of(slave) & EEPROM_BUSY)) || is_overdue(slave))
            break;
        TASK_SLEEP(task, CTN_MS(1));
    }
    slave->eeprom.loaded = !(status_of(slave) & EEPROM_NOT_LOADED);
    CO_END();
}

static bool keep(struct eeprom_copy *copy, const uint8_t *data, size_t size)
{
    if (copy->size + size > copy->room) {
        size_t room = MAX(2 * copy->room, 256U);
        if (!mem_resize(&copy->bytes, room, 1))
            return false;
        copy->room = room;
    }
    memcpy(copy->bytes + copy->size, data, size);
    copy->size += size;
    return true;
}

static bool has_next_bytes(const ctn_slave *slave)
{
    return !(status_of(slave) & (EEPROM_BUSY | EEPROM_NO_ACKNOWLEDGE)) &&
           get_u32(slave->life.scratch + 2) == slave->eeprom.size / 2;
}

static enum step command_read(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    for (;;) {
        if (is_overdue(slave))
            return task_fail(task, CTN_ERR_TIMEOUT, "its EEPROM %s at word 0x%04zX",
                             status_of(slave) & EEPROM_BUSY ? "stays busy" : "does not answer",
                             slave->eeprom.size / 2);
        io_begin(task);
        add_read_command(task, slave->eeprom.size);
        CO_TRY(io_send(task));
        if (io_wkc(task, 0))
            break;
        TASK_SLEEP(task, READ_TIME_MAX);
    }
    CO_END();
}

/* Slaves that drift apart would each need frames of their own. So one whose read is done also waits
 * for those that were started a little later, and they go on together. */
static enum step await_read(ctn_slave *slave)
{
    struct task *task = &slave->life;
    ctn_time *latest = &slave->master->eeproms_done_at;
    CO_BEGIN(&task->co);
    *latest = MAX(*latest, task_now(task) + slave->eeprom.read_time);
    TASK_SLEEP(task, slave->eeprom.read_time);
    if (*latest > task_now(task) && *latest <= task_now(task) + slave->eeprom.read_time / 2)
        TASK_SLEEP(task, *latest - task_now(task));
    CO_END();
}

static enum step read_image(ctn_slave *slave)
{
    struct task *task = &slave->life;
    struct eeprom_copy *copy = &slave->eeprom;
    CO_BEGIN(&task->co);
    CO_TRY(eeprom_take_over(slave));
    slave->deadline = task_now(task) + EEPROM_PATIENCE;
    CO_TRY(command_read(slave));
    while (!sii_is_complete(&copy->walk, copy->bytes, copy->size)) {
        if (status_of(slave) & EEPROM_BUSY)
            TASK_SLEEP(task, READ_TIME_STEP);
        else if (copy->read_time)
            CO_CALL(await_read(slave));
        io_begin(task);
        io_add(task, CMD_FPRD, REG_EEPROM_CONTROL, NULL, task->scratch, 6 + read_width(slave));
        add_read_command(task, copy->size + read_width(slave));
        CO_TRY(io_send(task));

        if (io_wkc(task, 0) == 1 && has_next_bytes(slave)) {
            if (!keep(copy, task->scratch + 6, read_width(slave)))
                return task_fail(task, CTN_ERR_MEMORY, "out of memory");
            slave->deadline = task_now(task) + EEPROM_PATIENCE;
        } else if (status_of(slave) & EEPROM_BUSY && !is_overdue(slave)) {
            copy->read_time = MIN(copy->read_time + READ_TIME_STEP, READ_TIME_MAX);
        } else {
            TASK_SLEEP(task, READ_TIME_MAX); /* for a read of the wrong address to end */
            CO_TRY(command_read(slave));
        }
    }
    CO_END();
}

/* A controller that is still loading may answer with zeros, which must not pass for an identity. */
enum step eeprom_read(ctn_slave *slave)
{
    struct eeprom_copy *copy = &slave->eeprom;
    CO_BEGIN(&slave->life.co);
    CO_TRY(read_image(slave));
    if (!copy->loaded && !(status_of(slave) & EEPROM_NOT_LOADED)) {
        copy->size = 0;
        copy->walk = (struct sii_walk){0};
        CO_TRY(read_image(slave));
    }
    if (is_loading(slave) && !get_u64(copy->bytes + SII_IDENTITY))
        return task_fail(&slave->life, CTN_ERR_TIMEOUT,
                         "its controller has not loaded its EEPROM, which reads as zeros");
    CO_END();
}
