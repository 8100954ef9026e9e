/* The report, with fresh counters and with what only a thorough look finds. */
#include "service/api/ops.h"

#include "host/bus/snapshot.h"
#include "host/link/checkup.h"

static void add_advice(const char *kind, const char *message, void *list)
{
    json_array_append_new(list, json_pack("{s:s, s:s}", "kind", kind, "message", message));
}

static void add_records(ctn_bus *bus, json_t *slaves)
{
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        ctn_slave *slave = &bus->master->slaves[i];
        json_object_update_new(json_array_get(slaves, i),
                               json_pack("{s:o*, s:o*}", "origin", origin_to_json(slave), "history",
                                         history_to_json(slave)));
    }
}

json_t *op_doctor(struct op *op)
{
    ctn_bus *bus = op->api->bus;
    struct counting_request request = {.kind = op_flag(op, "probe")      ? COUNTING_PROBE
                                               : op_flag(op, "exercise") ? COUNTING_EXERCISE
                                                                         : COUNTING_GATHER};
    bool clears = op_flag(op, "clear");
    bool has_records = op_flag(op, "records");
    if (!op_ok(op) || bus_count(bus, &request, &op->error) != CTN_OK)
        return NULL;
    json_t *report = report_of_bus(bus, true, &op->error);
    if (!report)
        return NULL;
    if (has_records)
        add_records(bus, json_object_get(report, "slaves"));
    json_t *advice = json_array();
    checkup_host(bus->link, add_advice, advice);
    json_object_set_new(report, "host", advice);
    if (clears)
        bus_count(bus, &(struct counting_request){.kind = COUNTING_CLEAR}, &op->error);
    return report;
}
