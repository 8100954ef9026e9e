/* Finding a bus's slaves and variables, and asking how they are. */
#include <catena/var.h>

#include "host/bus/bus.h"

unsigned ctn_bus_slave_count(const ctn_bus *bus)
{
    return bus->master->slave_count;
}

ctn_slave *ctn_bus_slave_at(ctn_bus *bus, unsigned position)
{
    bool exists = position >= 1 && position <= bus->master->slave_count;
    return exists ? &bus->master->slaves[position - 1] : NULL;
}

ctn_slave *ctn_bus_slave(ctn_bus *bus, const char *slave)
{
    return slave ? master_find(bus->master, slave, NULL) : NULL;
}

struct sighting {
    const ctn_slave *slave;
    ctn_state state;
    ctn_status status;
    ctn_error *err;
};

static void look(void *context)
{
    struct sighting *seen = context;
    seen->state = seen->slave->state;
    seen->status = error_copy(seen->err, &seen->slave->error);
}

ctn_state ctn_slave_state(const ctn_slave *slave)
{
    struct sighting seen = {.slave = slave, .state = CTN_ABSENT};
    if (slave)
        bus_call(bus_of(slave), look, &seen, NULL);
    return seen.state;
}

ctn_status ctn_slave_error(const ctn_slave *slave, ctn_error *err)
{
    struct sighting seen = {.slave = slave, .err = err};
    ctn_status status = slave ? bus_call(bus_of(slave), look, &seen, err)
                              : error_set(err, CTN_ERR_NOT_FOUND, "no such slave");
    return status == CTN_OK ? seen.status : status;
}

/* By name, or else by number. */
struct search {
    ctn_slave *slave;
    const char *name;
    size_t number;
    ctn_error *err;
    bool may_reread, must_reread;
    ctn_var *found;
};

/* Before the start, an SDO may have changed the mapping since it was read. */
static void search_mapping(void *context)
{
    struct search *search = context;
    ctn_slave *slave = search->slave;
    struct mapping *mapping = &slave->mapping;
    search->must_reread = search->may_reread && !slave->master->cycle.period && mapping->doubtful &&
                          slave->state == CTN_PRE_OP;
    if (search->must_reread)
        return;
    mapping->fixed |= mapping->known;
    if (search->name)
        search->found = mapping_find(slave, search->name, search->err);
    else if (search->number < mapping->var_count)
        search->found = &mapping->vars[search->number];
}

static ctn_var *find_var(struct search search)
{
    search.may_reread = true;
    bus_call(bus_of(search.slave), search_mapping, &search, search.err);
    if (search.must_reread) {
        ctn_slave_set_state(search.slave, CTN_PRE_OP, NULL);
        search.may_reread = false;
        bus_call(bus_of(search.slave), search_mapping, &search, search.err);
    }
    return search.found;
}

ctn_var *ctn_slave_var(ctn_slave *slave, const char *variable, ctn_error *err)
{
    if (slave && variable)
        return find_var((struct search){.slave = slave, .name = variable, .err = err});
    error_set(err, CTN_ERR_NOT_FOUND, "no such slave or variable");
    return NULL;
}

ctn_var *ctn_slave_var_at(ctn_slave *slave, size_t number)
{
    return slave ? find_var((struct search){.slave = slave, .number = number}) : NULL;
}

ctn_var *ctn_bus_var(ctn_bus *bus, const char *slave, const char *variable)
{
    return ctn_slave_var(ctn_bus_slave(bus, slave), variable, NULL);
}

struct event_read {
    ctn_bus *bus;
    ctn_event *event;
    bool found;
};

static void read_event(void *context)
{
    struct event_read *read = context;
    const ctn_event *next = events_next(&read->bus->master->events, &read->bus->events_read);
    if ((read->found = next != NULL))
        *read->event = *next;
}

bool ctn_bus_next_event(ctn_bus *bus, ctn_event *event)
{
    struct event_read read = {.bus = bus, .event = event};
    bus_call(bus, read_event, &read, NULL);
    return read.found;
}
