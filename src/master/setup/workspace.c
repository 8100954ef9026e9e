#include "master/setup/workspace.h"

#include "base/memory.h"

enum step workspace_open(ctn_slave *slave)
{
    if (slave->work)
        return STEP_DONE;
    if (!(slave->work = mem_alloc(1, sizeof *slave->work)))
        return task_fail(&slave->life, CTN_ERR_MEMORY, "out of memory");
    slave->work->slave = slave;
    slave->work->complete_access = slave->profile->coe_details & COE_HAS_COMPLETE_ACCESS;
    slave->work->describes = slave->profile->coe_details & COE_HAS_INFO;
    return STEP_DONE;
}

void workspace_close(ctn_slave *slave)
{
    if (slave->work)
        mapping_free(&slave->work->found);
    mem_free(slave->work);
    slave->work = NULL;
}

static void note_end(struct workspace *work)
{
    work->has_ended = true;
    task_wake(&work->slave->life);
}

static void transfer_ended(struct request *request)
{
    note_end(CONTAINER_OF(request, struct workspace, sdo.request));
}

static void asking_ended(struct request *request)
{
    note_end(CONTAINER_OF(request, struct workspace, asked.request));
}

enum step workspace_ask(struct workspace *work, const struct mailbox_request *request)
{
    struct task *task = &work->slave->life;
    CO_BEGIN(&task->co);
    work->asked = *request;
    work->asked.request.done = asking_ended;
    work->asked.is_own = true;
    if (!request->data) {
        work->asked.data = work->data;
        work->asked.capacity = sizeof work->data;
    }
    work->has_ended = false;
    mailbox_submit(work->slave, &work->asked);
    CO_WAIT_UNTIL(work->has_ended);
    return error_copy(&task->error, &work->asked.request.error) == CTN_OK ? STEP_DONE : STEP_FAIL;
    CO_END();
}

enum step workspace_transfer(struct workspace *work, struct sdo_request request)
{
    struct task *task = &work->slave->life;
    CO_BEGIN(&task->co);
    work->sdo = request;
    work->sdo.request.done = transfer_ended;
    work->sdo.is_own = true;
    if (!request.data) {
        put_u32(work->data, 0);
        work->sdo.data = work->data;
        work->sdo.capacity = sizeof work->data;
    }
    work->has_ended = false;
    coe_submit(work->slave, &work->sdo);
    CO_WAIT_UNTIL(work->has_ended);
    if (error_copy(&task->error, &work->sdo.request.error) != CTN_OK)
        return STEP_FAIL;
    CO_END();
}

bool workspace_was_refused(const struct workspace *work)
{
    ctn_status status = work->slave->life.error.status;
    return status == CTN_ERR_SDO_ABORT || status == CTN_ERR_REFUSED ||
           status == CTN_ERR_UNSUPPORTED || status == CTN_ERR_PROTOCOL || status == CTN_ERR_LIMIT;
}

static enum step upload(struct workspace *work, uint16_t index, size_t subindex, bool complete)
{
    return workspace_transfer(work, (struct sdo_request){.kind = SDO_READ,
                                                         .index = index,
                                                         .subindex = (uint8_t)subindex,
                                                         .complete = complete});
}

/* The first `size` bytes of the workspace's data. */
static enum step download(struct workspace *work, uint16_t index, size_t subindex, bool complete,
                          size_t size)
{
    return workspace_transfer(work, (struct sdo_request){.kind = SDO_WRITE,
                                                         .index = index,
                                                         .subindex = (uint8_t)subindex,
                                                         .complete = complete,
                                                         .data = work->data,
                                                         .size = size});
}

static uint32_t number_at(const uint8_t *data, size_t width)
{
    return width == 2 ? get_u16(data) : get_u32(data);
}

/* Complete access is often announced and broken, so a failure or an empty list is checked entry by
 * entry. */
enum step list_read(struct workspace *work, uint16_t index, size_t width, struct list *list)
{
    CO_BEGIN(&work->slave->life.co);
    if (work->complete_access) {
        CO_CALL(upload(work, index, 0, true));
        if (CO_FAILED && !workspace_was_refused(work))
            return STEP_FAIL;
        list->count = work->data[0];
        if (!CO_FAILED && list->count && work->sdo.size >= 2 + list->count * width) {
            for (size_t i = 0; i < list->count; i++)
                list->values[i] = number_at(work->data + 2 + i * width, width);
            return STEP_DONE;
        }
    }
    CO_TRY(upload(work, index, 0, false));
    list->count = work->data[0];
    if (list->count)
        work->complete_access = false;
    for (work->subindex = 1; work->subindex <= list->count; work->subindex++) {
        CO_TRY(upload(work, index, work->subindex, false));
        list->values[work->subindex - 1] = number_at(work->data, width);
    }
    CO_END();
}

enum step list_write_count(struct workspace *work, uint16_t index, size_t count)
{
    work->data[0] = (uint8_t)count;
    return download(work, index, 0, false, 1);
}

enum step list_write(struct workspace *work, uint16_t index, size_t width, const struct list *list)
{
    CO_BEGIN(&work->slave->life.co);
    if (work->complete_access) {
        put_u16(work->data, (uint16_t)list->count);
        for (size_t i = 0; i < list->count; i++)
            put_u32(work->data + 2 + i * width, list->values[i]);
        CO_CALL(download(work, index, 0, true, 2 + list->count * width));
        if (!CO_FAILED || !workspace_was_refused(work))
            return CO_FAILED ? STEP_FAIL : STEP_DONE;
    }
    CO_TRY(list_write_count(work, index, 0));
    for (work->subindex = 1; work->subindex <= list->count; work->subindex++) {
        put_u32(work->data, list->values[work->subindex - 1]);
        CO_TRY(download(work, index, work->subindex, false, width));
    }
    if (list->count)
        CO_TRY(list_write_count(work, index, list->count));
    CO_END();
}
