/* Operations on process data. A slave's values are copied in one piece between two cycles. */
#include "service/api/ops.h"

#include <string.h>

#include "base/memory.h"
#include "host/bus/bus.h"

/* One late frame should not fail a person's command. */
#define ATTEMPTS 20

struct sample {
    ctn_slave *slave;
    bool running; /* else its mapping may still change, and no image is copied */
    ctn_state state;
    ctn_error error;
    bool valid[2];
    uint8_t *image[2];
    struct sample *next; /* taken at the same moment */
};

static void take_samples(void *context)
{
    for (struct sample *sample = context; sample; sample = sample->next) {
        const ctn_slave *slave = sample->slave;
        sample->running = slave->placement.placed;
        sample->state = slave->state;
        sample->error.status = CTN_OK;
        error_copy(&sample->error, &slave->error);
        for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
            sample->valid[direction] = cycle_is_valid(slave, direction);
            if (sample->image[direction])
                memcpy(sample->image[direction], slave->mapping.image[direction],
                       slave->mapping.size[direction]);
        }
    }
}

static bool resample(struct op *op, struct sample *first)
{
    return op_ok(op) && bus_call(op->api->bus, take_samples, first, &op->error) == CTN_OK;
}

/* Once a slave is in the cycle its mapping is constant, so any thread may read that. */
static bool begin_samples(struct op *op, struct sample *first)
{
    for (struct sample *sample = resample(op, first) ? first : NULL; sample;
         sample = sample->next) {
        const size_t *size = sample->slave->mapping.size;
        if (!sample->running)
            continue;
        if ((sample->image[CTN_INPUT] = mem_alloc(size[CTN_INPUT] + size[CTN_OUTPUT], 1)))
            sample->image[CTN_OUTPUT] = sample->image[CTN_INPUT] + size[CTN_INPUT];
        else
            error_no_memory(&op->error);
    }
    return resample(op, first);
}

/* An invalid input has no value. An output always has the one that is being sent. */
static json_t *var_to_json(const ctn_var *var, const struct sample *sample)
{
    bool valid = sample->valid[var->direction] && !var_is_vetoed(var, sample->image[CTN_INPUT]);
    struct value value = {var->type, sample->image[var->direction], var->first_bit, var->bits};
    return json_pack("{s:i, s:s, s:o, s:s, s:s, s:I, s:s, s:b, s:o}", "position",
                     (int)var->slave->position, "slave", ctn_slave_name(var->slave), "object",
                     object_to_json(var->index, var->subindex), "name", var->name, "type",
                     var->type->name, "bits", (json_int_t)var->bits, "direction",
                     var->direction == CTN_INPUT ? "input" : "output", "valid", valid, "value",
                     valid || var->direction == CTN_OUTPUT ? value_to_json(value) : json_null());
}

static void fail_as_invalid(struct op *op, const struct sample *sample, const char *what)
{
    if (!op_ok(op))
        return;
    if (sample->error.status != CTN_OK) {
        op->error = sample->error;
        error_prefix(&op->error, "%s", what);
        return;
    }
    if (!sample->running)
        op_fail(op, CTN_ERR_WRONG_STATE, "%s: it is not in the cycle", what);
    else if (sample->state != CTN_OP)
        op_fail(op, CTN_ERR_WRONG_STATE, "%s: it is in %s", what, ctn_state_name(sample->state));
    else
        op_fail(op, CTN_ERR_NO_ANSWER, "%s: frames are lost, or their working counter is wrong",
                what);
    remote_blame(sample->slave, &op->error);
}

static ctn_var *find(struct op *op, struct sample *sample)
{
    *sample = (struct sample){.slave = op_slave(op)};
    if (!begin_samples(op, sample) || !sample->image[CTN_INPUT]) {
        fail_as_invalid(op, sample, "no process data");
        return NULL;
    }
    const char *name = op_text(op, "variable");
    return op_ok(op) ? mapping_find(sample->slave, name, &op->error) : NULL;
}

static bool await_valid(struct op *op, struct sample *sample, ctn_direction direction)
{
    ctn_time until = system_now() + CTN_S(1);
    for (int i = 0; i < ATTEMPTS && !sample->valid[direction] && system_now() < until; i++)
        if (bus_await_cycle(op->api->bus, &op->error) != CTN_OK || !resample(op, sample))
            return false;
    return sample->valid[direction];
}

json_t *op_get(struct op *op)
{
    struct sample sample;
    const ctn_var *var = find(op, &sample);
    if (var && var->direction == CTN_INPUT && !await_valid(op, &sample, CTN_INPUT))
        fail_as_invalid(op, &sample, "the input is not valid");
    if (var && op_ok(op) && var_is_vetoed(var, sample.image[CTN_INPUT])) {
        op_fail(op, CTN_ERR_WRONG_STATE, "the input is not valid: its TxPDO State says so");
        remote_blame(sample.slave, &op->error);
    }
    json_t *result = var && op_ok(op) ? var_to_json(var, &sample) : NULL;
    mem_free(sample.image[CTN_INPUT]);
    return result;
}

struct assignment {
    ctn_var *var;
    uint8_t *bytes;
    bool made;
};

/* Only in OP: a value set earlier would take effect at a moment that nobody chose. */
static void assign(void *context)
{
    struct assignment *assignment = context;
    struct value value = var_value(assignment->var);
    assignment->made = assignment->var->slave->state == CTN_OP;
    if (assignment->made)
        bits_copy(value.bytes, value.first, assignment->bytes, 0, value.bits);
}

static void set_output(struct op *op, ctn_var *var, struct sample *sample)
{
    struct assignment assignment = {var, mem_alloc(bytes_for(var->bits), 1), false};
    if (!assignment.bytes)
        error_no_memory(&op->error);
    value_from_json(op, (struct value){var->type, assignment.bytes, 0, var->bits},
                    op_value(op, "value"));
    if (op_ok(op) && bus_call(op->api->bus, assign, &assignment, &op->error) == CTN_OK) {
        sample->valid[CTN_OUTPUT] = false;
        if (!assignment.made && resample(op, sample))
            fail_as_invalid(op, sample, "the output was not set");
        else if (!await_valid(op, sample, CTN_OUTPUT))
            fail_as_invalid(op, sample, "the output is set, but has not arrived");
    }
    mem_free(assignment.bytes);
}

json_t *op_set(struct op *op)
{
    struct sample sample;
    ctn_var *var = find(op, &sample);
    if (var && var->direction == CTN_INPUT) {
        op_fail(op, CTN_ERR_UNSUPPORTED, "0x%04X:%02X is an input, and cannot be set", var->index,
                var->subindex);
        remote_blame(var->slave, &op->error);
    } else if (var) {
        set_output(op, var, &sample);
    }
    json_t *result = var && op_ok(op) ? var_to_json(var, &sample) : NULL;
    mem_free(sample.image[CTN_INPUT]);
    return result;
}

static void list_slave(struct op *op, const struct sample *sample, json_t *list)
{
    const struct mapping *mapping = &sample->slave->mapping;
    const ctn_var *only = NULL;
    const char *name = op_has(op, "variable") ? op_text(op, "variable") : NULL;
    if (name && op_ok(op))
        only = mapping_find(sample->slave, name, &op->error);
    for (size_t i = 0; i < mapping->var_count && op_ok(op); i++)
        if (!only || only == &mapping->vars[i])
            json_array_append_new(list, var_to_json(&mapping->vars[i], sample));
}

json_t *op_variables(struct op *op)
{
    bool one = op_has(op, "slave") || op_has(op, "variable");
    size_t count = one ? 1 : ctn_bus_slave_count(op->api->bus);
    ctn_slave *first = one ? op_slave(op) : ctn_bus_slave_at(op->api->bus, 1);
    struct sample *samples = op_ok(op) ? mem_alloc(count, sizeof *samples) : NULL;
    if (!samples)
        return NULL;
    for (size_t i = 0; i < count; i++)
        samples[i] =
            (struct sample){.slave = first + i, .next = i + 1 < count ? &samples[i + 1] : NULL};
    begin_samples(op, count ? samples : NULL); /* a restart may have found no slaves */
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++) {
        if (samples[i].image[CTN_INPUT])
            list_slave(op, &samples[i], list);
        else if (one)
            fail_as_invalid(op, &samples[i], "no process data");
        mem_free(samples[i].image[CTN_INPUT]);
    }
    mem_free(samples);
    return json_pack("{s:o}", "variables", list);
}
