#include "master/remote.h"

#include <catena/bus.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "master/master.h"
#include "master/setup/workspace.h"

void remote_blame(const ctn_slave *slave, ctn_error *err)
{
    if (*slave->sii.type)
        error_prefix(err, "slave %u (%s)", slave->position, slave->sii.type);
    else
        error_prefix(err, "slave %u", slave->position);
    if (err)
        err->slave = slave->position;
}

void remote_note_emergency(ctn_slave *slave, const uint8_t data[COE_EMERGENCY_SIZE])
{
    char detail[2 * 5 + 1];
    text_from_bytes(detail, data + 3, 5);
    ctn_error error;
    error_set(&error, CTN_OK, "emergency 0x%04X%s, error register 0x%02X, data %s", get_u16(data),
              get_u16(data) ? "" : " (error reset)", data[2], detail);
    remote_blame(slave, &error);
    error.code = get_u16(data);
    slave->counters.mishaps.emergencies++;
    ctn_event *event = events_add_error(&slave->master->events, CTN_EVENT_EMERGENCY, &error,
                                        task_now(&slave->life));
    memcpy(event->data, data, COE_EMERGENCY_SIZE);
}

static void override(ctn_time *timeout, ctn_time given)
{
    *timeout = given ? given : *timeout;
}

void remote_set_up(ctn_slave *slave, const struct slave_setup *setup)
{
    const struct timeouts *given = &setup->info.timeouts;
    slave->setup = setup;
    slave->profile = &setup->info.sii;
    override(&slave->timeouts.pre_op, given->pre_op);
    override(&slave->timeouts.safe_op, given->safe_op);
    override(&slave->timeouts.op, given->op);
    override(&slave->timeouts.down, given->down);
    override(&slave->timeouts.mailbox, given->mailbox);
    slave->prepared = CTN_ABSENT;
}

void remote_look(ctn_slave *slave)
{
    if (!slave->busy && slave->identified && slave->presence == PRESENT) {
        slave->should_look = true;
        task_wake(&slave->life);
    }
}

void remote_init(ctn_slave *slave, struct master *master, unsigned position, enum presence presence)
{
    slave->master = master;
    slave->position = position;
    /* From 1001 as is the custom, where the segment leaves room for that. */
    slave->station = (uint16_t)(master->slave_count <= 64000 ? 1000 + position : position);
    slave->sii = (struct sii){.type = "", .title = ""};
    remote_update_nameplate(slave);
    static const struct slave_setup none;
    slave->setup = &none;
    slave->profile = &slave->sii;
    slave->timeouts = TIMEOUTS_DEFAULT;
    slave->placement = PLACEMENT_NONE;
    slave->task = master->cycle.schedule.tasks;
    task_start(&slave->life, &master->scheduler, slave, life_run);
    slave->retry_at = NEVER;
    slave->presence = presence;
    slave->wanted = CTN_INIT;
    if (presence == PRESENT) {
        remote_order(slave, master->first_state, NULL);
        return;
    }
    error_set(&slave->error, CTN_ERR_ABSENT, "it is not plugged in");
    remote_blame(slave, &slave->error);
}

void remote_free(ctn_slave *slave)
{
    while (slave->waiting.first)
        queue_finish(&slave->waiting, &master_closed);
    while (slave->eeprom_requests.first)
        queue_finish(&slave->eeprom_requests, &master_closed);
    clients_free(slave);
    workspace_close(slave);
    mapping_free(&slave->mapping);
    sii_free(&slave->sii);
    mem_free(slave->eeprom.bytes);
    arena_free(&slave->remembered.arena);
    arena_free(&slave->restored.arena);
    arena_free(&slave->offered.arena);
}

void remote_update_nameplate(ctn_slave *slave)
{
    slave->nameplate.vendor = slave->sii.vendor;
    slave->nameplate.product = slave->sii.product;
    slave->nameplate.revision = slave->sii.revision;
    slave->nameplate.type = slave->sii.type;
}

unsigned ctn_slave_position(const ctn_slave *slave)
{
    return slave ? slave->position : 0;
}

const char *ctn_slave_name(const ctn_slave *slave)
{
    return slave && slave->name ? slave->name : ctn_slave_type(slave);
}

const char *ctn_slave_type(const ctn_slave *slave)
{
    return slave ? slave->nameplate.type : "";
}

uint32_t ctn_slave_vendor(const ctn_slave *slave)
{
    return slave ? slave->nameplate.vendor : 0;
}

uint32_t ctn_slave_product(const ctn_slave *slave)
{
    return slave ? slave->nameplate.product : 0;
}

uint32_t ctn_slave_revision(const ctn_slave *slave)
{
    return slave ? slave->nameplate.revision : 0;
}
