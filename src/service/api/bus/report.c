/* The report that scan, run, sim and status share. */
#include "service/api/ops.h"

#include <catena/health.h>

#include "host/bus/snapshot.h"
#include "host/sim/server.h"
#include "service/modbus/coupler.h"
#include "wire/codes.h"

json_t *microseconds(ctn_time time)
{
    ctn_time tenths = (time + (time < 0 ? -50 : 50)) / 100;
    return json_real((double)tenths / 10);
}

json_t *clock_to_json(const struct clock_facts *clock)
{
    if (!clock->is_kept)
        return json_object();
    bool pulses = sync_is_active(clock->activate);
    return json_pack("{s:I, s:i, s:o*, s:o*, s:o*, s:o*}", "delay_ns", (json_int_t)clock->delay,
                     "deviation_ns", clock->deviation, "dc_activate",
                     clock->activate ? json_integer(clock->activate) : NULL, "sync0_us",
                     pulses ? microseconds(clock->cycles[0]) : NULL, "sync1_us",
                     clock->activate & SYNC_1 ? microseconds(clock->cycles[1]) : NULL,
                     "sync_shift_us", pulses ? microseconds(clock->shift) : NULL);
}

json_t *clocks_to_json(const struct snapshot *snapshot)
{
    if (!snapshot->clocks.reference)
        return NULL;
    return json_pack(
        "{s:o*, s:i, s:s, s:I, s:o, s:o, s:I, s:I, s:{s:o, s:o}}", "external_offset_ns",
        snapshot->clocks.follows_outside ? json_integer(snapshot->clocks.outside_offset) : NULL,
        "reference", (int)snapshot->clocks.reference, "time_source", snapshot->clocks.source,
        "system_time_ns", (json_int_t)snapshot->clocks.system_time, "output_shift_us",
        microseconds(snapshot->clocks.shifts[CTN_OUTPUT]), "input_shift_us",
        microseconds(snapshot->clocks.shifts[CTN_INPUT]), "window_ns",
        (json_int_t)snapshot->clocks.window, "max_deviation_ns",
        (json_int_t)snapshot->clocks.worst_deviation, "jitter_us", "earliest",
        microseconds(snapshot->stats.earliest), "latest", microseconds(snapshot->stats.latest));
}

static json_t *slave_to_json(const struct slave_facts *slave, unsigned position)
{
    return json_pack(
        "{s:i, s:s, s:s, s:s, s:I, s:I, s:I, s:I, s:i, s:i, s:i, s:s, s:i, s:I, s:I, s:s*, s:s*}",
        "position", (int)position, "name", slave->name, "type", slave->type, "description",
        slave->title, "vendor", (json_int_t)slave->vendor, "product", (json_int_t)slave->product,
        "revision", (json_int_t)slave->revision, "serial", (json_int_t)slave->serial, "alias",
        slave->alias, "parent", (int)slave->parent, "parent_port", (int)slave->parent_port, "state",
        ctn_state_name(slave->state), "al_code", slave->al_code, "input_bits",
        (json_int_t)slave->bits[CTN_INPUT], "output_bits", (json_int_t)slave->bits[CTN_OUTPUT],
        "input_source", slave->sources[CTN_INPUT], "output_source", slave->sources[CTN_OUTPUT]);
}

static json_t *health_to_json(const struct slave_facts *slave)
{
    return json_pack("{s:s, s:b, s:b, s:b, s:i, s:I}", "unit", slave->unit, "optional",
                     slave->is_optional, "awaits_consent", slave->awaits_consent, "wc_state",
                     slave->wc_state, "state_word", slave->state_word, "faults",
                     (json_int_t)slave->faults);
}

/* What only a live bus knows. The lights are those that the standard prescribes for the state. */
static json_t *presence_to_json(const struct slave_facts *slave)
{
    json_t *ports = json_array();
    for (unsigned port = 0; port < ESC_PORTS; port++) {
        enum port_kind kind = port_kind(slave->port_kinds, port);
        if (kind >= PORT_EBUS)
            json_array_append_new(ports, json_pack("{s:i, s:s, s:b}", "port", (int)port, "kind",
                                                   kind == PORT_EBUS ? "ebus" : "cable", "link",
                                                   slave->links >> port & 1));
    }
    enum light error_light = slave_light_for_error(slave->state, slave->state ? slave->al_code : 0,
                                                   slave->error.status == CTN_ERR_STATE_REFUSED);
    return json_pack("{s:o, s:s*, s:s, s:s}", "ports", ports, "group", slave->group, "run_led",
                     light_name(slave_run_light(slave->state)), "err_led", light_name(error_light));
}

/* Only the ports that have counted something. */
static json_t *ports_to_json(const struct slave_facts *slave)
{
    json_t *ports = json_array();
    for (int port = 0; port < ESC_PORTS; port++) {
        const uint64_t *of = slave->ports[port].of;
        if (of[COUNT_FRAME] || of[COUNT_PHYSICAL] || of[COUNT_FORWARDED] || of[COUNT_LOST_LINK])
            json_array_append_new(ports, json_pack("{s:i, s:I, s:I, s:I, s:I}", "port", port,
                                                   "frame", (json_int_t)of[COUNT_FRAME], "physical",
                                                   (json_int_t)of[COUNT_PHYSICAL], "forwarded",
                                                   (json_int_t)of[COUNT_FORWARDED], "lost_links",
                                                   (json_int_t)of[COUNT_LOST_LINK]));
    }
    return ports;
}

static json_t *mishaps_to_json(const struct mishaps *mishaps)
{
    if (!mishaps->state_drops && !mishaps->disappearances && !mishaps->emergencies &&
        !mishaps->mailbox_errors && !mishaps->dropped_messages)
        return NULL;
    return json_pack(
        "{s:I, s:I, s:I, s:I, s:I, s:s*}", "dropped_messages",
        (json_int_t)mishaps->dropped_messages, "state_drops", (json_int_t)mishaps->state_drops,
        "disappearances", (json_int_t)mishaps->disappearances, "emergencies",
        (json_int_t)mishaps->emergencies, "mailbox_errors", (json_int_t)mishaps->mailbox_errors,
        "last_mailbox_error",
        mishaps->mailbox_errors ? mailbox_error_text(mishaps->last_mailbox_error) : NULL);
}

static json_t *hardware_to_json(const struct slave_facts *slave)
{
    const struct ebus_facts *ebus = &slave->ebus;
    return json_pack("{s:o, s:o*, s:o*, s:o*}", "port_errors", ports_to_json(slave), "mishaps",
                     mishaps_to_json(&slave->mishaps), "probe",
                     slave->probes_sent ? json_pack("{s:i, s:i}", "sent", (int)slave->probes_sent,
                                                    "lost", (int)slave->probes_lost)
                                        : NULL,
                     "ebus",
                     ebus->feeder
                         ? json_pack("{s:i, s:i, s:I}", "feeder", (int)ebus->feeder, "draws_ma",
                                     (int)ebus->draws, "left_ma", (json_int_t)ebus->left)
                         : NULL);
}

static void add_finding(const struct finding *finding, void *list)
{
    json_array_append_new(list,
                          json_pack("{s:s, s:i, s:o*, s:o*, s:s, s:s*, s:o*}", "kind",
                                    finding->kind, "position", (int)finding->text.slave, "port",
                                    finding->has_port ? json_integer(finding->port) : NULL, "code",
                                    finding->has_code ? json_integer(finding->text.code) : NULL,
                                    "message", finding->text.message, "check", finding->check,
                                    "consequence", finding->is_consequence ? json_true() : NULL));
}

json_t *facts_to_json(const struct bus_facts *facts)
{
    json_t *slaves = json_array();
    json_t *findings = json_array();
    for (unsigned i = 0; i < facts->slave_count; i++) {
        json_t *slave = slave_to_json(&facts->slaves[i], i + 1);
        json_object_update_new(slave, health_to_json(&facts->slaves[i]));
        json_object_update_new(slave, hardware_to_json(&facts->slaves[i]));
        json_object_update_new(slave, clock_to_json(&facts->slaves[i].clock));
        json_array_append_new(slaves, slave);
    }
    findings_visit(facts, add_finding, findings);
    return json_pack("{s:o, s:o}", "slaves", slaves, "findings", findings);
}

json_t *report_of_failure(const ctn_error *error)
{
    return facts_to_json(&(struct bus_facts){.error = *error});
}

static json_t *cycle_to_json(const struct snapshot *snapshot)
{
    const struct bus_facts *facts = &snapshot->facts;
    const struct histogram *trips = &snapshot->stats.round_trip;
    return json_pack(
        "{s:o, s:I, s:I, s:I, s:I, s:I, s:I, s:I, s:{s:o, s:o, s:o}}", "cycle_us",
        microseconds(snapshot->period), "cycles", (json_int_t)facts->cycles, "bad_cycles",
        (json_int_t)facts->bad_cycles, "skipped_cycles", (json_int_t)snapshot->stats.skipped,
        "lost_frames", (json_int_t)facts->lost_frames, "lost_cyclic_frames",
        (json_int_t)facts->lost_cyclic_frames, "stray_frames", (json_int_t)snapshot->stray_frames,
        "wrong_working_counters", (json_int_t)facts->wrong_counters, "round_trip_us", "p50",
        microseconds(histogram_percentile(trips, 50)), "p99",
        microseconds(histogram_percentile(trips, 99)), "max", microseconds(trips->max));
}

json_t *event_to_json(const ctn_event *event, ctn_time now)
{
    static const char *const kinds[] = {[CTN_EVENT_WARNING] = "warning",
                                        [CTN_EVENT_FAULT] = "fault",
                                        [CTN_EVENT_EMERGENCY] = "emergency",
                                        [CTN_EVENT_RECOVERED] = "recovered",
                                        [CTN_EVENT_AWAITS_CONSENT] = "awaits-consent",
                                        [CTN_EVENT_RING_OPEN] = "ring-open",
                                        [CTN_EVENT_RING_CLOSED] = "ring-closed"};
    return json_pack("{s:s, s:i, s:I, s:I, s:s}", "kind", kinds[event->kind], "position",
                     (int)event->slave, "code", (json_int_t)event->code, "age_ms",
                     (json_int_t)((now - event->time) / CTN_MS(1)), "message", event->message);
}

static json_t *events_to_json(const struct snapshot *snapshot)
{
    json_t *list = json_array();
    uint64_t place = snapshot->events_from;
    for (const ctn_event *event; (event = events_next(&snapshot->events, &place));)
        json_array_append_new(list, event_to_json(event, snapshot->now));
    return list;
}

static json_t *cable_to_json(const struct cable *cable)
{
    return json_pack("{s:b, s:f}", "cut", cable->cut, "noise", cable->noise);
}

static json_t *side_to_json(const struct bridge_lights *side)
{
    return json_pack("{s:s, s:i, s:s, s:s}", "state", ctn_state_name(side->state), "al_code",
                     side->al_code, "run_led", light_name(side->run), "err_led",
                     light_name(side->error));
}

static json_t *bridges_to_json(const struct truth *truth)
{
    json_t *list = NULL;
    for (size_t i = 0; i < truth->count; i++) {
        const struct bridge_panel *panel = &truth->slaves[i].panel;
        if (!truth->slaves[i].has_panel)
            continue;
        json_array_append_new(list = list ? list : json_array(),
                              json_pack("{s:i, s:s, s:s, s:o, s:o, s:s}", "position", (int)i + 1,
                                        "status_led", light_name(panel->status), "flash_led",
                                        light_name(panel->flash), "primary",
                                        side_to_json(&panel->sides[BRIDGE_PRIMARY]), "secondary",
                                        side_to_json(&panel->sides[BRIDGE_SECONDARY]), "udp",
                                        !panel->is_gateway ? "off"
                                        : panel->has_peer  ? "connected"
                                                           : "waiting"));
    }
    return list;
}

static json_t *truth_to_json(const struct truth *truth)
{
    if (truth->out_of_memory)
        return NULL;
    json_t *slaves = json_array();
    for (size_t i = 0; i < truth->count; i++) {
        const struct slave_truth *slave = &truth->slaves[i];
        json_array_append_new(
            slaves,
            json_pack("{s:i, s:s, s:s, s:s, s:i, s:s, s:s, s:b, s:b, s:o, s:o}", "position",
                      (int)i + 1, "name", slave->name, "type", slave->type, "state",
                      ctn_state_name(slave->state), "al_code", slave->al_code, "run_led",
                      light_name(slave->run_light), "err_led", light_name(slave->error_light),
                      "powered", slave->is_powered, "hung", slave->is_hung, "cable",
                      cable_to_json(&slave->cable), "outputs",
                      bytes_to_json(truth->outputs + slave->outputs_at, slave->output_size)));
    }
    json_t *startup = !truth->startup_frames
                          ? NULL
                          : json_pack("{s:I, s:o}", "frames", (json_int_t)truth->startup_frames,
                                      "ms", microseconds(truth->startup_time / 1000));
    return json_pack("{s:o*, s:o*, s:s*, s:o, s:I, s:o*, s:o*}", "bridges", bridges_to_json(truth),
                     "ring_cable", truth->has_ring ? cable_to_json(&truth->ring_cable) : NULL,
                     "failed_fault", truth->fault_error.status ? truth->fault_error.message : NULL,
                     "slaves", slaves, "frames", (json_int_t)truth->frames, "startup", startup,
                     "max_sync_error_ns",
                     truth->sync_spread < 0 ? NULL : json_integer(truth->sync_spread));
}

static json_t *optional_to_json(struct optional number)
{
    return number.given ? json_integer(number.value) : NULL;
}

static json_t *station_to_json(const ctn_station *station)
{
    json_t *list = json_array();
    for (size_t i = 0; i < station->count; i++) {
        const ctn_expected *slave = station->slaves[i];
        json_array_append_new(list,
                              json_pack("{s:i, s:s*, s:s*, s:o*, s:o*, s:o*}", "position",
                                        (int)slave->position, "name", slave->name, "type",
                                        slave->type, "vendor", optional_to_json(slave->vendor),
                                        "product", optional_to_json(slave->product), "revision",
                                        optional_to_json(slave->revision)));
    }
    return list;
}

static json_t *services_to_json(const struct snapshot *snapshot)
{
    const struct switch_counts *eoe = &snapshot->eoe;
    const ctn_bus *bus = snapshot->bus;
    return json_pack(
        "{s:o*, s:o*}", "eoe",
        !eoe->ports ? NULL
                    : json_pack("{s:i, s:i, s:I, s:I, s:I}", "ports", (int)eoe->ports, "addresses",
                                (int)eoe->addresses, "frames_to_slaves", (json_int_t)eoe->to_slaves,
                                "frames_from_slaves", (json_int_t)eoe->from_slaves,
                                "dropped_frames", (json_int_t)eoe->dropped),
        "gateway",
        !bus->gateway.port ? NULL
                           : json_pack("{s:i, s:I, s:I}", "port", (int)bus->gateway.port,
                                       "requests", (json_int_t)bus->gateway.requests, "dropped",
                                       (json_int_t)bus->gateway.dropped));
}

json_t *report_of_bus(ctn_bus *bus, bool is_thorough, ctn_error *err)
{
    struct snapshot *snapshot = snapshot_take(bus, err);
    if (!snapshot)
        return NULL;
    snapshot->facts.is_thorough = is_thorough;
    json_t *report = facts_to_json(&snapshot->facts);
    for (unsigned i = 0; i < snapshot->facts.slave_count; i++)
        json_object_update_new(json_array_get(json_object_get(report, "slaves"), i),
                               presence_to_json(&snapshot->facts.slaves[i]));
    if (snapshot->ring_end)
        json_object_set_new(report, "ring_end",
                            json_pack("{s:i, s:i}", "position", (int)snapshot->ring_end, "port",
                                      (int)snapshot->ring_port));
    if (snapshot->facts.difference_count)
        json_object_set_new(report, "expected", station_to_json(bus->plan.station));
    if (snapshot->period)
        json_object_update_new(report, cycle_to_json(snapshot));
    json_object_update_new(report,
                           json_pack("{s:I, s:i, s:i, s:i, s:s*}", "restarts",
                                     (json_int_t)bus->restarts, "dev_state", snapshot->dev_state,
                                     "slave_count", snapshot->slaves_seen[PORT_PRIMARY],
                                     "slave_count2", snapshot->slaves_seen[PORT_RING], "ring",
                                     !snapshot->facts.has_ring                 ? NULL
                                     : snapshot->dev_state & CTN_BUS_RING_OPEN ? "open"
                                                                               : "closed"));
    if (snapshot->clocks.reference)
        json_object_set_new(report, "clocks", clocks_to_json(snapshot));
    json_object_update_new(report, services_to_json(snapshot));
    if (bus->coupler)
        json_object_set_new(report, "modbus", coupler_to_json(bus->coupler));
    json_object_set_new(report, "events", events_to_json(snapshot));
    if (snapshot->truth)
        json_object_set_new(report, "virtual", truth_to_json(snapshot->truth));
    snapshot_free(snapshot);
    return report;
}

json_t *op_status(struct op *op)
{
    return report_of_bus(op->api->bus, false, &op->error);
}

/* By way of the thread of `runner`, unless that is NULL. */
static json_t *truth_of(ctn_sim *sim, struct sim_server *runner, ctn_error *err)
{
    struct truth *truth = truth_new(sim);
    json_t *json = NULL;
    error_no_memory(err);
    if (truth && !runner)
        truth_fill(truth);
    if (truth && (!runner || sim_server_call(runner, truth_fill, truth, err) == CTN_OK))
        json = truth_to_json(truth);
    truth_free(truth);
    return json;
}

/* The secondary side of a bridge is listed behind the primary. */
static json_t *report_truth(struct sim_server *server, struct sim_server *runner, ctn_error *err)
{
    json_t *truth = truth_of(server->sim, runner, err);
    json_t *other = truth && server->partner ? truth_of(server->partner->sim, runner, err) : NULL;
    json_t *secondary = json_array_get(json_object_get(other, "slaves"), 0);
    json_object_set_new(secondary, "position", json_integer(2));
    json_array_append(json_object_get(truth, "slaves"), secondary);
    json_decref(other);
    return json_pack("{s:o}", "virtual", truth);
}

json_t *report_of_server(struct sim_server *server, ctn_error *err)
{
    return report_truth(server, NULL, err);
}

json_t *op_sim_status(struct op *op)
{
    ctn_error error;
    json_t *report = report_truth(op->api->server, op->api->server, &error);
    if (!report)
        op->error = error;
    return report;
}
