#include "master/io/sweep.h"

#include "base/memory.h"
#include "master/remote.h"

bool sweep_init(struct sweep *sweep, size_t count)
{
    *sweep =
        (struct sweep){.exchanges = mem_alloc(count, sizeof *sweep->exchanges), .count = count};
    return sweep->exchanges;
}

void sweep_free(struct sweep *sweep)
{
    mem_free(sweep->exchanges);
    *sweep = (struct sweep){0};
}

void sweep_begin(struct sweep *sweep)
{
    for (size_t i = 0; i < sweep->count; i++)
        sweep->exchanges[i].count = 0;
}

void sweep_add(struct sweep *sweep, const ctn_slave *slave, const ctn_slave *target,
               enum command command, uint16_t ado, uint8_t *data, size_t length)
{
    sweep_add_at(sweep, slave->position - 1, command, physical_address(target->station, ado), data,
                 length);
}

void sweep_add_at(struct sweep *sweep, size_t number, enum command command, uint32_t address,
                  uint8_t *data, size_t length)
{
    struct exchange *exchange = &sweep->exchanges[number];
    bool writes = command_traits((uint8_t)command)->writes;
    struct part *part = &exchange->parts[exchange->count++];
    *part = (struct part){.command = command, .address = address, .length = (uint16_t)length};
    if (writes)
        part->out = data;
    else
        part->in = data;
}

static bool has_ended(struct sweep *sweep)
{
    for (; sweep->next < sweep->count; sweep->next++) {
        const struct exchange *exchange = &sweep->exchanges[sweep->next];
        if (exchange->count && exchange->state == EXCHANGE_UNDER_WAY)
            return false;
        sweep->lost_any |= exchange->count && exchange->state == EXCHANGE_LOST;
    }
    return true;
}

enum step sweep_send(struct task *task, struct sweep *sweep)
{
    CO_BEGIN(&task->co);
    for (size_t i = 0; i < sweep->count; i++) {
        sweep->exchanges[i].task = task;
        if (sweep->exchanges[i].count)
            transport_submit(&task->scheduler->transport, &sweep->exchanges[i]);
    }
    sweep->next = 0;
    sweep->lost_any = false;
    CO_WAIT_UNTIL(has_ended(sweep));
    CO_END();
}

bool sweep_succeeded(const struct sweep *sweep, const ctn_slave *slave)
{
    return sweep_succeeded_at(sweep, slave->position - 1);
}

bool sweep_succeeded_at(const struct sweep *sweep, size_t number)
{
    const struct exchange *exchange = &sweep->exchanges[number];
    for (size_t i = 0; i < exchange->count; i++)
        if (exchange->parts[i].wkc != 1)
            return false;
    return exchange->count && exchange->state == EXCHANGE_RETURNED;
}
