/* The frame table, each slave's timing, and advice on the shift times. */
#include "service/api/ops.h"

#include <catena/sdo.h>
#include <stdio.h>

#include "base/memory.h"
#include "base/text.h"
#include "diag/timing.h"
#include "host/bus/snapshot.h"

#define MEASURING_TIME CTN_MS(100)

static json_t *frame_to_json(const struct master *master, size_t number)
{
    const struct cyclic_frame *frame = &master->cycle.frames[number];
    const struct ctn_task *task = frame->round->task;
    struct datagram datagrams[FRAME_DATAGRAMS_MAX];
    uint16_t lengths[FRAME_DATAGRAMS_MAX];
    size_t count = frame_parse(frame->bytes, frame->size, datagrams);
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++) {
        const struct datagram *datagram = &datagrams[i];
        bool is_logical = command_traits(datagram->command)->addressing == BY_LOGICAL;
        char address[24];
        if (is_logical)
            snprintf(address, sizeof address, "0x%08X", datagram->address);
        else
            snprintf(address, sizeof address, "0x%04X 0x%04X", datagram->address & 0xFFFF,
                     datagram->address >> 16);
        lengths[i] = datagram->length;
        size_t block = frame->first_block + i - 1 - frame->clock_datagrams;
        json_array_append_new(
            list,
            json_pack("{s:s, s:s, s:i, s:o*, s:s*}", "command", command_name(datagram->command),
                      "address", address, "length", datagram->length, "wkc",
                      is_logical ? json_integer(master->cycle.blocks[block].complete) : NULL,
                      "unit",
                      is_logical ? cycle_unit_name(&master->cycle, master->cycle.blocks[block].unit)
                                 : NULL));
    }
    struct frame_cost cost = frame_cost(lengths, count, task->period);
    const char *when = frame->round->inputs_only ? "early" : frame->round->moment ? "end" : "begin";
    return json_pack("{s:I, s:s, s:o, s:s, s:o, s:I, s:f, s:f}", "frame", (json_int_t)number,
                     "task", task->name, "cycle_us", microseconds(task->period), "when", when,
                     "datagrams", list, "size", (json_int_t)cost.size, "duration_us",
                     (double)cost.duration / 1000, "load_percent", cost.load);
}

struct frame_table {
    const struct master *master;
    json_t *frames;
    double load;
};

/* On the cycle thread, which makes the frames anew when slaves come and go. */
static void list_frames(void *context)
{
    struct frame_table *table = context;
    for (size_t i = 0; i < table->master->cycle.frame_count; i++) {
        json_t *frame = frame_to_json(table->master, i);
        table->load += json_real_value(json_object_get(frame, "load_percent"));
        json_array_append_new(table->frames, frame);
    }
}

static uint16_t sync_object(const struct slave_facts *facts)
{
    return facts->bits[CTN_OUTPUT] ? OBJECT_OUTPUT_SYNC : OBJECT_INPUT_SYNC;
}

/* Negative if the slave does not say. */
static int64_t read_entry(ctn_slave *slave, uint16_t index, uint8_t subindex)
{
    uint8_t data[4] = {0};
    size_t size = sizeof data;
    return ctn_sdo_read(slave, index, subindex, data, &size, NULL) == CTN_OK
               ? (int64_t)get_u32(data)
               : -1;
}

static void start_measuring(const struct snapshot *snapshot)
{
    static const uint8_t command[2] = {COMMAND_MEASURE};
    for (unsigned i = 0; i < snapshot->facts.slave_count; i++) {
        ctn_slave *slave = &snapshot->bus->master->slaves[i];
        uint16_t index = sync_object(&snapshot->facts.slaves[i]);
        int64_t supported = read_entry(slave, index, SYNC_TYPES_SUPPORTED);
        if (supported > 0 && supported & SUPPORTS_MEASURING)
            ctn_sdo_write(slave, index, SYNC_COMMAND, command, sizeof command, NULL);
    }
    for (ctn_time waited = 0; waited < MEASURING_TIME; waited += snapshot->period)
        if (bus_await_cycle(snapshot->bus, NULL) != CTN_OK)
            break;
}

static void add_problem(json_t *problems, const char *kind, const ctn_error *text)
{
    json_array_append_new(problems, json_pack("{s:s, s:i, s:s}", "kind", kind, "position",
                                              (int)text->slave, "message", text->message));
}

static json_t *slave_to_json(ctn_slave *slave, const struct slave_facts *facts,
                             struct shift_facts *shifts, json_t *problems)
{
    static const struct {
        uint8_t subindex;
        const char *key;
    } counters[] = {{SYNC_MISSED, "missed"},
                    {SYNC_EXCEEDED, "exceeded"},
                    {SYNC_SHIFT_SHORT, "shift_too_short"}};
    uint16_t index = sync_object(facts);
    ctn_time period = cycle_period_of(slave);
    json_t *json = json_pack("{s:i, s:s, s:s, s:s, s:o}", "position", (int)slave->position, "name",
                             facts->name, "state", ctn_state_name(facts->state), "task",
                             slave->task->name, "cycle_us", microseconds(period));
    json_object_update_new(json, clock_to_json(&facts->clock));
    int64_t type = facts->bits[CTN_INPUT] || facts->bits[CTN_OUTPUT]
                       ? read_entry(slave, index, SYNC_TYPE)
                       : -1;
    if (type < 0)
        return json;
    json_object_set_new(json, "mode", json_string(sync_type_text((unsigned)type)));
    for (size_t i = 0; i < COUNT_OF(counters); i++) {
        int64_t count = read_entry(slave, index, counters[i].subindex);
        if (count >= 0)
            json_object_set_new(json, counters[i].key, json_integer(count));
    }
    ctn_time least = read_entry(slave, index, SYNC_LEAST_CYCLE);
    if (least >= 0)
        json_object_set_new(json, "min_cycle_us", microseconds(least));
    if (facts->clock.on_inputs)
        shifts->input_least_cycle = MAX(shifts->input_least_cycle, least);
    if (least > period) {
        ctn_error problem;
        error_set(&problem, CTN_OK,
                  "its cycle of %s is below its minimum of %s (0x%04X:05); give it a slower task",
                  text_from_duration(period).text, text_from_duration(least).text, index);
        remote_blame(slave, &problem);
        add_problem(problems, "cycle-too-short", &problem);
    }
    return json;
}

static struct shift_facts shift_facts_of(const struct snapshot *snapshot)
{
    const struct master *master = snapshot->bus->master;
    const struct cycle_stats *stats = &snapshot->stats;
    const struct schedule *schedule = &master->cycle.schedule;
    struct shift_facts facts = {.loop = snapshot->clocks.loop,
                                .wire_time = master->cycle.full_wire_time,
                                .early = -stats->earliest,
                                .late = MAX(stats->latest, stats->lateness.max),
                                .longest_task = stats->longest_task};
    for (unsigned i = MAX(snapshot->clocks.reference, 1U) - 1; i < master->slave_count; i++) {
        bool has_mii = false;
        for (unsigned port = 0; port < ESC_PORTS; port++)
            has_mii |= port_kind(master->slaves[i].identity[REG_PORTS], port) == PORT_MII &&
                       master->slaves[i].dl_status & DL_COMMUNICATION(port);
        facts.mii_slaves += has_mii;
        facts.ebus_slaves += !has_mii;
    }
    for (size_t i = 0; i < schedule->task_count; i++)
        facts.input_lead = MAX(facts.input_lead, schedule->tasks[i].settings.input_lead);
    return facts;
}

static void judge_shifts(const struct snapshot *snapshot, const struct shift_advice *advice,
                         json_t *problems)
{
    bool is_used[2] = {false, false};
    for (unsigned i = 0; i < snapshot->facts.slave_count; i++) {
        const struct clock_facts *clock = &snapshot->facts.slaves[i].clock;
        is_used[clock->on_inputs ? CTN_INPUT : CTN_OUTPUT] |= sync_is_active(clock->activate);
    }
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        ctn_time needed = ABS(advice->shifts[direction]) - advice->margins[direction];
        ctn_time given = direction == CTN_OUTPUT ? snapshot->clocks.shifts[direction]
                                                 : -snapshot->clocks.shifts[direction];
        const char *name = direction == CTN_OUTPUT ? "output" : "input";
        ctn_error problem;
        if (!is_used[direction] || given >= needed)
            continue;
        if (ABS(advice->shifts[direction]) < snapshot->period)
            error_set(&problem, CTN_OK,
                      "the %s shift is too short for the worst cycle so far; use --%s-shift %lldus",
                      name, name, (long long)(advice->shifts[direction] / 1000));
        else
            error_set(&problem, CTN_OK,
                      "no %s shift within the cycle covers the worst one so far; use a longer "
                      "cycle, or --priority and --busy-poll on a real-time kernel",
                      name);
        add_problem(problems, "shift-too-short", &problem);
    }
}

static json_t *advice_to_json(const struct shift_facts *facts, const struct shift_advice *advice)
{
    return json_pack("{s:o, s:o, s:{s:o, s:o, s:o, s:o, s:o, s:o}, s:{s:o, s:o, s:o, s:o}}",
                     "output_shift_us", microseconds(advice->shifts[CTN_OUTPUT]), "input_shift_us",
                     microseconds(advice->shifts[CTN_INPUT]), "output_parts_us", "slaves",
                     microseconds(advice->slaves), "cables", microseconds(advice->cables), "frames",
                     microseconds(facts->wire_time), "jitter", microseconds(facts->late), "task",
                     microseconds(facts->longest_task), "margin",
                     microseconds(advice->margins[CTN_OUTPUT]), "input_parts_us", "jitter",
                     microseconds(facts->early), "slaves", microseconds(facts->input_least_cycle),
                     "lead", microseconds(facts->input_lead), "margin",
                     microseconds(advice->margins[CTN_INPUT]));
}

json_t *op_timing(struct op *op)
{
    bool measures = op_flag(op, "measure");
    struct snapshot *snapshot = op_ok(op) ? snapshot_take(op->api->bus, &op->error) : NULL;
    if (!snapshot || !snapshot->period) {
        snapshot_free(snapshot);
        return op_fail(op, CTN_ERR_WRONG_STATE, "the cycle has not been started");
    }
    if (measures)
        start_measuring(snapshot);
    struct master *master = op->api->bus->master;
    struct shift_facts facts = shift_facts_of(snapshot);
    struct frame_table table = {master, json_array(), 0};
    json_t *slaves = json_array();
    json_t *problems = json_array();
    bus_call(op->api->bus, list_frames, &table, &op->error);
    for (unsigned i = 0; i < master->slave_count; i++) {
        const struct slave_facts *slave = &snapshot->facts.slaves[i];
        if (slave->error.status != CTN_OK && !(slave->is_optional && slave->state == CTN_ABSENT))
            add_problem(problems, error_kind(slave->error.status), &slave->error);
        json_array_append_new(slaves, slave_to_json(&master->slaves[i], slave, &facts, problems));
    }
    struct shift_advice advice = advise_shifts(&facts);
    judge_shifts(snapshot, &advice, problems);
    json_t *result = json_pack(
        "{s:o, s:I, s:o, s:f, s:o, s:o*, s:o, s:o}", "cycle_us", microseconds(snapshot->period),
        "cycles", (json_int_t)snapshot->stats.cycles, "frames", table.frames, "load_percent",
        table.load, "slaves", slaves, "clocks", clocks_to_json(snapshot), "recommended",
        advice_to_json(&facts, &advice), "findings", problems);
    snapshot_free(snapshot);
    return result;
}
