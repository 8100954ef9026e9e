#include "master/mailbox/coe_client.h"

#include "base/memory.h"

#include "master/master.h"
#include "wire/codes.h"

static struct coe_client *coe_of(const ctn_slave *slave)
{
    return (struct coe_client *)client_of(slave, PROTOCOL_COE);
}

static void name_request(const struct client *client, ctn_error *error)
{
    static const char *const verbs[] = {
        [SDO_READ] = "reading", [SDO_WRITE] = "writing", [SDO_DESCRIBE] = "asking about"};
    const struct sdo_request *request = coe_request((const struct coe_client *)client);
    if (request->kind == SDO_DESCRIBE && request->opcode == INFO_LIST)
        error_prefix(error, "listing its objects");
    else
        error_prefix(error, "%s 0x%04X:%02X", verbs[request->kind], request->index,
                     request->subindex);
}

enum step coe_fail_aborted(struct coe_client *coe, uint32_t code)
{
    client_fail(&coe->client, CTN_ERR_SDO_ABORT, "abort 0x%08lX, %s", (unsigned long)code,
                sdo_abort_text(code));
    coe->client.task.error.code = coe->client.task.slave->counters.mishaps.last_refusal = code;
    return STEP_FAIL;
}

/* Such a slave tends to complain with emergencies, so the cause is worth saying once. */
static void note_relay(struct coe_client *coe)
{
    ctn_error error;
    error_set(&error, CTN_OK,
              "it sends SDO requests for another slave, which Catena does not pass on");
    remote_blame(coe->client.task.slave, &error);
    if (!coe->warned_of_relay)
        events_add_error(&coe->client.task.slave->master->events, CTN_EVENT_WARNING, &error,
                         task_now(&coe->client.task));
    coe->warned_of_relay = true;
}

static bool take_notice(struct client *client, struct reader body, bool may_answer)
{
    (void)may_answer;
    unsigned service = coe_read_service(&body);
    if (service == COE_SDO_REQUEST && (read_u8(&body) & SDO_COMMAND_MASK) != SDO_ABORT) {
        client->task.slave->counters.mishaps.dropped_messages++;
        note_relay((struct coe_client *)client);
        return true;
    }
    if (service != COE_EMERGENCY || body.left < COE_EMERGENCY_SIZE)
        return false;
    remote_note_emergency(client->task.slave, body.at);
    return true;
}

static bool is_answer(struct client *client, struct reader body)
{
    struct coe_client *coe = (struct coe_client *)client;
    unsigned service = coe_read_service(&body);
    if (coe->is_answer(coe, service, body))
        return true;
    read_u8(&body);
    uint16_t index = read_u16(&body);
    uint8_t subindex = read_u8(&body);
    if (body.failed)
        client->misfit = ", only a message that is too short to be one";
    else if (index == coe_request(coe)->index && subindex != coe_request(coe)->subindex)
        client->misfit = ", only one for another subindex; if it always answers so, set "
                         "overrides.check_subindex to false in the station";
    return false;
}

enum step coe_ask(struct coe_client *coe)
{
    enum step step = client_ask(&coe->client);
    if (step == STEP_DONE)
        coe_read_service(&coe->client.answer);
    return step;
}

static enum step transfer(struct coe_client *coe)
{
    switch (coe_request(coe)->kind) {
    case SDO_READ:
        return sdo_upload(coe);
    case SDO_WRITE:
        return sdo_download(coe);
    default:
        return info_request(coe);
    }
}

static bool is_foreign_write(const struct sdo_request *request)
{
    return request->kind == SDO_WRITE && !request->is_own;
}

/* A relayed message may be a write too. */
static bool is_held(const struct client *client)
{
    const struct coe_client *coe = (const struct coe_client *)client;
    return coe->holds_writes && (!client->queue.first || is_foreign_write(coe_request(coe)));
}

static enum step serve(struct client *client)
{
    struct coe_client *coe = (struct coe_client *)client;
    const ctn_error *error = &client->task.error;
    CO_BEGIN(&client->task.co);
    coe->is_open = false;
    CO_CALL(transfer(coe));
    if (CO_FAILED && coe->is_open && error->status != CTN_ERR_SDO_ABORT)
        CO_CALL(sdo_abandon(coe));
    coe->writes -= is_foreign_write(coe_request(coe));
    if (error->status != CTN_OK)
        return STEP_FAIL;
    if (is_foreign_write(coe_request(coe)))
        remembered_add(client->task.slave, coe_request(coe));
    CO_END();
}

const struct client_kind coe_kind = {PROTOCOL_COE,
                                     SII_COE,
                                     sizeof(struct coe_client),
                                     .serve = serve,
                                     .name_request = name_request,
                                     .is_answer = is_answer,
                                     .take_notice = take_notice,
                                     .is_held = is_held};

void coe_submit(ctn_slave *slave, struct sdo_request *request)
{
    struct client *client = client_for(slave, PROTOCOL_COE, &request->request);
    if (!client)
        return;
    if (is_foreign_write(request)) {
        coe_of(slave)->writes++;
        slave->mapping.doubtful = true;
        slave->mapping.rewritten |=
            request->index >= OBJECT_RX_PDOS && request->index < OBJECT_SM_PDOS + SM_MAX;
    }
    client_submit(client, &request->request);
}

bool coe_is_writing(const ctn_slave *slave)
{
    return coe_of(slave) && coe_of(slave)->writes;
}

void coe_hold_writes(ctn_slave *slave, bool hold)
{
    struct coe_client *coe = coe_of(slave);
    if (coe) {
        coe->holds_writes = hold;
        task_wake(&coe->client.task);
    }
}
