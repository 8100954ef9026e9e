/* Which slave is at which place.
 *
 * A device that has kept its address is who it was. One that has lost it is taken for the slave
 * that belongs at its place, or else in turn for the head of each group that is missing; that
 * slave's own procedure then finds out whether it is. */
#include <string.h>

#include "base/memory.h"
#include "master/master.h"

#define TOKENS_MOST 32768U

void binding_set_home(ctn_slave *slave, ctn_slave *parent, unsigned port)
{
    struct home *home = &slave->home;
    if (home->parent && home->parent->home.children[home->port] == slave)
        home->parent->home.children[home->port] = NULL;
    slave->parent = ctn_slave_position(parent);
    slave->parent_port = port;
    home->parent = slave->expected.is_head ? NULL : parent;
    home->port = port;
    if (home->parent && !parent->home.children[port])
        parent->home.children[port] = slave;
}

static bool could_hold(const struct place *place, unsigned port, const ctn_slave *slave)
{
    return !(place->dl_status & DL_COMMUNICATION(port)) &&
           port_kind(place->slave->identity[REG_PORTS], port) ==
               port_kind(slave->identity[REG_PORTS], 0);
}

/* The ring most likely goes on at the first free port of the right kind that a frame passes once it
 * has reached `before`, the last slave of the near half. */
static void guess_home(ctn_slave *slave, const struct place *before)
{
    const struct place *place = could_hold(before, 1, slave) ? NULL : before;
    while (place && !could_hold(place, 2, slave))
        place = place->parent;
    slave->home.is_guessed = true;
    binding_set_home(slave, (place ? place : before)->slave, place ? 2 : 1);
}

void binding_adopt_scan(struct master *master)
{
    struct topology *topology = &master->topology;
    for (size_t i = 0; i < topology->count; i++) {
        ctn_slave *slave = topology->places[i].slave = &master->slaves[i];
        topology->places[i].address = slave->station;
        topology->places[i].dl_status = slave->dl_status;
    }
    topology_connect(topology);
    for (struct place *place = topology->places; place < topology->places + topology->count;
         place++) {
        place->slave->place = place;
        place->slave->home.has_live_firmware = place->dl_status & DL_PDI_ALIVE;
        if (place->parent)
            binding_set_home(place->slave, place->parent->slave, place->port);
        else if (place == topology->far_root && topology->near_count)
            guess_home(place->slave, &topology->places[topology->near_count - 1]);
    }
    links_update(master);
}

static ctn_slave *slave_with_address(const struct master *master, uint16_t address)
{
    unsigned position = (unsigned)address - master->slaves->station + 1;
    return position >= 1 && position <= master->slave_count ? &master->slaves[position - 1] : NULL;
}

static unsigned token_count(const struct master *master)
{
    unsigned highest = master->slaves[master->slave_count - 1].station;
    return MIN(TOKENS_MOST, highest < STRANGER_ADDRESS ? STRANGER_ADDRESS - 1U - highest : 0U);
}

/* Two devices with one address are both nobody. */
static void claim_by_address(struct master *master)
{
    struct topology *topology = &master->topology;
    uint8_t *seen = memset(master->survey.seen, 0, UINT16_MAX + 1);
    for (unsigned i = 0; i < master->slave_count; i++)
        master->slaves[i].place = NULL;
    for (size_t i = 0; i < topology->count; i++)
        seen[topology->places[i].address] = seen[topology->places[i].address] ? 2 : 1;
    for (struct place *place = topology->places; place < topology->places + topology->count;
         place++)
        if (seen[place->address] == 1 &&
            (place->slave = slave_with_address(master, place->address)))
            place->slave->place = place;
}

/* The controller tells when its firmware has not touched it for a while. Its inputs are then old,
 * although the working counter is right. Firmware that only runs with a slow task may rest so long.
 */
static bool hangs(ctn_slave *slave)
{
    bool is_alive = slave->place->dl_status & DL_PDI_ALIVE;
    bool was_busy =
        slave->state == CTN_OP && slave->mapping.var_count && cycle_period_of(slave) <= CTN_MS(20);
    slave->home.has_live_firmware |= is_alive;
    return slave->hangs = !is_alive && !slave->emulated && slave->home.has_live_firmware &&
                          (was_busy || slave->hangs);
}

static void note_losses(struct master *master)
{
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        if (!slave->place)
            slave->hangs = slave->home.has_live_firmware = false;
        if (slave->place && hangs(slave) && slave->presence != GONE)
            life_lose(slave, "its firmware hangs, and has not touched its controller for too long");
        else if (!slave->place && slave->presence != GONE)
            life_lose(slave, "it does not answer");
    }
}

static ctn_slave *who_is_at(const struct place *place)
{
    return place->slave ? place->slave : place->candidate;
}

/* The first slave of the far half is found by counting back from the ring's end. */
static ctn_slave *owner_of_far_root(const struct master *master)
{
    ctn_slave *slave = master->survey.ring_end;
    for (const struct place *place = master->topology.ring_end; place && place->parent;
         place = place->parent) {
        slave = place->slave ? place->slave : slave;
        slave = slave && slave->parent ? &master->slaves[slave->parent - 1] : NULL;
    }
    return slave;
}

static ctn_slave *owner_of(const struct master *master, const struct place *place)
{
    if (place == master->topology.far_root)
        return owner_of_far_root(master);
    if (!place->parent)
        return master->slaves;
    return who_is_at(place->parent) ? who_is_at(place->parent)->home.children[place->port] : NULL;
}

static bool is_free(const ctn_slave *slave)
{
    return slave && slave->presence == GONE && !slave->place;
}

static bool is_on_trial(const ctn_slave *slave)
{
    return slave->presence == ARRIVED || (slave->presence == GONE && !slave->hangs);
}

/* A head that is being tried at another place is waited for. If it were passed over, and that trial
 * failed, its own place would never get its turn. */
static ctn_slave *choose_candidate(struct master *master, const struct place *place)
{
    ctn_slave *owner = owner_of(master, place);
    ctn_slave *parent = place->parent ? who_is_at(place->parent) : NULL;
    if (!parent)
        return is_free(owner) ? owner : NULL;
    unsigned *trial = &parent->home.trials[place->port];
    if (!place->address)
        *trial = 0; /* it has just been switched on */
    if (is_free(owner) && !*trial)
        return owner;
    for (unsigned i = MAX(*trial, 1U) - 1; master->has_groups && i < master->slave_count; i++)
        if (master->slaves[i].expected.is_head && is_on_trial(&master->slaves[i]))
            return &master->slaves[i];
    return is_free(owner) ? owner : NULL;
}

/* Nobody is taken for a member of a group, or for a terminal of a coupler with an ID, before that
 * has shown who it is. And a procedure that is still winding down must not find a new device. */
static bool may_arrive(const ctn_slave *slave)
{
    const ctn_slave *guardian = slave->expected.guardian;
    return slave->presence == GONE && slave->is_idle && !slave->hangs &&
           (!guardian || guardian->presence == PRESENT);
}

static void write_to(struct master *master, const struct place *place, enum command command,
                     uint16_t ado, uint8_t *data, size_t size)
{
    size_t number = (size_t)(place - master->topology.places);
    uint16_t adp = command == CMD_APWR ? position_address((unsigned)number + 1) : place->address;
    sweep_add_at(&master->survey.sweep, number, command, physical_address(adp, ado), data, size);
    master->survey.has_acted = true;
}

/* First a token; and in the next round whatever it was doing ends, and it gets its address. */
static void give_address(struct master *master, const struct place *place, uint16_t address,
                         unsigned *tokens_left)
{
    struct survey *survey = &master->survey;
    uint8_t *data = survey->replies + 4 * (size_t)(place - master->topology.places);
    unsigned tokens = token_count(master);
    if (survey->seen[place->address] == 1 && STRANGER_ADDRESS - 1U - place->address < tokens) {
        put_u16(data, address);
        put_u16(data + 2, CTN_INIT);
        write_to(master, place, CMD_FPWR, REG_FMMU, NULL, (size_t)FMMU_MAX * FMMU_SIZE);
        write_to(master, place, CMD_FPWR, REG_AL_CONTROL, data + 2, 2);
        write_to(master, place, CMD_FPWR, REG_STATION_ADDRESS, data, 2);
    } else if (*tokens_left) {
        --*tokens_left;
        put_u16(data, (uint16_t)(STRANGER_ADDRESS - 1U - survey->tokens++ % tokens));
        write_to(master, place, CMD_APWR, REG_STATION_ADDRESS, data, 2);
    }
}

static bool misses_group(const struct master *master)
{
    for (unsigned i = 0; master->has_groups && i < master->slave_count; i++)
        if (master->slaves[i].expected.is_head && master->slaves[i].presence == GONE)
            return true;
    return false;
}

/* A free port stays closed when something is plugged in, unless that may be someone who is missed.
 */
static void open_ports(struct master *master, const struct place *place, bool misses_any)
{
    struct home *home = &place->slave->home;
    bool opens = false;
    for (unsigned port = 1; port < ESC_PORTS; port++) {
        if (!(place->dl_status & DL_LINK(port)))
            home->trials[port] = 0;
        else if (place->dl_status & DL_LOOP_CLOSED(port))
            opens |= misses_any || home->children[port];
    }
    if (opens && master->survey.rounds < 40)
        write_to(master, place, CMD_FPWR, REG_LOOP_CONTROL, &home->loop_control, 1);
}

static void note_place(struct master *master, const struct place *place)
{
    ctn_slave *slave = place->slave;
    ctn_slave *parent = place->parent ? who_is_at(place->parent) : NULL;
    slave->dl_status = place->dl_status;
    if (parent && (slave->expected.is_head || slave->home.is_guessed)) {
        slave->home.is_guessed = false;
        binding_set_home(slave, parent, place->port);
    }
    ctn_slave *owner = owner_of(master, place);
    slave->home.displaced = owner;
    slave->home.is_misplaced =
        owner != slave && !slave->expected.is_head && (owner || place->parent);
    if (may_arrive(slave))
        life_arrive(slave);
}

static void offer_place(struct master *master, struct place *place, unsigned *tokens_left)
{
    ctn_slave *candidate = place->candidate = choose_candidate(master, place);
    bool is_taken = is_free(candidate);
    if (is_taken)
        candidate->place = place; /* so that no other place takes it */
    master->survey.strangers += !candidate;
    if (is_taken && may_arrive(candidate))
        give_address(master, place, candidate->station, tokens_left);
    else if (place->address && place->address != STRANGER_ADDRESS)
        give_address(master, place, STRANGER_ADDRESS, tokens_left);
}

void binding_update(struct master *master)
{
    struct topology *topology = &master->topology;
    unsigned tokens_left = token_count(master);
    claim_by_address(master);
    note_losses(master);
    bool misses_any = misses_group(master);
    master->survey.strangers = 0;
    for (size_t i = 0; i < topology->count; i++) {
        struct place *place = topology->order[i];
        if (place->slave) {
            note_place(master, place);
            if (place->slave->presence == PRESENT)
                open_ports(master, place, misses_any);
        } else {
            offer_place(master, place, &tokens_left);
        }
    }
    for (struct place *place = topology->places; place < topology->places + topology->count;
         place++)
        if (place->candidate && place->candidate->place == place)
            place->candidate->place = NULL;
}
