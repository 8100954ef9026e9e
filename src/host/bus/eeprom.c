#include "host/bus/eeprom.h"

#include <string.h>

#include "base/memory.h"
#include "host/bus/bus.h"
#include "master/setup/eeprom_access.h"

/* The configuration words and the identity, by which the start of a chip is known again. */
#define START_SIZE 32
#define MARK_AT (START_SIZE - 2) /* in the serial number, which the controller does not load */

struct eeprom_errand {
    struct job job;
    ctn_slave *slave;
    struct eeprom_request copy;
};

static void errand_done(struct request *request)
{
    job_finish(&CONTAINER_OF(request, struct eeprom_errand, copy.request)->job);
}

static void submit(struct job *job)
{
    struct eeprom_errand *errand = CONTAINER_OF(job, struct eeprom_errand, job);
    eeprom_submit(errand->slave, &errand->copy);
}

static ctn_status run(ctn_slave *slave, struct eeprom_request *request, ctn_error *err)
{
    struct eeprom_errand errand = {.slave = slave, .copy = *request};
    errand.copy.request.done = errand_done;
    job_init(&errand.job, submit);
    if (jobs_post(&bus_of(slave)->jobs, &errand.job, &errand.copy.request.error) == CTN_OK)
        bus_await(bus_of(slave), &errand.job);
    request->written += errand.copy.written;
    request->loaded = errand.copy.loaded;
    return error_copy(err, &errand.copy.request.error);
}

static ctn_status run_in_pieces(ctn_slave *slave, struct eeprom_request *request, ctn_error *err)
{
    ctn_status status;
    size_t left = request->size;
    do {
        request->size = MIN(left, (size_t)EEPROM_REQUEST_MAX);
        status = run(slave, request, err);
        request->offset += request->size;
        request->data += request->size;
        left -= request->size;
    } while (left && status == CTN_OK);
    return status;
}

ctn_status bus_eeprom_read(ctn_slave *slave, size_t offset, uint8_t *data, size_t size,
                           ctn_error *err)
{
    struct eeprom_request request = {.action = EEPROM_DO_READ, .offset = offset, .size = size};
    request.data = data;
    return run_in_pieces(slave, &request, err);
}

ctn_status bus_eeprom_write(ctn_slave *slave, size_t offset, const uint8_t *data, size_t size,
                            size_t *written, ctn_error *err)
{
    struct eeprom_request request = {
        .action = EEPROM_DO_WRITE, .offset = offset, .data = (uint8_t *)data, .size = size};
    ctn_status status = run_in_pieces(slave, &request, err);
    *written += request.written;
    return status;
}

ctn_status bus_eeprom_reload(ctn_slave *slave, bool *loaded, ctn_error *err)
{
    struct eeprom_request request = {.action = EEPROM_DO_RELOAD};
    ctn_status status = run(slave, &request, err);
    *loaded = request.loaded;
    return status;
}

/* `*size` is SII_SIZE_MAX if no end shows. */
static ctn_status find_end(ctn_slave *slave, const uint8_t start[START_SIZE], size_t *size,
                           ctn_error *err)
{
    for (*size = SII_HEADER; *size < SII_SIZE_MAX; *size *= 2) {
        uint8_t found[START_SIZE];
        ctn_error error = {0};
        struct eeprom_request request = {.action = EEPROM_DO_READ,
                                         .offset = *size,
                                         .data = found,
                                         .size = sizeof found,
                                         .may_be_missing = true};
        if (run(slave, &request, &error) != CTN_OK)
            return error.status == CTN_ERR_TIMEOUT ? CTN_OK : error_copy(err, &error);
        if (!memcmp(found, start, sizeof found))
            break;
    }
    return CTN_OK;
}

static ctn_status find_end_by_mark(ctn_slave *slave, uint8_t start[START_SIZE], size_t *size,
                                   ctn_error *err)
{
    size_t written = 0;
    start[MARK_AT] ^= 0x5A;
    ctn_status status = bus_eeprom_write(slave, MARK_AT, start + MARK_AT, 2, &written, err);
    if (status != CTN_OK)
        return status;
    status = find_end(slave, start, size, err);
    start[MARK_AT] ^= 0x5A;
    ctn_status removal =
        bus_eeprom_write(slave, MARK_AT, start + MARK_AT, 2, &written, status ? NULL : err);
    return status ? status : removal;
}

ctn_status bus_eeprom_measure(ctn_slave *slave, bool may_write, size_t *size, ctn_error *err)
{
    uint8_t header[SII_HEADER];
    *size = 0;
    ctn_status status = bus_eeprom_read(slave, 0, header, sizeof header, err);
    if (status != CTN_OK)
        return status;
    if (!memcmp(header, header + 2, START_SIZE - 2))
        return may_write ? find_end_by_mark(slave, header, size, err) : CTN_OK;
    status = find_end(slave, header, size, err);
    /* Firmware that emulates an EEPROM may answer at any address. */
    size_t stated = (get_u16(header + SII_CAPACITY) + (size_t)1) * 128;
    if (*size == SII_SIZE_MAX && stated > SII_HEADER)
        *size = MIN(*size, stated);
    return status;
}
