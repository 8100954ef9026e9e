/* Both sides' clocks, latched at one instant; and the primary's, steered to the secondary's. */
#include "base/memory.h"
#include "base/timers.h"
#include "devices/bridge/parts.h"

/* Further off than this, the clock is set instead of being steered. */
#define STEERED_WITHIN CTN_MS(1)

enum { NO_SYNC, SYNC_MASTER, SYNC_SLAVE };

static uint64_t read_time(const struct bridge *side, uint16_t address)
{
    return pdi_read_u64(&side->slave->pdi, address);
}

static void write_time(const struct bridge *side, uint16_t address, uint64_t time)
{
    uint8_t bytes[8];
    put_u64(bytes, time);
    side->slave->pdi.write(side->slave->pdi.chip, address, bytes, sizeof bytes);
}

static bool is_awake(const struct bridge *side)
{
    return side->state != CTN_INIT && side->state != CTN_BOOT;
}

static void show_role(struct bridge *side, const struct bridge *other)
{
    item_set(side, SYNC_ROLE,
             !item_get(side, IS_SYNC_MASTER)             ? SYNC_SLAVE
             : other && !item_get(other, IS_SYNC_MASTER) ? SYNC_MASTER
                                                         : NO_SYNC);
}

void stamps_show_roles(struct bridge *bridge)
{
    struct bridge *partner = partner_of(bridge);
    show_role(bridge, partner);
    if (partner)
        show_role(partner, bridge);
    bridge->stamps_due = 0; /* the interval may be shorter now */
}

/* The controller compares a time that firmware writes with the one that it has latched. */
static void steer(struct bridge *primary, uint64_t own, uint64_t other)
{
    uint64_t wanted = other + item_get(primary, AUTO_SYNC_TARGET);
    uint64_t error = wanted - own;
    bool was_steered = primary->is_steered;
    if (!(primary->is_steered = item_get(primary, AUTO_SYNC)))
        return;
    if (was_steered && error + STEERED_WITHIN < 2 * STEERED_WITHIN)
        write_time(primary, REG_SYSTEM_TIME, wanted);
    else
        write_time(primary, REG_TIME_OFFSET, read_time(primary, REG_TIME_OFFSET) + error);
}

static void show(struct bridge *side, uint64_t own, uint64_t other, bool are_valid)
{
    item_set(side, OWN_STAMP, own);
    item_set(side, OTHER_STAMP, other);
    item_set(side, STAMPS_TOGGLE, !item_get(side, STAMPS_TOGGLE));
    item_set(side, STAMPS_INVALID, !are_valid);
    slave_publish(side->slave);
}

static void withdraw(struct bridge *side)
{
    if (!side || item_get(side, STAMPS_INVALID))
        return;
    item_set(side, STAMPS_INVALID, true);
    slave_publish(side->slave);
}

/* Whichever side runs first takes the stamps for both. */
ctn_time stamps_poll(struct bridge *bridge, ctn_time now)
{
    if (now < bridge->stamps_due && is_awake(bridge))
        return bridge->stamps_due;
    struct bridge *primary = side_of(bridge, BRIDGE_PRIMARY);
    struct bridge *secondary = side_of(bridge, BRIDGE_SECONDARY);
    if (!primary || !secondary || !is_awake(bridge) || gateway_is_on(primary)) {
        withdraw(primary);
        withdraw(secondary);
        return NEVER;
    }
    bridge->board->pulse_latches(bridge->board->context);
    uint64_t first = read_time(primary, REG_LATCH_TIMES);
    uint64_t second = read_time(secondary, REG_LATCH_TIMES);
    bool are_valid = is_awake(primary) && is_awake(secondary) && first && second;
    show(primary, first, second, are_valid);
    show(secondary, second, first, are_valid);
    if (first && second)
        steer(primary, first, second);
    return primary->stamps_due = secondary->stamps_due =
               now + CTN_MS(item_within_limits(bridge, STAMP_INTERVAL_MS));
}

void stamps_refresh(struct bridge *bridge)
{
    const struct bridge *partner = partner_of(bridge);
    uint64_t ahead = item_get(bridge, OWN_STAMP) - item_get(bridge, OTHER_STAMP);
    item_set(bridge, TIME_DELTA, bridge->role == BRIDGE_PRIMARY ? ahead : 0 - ahead);
    item_set(bridge, OTHER_SYNC0, partner ? read_time(partner, REG_SYNC_START) : 0);
}
