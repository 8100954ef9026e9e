/* Whether a device that has turned up is the slave that it is taken for. Until that is known it is
 * only told to stop. */
#include "base/memory.h"
#include "master/master.h"
#include "master/setup/eeprom_access.h"

#define ID_PATIENCE CTN_MS(500)

/* The request is a bit of AL control, and the answer comes in the place of the status code. */
static enum step ask_for_selector(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    CO_TRY(reg_write_value(task, REG_AL_CONTROL, CTN_INIT | AL_ERROR | AL_ID, 2));
    slave->deadline = task_now(task) + ID_PATIENCE;
    for (slave->pause = CTN_US(300);;) {
        TASK_SLEEP(task, back_off(&slave->pause, CTN_MS(10)));
        CO_TRY(reg_read(task, REG_AL_STATUS, task->scratch, 6));
        if (task->scratch[0] & AL_ID || task->exchange.sent_at > slave->deadline)
            break;
    }
    slave->id = task->scratch[0] & AL_ID && !slave->emulated ? get_u16(task->scratch + 4) : 0;
    CO_TRY(reg_write_value(task, REG_AL_CONTROL, CTN_INIT, 2));
    CO_END();
}

static enum id_source id_source_of(const ctn_slave *slave)
{
    uint8_t flags = slave->sii.flags | slave->profile->flags;
    return slave->expected.id_source   ? slave->expected.id_source
           : flags & SII_ID_BY_AL_CODE ? ID_BY_SELECTOR
           : flags & SII_ID_IN_MEMORY  ? ID_BY_INPUT
                                       : ID_BY_ALIAS;
}

static uint16_t id_address_of(const ctn_slave *slave)
{
    uint16_t address = slave->expected.id_address;
    address = address                      ? address
              : slave->profile->id_address ? slave->profile->id_address
                                           : slave->sii.id_address;
    return id_source_of(slave) == ID_BY_ALIAS ? REG_STATION_ALIAS : address ? address : PROCESS_RAM;
}

enum step rejoin_read_id(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    if (id_source_of(slave) == ID_BY_SELECTOR) {
        CO_TRY(ask_for_selector(slave));
        return STEP_DONE;
    }
    io_begin(task);
    io_add(task, CMD_FPRD, id_address_of(slave), NULL, task->scratch, 2);
    CO_TRY(io_send(task));
    slave->id = io_wkc(task, 0) == 1 ? get_u16(task->scratch) : 0;
    CO_END();
}

static enum step refuse_as(ctn_slave *slave, const ctn_slave *other, const char *by)
{
    return task_fail(
        &slave->life, CTN_ERR_WRONG_DEVICE,
        "the device in the place of '%s' is, by its %s, slave %u ('%s'): they have been swapped",
        ctn_slave_name(slave), by, other->position, ctn_slave_name(other));
}

/* Even without a station, a serial number or an alias shows a device that was another slave before.
 */
static enum step check_against_others(ctn_slave *slave, uint32_t serial, uint16_t alias)
{
    const struct master *master = slave->master;
    const struct expectation *expected = &slave->expected;
    bool has_wrong_id = expected->has_id && slave->id != expected->id;
    bool is_changed = !expected->has_id && slave->identified &&
                      (serial != slave->sii.serial || alias != slave->alias);
    for (const ctn_slave *other = master->slaves;
         (has_wrong_id || is_changed) && other < master->slaves + master->slave_count; other++) {
        if (other == slave || other->sii.vendor != slave->sii.vendor ||
            other->sii.product != slave->sii.product)
            continue;
        if (has_wrong_id && other->expected.has_id && other->expected.id == slave->id)
            return refuse_as(slave, other, "ID");
        if (is_changed && serial && serial != slave->sii.serial && serial == other->sii.serial)
            return refuse_as(slave, other, "serial number");
        if (is_changed && alias && alias != slave->alias && alias == other->alias)
            return refuse_as(slave, other, "alias");
    }
    if (has_wrong_id)
        return task_fail(&slave->life, CTN_ERR_WRONG_DEVICE,
                         "'%s' must have the ID %u in its %s, and the device there has %u",
                         ctn_slave_name(slave), expected->id, id_source_text(id_source_of(slave)),
                         slave->id);
    if (expected->has_serial && serial != expected->serial)
        return task_fail(&slave->life, CTN_ERR_WRONG_DEVICE,
                         "the station wants serial number %u, and the device has %u",
                         (unsigned)expected->serial, (unsigned)serial);
    return STEP_DONE;
}

static enum step check_identity(ctn_slave *slave, const uint8_t *found)
{
    struct task *task = &slave->life;
    const struct expectation *expected = &slave->expected;
    const struct sii *sii = &slave->sii;
    uint32_t revision = get_u32(found + 8);
    /* Of one that has never been seen, a station may give only the type. */
    bool other_vendor = get_u32(found) != sii->vendor && (slave->identified || sii->vendor);
    bool other_product = get_u32(found + 4) != sii->product && (slave->identified || sii->product);
    if (!sii->blank && (other_vendor || other_product))
        return task_fail(
            task, CTN_ERR_WRONG_DEVICE,
            "another device is in its place: vendor 0x%X, product 0x%08X, and not 0x%X, 0x%08X",
            (unsigned)get_u32(found), (unsigned)get_u32(found + 4), (unsigned)sii->vendor,
            (unsigned)sii->product);
    if (revision < expected->least_revision ||
        (expected->has_revision && revision != expected->least_revision))
        return task_fail(task, CTN_ERR_WRONG_DEVICE,
                         "the station wants revision 0x%08X%s, and the device has 0x%08X",
                         (unsigned)expected->least_revision,
                         expected->has_revision ? "" : " or later", (unsigned)revision);
    return STEP_DONE;
}

static enum step refuse_place(ctn_slave *slave)
{
    const ctn_slave *displaced = slave->home.displaced;
    struct task *task = &slave->life;
    if (displaced)
        task_fail(task, CTN_ERR_WRONG_DEVICE, "'%s' is plugged in where slave %u ('%s') belongs",
                  ctn_slave_name(slave), displaced->position, ctn_slave_name(displaced));
    else
        task_fail(task, CTN_ERR_WRONG_DEVICE, "'%s' is plugged in elsewhere",
                  ctn_slave_name(slave));
    if (slave->parent)
        error_append(&task->error, "; its own place is port %c of slave %u",
                     'A' + slave->parent_port, slave->parent);
    return STEP_FAIL;
}

/* In the slave's `settings`, after the identity from its EEPROM. */
enum { ALIAS_AT = 16 };

static enum step stop_device(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    io_begin(task);
    io_add(task, CMD_FPRD, REG_TYPE, NULL, slave->identity, IDENTITY_SIZE);
    CO_TRY(io_insist(task));
    CO_TRY(eeprom_take_over(slave));
    CO_TRY(state_read(slave));
    slave->prepared = CTN_ABSENT;
    CO_TRY(state_reset(slave));
    CO_END();
}

enum step rejoin_check(ctn_slave *slave)
{
    struct task *task = &slave->life;
    uint8_t *found = slave->settings;
    CO_BEGIN(&task->co);
    CO_TRY(stop_device(slave));
    if (slave->home.is_misplaced)
        return refuse_place(slave);
    slave->eeprom_own = (struct eeprom_request){
        .action = EEPROM_DO_READ, .offset = SII_IDENTITY, .size = 16, .data = found};
    CO_TRY(eeprom_carry_out(slave, &slave->eeprom_own));
    CO_TRY(check_identity(slave, found));
    CO_TRY(reg_read(task, REG_STATION_ALIAS, found + ALIAS_AT, 2));
    if (slave->expected.has_id)
        CO_TRY(rejoin_read_id(slave));
    CO_TRY(check_against_others(slave, get_u32(found + 12), get_u16(found + ALIAS_AT)));
    slave->sii.revision = get_u32(found + 8);
    slave->sii.serial = get_u32(found + 12);
    remote_update_nameplate(slave);
    CO_TRY(scan_settle_ports(slave));
    CO_END();
}
