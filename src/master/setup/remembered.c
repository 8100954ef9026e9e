/* What the program wrote by SDO before the start is part of how the slave is set up. A device that
 * has lost its power has forgotten it, and would otherwise come back in OP with other parameters.
 */
#include "base/memory.h"
#include "master/master.h"
#include "master/setup/workspace.h"

#define REMEMBERED_MAX 4096
#define REMEMBERED_SIZE_MAX 4096

enum { OBJECT_STORE = 0x1010, OBJECT_RESTORE = 0x1011 };

void remembered_add(ctn_slave *slave, const struct sdo_request *request)
{
    struct remembered *memory = &slave->remembered;
    if (slave->master->cycle.period || request->index == OBJECT_STORE ||
        request->index == OBJECT_RESTORE)
        return;
    bool fits = memory->count < REMEMBERED_MAX && request->size <= REMEMBERED_SIZE_MAX;
    const uint8_t *data = fits ? arena_copy(&memory->arena, request->data, request->size) : NULL;
    struct startup_command *command =
        data ? ARENA_APPEND(&memory->arena, memory->commands, memory->count) : NULL;
    memory->is_incomplete |= !command;
    if (command)
        *command = (struct startup_command){.index = request->index,
                                            .subindex = request->subindex,
                                            .complete = request->complete,
                                            .data = data,
                                            .size = request->size,
                                            .comment = "as the program wrote it before the start"};
}

enum step remembered_write(ctn_slave *slave)
{
    const struct remembered *memory = &slave->remembered;
    CO_BEGIN(&slave->life.co);
    if (!slave->has_forgotten)
        return STEP_DONE;
    if (memory->is_incomplete)
        return task_fail(&slave->life, CTN_ERR_CONFIG,
                         "the program wrote more to it before the start than can be written again");
    for (slave->work->command = 0; slave->work->command < memory->count; slave->work->command++)
        CO_TRY(parameters_run_command(slave->work, &memory->commands[slave->work->command]));
    slave->has_forgotten = false;
    CO_END();
}
