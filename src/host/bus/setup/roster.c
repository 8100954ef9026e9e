/* A station with Hot Connect groups or IDs. Its slaves keep their positions whoever is plugged in
 * where, so the scan only tells where the fixed ones are. A new master then starts with everybody
 * missing, and takes them in as it would at any later time. */
#include "base/memory.h"
#include "base/text.h"
#include "host/bus/bus.h"

struct roll_call {
    struct master *scanned;
    const ctn_station *station;
    struct arena arena;
    ctn_slave **found; /* for each slave of the station, and then the surplus; may be NULL */
    size_t count;
    size_t *numbers; /* in that list, by scanned position */
};

bool station_needs_roster(const ctn_station *station)
{
    for (size_t i = 0; station && i < station->count; i++)
        if (station->slaves[i]->id.given)
            return true;
    return false;
}

static bool is_product(const ctn_expected *expected, const struct sii *sii)
{
    if (expected->vendor.given && expected->product.given)
        return expected->vendor.value == sii->vendor && expected->product.value == sii->product;
    return text_equal(expected->type, sii->type);
}

static ctn_status read_ids(ctn_bus *bus, const ctn_station *station, ctn_error *err)
{
    struct master *master = bus->master;
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        for (size_t i = 0; i < station->count && !slave->expected.asks_for_id; i++) {
            if (!station_is_head(station->slaves[i]) ||
                !is_product(station->slaves[i], &slave->sii))
                continue;
            slave->expected = station_expectation(station->slaves[i]);
            slave->expected.asks_for_id = true;
            remote_order(slave, CTN_INIT, NULL);
        }
    }
    return bus_settle(bus, err);
}

static void seat(struct roll_call *call, size_t number, ctn_slave *slave)
{
    call->found[number] = slave;
    call->numbers[slave->position - 1] = number;
    call->count = MAX(call->count, number + 1);
}

/* The slave of a group that hangs on that port, as the station has it. */
static size_t member_at(const struct roll_call *call, size_t parent, unsigned port)
{
    const ctn_station *station = call->station;
    for (size_t i = parent + 1;
         i < station->count && station->slaves[i]->group && !station_is_head(station->slaves[i]);
         i++)
        if (station_parent_of(station->slaves[i]) == parent + 1 &&
            station_port_of(station->slaves[i]) == port)
            return i;
    return SIZE_MAX;
}

static size_t seat_in_group(const struct roll_call *call, const ctn_slave *slave)
{
    const ctn_station *station = call->station;
    for (size_t i = 0; slave->expected.asks_for_id && i < station->count; i++)
        if (station_is_head(station->slaves[i]) && !call->found[i] &&
            station->slaves[i]->id.value == slave->id &&
            is_product(station->slaves[i], &slave->sii))
            return i;
    size_t parent = slave->parent ? call->numbers[slave->parent - 1] : SIZE_MAX;
    return parent < station->count && station->slaves[parent]->group
               ? member_at(call, parent, slave->parent_port)
               : SIZE_MAX;
}

static bool call_roll(struct roll_call *call)
{
    const ctn_station *station = call->station;
    size_t scanned = call->scanned->slave_count;
    call->count = station->count;
    call->found = arena_alloc(&call->arena, station->count + scanned, sizeof(ctn_slave *));
    call->numbers = arena_alloc(&call->arena, scanned, sizeof *call->numbers);
    if (call->arena.out_of_memory)
        return false;
    size_t fixed = 0;
    for (ctn_slave *slave = call->scanned->slaves; slave < call->scanned->slaves + scanned;
         slave++) {
        size_t number = seat_in_group(call, slave);
        while (fixed < station->count && station->slaves[fixed]->group)
            fixed++;
        seat(call,
             number != SIZE_MAX       ? number
             : fixed < station->count ? fixed++
                                      : call->count,
             slave);
    }
    return call->count <= UINT16_MAX;
}

static void take_over(struct roll_call *call, ctn_slave *slave, ctn_slave *scanned)
{
    struct master *master = slave->master;
    slave->sii = scanned->sii;
    slave->eeprom = scanned->eeprom;
    slave->identified = scanned->identified;
    slave->name = scanned->name;
    slave->alias = scanned->alias;
    scanned->sii = (struct sii){.type = "", .title = ""};
    remote_update_nameplate(scanned);
    scanned->eeprom = (struct eeprom_copy){0};
    binding_set_home(slave,
                     scanned->parent ? &master->slaves[call->numbers[scanned->parent - 1]] : NULL,
                     scanned->parent_port);
    slave->home.is_guessed = scanned->home.is_guessed;
    if (call->scanned->survey.ring_end == scanned) {
        master->survey.ring_end = slave;
        master->survey.ring_port = call->scanned->survey.ring_port;
    }
}

/* A member answers to the head of its group, and a terminal to a coupler that has an ID. */
static void appoint_guardian(ctn_slave *slave, const ctn_expected *expected)
{
    ctn_slave *parent = slave->home.parent;
    bool is_on_rail = (slave->sii.ports & 15) == SII_PORT_EBUS;
    if (!parent || !(expected->group || (is_on_rail && !slave->expected.has_id)))
        return;
    bool guards = parent->expected.is_head || (parent->expected.has_id && !expected->group);
    slave->expected.guardian = guards ? parent : parent->expected.guardian;
    parent->expected.guards |= guards;
}

static void enrol(struct roll_call *call, struct master *master)
{
    for (size_t i = 0; i < call->count; i++) {
        ctn_slave *slave = &master->slaves[i];
        const ctn_expected *expected = i < call->station->count ? call->station->slaves[i] : NULL;
        if (expected)
            slave->expected = station_expectation(expected);
        master->has_groups |= slave->expected.is_head;
        if (call->found[i])
            take_over(call, slave, call->found[i]);
        else if (expected && expected->group && !slave->expected.is_head)
            binding_set_home(slave, &master->slaves[station_parent_of(expected) - 1],
                             station_port_of(expected));
        if (expected && !call->found[i]) {
            slave->sii.vendor = (uint32_t)expected->vendor.value;
            slave->sii.product = (uint32_t)expected->product.value;
            slave->sii.type = expected->type ? expected->type : "";
        }
        remote_update_nameplate(slave);
        if (expected) {
            slave->name = expected->name ? expected->name : slave->name;
            appoint_guardian(slave, expected);
        }
    }
}

ctn_status bus_take_roster(ctn_bus *bus, ctn_station *station, ctn_error *err)
{
    ctn_status status = station_check(station, err);
    if (status != CTN_OK || (status = read_ids(bus, station, err)) != CTN_OK)
        return status;
    struct roll_call call = {.scanned = bus->master, .station = station};
    struct master *master =
        call_roll(&call) ? master_succeed(bus->master, (unsigned)call.count) : NULL;
    if (master) {
        enrol(&call, master);
        master_free(bus->master);
        bus->master = master;
    }
    arena_free(&call.arena);
    return master ? CTN_OK : error_no_memory(err);
}
