/* Parameters that were saved from a slave, and that it or its replacement is to have. */
#include <string.h>

#include "master/master.h"
#include "master/setup/workspace.h"

static void swap(struct remembered *a, struct remembered *b)
{
    struct remembered first = *a;
    *a = *b;
    *b = first;
}

void restored_offer(ctn_slave *slave, struct remembered *commands)
{
    swap(&slave->offered, commands);
    slave->has_offer = true;
    if (slave->master->cycle.period)
        return;
    slave->parameterised = false;
    slave->mapping.doubtful = true;
}

/* Many devices put each write into flash, which is slow and wears out. */
static enum step make_equal(struct workspace *work, const struct startup_command *command)
{
    CO_BEGIN(&work->slave->life.co);
    CO_CALL(workspace_transfer(work, (struct sdo_request){.kind = SDO_READ,
                                                          .index = command->index,
                                                          .subindex = command->subindex}));
    if (!CO_FAILED && work->sdo.size == command->size &&
        !memcmp(work->data, command->data, command->size))
        return STEP_DONE;
    work->slave->mapping.rewritten |= command->index < OBJECT_SM_PDOS + SM_MAX;
    CO_TRY(parameters_run_command(work, command));
    CO_END();
}

enum step restored_write(ctn_slave *slave)
{
    const struct remembered *list = &slave->restored;
    CO_BEGIN(&slave->life.co);
    if (slave->has_offer)
        swap(&slave->restored, &slave->offered);
    slave->has_offer = false;
    if ((list->vendor || list->product) &&
        (list->vendor != slave->sii.vendor || list->product != slave->sii.product))
        return STEP_DONE;
    for (slave->work->command = 0; slave->work->command < list->count; slave->work->command++)
        CO_TRY(make_equal(slave->work, &list->commands[slave->work->command]));
    CO_END();
}
