/* Whom a datagram reaches. A capture that starts in mid-run shows station addresses and not the
 * positions that they were given to, so a slave may be known by either. */
#include "analyze/story.h"

#include <string.h>

#include "base/memory.h"

static struct seen_slave *add_slave(struct story *story)
{
    if (story->slave_count == SLAVES_MAX) {
        story->exceeds.slaves = true;
        return NULL;
    }
    struct seen_slave *slave = mem_copy(&story->anyone, sizeof *slave);
    story->is_out_of_memory |= !slave;
    if (slave)
        story->slaves[story->slave_count++] = slave;
    return slave;
}

static struct seen_slave *place(struct story *story, struct seen_slave *slave, unsigned position)
{
    if (slave) {
        slave->position = position;
        story->by_position[position] = slave;
        story->most = MAX(story->most, position);
    }
    return slave;
}

static struct seen_slave *at_position(struct story *story, unsigned position)
{
    if (!position || position > SLAVES_MAX)
        return NULL;
    return story->by_position[position] ? story->by_position[position]
                                        : place(story, add_slave(story), position);
}

static void set_station(struct story *story, struct seen_slave *slave, uint16_t station)
{
    struct seen_slave *holder = story->by_station[station];
    if (holder && holder != slave && !holder->position && slave->position) {
        /* It was known by its address before, and that record has the longer history. */
        slave = place(story, holder, slave->position);
    }
    if (story->by_station[slave->station] == slave)
        story->by_station[slave->station] = NULL;
    slave->station = station;
    if (station)
        story->by_station[station] = slave;
}

static struct seen_slave *at_station(struct story *story, uint16_t station)
{
    struct seen_slave *slave = station && !story->by_station[station] ? add_slave(story) : NULL;
    if (slave)
        set_station(story, slave, station);
    return story->by_station[station];
}

static void follow_access(struct story *story, struct seen_slave *slave, struct access_seen access,
                          bool is_write)
{
    const uint8_t *station = covered(access, REG_STATION_ADDRESS, 2);
    if (access.address >= PROCESS_RAM)
        transfers_follow(story, slave, access, is_write);
    else if (is_write)
        registers_seen_write(slave, access);
    else
        registers_seen_read(story, slave, access);
    if (station)
        set_station(story, slave, get_u16(station));
}

static void follow_broadcast(struct story *story, struct access_seen access, bool is_write,
                             unsigned answers)
{
    const uint8_t *status = covered(access, REG_AL_STATUS, 1);
    if (is_write && access.address < REGISTERS_KEPT) {
        registers_seen_write(&story->anyone, access);
        for (size_t i = 0; i < story->slave_count; i++)
            follow_access(story, story->slaves[i], access, true);
    } else if (!is_write && story->most == 1 && story->slave_count == 1) {
        follow_access(story, story->slaves[0], access, false);
    } else if (!is_write && status && answers == story->most) {
        states_read_of_all(story, *status);
    }
}

/* Many slaves announce a clock, and have only its first registers. */
static void note_unanswered(struct story *story, const struct datagram *datagram)
{
    enum addressing addressing = command_traits(datagram->command)->addressing;
    struct seen_slave *slave = story->by_station[(uint16_t)datagram->address];
    size_t address = datagram->address >> 16;
    if (address < REG_SYSTEM_TIME || address > REG_TIME_DELAY)
        return;
    if (addressing == BY_STATION && slave)
        slave->lacks_system_time = true;
    story->has_no_system_time |= addressing == BY_BROADCAST && story->count;
}

void slaves_follow(struct story *story, const struct datagram *datagram, const uint8_t *data,
                   bool is_back)
{
    const struct command_traits *traits = command_traits(datagram->command);
    if (is_back && !datagram->wkc && !traits->others_write)
        note_unanswered(story, datagram);
    if (traits->addressing == BY_NOTHING || traits->others_write || (is_back && !datagram->wkc))
        return;
    uint16_t adp = (uint16_t)datagram->address;
    struct access_seen access = {data, datagram->address >> 16, datagram->length};
    bool is_write = traits->writes && !(is_back && traits->reads);
    struct seen_slave *slave = NULL;
    if (traits->addressing == BY_STATION)
        slave = at_station(story, adp);
    else if (traits->addressing == BY_POSITION && is_back && !story->count)
        story->has_unplaced = true;
    else if (traits->addressing == BY_POSITION && (is_back || is_write))
        slave = at_position(story, (uint16_t)((is_back ? story->count : 0) + 1U - adp));
    if (!is_back && !is_write)
        return;

    const uint8_t *control = is_write ? covered(access, REG_AL_CONTROL, 1) : NULL;
    if (control && (slave || traits->addressing == BY_BROADCAST))
        states_requested(story, slave, *control);
    if (slave)
        follow_access(story, slave, access, is_write);
    else if (traits->addressing == BY_BROADCAST)
        follow_broadcast(story, access, is_write, datagram->wkc);
}

void slaves_forget(struct story *story)
{
    for (size_t i = 0; i < story->slave_count; i++) {
        struct seen_slave *slave = story->slaves[i];
        story->by_position[slave->position] = story->by_station[slave->station] = NULL;
        mem_free(slave->eeprom);
        mem_free(slave->eeprom_seen);
        mem_free(slave);
    }
    memset(&story->anyone, 0, sizeof story->anyone);
    story->slave_count = story->incident_count = 0;
    story->change_count = story->transfer_count = 0;
    story->most = story->count;
}

/* Masters give out station addresses in rising order. */
unsigned slaves_line_up(struct story *story)
{
    unsigned guesses = 0;
    unsigned position = 1;
    unsigned limit = story->count ? story->most : SLAVES_MAX;
    for (size_t station = 1; station <= UINT16_MAX; station++) {
        struct seen_slave *slave = story->by_station[station];
        if (!slave || slave->position)
            continue;
        while (position <= limit && story->by_position[position] &&
               story->by_position[position]->station)
            position++;
        if (position > limit)
            break;
        place(story, slave, position);
        guesses++;
    }
    for (position = 1; position <= story->most; position++)
        if (!at_position(story, position))
            story->most = position - 1;
    return story->count && story->most == 1 ? 0 : guesses;
}
