#include "host/bus/snapshot.h"

#include <string.h>

#include <catena/health.h>
#include <catena/timing.h>

#include "base/memory.h"
#include "master/health.h"

static void copy_slave(struct slave_facts *facts, const ctn_slave *slave)
{
    const struct sii *sii = &slave->sii;
    *facts = (struct slave_facts){
        .name = ctn_slave_name(slave),
        .type = sii->type,
        .title = sii->title,
        .vendor = sii->vendor,
        .product = sii->product,
        .revision = sii->revision,
        .serial = sii->serial,
        .alias = slave->alias ? slave->alias : get_u16(sii->config + SII_ALIAS),
        .parent = slave->parent,
        .parent_port = slave->parent_port,
        .unit = cycle_unit_name(&slave->master->cycle, slave->policy.unit),
        .is_optional = slave->expected.optional,
        .awaits_consent = remote_awaits_consent(slave),
        .hangs = slave->hangs,
        .wc_state = ctn_slave_wc_state(slave),
        .state_word = ctn_slave_state_word(slave),
        .unexpected_links = slave->home.unexpected_links,
        .faults = slave->faults,
        .probes_sent = slave->counters.probes_sent,
        .probes_lost = slave->counters.probes_lost,
        .mishaps = slave->counters.mishaps,
        .entry_port = slave->counters.entry_port,
        .is_on_ebus = port_kind(slave->identity[REG_PORTS], 0) == PORT_EBUS,
        .ebus = {.draws = slave->profile->ebus_current}};
    memcpy(facts->ports, slave->counters.ports, sizeof facts->ports);
    facts->port_kinds = slave->identity[REG_PORTS];
    for (unsigned port = 0; port < ESC_PORTS && slave->state != CTN_ABSENT; port++)
        facts->links |= (uint8_t)(!!(slave->dl_status & DL_COMMUNICATION(port)) << port);
    const struct plan *plan = &bus_of(slave)->plan;
    if (slave->position <= plan->count && plan->slaves[slave->position - 1].expected)
        facts->group = plan->slaves[slave->position - 1].expected->group;
}

static struct clock_facts clock_facts_of(const ctn_slave *slave)
{
    const struct slave_clock *clock = &slave->clock;
    ctn_time shift = slave->master->dc.shifts[clock->sync.on_inputs ? CTN_INPUT : CTN_OUTPUT];
    return (struct clock_facts){.is_kept = clock->stage != CLOCK_UNUSED,
                                .strays = clock->strayed,
                                .delay = clock->delay,
                                .deviation = clock->deviation,
                                .activate = clock->sync.activate,
                                .cycles = {clock->sync.cycles[0], clock->sync.cycles[1]},
                                .shift = shift + clock->sync.shift,
                                .on_inputs = clock->sync.on_inputs};
}

static void copy_clocks(struct snapshot *snapshot)
{
    const ctn_bus *bus = snapshot->bus;
    const struct dc *dc = &bus->master->dc;
    snapshot->clocks.reference = ctn_slave_position(dc->reference);
    snapshot->clocks.source = bus->source.read                            ? "program"
                              : dc->settings.steered                      ? "host"
                              : dc->settings.outside == OUTSIDE_BY_STAMPS ? "external"
                              : dc->settings.outside                      ? "reference"
                                                                          : "bus";
    snapshot->clocks.follows_outside = dc->settings.outside == OUTSIDE_BY_STAMPS &&
                                       stamps_are_fresh(&dc->stamps[0], ctn_bus_now(bus));
    snapshot->clocks.outside_offset = -dc->stamps[0].ahead;
    snapshot->clocks.system_time = ctn_bus_system_time(bus);
    snapshot->clocks.shifts[CTN_INPUT] = dc->shifts[CTN_INPUT];
    snapshot->clocks.shifts[CTN_OUTPUT] = dc->shifts[CTN_OUTPUT];
    snapshot->clocks.loop = dc->loop;
    snapshot->clocks.window = dc->settings.window;
    snapshot->clocks.worst_deviation = dc->worst_deviation;
}

static void copy_moment(void *context)
{
    static const char *const sources[] = {
        [FROM_COE] = "CoE",        [FROM_SOE] = "SoE", [FROM_SII_PDOS] = "SII",
        [FROM_SII_LENGTH] = "SII", [FROM_ESI] = "ESI", [FROM_STATION] = "station"};
    struct snapshot *snapshot = context;
    ctn_bus *bus = snapshot->bus;
    const struct master *master = bus->master;
    struct bus_facts *facts = &snapshot->facts;
    for (unsigned i = 0; i < master->slave_count; i++) {
        const ctn_slave *slave = &master->slaves[i];
        copy_slave(&facts->slaves[i], slave);
        facts->slaves[i].state = slave->state;
        /* It may be in the middle of another attempt. */
        bool is_refusing = slave->error.status == CTN_ERR_STATE_REFUSED && !slave->is_idle;
        facts->slaves[i].al_code = is_refusing ? (uint16_t)slave->error.code : slave->al_code;
        for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
            facts->slaves[i].bits[direction] = slave->mapping.bits[direction];
            facts->slaves[i].sources[direction] =
                sources[mapping_source_of(&slave->mapping, slave->profile, direction)];
        }
        facts->slaves[i].clock = clock_facts_of(slave);
        error_copy(&facts->slaves[i].error, &slave->error);
    }
    facts->is_ring_open = links_describe_break(master, &facts->ring_break, &facts->break_port);
    facts->has_ring = master->ring;
    snapshot->ring_end = ctn_slave_position(master->survey.ring_end);
    snapshot->ring_port = master->survey.ring_port;
    snapshot->dev_state = health_dev_state(master);
    for (enum master_port port = PORT_PRIMARY; port < MASTER_PORTS; port++)
        snapshot->slaves_seen[port] = health_slaves_seen(master, port);
    bus->link->port = PORT_PRIMARY;
    if (!master->topology.count)
        bus->link->ops->check(bus->link, &facts->error);
    copy_clocks(snapshot);
    snapshot->now = ctn_bus_now(bus);
    snapshot->period = master->cycle.period;
    snapshot->stats = master->cycle.stats;
    snapshot->stray_frames = master->stray_frames;
    snapshot->events = master->events;
    if (master->eoe_switch)
        snapshot->eoe = master->eoe_switch->counts;
    facts->period = master->cycle.period;
    facts->jitter = histogram_percentile(&master->cycle.stats.lateness, 99);
    snapshot->events_from = bus->events_cleared;
    facts->cycles = master->cycle.stats.cycles;
    facts->bad_cycles = master->cycle.stats.bad_cycles;
    facts->lost_frames = master->cycle.stats.lost_frames + master->scheduler.transport.lost_frames -
                         bus->lost_in_startup;
    facts->lost_cyclic_frames = master->cycle.stats.lost_frames;
    facts->wrong_counters = master->cycle.wrong_counters - bus->wrong_in_startup;
    if (snapshot->truth)
        truth_fill(snapshot->truth);
}

struct snapshot *snapshot_take(ctn_bus *bus, ctn_error *err)
{
    unsigned count = bus->master->slave_count;
    struct snapshot *snapshot = mem_alloc(1, sizeof *snapshot);
    if (!snapshot || !(snapshot->facts.slaves = mem_alloc(count, sizeof(struct slave_facts))) ||
        (bus->sim && !(snapshot->truth = truth_new(bus->sim)))) {
        error_no_memory(err);
        snapshot_free(snapshot);
        return NULL;
    }
    snapshot->bus = bus;
    snapshot->facts.slave_count = count;
    snapshot->facts.differences = bus->plan.differences;
    snapshot->facts.difference_count = bus->plan.difference_count;
    if (bus_call(bus, copy_moment, snapshot, err) == CTN_OK) {
        ebus_work_out(&snapshot->facts);
        return snapshot;
    }
    snapshot_free(snapshot);
    return NULL;
}

void snapshot_free(struct snapshot *snapshot)
{
    if (!snapshot)
        return;
    truth_free(snapshot->truth);
    mem_free(snapshot->facts.slaves);
    mem_free(snapshot);
}
