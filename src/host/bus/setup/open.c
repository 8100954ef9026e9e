/* Opening and closing a bus. */
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/bus/bus.h"
#include "host/link/tap.h"
#include "host/sim/sim.h"

/* Slaves that do not reach INIT by then are left to their watchdogs. */
#define SHUTDOWN_PATIENCE CTN_S(2)
#define WARNINGS_SHOWN ((size_t)24)
#define RELEASE_PATIENCE CTN_MS(200)

void bus_warn(ctn_bus *bus, const ctn_error *warning)
{
    events_add_error(&bus->master->events, CTN_EVENT_WARNING, warning, ctn_bus_now(bus));
}

/* The events are few, and must keep room for what start-up has to say. */
void bus_warn_all(ctn_bus *bus, const struct warnings *warnings)
{
    for (size_t i = 0; i < MIN(warnings->count, WARNINGS_SHOWN + 1); i++) {
        ctn_error warning;
        if (i < WARNINGS_SHOWN)
            error_set(&warning, CTN_OK, "%s", warnings->lines[i]);
        else
            error_set(&warning, CTN_OK,
                      "and %zu more; 'catena check' and 'catena esi list' show all",
                      warnings->count - i);
        bus_warn(bus, &warning);
    }
}

/* The master cannot see the segment file, but its names are what the user calls the slaves. */
static void adopt_from_sim(ctn_bus *bus)
{
    const struct way *ways = bus->sim->segment->route.ways;
    for (size_t i = 0; i < bus->master->slave_count && i < ways[0].count + ways[1].count; i++)
        bus->master->slaves[i].name =
            (i < ways[0].count ? ways[0].nodes[i] : ways[1].nodes[i - ways[0].count])->spec->name;
    bus_warn_all(bus, &bus->sim->warnings);
}

static struct ethernet_keys ethernet_keys_of(const ctn_options *options)
{
    struct ethernet_keys keys = {.limits = SWITCH_LIMITS_DEFAULT};
    if (options->station)
        ethernet_keys_apply(&options->station->eoe, &keys);
    ethernet_keys_apply(&options->eoe, &keys);
    return keys;
}

/* What outlasts a restart. */
static ctn_status open_outlets(ctn_bus *bus, const ctn_options *options, ctn_error *err)
{
    bool is_real_time = !bus->link->virtual_time;
    struct ethernet_keys keys = ethernet_keys_of(options);
    ctn_error error;
    if (options->esi && !(bus->options.esi = mem_copy_text(options->esi)))
        return error_no_memory(err);
    if ((options->capture && !(bus->capture = capture_open(options->capture, is_real_time,
                                                           ctn_bus_now(bus), &error))) ||
        (options->recorder && !(bus->recorder = recorder_open(options->recorder, is_real_time,
                                                              ctn_bus_now(bus), &error))) ||
        (*keys.tap && !(bus->tap = tap_open(keys.tap, &error))))
        return error_copy(err, &error);
    return CTN_OK;
}

static bool has_files(const ctn_options *options)
{
    return options->station || options->esi;
}

struct master *bus_new_master(ctn_bus *bus)
{
    const ctn_options *options = &bus->options;
    struct master *master =
        master_new(bus->link->mac, bus->link->has_ring,
                   has_files(options) || options->stays_in_init ? CTN_INIT : CTN_PRE_OP);
    if (!master)
        return NULL;
    master->owner = bus;
    if (options->station)
        clock_keys_apply(&options->station->clocks, &master->dc.settings);
    clock_keys_apply(&options->clocks, &master->dc.settings);
    master->switch_limits = ethernet_keys_of(options).limits;
    if (bus->tap)
        master->host_port = tap_port(bus->tap);
    return master;
}

static ctn_status judge_scan(ctn_bus *bus, ctn_error *err)
{
    const struct master *master = bus->master;
    ctn_status status = error_copy(err, &master->scan.error);

    /* The link is asked only now, since frames that come back are the better proof of it. */
    bus->link->port = PORT_PRIMARY;
    if (status == CTN_ERR_NO_ANSWER)
        bus->link->ops->check(bus->link, err);

    /* A slave whose EEPROM found no room would count as a wrong device. */
    for (unsigned i = 0; i < master->slave_count && status == CTN_OK; i++)
        if (master->slaves[i].error.status == CTN_ERR_MEMORY)
            status = error_copy(err, &master->slaves[i].error);
    return status;
}

ctn_status bus_scan(ctn_bus *bus, ctn_error *err)
{
    const ctn_options *options = &bus->options;
    ctn_status status = bus_settle(bus, err);
    if (status != CTN_OK || (status = judge_scan(bus, err)) != CTN_OK)
        return status;
    if (bus->sim)
        adopt_from_sim(bus);
    for (unsigned i = 0; i < bus->master->slave_count; i++)
        policy_keys_apply(&options->policy, &bus->master->slaves[i].policy);
    return has_files(options) ? bus_follow_plan(bus, options, err) : CTN_OK;
}

ctn_bus *bus_open_on(struct link *link, ctn_sim *sim, const ctn_options *options, ctn_error *err)
{
    ctn_bus *bus = link ? mem_alloc(1, sizeof *bus) : NULL;
    if (!bus) {
        if (link)
            link->ops->close(link);
        error_no_memory(err);
        return NULL;
    }
    bus->link = link;
    bus->sim = sim;
    if (sim)
        sim->link = link;
    bus->options = options ? *options : OPTIONS_DEFAULT;
    bus->options = options_without_paths(bus->options);
    station_share(bus->options.station);
    pthread_mutexattr_t nesting;
    pthread_mutexattr_init(&nesting);
    pthread_mutexattr_settype(&nesting, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(&bus->idle_lock, &nesting);
    pthread_mutexattr_destroy(&nesting);
    ctn_status status = options ? open_outlets(bus, options, err) : CTN_OK;
    if (status == CTN_OK)
        status = (bus->master = bus_new_master(bus)) ? bus_scan(bus, err) : error_no_memory(err);
    if (status == CTN_OK)
        return bus;
    bus_close(bus, NULL);
    return NULL;
}

ctn_bus *ctn_bus_open_sim(ctn_sim *sim, const ctn_options *options, ctn_error *err)
{
    if (!sim || sim->link) {
        error_set(err, sim ? CTN_ERR_IN_USE : CTN_ERR_ARGUMENT, "%s",
                  sim ? "the virtual segment has a master already"
                      : "no virtual segment was given");
        return NULL;
    }
    return bus_open_on(virtual_link_open(sim->segment, true), sim, options, err);
}

ctn_bus *bus_open_own_sim(ctn_sim *sim, const ctn_options *options, ctn_error *err)
{
    bool virtual_time = options && options->virtual_time;
    ctn_bus *bus =
        sim ? bus_open_on(virtual_link_open(sim->segment, virtual_time), sim, options, err) : NULL;
    if (bus)
        bus->owns_sim = true;
    else
        ctn_sim_free(sim);
    return bus;
}

ctn_bus *ctn_bus_open(const char *address, const ctn_options *options, ctn_error *err)
{
    if (address && text_starts_with(address, "sim:") && options && options->ring) {
        error_set(err, CTN_ERR_ARGUMENT,
                  "a virtual segment in this process is a ring by 'ring: true' in its file");
        return NULL;
    }
    if (address && text_starts_with(address, "sim:"))
        return bus_open_own_sim(ctn_sim_load(address + strlen("sim:"), err), options, err);
    if (!address || (options && options->virtual_time)) {
        error_set(err, CTN_ERR_ARGUMENT, "%s",
                  address ? "virtual time needs a virtual segment, sim:FILE" : "no bus was named");
        return NULL;
    }
    struct link *link = link_open(address, options ? options->ring : NULL, LINK_MASTER, err);
    return link ? bus_open_on(link, NULL, options, err) : NULL;
}

void bus_retire_master(ctn_bus *bus)
{
    master_shut_down(bus->master);
    bus_settle_for(bus, SHUTDOWN_PATIENCE);
    master_release(bus->master);
    bus_settle_for(bus, RELEASE_PATIENCE);
    bus_end_cycle_waits(bus);
    master_free(bus->master);
    plan_free(&bus->plan);
}

ctn_status bus_close(ctn_bus *bus, ctn_error *err)
{
    if (!bus)
        return CTN_OK;
    bus_join_spawned(bus);
    if (bus->master)
        bus_retire_master(bus);
    tap_close(bus->tap);
    mem_free(bus->options.esi);
    ctn_station_free(bus->options.station);
    ctn_status status = capture_close(bus->capture, err);
    ctn_status recorded = recorder_close(bus->recorder, status == CTN_OK ? err : NULL);
    status = status == CTN_OK ? recorded : status;
    bus->link->ops->close(bus->link);
    if (bus->sim)
        bus->sim->link = NULL;
    if (bus->owns_sim)
        ctn_sim_free(bus->sim);
    pthread_mutex_destroy(&bus->idle_lock);
    mem_free(bus);
    return status;
}

void ctn_bus_close(ctn_bus *bus)
{
    bus_close(bus, NULL);
}
