/* Which operations there are, and who may ask for them. */
#include "service/api/ops.h"

#include <string.h>

#include "base/memory.h"

#define READS_UNLESS(...) ((const char *const[]){__VA_ARGS__, NULL})
#define READS ((const char *const[]){NULL})
#define CHANGES NULL

/* Reading a register can empty a mailbox or a latch, and a slave's files may be secret; so those
 * count as changes. */
static const struct operation operations[] = {
    {"status", op_status, op_sim_status, READS},
    {"doctor", op_doctor, NULL, READS_UNLESS("probe", "exercise", "clear")},
    {"slave", op_describe, NULL, READS},
    {"get", op_get, op_sim_get, READS},
    {"set", op_set, op_sim_set, CHANGES},
    {"variables", op_variables, NULL, READS},
    {"state", op_state, NULL, READS_UNLESS("state")},
    {"resume", op_resume, NULL, CHANGES},
    {"restart", op_restart, NULL, CHANGES},
    {"fault", op_fault, op_fault, CHANGES},
    {"timing", op_timing, NULL, READS_UNLESS("measure")},
    {"histograms", op_histograms, NULL, READS},
    {"captures", op_captures, NULL, READS},
    {"capture", op_capture, NULL, READS},
    {"axis", op_axis, NULL, CHANGES},
    {"reg-read", op_reg_read, NULL, CHANGES},
    {"reg-write", op_reg_write, NULL, CHANGES},
    {"sdo-read", op_sdo_read, NULL, READS},
    {"sdo-write", op_sdo_write, NULL, CHANGES},
    {"sdo-list", op_sdo_list, NULL, READS},
    {"sii-size", op_sii_size, NULL, READS_UNLESS("mark")},
    {"sii-read", op_sii_read, NULL, READS},
    {"sii-write", op_sii_write, NULL, CHANGES},
    {"sii-reload", op_sii_reload, NULL, CHANGES},
    {"foe-read", op_foe_read, NULL, CHANGES},
    {"foe-write", op_foe_write, NULL, CHANGES},
    {"soe-read", op_soe_read, NULL, READS},
    {"soe-write", op_soe_write, NULL, CHANGES},
    {"soe-show", op_soe_show, NULL, READS},
    {"soe-command", op_soe_command, NULL, CHANGES},
    {"soe-list", op_soe_list, NULL, READS},
    {"aoe", op_aoe, NULL, CHANGES},
    {"voe", op_voe, NULL, CHANGES},
    {"eoe", op_eoe, NULL, CHANGES},
    {"restore", op_restore, NULL, READS},
    {"restore-save", op_restore_save, NULL, CHANGES},
    {"restore-forget", op_restore_forget, NULL, CHANGES},
    {"restore-choose", op_restore_choose, NULL, CHANGES},
    {"modbus", op_modbus, NULL, READS},
    {"modbus-map", op_modbus_map, NULL, READS},
    {"modbus-set", op_modbus_set, NULL, CHANGES},
    {"modbus-factory-reset", op_modbus_factory_reset, NULL, CHANGES},
    {"access-list", op_access_list, NULL, CHANGES},
    {"access-add", op_access_add, NULL, CHANGES},
    {"access-remove", op_access_remove, NULL, CHANGES},
};

const struct operation *operation_named(const char *name)
{
    for (size_t i = 0; name && i < COUNT_OF(operations); i++)
        if (!strcmp(name, operations[i].name))
            return &operations[i];
    return NULL;
}

bool api_has_operation(const char *name)
{
    return operation_named(name) != NULL;
}

bool api_only_reads(const json_t *request)
{
    const struct operation *operation =
        operation_named(json_string_value(json_object_get(request, "op")));
    if (!operation || !operation->changing_keys)
        return false;
    for (const char *const *key = operation->changing_keys; *key; key++) {
        const json_t *value = json_object_get(request, *key);
        if (value && !json_is_null(value) && !json_is_false(value))
            return false;
    }
    return true;
}
