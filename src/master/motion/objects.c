/* Finding an axis's objects in the mapping, and writing those that are not there. */
#include "master/motion/axis.h"

#include <string.h>

#include "base/memory.h"
#include "master/master.h"

static uint16_t index_of(const ctn_axis *axis, uint16_t index)
{
    return (uint16_t)(index + axis->number * AXIS_SPACING);
}

static ctn_var *find(const ctn_axis *axis, uint16_t index, ctn_direction direction)
{
    const struct mapping *mapping = &axis->slave->mapping;
    for (ctn_var *var = mapping->vars; var < mapping->vars + mapping->var_count; var++)
        if (var->index == index_of(axis, index) && !var->subindex && var->direction == direction)
            return var;
    return NULL;
}

static void find_all(ctn_axis *axis)
{
    axis->control = find(axis, OBJECT_CONTROLWORD, CTN_OUTPUT);
    axis->status = find(axis, OBJECT_STATUSWORD, CTN_INPUT);
    axis->mode_display = find(axis, OBJECT_MODE_DISPLAY, CTN_INPUT);
    axis->error_code = find(axis, OBJECT_ERROR_CODE, CTN_INPUT);
    axis->position = find(axis, OBJECT_POSITION, CTN_INPUT);
    axis->velocity = find(axis, OBJECT_VELOCITY, CTN_INPUT);
    axis->torque = find(axis, OBJECT_TORQUE, CTN_INPUT);
    axis->target_position = find(axis, OBJECT_TARGET_POSITION, CTN_OUTPUT);
    axis->target_velocity = find(axis, OBJECT_TARGET_VELOCITY, CTN_OUTPUT);
    axis->target_torque = find(axis, OBJECT_TARGET_TORQUE, CTN_OUTPUT);
    axis->mode = axis->target_position && axis->position ? MODE_CYCLIC_POSITION
                 : axis->target_velocity                 ? MODE_CYCLIC_VELOCITY
                 : axis->target_torque                   ? MODE_CYCLIC_TORQUE
                                                         : MODE_PROFILE_POSITION;
}

ctn_axis *axis_open(ctn_slave *slave, unsigned number, ctn_error *err)
{
    struct master *master = slave->master;
    for (ctn_axis *axis = master->axes; axis; axis = axis->next)
        if (axis->slave == slave && axis->number == number)
            return axis;
    if (!slave->mapping.known && error_copy(err, &slave->error) != CTN_OK)
        return NULL;
    ctn_axis found = {.slave = slave, .number = number, .next = master->axes};
    find_all(&found);
    if (!found.control || !found.status) {
        error_set(err, CTN_ERR_NOT_FOUND,
                  "it is no CiA 402 axis: its PDOs do not map the %s, 0x%04X",
                  found.control ? "statusword" : "controlword",
                  index_of(&found, found.control ? OBJECT_STATUSWORD : OBJECT_CONTROLWORD));
        remote_blame(slave, err);
        return NULL;
    }
    ctn_axis *axis = mem_copy(&found, sizeof found);
    if (axis)
        master->axes = axis;
    else
        error_no_memory(err);
    return axis;
}

void axes_free(ctn_axis *first)
{
    for (ctn_axis *next; first; first = next) {
        next = first->next;
        mem_free(first);
    }
}

static void send_first(ctn_axis *axis);

static void write_ended(struct request *request)
{
    ctn_axis *axis = CONTAINER_OF(request, ctn_axis, sdo.request);
    memmove(axis->writes, axis->writes + 1, --axis->write_count * sizeof *axis->writes);
    if (request->error.status != CTN_OK) {
        /* Whatever was to follow relied on it, and so may the mode. */
        job_end(axis);
        axis->error = request->error;
        axis->write_count = 0;
        axis->mode_sent = axis->has_mode = false;
        if (axis->wish == WISH_ON)
            axis_give_up(axis);
    }
    if (axis->write_count)
        send_first(axis);
}

static void send_first(ctn_axis *axis)
{
    put_u32(axis->sdo_data, axis->writes->value);
    axis->sdo = (struct sdo_request){.request.done = write_ended,
                                     .kind = SDO_WRITE,
                                     .index = axis->writes->index,
                                     .is_own = true,
                                     .data = axis->sdo_data,
                                     .size = axis->writes->size};
    coe_submit(axis->slave, &axis->sdo);
}

/* A later value replaces one that still waits. So there is room: an axis writes seven objects. */
void axis_write(ctn_axis *axis, uint16_t index, uint8_t size, int64_t value)
{
    ctn_var *var = find(axis, index, CTN_OUTPUT);
    if (var) {
        ctn_set_int(var, value);
        return;
    }
    size_t place = axis->write_count > 0;
    while (place < axis->write_count && axis->writes[place].index != index_of(axis, index))
        place++;
    axis->writes[place] = (struct axis_write){index_of(axis, index), size, (uint32_t)value};
    axis->write_count = MAX(axis->write_count, place + 1);
    if (place == 0)
        send_first(axis);
}
