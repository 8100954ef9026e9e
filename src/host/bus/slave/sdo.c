/* The public SDO transfers. */
#include <catena/sdo.h>

#include <string.h>

#include "base/memory.h"
#include "host/bus/bus.h"
#include "master/mailbox/coe_client.h"

#define SDO_SIZE_MAX ((size_t)16 << 20)

struct ctn_sdo {
    struct job job;
    ctn_slave *slave;
    struct sdo_request transfer;
    bool pending;
    atomic_int holders; /* the program, and the master while it has it; 0 on a stack */
    size_t capacity;
    uint8_t buffer[];
};

static void let_go(ctn_sdo *sdo)
{
    if (atomic_fetch_sub(&sdo->holders, 1) == 1)
        mem_free(sdo);
}

static void transfer_done(struct request *request)
{
    ctn_sdo *sdo = CONTAINER_OF(request, ctn_sdo, transfer.request);
    bool on_stack = sdo->holders == 0;
    job_finish(&sdo->job);
    if (!on_stack)
        let_go(sdo);
}

static void submit(struct job *job)
{
    ctn_sdo *sdo = CONTAINER_OF(job, ctn_sdo, job);
    sdo->transfer.request.done = transfer_done;
    coe_submit(sdo->slave, &sdo->transfer);
}

ctn_status bus_transfer(ctn_slave *slave, struct sdo_request *request, ctn_error *err)
{
    ctn_sdo sdo = {.slave = slave, .transfer = *request};
    job_init(&sdo.job, submit);
    ctn_status status = jobs_post(&bus_of(slave)->jobs, &sdo.job, err);
    if (status != CTN_OK)
        return status;
    bus_await(bus_of(slave), &sdo.job);
    request->size = sdo.transfer.size;
    return error_copy(err, &sdo.transfer.request.error);
}

/* Fills in the object, for a request whose kind and data are set. */
static ctn_status aim(struct sdo_request *request, const ctn_slave *slave, uint16_t index,
                      unsigned subindex, ctn_error *err)
{
    if (!slave)
        return error_set(err, CTN_ERR_NOT_FOUND, "no such slave");
    if (subindex > CTN_SDO_ALL_FROM_1)
        return error_set(err, CTN_ERR_ARGUMENT, "there is no subindex 0x%X", subindex);
    if (request->size > SDO_SIZE_MAX)
        return error_set(err, CTN_ERR_LIMIT, "an SDO carries at most 16 MiB");
    request->index = index;
    request->subindex = (uint8_t)subindex;
    request->complete = subindex >= CTN_SDO_ALL;
    return CTN_OK;
}

ctn_status ctn_sdo_read(ctn_slave *slave, uint16_t index, unsigned subindex, void *data,
                        size_t *size, ctn_error *err)
{
    uint8_t none;
    struct sdo_request request = {
        .kind = SDO_READ, .data = data ? data : &none, .capacity = data ? *size : 0};
    ctn_status status = aim(&request, slave, index, subindex, err);
    if (status == CTN_OK)
        status = bus_transfer(slave, &request, err);
    *size = status == CTN_OK || status == CTN_ERR_LIMIT ? request.size : 0;
    return status;
}

ctn_status ctn_sdo_write(ctn_slave *slave, uint16_t index, unsigned subindex, const void *data,
                         size_t size, ctn_error *err)
{
    struct sdo_request request = {.kind = SDO_WRITE, .data = (uint8_t *)data, .size = size};
    ctn_status status = aim(&request, slave, index, subindex, err);
    return status == CTN_OK ? bus_transfer(slave, &request, err) : status;
}

ctn_sdo *ctn_sdo_new(ctn_slave *slave, size_t capacity, ctn_error *err)
{
    if (aim(&(struct sdo_request){.size = capacity}, slave, 0, 0, err) != CTN_OK)
        return NULL;
    ctn_sdo *sdo = mem_alloc(1, sizeof *sdo + capacity);
    if (!sdo) {
        error_no_memory(err);
        return NULL;
    }
    job_init(&sdo->job, submit);
    sdo->slave = slave;
    sdo->holders = 1;
    sdo->capacity = capacity;
    error_set(&sdo->transfer.request.error, CTN_ERR_WRONG_STATE, "no transfer has been started");
    return sdo;
}

void ctn_sdo_free(ctn_sdo *sdo)
{
    if (sdo)
        let_go(sdo);
}

static bool has_ended(ctn_sdo *sdo)
{
    sdo->pending = sdo->pending && !job_collect(&sdo->job, 0);
    return !sdo->pending;
}

static ctn_status begin(ctn_sdo *sdo, struct sdo_request request, uint16_t index, unsigned subindex,
                        const void *data, ctn_error *err)
{
    if (!sdo)
        return error_set(err, CTN_ERR_ARGUMENT, "no request was given");
    if (!has_ended(sdo))
        return error_set(err, CTN_ERR_WRONG_STATE, "the request's last transfer has not ended");
    if (request.size > sdo->capacity)
        return error_set(err, CTN_ERR_LIMIT, "the request has room for %zu bytes, not %zu",
                         sdo->capacity, request.size);
    ctn_status status = aim(&request, sdo->slave, index, subindex, err);
    if (status != CTN_OK)
        return status;
    if (request.size)
        memmove(sdo->buffer, data, request.size);
    request.data = sdo->buffer;
    request.capacity = sdo->capacity;
    sdo->transfer = request;
    sdo->holders++;
    ctn_error refusal;
    sdo->pending = jobs_post(&bus_of(sdo->slave)->jobs, &sdo->job, &refusal) == CTN_OK;
    if (sdo->pending)
        return CTN_OK;
    sdo->holders--;
    sdo->transfer.request.error = refusal;
    return error_copy(err, &refusal);
}

ctn_status ctn_sdo_start_read(ctn_sdo *sdo, uint16_t index, unsigned subindex, ctn_error *err)
{
    return begin(sdo, (struct sdo_request){.kind = SDO_READ}, index, subindex, NULL, err);
}

ctn_status ctn_sdo_start_write(ctn_sdo *sdo, uint16_t index, unsigned subindex, const void *data,
                               size_t size, ctn_error *err)
{
    return begin(sdo, (struct sdo_request){.kind = SDO_WRITE, .size = size}, index, subindex, data,
                 err);
}

ctn_status ctn_sdo_poll(ctn_sdo *sdo, ctn_error *err)
{
    if (!has_ended(sdo))
        bus_nudge(bus_of(sdo->slave));
    return has_ended(sdo) ? error_copy(err, &sdo->transfer.request.error) : CTN_PENDING;
}

ctn_status ctn_sdo_wait(ctn_sdo *sdo, ctn_error *err)
{
    if (!has_ended(sdo))
        bus_await(bus_of(sdo->slave), &sdo->job);
    sdo->pending = false;
    return error_copy(err, &sdo->transfer.request.error);
}

const void *ctn_sdo_data(const ctn_sdo *sdo, size_t *size)
{
    bool has_data = !sdo->pending && sdo->transfer.kind == SDO_READ &&
                    sdo->transfer.request.error.status == CTN_OK;
    if (size)
        *size = has_data ? sdo->transfer.size : 0;
    return has_data ? sdo->buffer : NULL;
}
