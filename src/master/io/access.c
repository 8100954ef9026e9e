#include "master/io/access.h"

#include "master/remote.h"

#define LOSS_PATIENCE CTN_MS(500)
#define READ_PATIENCE CTN_MS(20)
#define WRITE_PATIENCE CTN_S(1) /* firmware may hold a register for a while */
#define REFUSAL_PAUSE CTN_MS(2)

enum step task_fail(struct task *task, ctn_status status, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    error_vset(&task->error, status, format, args);
    va_end(args);
    if (task->slave)
        remote_blame(task->slave, &task->error);
    return STEP_FAIL;
}

void io_begin(struct task *task)
{
    task->exchange.count = 0;
}

void io_add(struct task *task, enum command command, uint16_t ado, const uint8_t *out, uint8_t *in,
            size_t length)
{
    enum addressing addressing = command_traits((uint8_t)command)->addressing;
    uint16_t adp = addressing == BY_STATION    ? task->slave->station
                   : addressing == BY_POSITION ? position_address(task->slave->position)
                                               : 0;
    task->exchange.parts[task->exchange.count++] =
        (struct part){.command = command,
                      .address = physical_address(adp, ado),
                      .out = out,
                      .in = in,
                      .length = (uint16_t)length};
}

enum step io_try(struct task *task)
{
    CO_BEGIN(&task->co);
    task->exchange.task = task;
    transport_submit(&task->scheduler->transport, &task->exchange);
    CO_WAIT_UNTIL(task->exchange.state != EXCHANGE_UNDER_WAY);
    if (task->exchange.state == EXCHANGE_LOST)
        return STEP_FAIL;
    CO_END();
}

static bool is_gone(const struct task *task)
{
    return task->slave && task->slave->presence == GONE;
}

enum step io_send(struct task *task)
{
    CO_BEGIN(&task->co);
    for (task->retry_until = NEVER;;) {
        CO_CALL(io_try(task));
        if (!CO_FAILED)
            break;
        if (task->exchange.sent_at > task->retry_until || is_gone(task))
            return task_fail(task, CTN_ERR_NO_ANSWER, "frames no longer come back");
        if (task->retry_until == NEVER)
            task->retry_until = task_now(task) + LOSS_PATIENCE;
    }
    CO_END();
}

static const struct part *first_miscounted(const struct exchange *exchange)
{
    for (size_t i = 0; i < exchange->count; i++)
        if (exchange->parts[i].wkc != 1)
            return &exchange->parts[i];
    return NULL;
}

static enum step fail_on_count(struct task *task, const struct part *part)
{
    unsigned ado = part->address >> 16;
    if (part->wkc)
        return task_fail(task, CTN_ERR_PROTOCOL, "%u slaves answer to its address", part->wkc);
    return task_fail(task, CTN_ERR_ABSENT, "does not answer a %s of 0x%04X",
                     command_traits((uint8_t)part->command)->writes ? "write" : "read", ado);
}

enum step io_insist(struct task *task)
{
    const struct part *part;
    CO_BEGIN(&task->co);
    for (task->refusal_until = NEVER;;) {
        if (!is_gone(task))
            CO_TRY(io_send(task));
        if (is_gone(task))
            return task_fail(task, CTN_ERR_ABSENT, "it does not answer");
        part = first_miscounted(&task->exchange);
        if (!part)
            break;
        if (part->wkc || task->exchange.sent_at > task->refusal_until)
            return fail_on_count(task, part);
        if (task->refusal_until == NEVER)
            task->refusal_until =
                task_now(task) +
                (command_traits((uint8_t)part->command)->writes ? WRITE_PATIENCE : READ_PATIENCE);
        TASK_SLEEP(task, REFUSAL_PAUSE);
    }
    CO_END();
}

static enum step access_one(struct task *task, enum command command, uint16_t address,
                            const uint8_t *out, uint8_t *in, size_t size)
{
    CO_BEGIN(&task->co);
    io_begin(task);
    io_add(task, command, address, out, in, size);
    CO_TRY(io_insist(task));
    CO_END();
}

enum step reg_read(struct task *task, uint16_t address, uint8_t *data, size_t size)
{
    return access_one(task, CMD_FPRD, address, NULL, data, size);
}

enum step reg_write(struct task *task, uint16_t address, const uint8_t *data, size_t size)
{
    return access_one(task, CMD_FPWR, address, data, NULL, size);
}

enum step reg_write_value(struct task *task, uint16_t address, uint64_t value, size_t size)
{
    put_u64(task->scratch, value);
    return reg_write(task, address, task->scratch, size);
}
