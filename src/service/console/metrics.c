/* The report in Prometheus's text format. docs/console.md lists the metrics. */
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "service/console/parts.h"

#define MICRO 1e-6
#define NANO 1e-9

/* A name that ends in _total is a counter's. `path` leads through objects, with dots between keys.
 * With `equals`, the value is whether the text there is that. */
struct metric {
    const char *name, *help, *path;
    double scale;
    const char *equals;
};

static const struct metric of_bus[] = {
    {"cycle_seconds", "The cycle time", "cycle_us", MICRO, NULL},
    {"cycles_total", "Cycles since start-up", "cycles", 1, NULL},
    {"bad_cycles_total", "Cycles in which any process data was invalid", "bad_cycles", 1, NULL},
    {"skipped_cycles_total", "Cycles that the host has missed", "skipped_cycles", 1, NULL},
    {"lost_frames_total", "Frames that did not return in time", "lost_frames", 1, NULL},
    {"wrong_working_counters_total", "Datagrams with a wrong working counter",
     "wrong_working_counters", 1, NULL},
    {"ring_open", "Whether the redundant ring is broken", "ring", 1, "open"},
    {"clock_window_seconds", "How far a clock may be off", "clocks.window_ns", NANO, NULL},
    {"modbus_data_valid", "Whether all registers are valid", "modbus.bus", 1, "ok"},
    {"modbus_watchdog_expired", "Whether the Modbus watchdog has expired", "modbus.watchdog", 1,
     "expired"},
    {"modbus_fallbacks_total", "Times that the outputs have fallen back", "modbus.fallbacks", 1,
     NULL},
    {"modbus_connections", "Open Modbus TCP connections", "modbus.clients", 1, NULL},
    {"modbus_malformed_total", "Malformed Modbus requests", "modbus.statistics.malformed", 1, NULL},
};

static const struct metric of_slave[] = {
    {"slave_optional", "Whether it is in a Hot Connect group", "optional", 1, NULL},
    {"slave_al_code", "Its AL status code", "al_code", 1, NULL},
    {"slave_data_invalid", "Whether its working counter was wrong in the latest cycle", "wc_state",
     1, NULL},
    {"slave_faults_total", "Times that it was lost or dropped its state", "faults", 1, NULL},
    {"slave_clock_deviation_seconds", "How far its clock is off the reference", "deviation_ns",
     NANO, NULL},
};

static const struct metric of_port[] = {
    {"port_frame_errors_total", "Corrupted frames that a port received", "frame", 1, NULL},
    {"port_physical_errors_total", "Errors of the physical layer at a port", "physical", 1, NULL},
    {"port_forwarded_errors_total", "Frames that an earlier port had found corrupted", "forwarded",
     1, NULL},
    {"port_lost_links_total", "Times that a port lost its link", "lost_links", 1, NULL},
};

static const struct metric of_function[] = {
    {"modbus_requests_total", "Modbus requests", "requests", 1, NULL},
    {"modbus_exceptions_total", "Modbus requests answered by an exception", "errors", 1, NULL},
};

static const json_t *follow(const json_t *json, const char *path)
{
    for (size_t length; json && *path; path += length + (path[length] == '.')) {
        char key[32];
        length = strcspn(path, ".");
        snprintf(key, sizeof key, "%.*s", (int)length, path);
        json = json_object_get(json, key);
    }
    return json;
}

static long long integer_at(const json_t *json, const char *path)
{
    return json_integer_value(follow(json, path));
}

static const char *text_at(const json_t *json, const char *path)
{
    const char *text = json_string_value(follow(json, path));
    return text ? text : "";
}

static double value_of(const struct metric *metric, const json_t *json)
{
    const json_t *value = follow(json, metric->path);
    return metric->equals         ? !strcmp(text_at(json, metric->path), metric->equals)
           : json_is_array(value) ? (double)json_array_size(value)
           : json_is_true(value)  ? 1
                                  : json_number_value(value) * metric->scale;
}

static void put_heading(FILE *out, const char *name, const char *help, const char *type)
{
    fprintf(out, "# HELP catena_%s %s.\n# TYPE catena_%s %s\n", name, help, name,
            type                     ? type
            : strstr(name, "_total") ? "counter"
                                     : "gauge");
}

static void put_label(FILE *out, const char *name, const char *text)
{
    fprintf(out, ",%s=\"", name);
    for (; *text; text++) {
        if (strchr("\\\"\n", *text))
            fputc('\\', out);
        fputc(*text == '\n' ? 'n' : *text, out);
    }
    fputc('"', out);
}

/* Leaves the braces open. */
static void begin_slave(FILE *out, const char *name, const json_t *slave)
{
    fprintf(out, "catena_%s{position=\"%lld\"", name, integer_at(slave, "position"));
    put_label(out, "slave", text_at(slave, "name"));
}

static void put_states(FILE *out, const json_t *slaves)
{
    static const ctn_state states[] = {CTN_ABSENT, CTN_INIT,    CTN_PRE_OP,
                                       CTN_BOOT,   CTN_SAFE_OP, CTN_OP};
    put_heading(out, "slave_info", "What a slave is", NULL);
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        begin_slave(out, "slave_info", json_array_get(slaves, i));
        put_label(out, "device", text_at(json_array_get(slaves, i), "type"));
        put_label(out, "unit", text_at(json_array_get(slaves, i), "unit"));
        fputs("} 1\n", out);
    }
    put_heading(out, "slave_state", "1 for the state that it is in", NULL);
    for (size_t i = 0; i < json_array_size(slaves) * COUNT_OF(states); i++) {
        const json_t *slave = json_array_get(slaves, i / COUNT_OF(states));
        const char *state = ctn_state_name(states[i % COUNT_OF(states)]);
        begin_slave(out, "slave_state", slave);
        fprintf(out, ",state=\"%s\"} %d\n", state, !strcmp(state, text_at(slave, "state")));
    }
}

static void put_slaves(FILE *out, const struct metric *metric, const json_t *slaves)
{
    put_heading(out, metric->name, metric->help, NULL);
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        const json_t *slave = json_array_get(slaves, i);
        if (!follow(slave, metric->path))
            continue;
        begin_slave(out, metric->name, slave);
        fprintf(out, "} %.15g\n", value_of(metric, slave));
    }
}

/* A counter must be there at 0, or its first error is no increase. */
static void put_ports(FILE *out, const struct metric *metric, const json_t *slaves)
{
    put_heading(out, metric->name, metric->help, NULL);
    for (size_t i = 0; i < json_array_size(slaves); i++) {
        const json_t *slave = json_array_get(slaves, i);
        const json_t *ports = follow(slave, "ports");
        const json_t *counted = follow(slave, "port_errors");
        for (size_t each = 0; each < json_array_size(ports); each++) {
            long long port = integer_at(json_array_get(ports, each), "port");
            double value = 0;
            for (size_t k = 0; k < json_array_size(counted); k++)
                if (integer_at(json_array_get(counted, k), "port") == port)
                    value = value_of(metric, json_array_get(counted, k));
            begin_slave(out, metric->name, slave);
            fprintf(out, ",port=\"%c\"} %.15g\n", (char)('A' + port), value);
        }
    }
}

static void put_findings(FILE *out, const json_t *findings)
{
    json_t *seen = json_object();
    put_heading(out, "finding", "1 for each finding of the doctor that is not a consequence", NULL);
    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);
        char labels[96];
        snprintf(labels, sizeof labels, "position=\"%lld\",kind=\"%.40s\"",
                 integer_at(finding, "position"), text_at(finding, "kind"));
        if (!follow(finding, "consequence") && !json_object_get(seen, labels) &&
            !json_object_set_new(seen, labels, json_true()))
            fprintf(out, "catena_finding{%s} 1\n", labels);
    }
    json_decref(seen);
}

static void put_histogram(FILE *out, const char *name, const char *help, const json_t *histogram)
{
    const json_t *buckets = follow(histogram, "buckets");
    long long count = 0;
    put_heading(out, name, help, "histogram");
    for (size_t i = 0; i + 1 < json_array_size(buckets); i++) {
        count += integer_at(json_array_get(buckets, i), "count");
        fprintf(out, "catena_%s_bucket{le=\"%g\"} %lld\n", name,
                json_number_value(follow(json_array_get(buckets, i), "up_to_us")) * MICRO, count);
    }
    count = integer_at(histogram, "count");
    fprintf(out, "catena_%s_bucket{le=\"+Inf\"} %lld\ncatena_%s_count %lld\ncatena_%s_sum %.15g\n",
            name, count, name, count, name, json_number_value(follow(histogram, "sum_us")) * MICRO);
}

static void put_all(FILE *out, const json_t *report, const json_t *histograms)
{
    const json_t *slaves = follow(report, "slaves");
    const json_t *functions = follow(report, "modbus.statistics.functions");
    for (const struct metric *metric = of_bus; metric < of_bus + COUNT_OF(of_bus); metric++) {
        if (!follow(report, metric->path))
            continue;
        put_heading(out, metric->name, metric->help, NULL);
        fprintf(out, "catena_%s %.15g\n", metric->name, value_of(metric, report));
    }
    put_histogram(out, "round_trip_seconds", "From sending a cycle's frames to their return",
                  follow(histograms, "round_trip"));
    put_histogram(out, "cycle_lateness_seconds", "How late a cycle starts",
                  follow(histograms, "lateness"));
    put_findings(out, follow(report, "findings"));
    put_states(out, slaves);
    for (size_t i = 0; i < COUNT_OF(of_slave); i++)
        put_slaves(out, &of_slave[i], slaves);
    for (size_t i = 0; i < COUNT_OF(of_port); i++)
        put_ports(out, &of_port[i], slaves);
    for (size_t i = 0; functions && i < COUNT_OF(of_function); i++) {
        put_heading(out, of_function[i].name, of_function[i].help, NULL);
        for (size_t each = 0; each < json_array_size(functions); each++)
            fprintf(out, "catena_%s{function=\"%lld\"} %.15g\n", of_function[i].name,
                    integer_at(json_array_get(functions, each), "function"),
                    value_of(&of_function[i], json_array_get(functions, each)));
    }
}

static json_t *ask(const struct http *http, const char *op, ctn_error *err)
{
    json_t *request = json_pack("{s:s}", "op", op);
    json_t *result = api_call(&(struct api){.bus = http->console->bus}, request, err);
    json_decref(request);
    return result;
}

/* A program that has the console may also have a locale with decimal commas. */
static struct blob render(const json_t *report, const json_t *histograms)
{
    char *text = NULL;
    size_t size = 0;
    locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
    FILE *out = plain ? open_memstream(&text, &size) : NULL;
    if (out) {
        locale_t before = uselocale(plain);
        put_all(out, report, histograms);
        uselocale(before);
    }
    bool is_whole = out && !(ferror(out) | fclose(out));
    struct blob blob = {is_whole ? mem_copy(text, size) : NULL, size};
    if (plain)
        freelocale(plain);
    free(text);
    return blob;
}

answered serve_metrics(struct http *http)
{
    ctn_error error;
    json_t *report = ask(http, "status", &error);
    json_t *histograms = report ? ask(http, "histograms", &error) : NULL;
    answered result = histograms ? http_send_blob(http, "text/plain; version=0.0.4; charset=utf-8",
                                                  render(report, histograms))
                                 : http_send_error(http, &error);
    json_decref(report);
    json_decref(histograms);
    return result;
}
