/* The public transfers by FoE, SoE, AoE, VoE and EoE. */
#include "host/bus/transfer.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/bus/bus.h"
#include "master/mailbox/requests.h"

struct ctn_transfer {
    struct job job;
    ctn_slave *slave;
    struct mailbox_request request;
    bool is_pending;
    char name[FOE_NAME_MAX + 1];
    uint8_t ip[IP_SETTINGS_SIZE];
    size_t capacity;
    uint8_t buffer[];
};

static void end(struct request *request)
{
    job_finish(&CONTAINER_OF(request, ctn_transfer, request.request)->job);
}

static void submit(struct job *job)
{
    ctn_transfer *transfer = CONTAINER_OF(job, ctn_transfer, job);
    transfer->request.request.done = end;
    mailbox_submit(transfer->slave, &transfer->request);
}

ctn_transfer *ctn_transfer_new(ctn_slave *slave, size_t capacity, ctn_error *err)
{
    ctn_transfer *transfer = NULL;
    if (!slave)
        error_set(err, CTN_ERR_NOT_FOUND, "no such slave");
    else if (capacity > TRANSFER_SIZE_MAX)
        error_set(err, CTN_ERR_LIMIT, "a transfer carries at most 256 MiB");
    else if (!(transfer = mem_alloc(1, sizeof *transfer + capacity)))
        error_no_memory(err);
    if (!transfer)
        return NULL;
    job_init(&transfer->job, submit);
    transfer->slave = slave;
    transfer->capacity = capacity;
    error_set(&transfer->request.request.error, CTN_ERR_WRONG_STATE,
              "no transfer has been started");
    return transfer;
}

void transfer_cancel(ctn_transfer *transfer)
{
    transfer->request.is_cancelled = true;
}

void ctn_transfer_free(ctn_transfer *transfer)
{
    if (!transfer)
        return;
    transfer_cancel(transfer);
    ctn_transfer_wait(transfer, NULL);
    mem_free(transfer);
}

struct ip_settings transfer_ip(const ctn_transfer *transfer)
{
    struct ip_settings settings;
    ip_settings_read(reader_of(transfer->ip, sizeof transfer->ip), &settings);
    return settings;
}

static void turn_ip_into_text(ctn_transfer *transfer)
{
    struct ip_settings settings = transfer_ip(transfer);
    ctn_error line = {0};
    for (enum ip_field field = 0; field < IP_FIELDS; field++)
        if (settings.present >> field & 1)
            error_append(&line, "%s%s=%s", *line.message ? " " : "", ip_field_name(field),
                         ip_settings_get(&settings, field).text);
    transfer->request.size = strlen(line.message) + 1;
    if (transfer->request.size <= transfer->capacity)
        memcpy(transfer->buffer, line.message, transfer->request.size);
    else
        error_set(&transfer->request.request.error, CTN_ERR_LIMIT,
                  "the IP parameters take %zu bytes, and there is room for %zu",
                  transfer->request.size, transfer->capacity);
}

static void note_end(ctn_transfer *transfer)
{
    const struct mailbox_request *request = &transfer->request;
    transfer->is_pending = false;
    if (request->protocol == PROTOCOL_EOE && request->action == DO_READ &&
        !request->request.error.status)
        turn_ip_into_text(transfer);
}

static bool has_ended(ctn_transfer *transfer)
{
    if (transfer->is_pending && job_collect(&transfer->job, 0))
        note_end(transfer);
    return !transfer->is_pending;
}

static ctn_status outcome(ctn_transfer *transfer, ctn_error *err)
{
    return has_ended(transfer) ? error_copy(err, &transfer->request.request.error) : CTN_PENDING;
}

ctn_status ctn_transfer_poll(ctn_transfer *transfer, ctn_error *err)
{
    if (!has_ended(transfer))
        bus_nudge(bus_of(transfer->slave));
    return outcome(transfer, err);
}

ctn_status transfer_wait_for(ctn_transfer *transfer, ctn_time patience, ctn_error *err)
{
    if (!has_ended(transfer) && bus_await_for(bus_of(transfer->slave), &transfer->job, patience))
        note_end(transfer);
    return outcome(transfer, err);
}

ctn_status ctn_transfer_wait(ctn_transfer *transfer, ctn_error *err)
{
    return transfer_wait_for(transfer, NEVER, err);
}

size_t ctn_transfer_progress(const ctn_transfer *transfer)
{
    return transfer->request.progress;
}

const void *ctn_transfer_data(const ctn_transfer *transfer, size_t *size)
{
    const struct mailbox_request *request = &transfer->request;
    bool has_data = !transfer->is_pending && request->request.error.status == CTN_OK &&
                    (request->action == DO_READ || request->action == DO_BOTH);
    if (size)
        *size = has_data ? request->size : 0;
    return has_data ? transfer->buffer : NULL;
}

/* Readies a request that uses the buffer, with a copy of `data` in it; NULL on failure. */
static struct mailbox_request *prepare(ctn_transfer *transfer, enum protocol protocol,
                                       enum mailbox_action action, const void *data, size_t size,
                                       ctn_error *error)
{
    if (!transfer || (size && !data))
        error_set(error, CTN_ERR_ARGUMENT, "the transfer and its data must not be NULL");
    else if (!has_ended(transfer))
        error_set(error, CTN_ERR_WRONG_STATE, "the last transfer has not ended");
    else if (size > transfer->capacity)
        error_set(error, CTN_ERR_LIMIT, "the transfer has room for %zu bytes, not %zu",
                  transfer->capacity, size);
    if (!transfer || error->status != CTN_OK)
        return NULL;
    if (data)
        memmove(transfer->buffer, data, size);
    transfer->request = (struct mailbox_request){.protocol = protocol,
                                                 .action = action,
                                                 .data = transfer->buffer,
                                                 .capacity = transfer->capacity,
                                                 .size = size};
    return &transfer->request;
}

/* `request` is NULL if prepare() has failed. What went wrong after that is also its outcome. */
static ctn_status start(ctn_transfer *transfer, struct mailbox_request *request, ctn_error *error,
                        ctn_error *err)
{
    if (!request)
        return error_copy(err, error);
    if (error->status == CTN_OK &&
        jobs_post(&bus_of(transfer->slave)->jobs, &transfer->job, error) == CTN_OK)
        transfer->is_pending = true;
    else
        request->request.error = *error;
    return error_copy(err, error);
}

static struct mailbox_request *prepare_file(ctn_transfer *transfer, enum mailbox_action action,
                                            const char *name, uint32_t password, unsigned flags,
                                            ctn_error *error)
{
    struct mailbox_request *request = prepare(transfer, PROTOCOL_FOE, action, NULL, 0, error);
    if (!request)
        return NULL;
    if (!name || !*name || strlen(name) > FOE_NAME_MAX)
        error_set(error, CTN_ERR_ARGUMENT, "a file's name has 1 to %d bytes", FOE_NAME_MAX);
    else if (flags & ~CTN_IN_BOOT)
        error_set(error, CTN_ERR_ARGUMENT, "there are no flags 0x%X", flags & ~CTN_IN_BOOT);
    else
        request->file.name = memcpy(transfer->name, name, strlen(name) + 1);
    request->file.password = password;
    request->file.in_boot = flags & CTN_IN_BOOT;
    return request;
}

ctn_status ctn_foe_read(ctn_transfer *transfer, const char *name, uint32_t password, unsigned flags,
                        ctn_error *err)
{
    ctn_error error = {0};
    return start(transfer, prepare_file(transfer, DO_READ, name, password, flags, &error), &error,
                 err);
}

ctn_status ctn_foe_write(ctn_transfer *transfer, const char *name, uint32_t password,
                         unsigned flags, const void *data, size_t size, ctn_error *err)
{
    ctn_error error = {0};
    struct mailbox_request *request =
        prepare_file(transfer, DO_WRITE, name, password, flags, &error);
    if (size && !data)
        error_set(&error, CTN_ERR_ARGUMENT, "the data must not be NULL");
    if (request && data) {
        request->data = (uint8_t *)data;
        request->size = size;
    }
    return start(transfer, request, &error, err);
}

static struct mailbox_request *aim_at_idn(struct mailbox_request *request, unsigned drive,
                                          uint16_t idn, unsigned elements, ctn_error *error)
{
    if (!request)
        return NULL;
    if (drive >= SOE_DRIVES || !elements || elements > UINT8_MAX)
        error_set(error, CTN_ERR_ARGUMENT,
                  "SoE needs a drive from 0 to 7, and at least one element");
    else if (request->size > SOE_SIZE_MAX)
        error_set(error, CTN_ERR_LIMIT, "an IDN has at most 64 KiB");
    request->idn.drive = (uint8_t)drive;
    request->idn.elements = (uint8_t)elements;
    request->idn.number = idn;
    return request;
}

ctn_status ctn_soe_read(ctn_transfer *transfer, unsigned drive, uint16_t idn, unsigned elements,
                        ctn_error *err)
{
    ctn_error error = {0};
    struct mailbox_request *request = prepare(transfer, PROTOCOL_SOE, DO_READ, NULL, 0, &error);
    return start(transfer, aim_at_idn(request, drive, idn, elements, &error), &error, err);
}

ctn_status ctn_soe_write(ctn_transfer *transfer, unsigned drive, uint16_t idn, unsigned elements,
                         const void *data, size_t size, ctn_error *err)
{
    ctn_error error = {0};
    struct mailbox_request *request = prepare(transfer, PROTOCOL_SOE, DO_WRITE, data, size, &error);
    return start(transfer, aim_at_idn(request, drive, idn, elements, &error), &error, err);
}

ctn_status ctn_soe_command(ctn_transfer *transfer, unsigned drive, uint16_t idn, ctn_time patience,
                           ctn_error *err)
{
    ctn_error error = {0};
    struct mailbox_request *request = prepare(transfer, PROTOCOL_SOE, DO_COMMAND, NULL, 0, &error);
    if (request)
        request->patience = CLAMP(patience, 0, NEVER / 2);
    return start(transfer, aim_at_idn(request, drive, idn, CTN_SOE_VALUE, &error), &error, err);
}

ctn_status ctn_aoe_access(ctn_transfer *transfer, const char *net_id, uint16_t port, uint32_t group,
                          uint32_t offset, const void *data, size_t size, size_t read_size,
                          ctn_error *err)
{
    ctn_error error = {0};
    enum mailbox_action action = !read_size ? DO_WRITE : size ? DO_BOTH : DO_READ;
    struct mailbox_request *request = prepare(transfer, PROTOCOL_AOE, action, data, size, &error);
    if (!request)
        return error_copy(err, &error);
    if (net_id && !text_to_dotted(net_id, request->ads.target.net_id, NET_ID_SIZE))
        error_set(&error, CTN_ERR_ARGUMENT, "'%s' is not a NetId such as 172.16.0.1.2.1", net_id);
    if (read_size > request->capacity)
        error_set(&error, CTN_ERR_LIMIT, "the transfer has room for %zu bytes, not %zu",
                  request->capacity, read_size);
    request->capacity = read_size;
    request->ads.has_target = net_id != NULL;
    request->ads.target.port = port;
    request->ads.group = group;
    request->ads.offset = offset;
    return start(transfer, request, &error, err);
}

ctn_status ctn_voe_exchange(ctn_transfer *transfer, const void *data, size_t size,
                            ctn_time patience, ctn_error *err)
{
    ctn_error error = {0};
    enum mailbox_action action = patience <= 0 ? DO_WRITE : size ? DO_BOTH : DO_READ;
    struct mailbox_request *request = prepare(transfer, PROTOCOL_VOE, action, data, size, &error);
    if (request && !size && action == DO_WRITE)
        error_set(&error, CTN_ERR_ARGUMENT, "there is nothing to send or to wait for");
    if (request)
        request->patience = MIN(patience, NEVER / 2);
    return start(transfer, request, &error, err);
}

static struct mailbox_request *prepare_ip(ctn_transfer *transfer, enum mailbox_action action,
                                          ctn_error *error)
{
    struct mailbox_request *request = prepare(transfer, PROTOCOL_EOE, action, NULL, 0, error);
    if (request) {
        request->data = transfer->ip;
        request->capacity = request->size = sizeof transfer->ip;
    }
    return request;
}

ctn_status ctn_eoe_read_ip(ctn_transfer *transfer, ctn_error *err)
{
    ctn_error error = {0};
    return start(transfer, prepare_ip(transfer, DO_READ, &error), &error, err);
}

ctn_status transfer_write_ip(ctn_transfer *transfer, struct ip_settings settings, ctn_error *err)
{
    ctn_error error = {0};
    struct mailbox_request *request = prepare_ip(transfer, DO_WRITE, &error);
    if (!(settings.present & 1U << IP_ADDRESS))
        error_set(&error, CTN_ERR_ARGUMENT, "the settings need an ip, which may be dhcp");
    if (request) {
        ip_settings_complete(&settings, transfer->slave->position);
        ip_settings_write(&(struct writer){.bytes = request->data, .room = request->size},
                          &settings, false);
    }
    return start(transfer, request, &error, err);
}

ctn_status ctn_eoe_write_ip(ctn_transfer *transfer, const char *settings, ctn_error *err)
{
    struct ip_settings parsed = {0};
    while (settings && *(settings += strspn(settings, " "))) {
        char key[96];
        size_t length = strcspn(settings, " ");
        snprintf(key, sizeof key, "%.*s", (int)MIN(length, sizeof key), settings);
        char *value = strchr(key, '=');
        if (!value)
            return error_set(err, CTN_ERR_ARGUMENT, "'%s' is not like ip=192.168.1.11/24", key);
        *value++ = '\0';
        if (ip_settings_set(&parsed, key, value, err) != CTN_OK)
            return CTN_ERR_ARGUMENT;
        settings += length;
    }
    return transfer_write_ip(transfer, parsed, err);
}
