/* The operations of the control API, and what they share. */
#ifndef SERVICE_API_OPS_H
#define SERVICE_API_OPS_H

#include <catena/bus.h>
#include <catena/mailbox.h>

#include "base/error.h"
#include "service/api/api.h"
#include "wire/value.h"

/* One request in progress. It keeps its first error, so arguments are read first and checked once.
 * An operation returns its result, or NULL with that error set. */
struct op {
    const struct api *api;
    const json_t *request;
    struct api_extras *extras; /* may be NULL */
    ctn_error error;
    char number[24]; /* for an argument that came as a number */
};

struct operation {
    const char *name;
    json_t *(*on_bus)(struct op *op);
    json_t *(*on_segment)(struct op *op); /* may be NULL */
    const char *const *changing_keys;     /* without which it only reads; NULL if it never does */
};

const struct operation *operation_named(const char *name); /* or NULL */

static inline bool op_ok(const struct op *op)
{
    return op->error.status == CTN_OK;
}

json_t *op_fail(struct op *op, ctn_status status, const char *format, ...) PRINTF_LIKE(3, 4);

bool op_has(const struct op *op, const char *key);
bool op_flag(struct op *op, const char *key); /* false if it is missing */
const json_t *op_value(struct op *op, const char *key);
const char *op_text(struct op *op, const char *key); /* "" after an error */
uint64_t op_uint(struct op *op, const char *key, uint64_t least, uint64_t most);
void op_object(struct op *op, uint16_t *index, uint8_t *subindex);
ctn_slave *op_slave(struct op *op);
ctn_time op_duration(struct op *op, const char *key, ctn_time otherwise);
struct blob op_bytes(struct op *op, const char *key);

/* Frees `progress`, which may be NULL. False if the caller wants the operation cancelled. */
bool op_progress(struct op *op, json_t *progress);

/* messages.c. It does nothing after an error. */
void op_await(struct op *op, ctn_transfer *transfer);

/* json_value.c. A number where JSON can hold it, else text; bytes are hexadecimal. */
json_t *value_to_json(struct value value);
json_t *bytes_to_json(const uint8_t *bytes, size_t size);
json_t *object_to_json(uint16_t index, uint8_t subindex);

/* Takes a number or text, and checks that it fits. Strings and bytes may be shorter than the value,
 * which starts at bit 0 and is zeroed. Returns the number of bytes that count. */
size_t value_from_json(struct op *op, struct value value, const json_t *json);

/* report.c */
struct clock_facts;
struct snapshot;
json_t *report_of_bus(ctn_bus *bus, bool is_thorough, ctn_error *err);
json_t *microseconds(ctn_time time);
json_t *event_to_json(const ctn_event *event, ctn_time now);
json_t *clock_to_json(const struct clock_facts *clock);
json_t *clocks_to_json(const struct snapshot *snapshot); /* NULL without clocks */

/* records.c. NULL if the slave has none. */
json_t *origin_to_json(ctn_slave *slave);
json_t *history_to_json(ctn_slave *slave); /* newest first */

/* restore.c. For the restore file, if there is one and the operation has not failed. */
void op_note_sdo_write(struct op *op, const ctn_slave *slave, uint16_t index, uint8_t subindex);

json_t *op_timing(struct op *op);
json_t *op_axis(struct op *op);
json_t *op_status(struct op *op);
json_t *op_doctor(struct op *op);
json_t *op_get(struct op *op);
json_t *op_set(struct op *op);
json_t *op_variables(struct op *op);
json_t *op_state(struct op *op);
json_t *op_resume(struct op *op);
json_t *op_reg_read(struct op *op);
json_t *op_reg_write(struct op *op);
json_t *op_sdo_read(struct op *op);
json_t *op_sdo_write(struct op *op);
json_t *op_sdo_list(struct op *op);
json_t *op_sii_size(struct op *op);
json_t *op_sii_read(struct op *op);
json_t *op_sii_write(struct op *op);
json_t *op_sii_reload(struct op *op);
json_t *op_foe_read(struct op *op);
json_t *op_foe_write(struct op *op);
json_t *op_soe_read(struct op *op);
json_t *op_soe_write(struct op *op);
json_t *op_soe_show(struct op *op);
json_t *op_soe_command(struct op *op);
json_t *op_soe_list(struct op *op);
json_t *op_aoe(struct op *op);
json_t *op_voe(struct op *op);
json_t *op_eoe(struct op *op);
json_t *op_modbus(struct op *op);
json_t *op_modbus_map(struct op *op);
json_t *op_modbus_set(struct op *op);
json_t *op_modbus_factory_reset(struct op *op);
json_t *op_restart(struct op *op);
json_t *op_restore(struct op *op);
json_t *op_restore_save(struct op *op);
json_t *op_restore_forget(struct op *op);
json_t *op_restore_choose(struct op *op);
json_t *op_describe(struct op *op);
json_t *op_histograms(struct op *op);
json_t *op_captures(struct op *op);
json_t *op_capture(struct op *op);
json_t *op_access_list(struct op *op);
json_t *op_access_add(struct op *op);
json_t *op_access_remove(struct op *op);

json_t *op_fault(struct op *op);
json_t *op_sim_status(struct op *op);
json_t *op_sim_get(struct op *op);
json_t *op_sim_set(struct op *op);

#endif
