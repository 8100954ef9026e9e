#include "master/mailbox/coe_client.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "master/master.h"
#include "wire/codes.h"

enum step coe_fail(struct coe_client *coe, ctn_status status, const char *format, ...)
{
    static const char *const verbs[] = {
        [SDO_READ] = "reading", [SDO_WRITE] = "writing", [SDO_DESCRIBE] = "asking about"};
    const struct sdo_request *request = coe_request(coe);
    ctn_error *error = &coe->task.error;
    va_list args;
    va_start(args, format);
    error_vset(error, status, format, args);
    va_end(args);
    if (request->kind == SDO_DESCRIBE && request->opcode == INFO_LIST)
        error_prefix(error, "listing its objects");
    else
        error_prefix(error, "%s 0x%04X:%02X", verbs[request->kind], request->index,
                     request->subindex);
    remote_blame(coe->task.slave, error);
    return STEP_FAIL;
}

enum step coe_fail_aborted(struct coe_client *coe, uint32_t code)
{
    coe_fail(coe, CTN_ERR_SDO_ABORT, "abort 0x%08lX, %s", (unsigned long)code,
             sdo_abort_text(code));
    coe->task.error.code = code;
    return STEP_FAIL;
}

static void note_emergency(struct coe_client *coe, const uint8_t *data)
{
    ctn_slave *slave = coe->task.slave;
    char detail[2 * 5 + 1];
    text_from_bytes(detail, data + 3, 5);
    ctn_error error;
    error_set(&error, CTN_OK, "emergency 0x%04X%s, error register 0x%02X, data %s", get_u16(data),
              get_u16(data) ? "" : " (error reset)", data[2], detail);
    remote_blame(slave, &error);
    error.code = get_u16(data);
    slave->counters.mishaps.emergencies++;
    ctn_event *event =
        events_add_error(&slave->master->events, CTN_EVENT_EMERGENCY, &error, task_now(&coe->task));
    memcpy(event->data, data, COE_EMERGENCY_SIZE);
}

/* Such a slave tends to complain with emergencies, so the cause is worth saying once. */
static void note_relay(struct coe_client *coe)
{
    ctn_error error;
    error_set(&error, CTN_OK,
              "it sends SDO requests for another slave, which Catena does not pass on");
    remote_blame(coe->task.slave, &error);
    if (!coe->warned_of_relay)
        events_add_error(&coe->task.slave->master->events, CTN_EVENT_WARNING, &error,
                         task_now(&coe->task));
    coe->warned_of_relay = true;
}

static void note_misfit(struct coe_client *coe, unsigned service, struct reader body,
                        bool may_answer)
{
    uint8_t command = read_u8(&body) & SDO_COMMAND_MASK;
    uint16_t index = read_u16(&body);
    uint8_t subindex = read_u8(&body);
    coe->mailbox->dropped++;
    if (service == COE_SDO_REQUEST && command != SDO_ABORT)
        note_relay(coe);
    else if (may_answer && body.failed)
        coe->misfit = ", only a message that is too short to be one";
    else if (may_answer && index == coe_request(coe)->index &&
             subindex != coe_request(coe)->subindex)
        coe->misfit = ", only one for another subindex; if it always answers so, set "
                      "overrides.check_subindex to false in the station";
}

static void receive(struct channel *channel, enum protocol protocol, struct reader body,
                    bool may_answer)
{
    struct coe_client *coe = CONTAINER_OF(channel, struct coe_client, channel);
    unsigned service = coe_read_service(&body);
    if (protocol == PROTOCOL_COE && service == COE_EMERGENCY && body.left >= COE_EMERGENCY_SIZE) {
        note_emergency(coe, body.at);
    } else if (may_answer && (protocol == PROTOCOL_ERROR || coe->is_answer(coe, service, body))) {
        coe->answered = true;
        coe->answer_protocol = protocol;
        coe->answer = body;
        channel_pause(coe->mailbox, channel);
        task_wake(&coe->task);
    } else {
        note_misfit(coe, service, body, may_answer);
    }
}

struct writer *coe_compose(struct coe_client *coe)
{
    coe->out.used = 0;
    return &coe->out;
}

static bool is_open(const struct coe_client *coe)
{
    return coe->mailbox->layout == &coe->task.slave->profile->mailbox;
}

enum step coe_ask(struct coe_client *coe)
{
    struct task *task = &coe->task;
    CO_BEGIN(&task->co);
    coe->answered = false;
    coe->misfit = "";
    if (coe->out.used && is_open(coe))
        channel_send(coe->mailbox, &coe->channel, coe->out.bytes, coe->out.used);
    else if (is_open(coe))
        channel_listen(coe->mailbox, &coe->channel);
    TASK_WAIT(task, coe->answered || !coe->channel.listening, task->slave->timeouts.mailbox);
    if (!is_open(coe) && !coe->answered)
        return coe_fail(coe, CTN_ERR_WRONG_STATE, "it is %s%s, and CoE needs PRE-OP or higher",
                        task->slave->state == CTN_ABSENT ? "" : "in ",
                        ctn_state_name(task->slave->state));
    if (!coe->answered)
        return coe_fail(coe, CTN_ERR_TIMEOUT, "%s within %s%s",
                        coe->channel.delivered ? "no answer" : "its mailbox took no request",
                        text_from_duration(task->slave->timeouts.mailbox).text, coe->misfit);
    if (coe->answer_protocol == PROTOCOL_ERROR) {
        uint16_t code = read_u16(&coe->answer);
        coe->task.slave->counters.mishaps.mailbox_errors++;
        coe->task.slave->counters.mishaps.last_mailbox_error = code;
        return coe_fail(coe, CTN_ERR_UNSUPPORTED, "mailbox error %u, %s", code,
                        mailbox_error_text(code));
    }
    CO_END();
}

static enum step serve(struct coe_client *coe)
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

static enum step serve_requests(struct task *task)
{
    struct coe_client *coe = CONTAINER_OF(task, struct coe_client, task);
    CO_BEGIN(&task->co);
    for (;;) {
        CO_WAIT_UNTIL(coe->queue.first &&
                      (!is_foreign_write(coe_request(coe)) || !coe->holds_writes));
        task->error.status = CTN_OK;
        coe->is_open = false;
        CO_CALL(serve(coe));
        if (CO_FAILED && coe->is_open && task->error.status != CTN_ERR_SDO_ABORT)
            CO_CALL(sdo_abandon(coe));
        channel_hang_up(coe->mailbox, &coe->channel);
        if (is_foreign_write(coe_request(coe)) && task->error.status == CTN_OK)
            remembered_add(task->slave, coe_request(coe));
        coe->writes -= is_foreign_write(coe_request(coe));
        queue_finish(&coe->queue, task->error.status != CTN_OK ? &task->error : NULL);
    }
    CO_END();
}

bool coe_create(ctn_slave *slave)
{
    if (slave->coe || !sii_mailbox_exists(&slave->profile->mailbox) ||
        !(slave->profile->protocols & SII_COE))
        return true;
    size_t room = slave->profile->mailbox.sm[SM_SEND].length - (size_t)MAILBOX_HEADER;
    struct coe_client *coe = mem_alloc(1, sizeof *coe + room);
    if (!coe)
        return false;
    coe->out = writer_of((uint8_t *)(coe + 1), room);
    coe->mailbox = slave->mailbox;
    coe->channel =
        (struct channel){.protocol = PROTOCOL_COE, .task = &coe->task, .receive = receive};
    mailbox_attach(coe->mailbox, &coe->channel);
    task_start(&coe->task, slave->life.scheduler, slave, serve_requests);
    slave->coe = coe;
    return true;
}

void coe_free(ctn_slave *slave)
{
    while (slave->coe && slave->coe->queue.first)
        queue_finish(&slave->coe->queue, &master_closed);
    mem_free(slave->coe);
}

void coe_submit(ctn_slave *slave, struct sdo_request *request)
{
    if (slave->coe) {
        if (is_foreign_write(request)) {
            slave->coe->writes++;
            slave->mapping.doubtful = true;
            slave->mapping.rewritten |=
                request->index >= OBJECT_RX_PDOS && request->index < OBJECT_SM_PDOS + SM_MAX;
        }
        queue_push(&slave->coe->queue, &request->request);
        task_wake(&slave->coe->task);
        return;
    }
    error_set(&request->request.error, CTN_ERR_UNSUPPORTED, "%s",
              !sii_mailbox_exists(&slave->profile->mailbox) ? "it has no mailbox, and so no CoE"
              : slave->profile->protocols & SII_COE
                  ? "it is in INIT, and CoE needs PRE-OP or higher"
                  : "it has no CoE");
    remote_blame(slave, &request->request.error);
    request->request.done(&request->request);
}

bool coe_is_writing(const ctn_slave *slave)
{
    return slave->coe && slave->coe->writes;
}

void coe_hold_writes(ctn_slave *slave, bool hold)
{
    if (slave->coe) {
        slave->coe->holds_writes = hold;
        task_wake(&slave->coe->task);
    }
}
