/* Passing on the messages of the gateway's clients. A slave keeps one transfer for each protocol,
 * so this reads just enough of them to know when one begins and ends. */
#include "base/memory.h"
#include "master/mailbox/client.h"
#include "master/mailbox/coe_client.h"

/* For an owner's next message, after which the others get their turn. */
#define DIALOG_PATIENCE CTN_S(1)

static struct relay *first_of(const struct client *client)
{
    return (struct relay *)client->relays.first;
}

static struct reader request_of(const struct client *client)
{
    return reader_of(first_of(client)->body, first_of(client)->size);
}

static uint8_t sdo_command_of(struct reader body)
{
    unsigned service = coe_read_service(&body);
    return service == COE_SDO_REQUEST || service == COE_SDO_RESPONSE ? read_u8(&body) : UINT8_MAX;
}

static bool expects_answer(const struct client *client)
{
    struct reader request = request_of(client);
    switch (client->kind->protocol) {
    case PROTOCOL_COE:
        return (sdo_command_of(request) & SDO_COMMAND_MASK) != SDO_ABORT;
    case PROTOCOL_FOE: {
        uint8_t opcode = read_u8(&request);
        return opcode != FOE_ERROR && (opcode != FOE_ACK || !client->dialog.has_file);
    }
    case PROTOCOL_SOE:
        return !soe_read_header(&request).incomplete;
    default:
        return true;
    }
}

static bool is_fragment(enum protocol protocol, struct reader answer)
{
    if (protocol == PROTOCOL_SOE)
        return soe_read_header(&answer).incomplete;
    return protocol == PROTOCOL_COE && coe_read_service(&answer) == COE_INFO &&
           read_u8(&answer) & INFO_INCOMPLETE;
}

static bool sdo_goes_on(struct reader request, struct reader answer)
{
    uint8_t asked = sdo_command_of(request) & SDO_COMMAND_MASK;
    struct reader carrier =
        asked == SDO_DOWNLOAD || asked == SDO_DOWNLOAD_SEGMENT ? request : answer;
    struct sdo_start start;
    if (asked >= SDO_ABORT || sdo_command_of(answer) >= SDO_ABORT)
        return false;
    if (asked == SDO_DOWNLOAD_SEGMENT || asked == SDO_UPLOAD_SEGMENT)
        return !(sdo_command_of(carrier) & SDO_LAST);
    coe_read_service(&carrier);
    return sdo_read_start(&carrier, &start) && start.size < start.total;
}

static void follow_answer(struct client *client)
{
    struct dialog *dialog = &client->dialog;
    struct reader request = request_of(client);
    struct foe_packet answer;
    if (client->kind->protocol == PROTOCOL_COE)
        dialog->is_open = sdo_goes_on(request, client->answer);
    if (client->kind->protocol != PROTOCOL_FOE || !foe_read(client->answer, &answer))
        return;
    bool wrote_all = *request.at == FOE_DATA && request.left < client->out.room;
    dialog->has_file = answer.opcode == FOE_DATA && MAILBOX_HEADER + client->answer.left <
                                                        client->mailbox->used.sm[SM_RECEIVE].length;
    dialog->is_open = answer.opcode != FOE_ERROR && (answer.opcode != FOE_ACK || !wrote_all);
}

static void keep_answer(struct client *client)
{
    struct writer *answers = &first_of(client)->answers;
    uint8_t header[MAILBOX_HEADER];
    if (writer_left(answers) < MAILBOX_HEADER + client->answer.left)
        return;
    mailbox_encode(header, (struct mailbox_header){
                               (uint16_t)client->answer.left, client->task.slave->station,
                               (uint8_t)client->answer_protocol, client->mailbox->last_counter});
    write_bytes(answers, header, sizeof header);
    write_bytes(answers, client->answer.at, client->answer.left);
}

static enum step pass_on(struct client *client)
{
    const struct relay *relay = first_of(client);
    CO_BEGIN(&client->task.co);
    write_bytes(client_compose(client), relay->body, relay->size);
    client->dialog.is_open = false;
    if (!expects_answer(client)) {
        CO_TRY(client_tell(client));
        client->dialog.is_open = relay->protocol == PROTOCOL_SOE;
        return STEP_DONE;
    }
    do {
        CO_CALL(client_ask(client));
        if (client->answered)
            keep_answer(client);
        if (CO_FAILED)
            return client->answered ? STEP_DONE : STEP_FAIL;
        client_compose(client);
    } while (is_fragment(relay->protocol, client->answer) &&
             writer_left(&relay->answers) >= client->mailbox->size);
    follow_answer(client);
    CO_END();
}

/* Moves the first message of the dialog's owner to the front; false if none waits. */
static bool owner_is_next(struct client *client)
{
    struct request_queue *queue = &client->relays;
    struct request *before = NULL;
    struct request *found = queue->first;
    for (; found && ((struct relay *)found)->owner != client->dialog.owner; found = found->next)
        before = found;
    if (found && before) {
        before->next = found->next;
        queue->last = found->next ? queue->last : before;
        found->next = queue->first;
        queue->first = found;
    }
    return found;
}

enum step relay_serve(struct client *client)
{
    struct task *task = &client->task;
    CO_BEGIN(&task->co);
    client->is_relaying = true;
    client->dialog = (struct dialog){.owner = first_of(client)->owner};
    do {
        CO_CALL(pass_on(client));
        channel_hang_up(client->mailbox, &client->channel);
        queue_finish(&client->relays, CO_FAILED ? &task->error : NULL);
        if (client->dialog.is_open)
            TASK_WAIT(task, owner_is_next(client), DIALOG_PATIENCE);
    } while (client->dialog.is_open && owner_is_next(client));
    client->is_relaying = false;
    CO_END();
}

void relay_submit(ctn_slave *slave, struct relay *relay)
{
    struct client *client = client_for(slave, relay->protocol, &relay->request);
    if (!client)
        return;
    struct reader body = reader_of(relay->body, relay->size);
    if (relay->protocol == PROTOCOL_COE &&
        (sdo_command_of(body) & SDO_COMMAND_MASK) == SDO_DOWNLOAD)
        slave->mapping.doubtful = true;
    if (relay->protocol == PROTOCOL_SOE) {
        struct soe_header header = soe_read_header(&body);
        if (header.opcode == SOE_WRITE && !header.incomplete)
            soe_note_foreign_write(slave, header.idn);
    }
    queue_push(&client->relays, &relay->request);
    task_wake(&client->task);
}
