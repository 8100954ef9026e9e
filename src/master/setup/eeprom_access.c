#include "master/setup/eeprom_access.h"

#include <string.h>

#include "base/memory.h"

/* A chip refuses commands for up to 10 ms after a write. How many tries that makes depends on the
 * host, so only time counts. */
#define COMMAND_PATIENCE CTN_MS(500)
#define PROBE_PATIENCE CTN_MS(50)
#define POLL_PAUSE CTN_US(200)
#define REFUSAL_PAUSE CTN_US(500)
#define UNSEEN_WRITE_TIME CTN_MS(5) /* for a controller that never shows the busy bit */
#define WRITE_ATTEMPTS 3

/* In the task's scratch: the interface's registers as read, and the command to write. */
#define DATA_AT (REG_EEPROM_DATA - REG_EEPROM_CONTROL)
#define COMMAND_AT 16

static uint16_t status_of(const ctn_slave *slave)
{
    return get_u16(slave->life.scratch);
}

static enum step await_idle(ctn_slave *slave, struct eeprom_request *request)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    for (request->was_busy = false;; request->was_busy = true) {
        CO_TRY(reg_read(task, REG_EEPROM_CONTROL, task->scratch, DATA_AT + request->width));
        if (!(status_of(slave) & EEPROM_BUSY))
            break;
        if (task->exchange.sent_at > slave->deadline)
            return task_fail(task, CTN_ERR_TIMEOUT, "its EEPROM stays busy");
        TASK_SLEEP(task, POLL_PAUSE);
    }
    CO_END();
}

/* Gives a command until the chip has taken it. Each does no harm if it happens twice. */
static enum step run_command(ctn_slave *slave, struct eeprom_request *request, uint16_t command,
                             size_t at)
{
    struct task *task = &slave->life;
    uint8_t *out = task->scratch + COMMAND_AT;
    size_t word = (request->offset + at) / 2;
    CO_BEGIN(&task->co);
    slave->deadline =
        task_now(task) + (request->may_be_missing ? PROBE_PATIENCE : COMMAND_PATIENCE);
    for (;;) {
        put_u16(out, command);
        put_u32(out + 2, (uint32_t)word);
        if (command & EEPROM_WRITE)
            memcpy(out + DATA_AT, request->data + at, 2);
        io_begin(task);
        io_add(task, CMD_FPWR, REG_EEPROM_CONTROL, out, NULL,
               DATA_AT + (command & EEPROM_WRITE ? 2 : 0));
        CO_TRY(io_send(task));
        if (io_wkc(task, 0) == 1) {
            CO_TRY(await_idle(slave, request));
            if (get_u32(task->scratch + 2) == word &&
                !(status_of(slave) & (EEPROM_NO_ACKNOWLEDGE | EEPROM_NOT_WRITABLE)))
                break;
        }
        if (task->exchange.sent_at > slave->deadline)
            return task_fail(task, CTN_ERR_TIMEOUT, "its EEPROM does not take a %s at word 0x%04zX",
                             command & EEPROM_WRITE ? "write" : "command", word);
        TASK_SLEEP(task, REFUSAL_PAUSE);
    }
    if (command & EEPROM_WRITE && !request->was_busy)
        TASK_SLEEP(task, UNSEEN_WRITE_TIME);
    CO_END();
}

/* As much as one read yields. A write is done when reading finds nothing left to change. */
static enum step transfer_block(ctn_slave *slave, struct eeprom_request *request)
{
    struct task *task = &slave->life;
    uint8_t *data = request->data + request->done;
    size_t size = MIN(request->width, request->size - request->done);
    CO_BEGIN(&task->co);
    for (request->attempts = 0;; request->attempts++) {
        CO_TRY(run_command(slave, request, EEPROM_READ, request->done));
        memcpy(request->block, task->scratch + DATA_AT, size);
        if (request->action == EEPROM_DO_READ)
            memcpy(data, request->block, size);
        if (!memcmp(data, request->block, size))
            break;
        if (request->attempts == WRITE_ATTEMPTS)
            return task_fail(task, CTN_ERR_PROTOCOL,
                             "its EEPROM does not keep what is written from word 0x%04zX on; it "
                             "may be write-protected",
                             (request->offset + request->done) / 2);
        for (request->word = 0; request->word < size; request->word += 2) {
            if (!memcmp(data + request->word, request->block + request->word, 2))
                continue;
            CO_TRY(run_command(slave, request, EEPROM_WRITE | EEPROM_WRITE_ENABLE,
                               request->done + request->word));
            request->written += !request->attempts;
        }
    }
    request->done += size;
    CO_END();
}

static enum step reload(ctn_slave *slave, struct eeprom_request *request)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    CO_TRY(run_command(slave, request, EEPROM_RELOAD, 0));
    request->loaded = !(status_of(slave) & (EEPROM_NOT_LOADED | EEPROM_BAD_CHECKSUM));
    slave->eeprom.loaded = !(status_of(slave) & EEPROM_NOT_LOADED);
    CO_TRY(reg_read(task, REG_ESC_CONFIG, task->scratch, 1));
    slave->emulated = task->scratch[0] & ESC_CONFIG_EMULATION;
    CO_END();
}

static enum step check_state(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    CO_TRY(reg_read(task, REG_AL_STATUS, task->scratch, 2));
    ctn_state state = (ctn_state)(task->scratch[0] & AL_STATE_MASK);
    if (state > CTN_PRE_OP)
        return task_fail(task, CTN_ERR_WRONG_STATE,
                         "it is in %s, and its EEPROM is written only in INIT or PRE-OP",
                         ctn_state_name(state));
    CO_END();
}

enum step eeprom_carry_out(ctn_slave *slave, struct eeprom_request *request)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    if (request->action != EEPROM_DO_READ)
        CO_TRY(check_state(slave));
    CO_TRY(reg_read(task, REG_EEPROM_CONFIG, &request->owner, 1));
    CO_TRY(eeprom_take_over(slave));
    request->width = status_of(slave) & EEPROM_READS_8 ? 8 : 4;
    if (request->action == EEPROM_DO_RELOAD)
        CO_TRY(reload(slave, request));
    while (request->done < request->size)
        CO_TRY(transfer_block(slave, request));
    CO_END();
}

enum step eeprom_serve(ctn_slave *slave)
{
    struct task *task = &slave->life;
    struct eeprom_request *request = (struct eeprom_request *)slave->eeprom_requests.first;
    CO_BEGIN(&task->co);
    CO_CALL(eeprom_carry_out(slave, request));
    request->request.error = CO_FAILED ? task->error : (ctn_error){0};
    if (request->owner & EEPROM_OFFER_TO_PDI)
        CO_CALL(reg_write_value(task, REG_EEPROM_CONFIG, EEPROM_OFFER_TO_PDI, 1));
    ctn_error outcome = request->request.error;
    queue_finish(&slave->eeprom_requests, &outcome);
    CO_END();
}

void eeprom_submit(ctn_slave *slave, struct eeprom_request *request)
{
    request->done = request->written = request->owner = 0;
    queue_push(&slave->eeprom_requests, &request->request);
    task_wake(&slave->life);
}
