/* From the story of a capture to the facts that findings are made of, and to the report. */
#include "analyze/story.h"

#include "base/error.h"
#include "base/memory.h"
#include "diag/findings.h"
#include "master/presence/topology.h"
#include "service/api/ops.h"
#include "wire/codes.h"

#define STATE_UNKNOWN ((ctn_state)AL_STATE_MASK)

static void describe_slave(const struct story *story, const struct seen_slave *slave,
                           const struct sii *sii, struct slave_facts *facts)
{
    bool is_gone = story->count && slave->position > story->count;
    *facts = (struct slave_facts){
        .name = sii->type,
        .type = sii->type,
        .title = sii->title,
        .unit = "",
        .vendor = sii->vendor,
        .product = sii->product,
        .revision = sii->revision,
        .serial = sii->serial,
        .alias = slave->alias || !slave->eeprom ? slave->alias : get_u16(slave->eeprom + SII_ALIAS),
        .state = is_gone        ? CTN_ABSENT
                 : slave->state ? (ctn_state)slave->state
                                : STATE_UNKNOWN,
        .al_code = (uint16_t)slave->fault.code,
        .is_on_ebus = port_kind(slave->port_kinds, 0) == PORT_EBUS};
    for (size_t way = CTN_INPUT; way <= CTN_OUTPUT; way++) {
        facts->bits[way] = slave->fmmu_bits[way] ? slave->fmmu_bits[way] : slave->sm_bits[way];
        facts->sources[way] = slave->fmmu_bits[way] ? "FMMU"
                              : slave->sm_bits[way] ? "SyncManager"
                                                    : NULL;
    }
    for (unsigned port = 0; port < ESC_PORTS; port++)
        facts->ports[port] = slave->ports[port];
}

static bool connect_slaves(const struct story *story, struct slave_facts *slaves)
{
    struct topology topology = {0};
    bool has_room = topology_init(&topology, story->most);
    for (size_t i = 0; i < topology.count; i++)
        topology.places[i].dl_status = story->by_position[i + 1]->open_ports
                                           ? story->by_position[i + 1]->open_ports
                                           : DL_COMMUNICATION(0) | DL_COMMUNICATION(1);
    if (has_room)
        topology_connect(&topology);
    for (size_t i = 0; i < topology.count; i++) {
        const struct place *place = &topology.places[i];
        slaves[i].parent = place->parent ? (unsigned)(place->parent - topology.places) + 1 : 0;
        slaves[i].parent_port = place->port;
    }
    topology_free(&topology);
    return has_room;
}

static void describe_incident(const struct incident *incident, const struct bus_facts *facts,
                              ctn_error *error)
{
    unsigned position =
        incident->slave->position <= facts->slave_count ? incident->slave->position : 0;
    const char *state = ctn_state_name((ctn_state)incident->state);
    if (position)
        error_set(error, incident->status, "slave %u (%s) ", position,
                  facts->slaves[position - 1].type);
    else
        error_set(error, incident->status, "the slave with address 0x%04X ",
                  incident->slave->station);
    if (incident->status == CTN_ERR_SDO_ABORT)
        error_append(error, "refused to %s 0x%04X:%02X: %s (abort code 0x%08X)",
                     incident->is_write ? "write" : "read", incident->index, incident->subindex,
                     sdo_abort_text(incident->code), incident->code);
    else if (incident->status == CTN_ERR_STATE_REFUSED)
        error_append(error, "refused %s and stayed in %s",
                     ctn_state_name((ctn_state)incident->wanted), state);
    else
        error_append(error, "was in %s with an error", state);
    if (incident->status != CTN_ERR_SDO_ABORT && incident->code)
        error_append(error, ": %s (AL status code 0x%04X)", al_code_text(incident->code),
                     incident->code);
    if (incident->count > 1)
        error_append(error, ", %llu times, first", (unsigned long long)incident->count);
    error_append(error, "%s at %.3f s", incident->count > 1 ? "" : ",",
                 (double)incident->time / 1e9);
    error->slave = position;
    error->code = incident->code;
}

/* State errors come first: masters also provoke aborts, to learn what a slave has. */
static void describe_incidents(const struct story *story, struct bus_facts *facts,
                               ctn_error *errors)
{
    facts->incidents = errors;
    for (int aborts = 0; aborts <= 1; aborts++)
        for (size_t i = 0; i < story->incident_count; i++)
            if ((story->incidents[i].status == CTN_ERR_SDO_ABORT) == aborts)
                describe_incident(&story->incidents[i], facts, &errors[facts->incident_count++]);
}

static void add_slave_details(const struct seen_slave *slave, json_t *entry)
{
    static const char *const live_only[] = {"unit",     "optional",   "awaits_consent",
                                            "wc_state", "state_word", "faults"};
    for (size_t i = 0; i < COUNT_OF(live_only); i++)
        json_object_del(entry, live_only[i]);
    json_t *messages = json_object();
    for (size_t i = 0; i < PROTOCOLS; i++)
        if (slave->messages[i])
            json_object_set_new(messages, protocol_name((enum protocol)i),
                                json_integer((json_int_t)slave->messages[i]));
    json_object_update_new(
        entry,
        json_pack("{s:i, s:s*, s:o, s:o}", "station_address", slave->station, "highest_state",
                  slave->state ? ctn_state_name((ctn_state)slave->highest_state) : NULL,
                  "mailbox_messages", messages, "unknown", slave_unknowns(slave)));
}

static json_t *spread_to_json(const struct histogram *times)
{
    return json_pack("{s:o, s:o, s:o}", "p50", microseconds(histogram_percentile(times, 50)), "p99",
                     microseconds(histogram_percentile(times, 99)), "max",
                     microseconds(times->max));
}

static void add_figures(const struct story *story, const struct cycle_summary *cycle,
                        json_t *report)
{
    const struct traffic *traffic = &story->traffic;
    const struct stream *pace = cycle->pace;
    json_object_update_new(
        report, json_pack("{s:{s:o, s:I, s:I, s:I, s:I, s:s, s:b}, s:I}", "capture", "duration_us",
                          microseconds(story->now), "sent", (json_int_t)traffic->sent, "returned",
                          (json_int_t)traffic->returned, "malformed",
                          (json_int_t)story->packets[CONTENT_MALFORMED], "other",
                          (json_int_t)story->packets[CONTENT_OTHER] +
                              (json_int_t)story->packets[CONTENT_UNKNOWN_LINK],
                          "time_stamps", story->has_probe_time ? "ET2000" : "host", "whole",
                          story->flaw.status == CTN_OK, "cycles", (json_int_t)cycle->cycles));
    if (traffic->returned)
        json_object_update_new(report,
                               json_pack("{s:I, s:I}", "bad_cycles", (json_int_t)cycle->bad,
                                         "wrong_working_counters", (json_int_t)cycle->wrong));
    if (traffic->returned && traffic->sent)
        json_object_update_new(report, json_pack("{s:I, s:o}", "lost_frames",
                                                 (json_int_t)traffic_lost(story), "round_trip_us",
                                                 spread_to_json(&traffic->round_trips)));
    if (pace)
        json_object_update_new(
            report, json_pack("{s:o, s:o, s:{s:o, s:o}}", "cycle_us", microseconds(cycle->period),
                              "interval_us", spread_to_json(&pace->intervals), "jitter_us",
                              "earliest", microseconds(pace->shortest - cycle->period), "latest",
                              microseconds(pace->intervals.max - cycle->period)));
}

static json_t *report_facts(const struct story *story, struct bus_facts *facts)
{
    struct cycle_summary cycle = cycles_sum_up(story);
    facts->cycles = cycle.cycles;
    facts->bad_cycles = cycle.bad;
    facts->lost_frames = cycle.lost;
    facts->wrong_counters = cycle.wrong;
    if (!story->most && !story->exceeds.slaves && !story->has_unplaced && !story->stream_count)
        error_set(&facts->error, CTN_ERR_NO_SLAVES,
                  "%s: check the cable from the master to the first slave, and that slave's power",
                  story->traffic.returned ? "frames come back, and no slave has processed them"
                                          : "frames leave, and nothing comes back");
    json_t *report = facts_to_json(facts);
    for (unsigned i = 0; i < facts->slave_count; i++)
        add_slave_details(story->by_position[i + 1],
                          json_array_get(json_object_get(report, "slaves"), i));
    add_figures(story, &cycle, report);
    story_add_lists(story, report);
    return report;
}

/* Transfers are listed as they end, and shown as they began. */
static void sort_transfers(struct story *story)
{
    for (size_t i = 1; i < story->transfer_count && i < ENTRIES_MAX; i++) {
        struct transfer moved = story->transfers[i];
        size_t to = i;
        for (; to && story->transfers[to - 1].time > moved.time; to--)
            story->transfers[to] = story->transfers[to - 1];
        story->transfers[to] = moved;
    }
}

json_t *story_report(struct story *story, const char *clone, ctn_error *err)
{
    unsigned guesses = slaves_line_up(story);
    for (size_t i = 0; i < story->slave_count; i++) {
        incident_add(story, &story->slaves[i]->fault);
        transfers_close(story, story->slaves[i]);
    }
    sort_transfers(story);
    struct bus_facts facts = {.slaves = mem_alloc(story->most, sizeof *facts.slaves),
                              .slave_count = story->most,
                              .is_thorough = true};
    struct sii *descriptions = mem_alloc(story->most, sizeof *descriptions);
    ctn_error *errors = mem_alloc(story->incident_count, sizeof *errors);
    bool is_fine = facts.slaves && descriptions && errors && !story->is_out_of_memory;
    for (unsigned i = 0; is_fine && i < story->most; i++) {
        is_fine = eeprom_describe(story->by_position[i + 1], &descriptions[i]);
        describe_slave(story, story->by_position[i + 1], &descriptions[i], &facts.slaves[i]);
    }
    json_t *report = NULL;
    if (is_fine && connect_slaves(story, facts.slaves) &&
        (!clone || story_clone(story, &facts, clone, err) == CTN_OK)) {
        describe_incidents(story, &facts, errors);
        report = report_facts(story, &facts);
        json_object_set_new(report, "cannot_tell", story_unknowns(story, guesses));
    }
    for (unsigned i = 0; descriptions && i < story->most; i++)
        sii_free(&descriptions[i]);
    mem_free(descriptions);
    mem_free(errors);
    mem_free(facts.slaves);
    return report;
}
