#include "master/mailbox/client.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "master/eoe/switch.h"
#include "master/master.h"
#include "wire/codes.h"

static const struct client_kind *const kinds[] = {&coe_kind, &foe_kind, &soe_kind,
                                                  &aoe_kind, &eoe_kind, &voe_kind};

enum step client_fail(struct client *client, ctn_status status, const char *format, ...)
{
    ctn_error *error = &client->task.error;
    va_list args;
    va_start(args, format);
    error_vset(error, status, format, args);
    va_end(args);
    if (!client->is_relaying)
        client->kind->name_request(client, error);
    remote_blame(client->task.slave, error);
    return STEP_FAIL;
}

enum step client_fail_refused(struct client *client, uint32_t code, const char *text)
{
    client_fail(client, CTN_ERR_REFUSED, "%s error 0x%04lX, %s",
                protocol_name(client->kind->protocol), (unsigned long)code, text);
    client->task.error.code = client->task.slave->counters.mishaps.last_refusal = code;
    return STEP_FAIL;
}

enum step client_heed_cancel(struct client *client)
{
    return client_request(client)->is_cancelled ? client_fail(client, CTN_STOPPED, "cancelled")
                                                : STEP_DONE;
}

enum step client_deliver(struct client *client, const uint8_t *data, size_t size)
{
    struct mailbox_request *request = client_request(client);
    request->size = size;
    if (size > request->capacity)
        return client_fail(client, CTN_ERR_LIMIT, "it has %zu bytes, and there is room for %zu",
                           size, request->capacity);
    if (size && data)
        memcpy(request->data, data, size);
    return STEP_DONE;
}

static bool receive(struct channel *channel, enum protocol protocol, struct reader body,
                    bool may_answer)
{
    struct client *client = CONTAINER_OF(channel, struct client, channel);
    const struct client_kind *kind = client->kind;
    bool is_error = protocol == PROTOCOL_ERROR;
    if (!is_error && kind->take_notice && kind->take_notice(client, body, may_answer))
        return true;
    if (!may_answer || (!is_error && !client->is_relaying && !kind->is_answer(client, body)))
        return false;
    client->answered = true;
    client->answer_protocol = protocol;
    client->answer = body;
    channel_pause(client->mailbox, channel);
    task_wake(&client->task);
    return true;
}

/* Only FoE works in BOOT. */
static bool is_open(const struct client *client)
{
    const struct sii_mailbox *layout = client->mailbox->layout;
    return client->kind == &foe_kind ? layout != NULL
                                     : layout == &client->task.slave->profile->mailbox;
}

struct writer *client_compose(struct client *client)
{
    const struct sii_mailbox *layout = client->mailbox->layout;
    client->out.used = 0;
    client->out.room = (layout ? layout->sm[SM_SEND].length : MAILBOX_MIN) - (size_t)MAILBOX_HEADER;
    return &client->out;
}

static enum step exchange(struct client *client, bool needs_answer)
{
    struct task *task = &client->task;
    ctn_slave *slave = task->slave;
    struct channel *channel = &client->channel;
    CO_BEGIN(&task->co);
    client->answered = false;
    client->misfit = "";
    if (is_open(client) && client->out.used > client->out.room)
        return client_fail(client, CTN_ERR_LIMIT, "that takes %zu bytes, and its mailbox holds %zu",
                           client->out.used, client->out.room);
    if (client->out.used && is_open(client))
        channel_send(client->mailbox, channel, client->out.bytes, client->out.used);
    else if (is_open(client))
        channel_listen(client->mailbox, channel);
    TASK_WAIT(task, client->answered || !channel->listening || (!needs_answer && !channel->body),
              slave->timeouts.mailbox);
    if (!client->answered && (!is_open(client) || !channel->listening))
        return client_fail(client, CTN_ERR_WRONG_STATE, "it is %s%s, and %s needs PRE-OP or higher",
                           slave->state == CTN_ABSENT ? "" : "in ", ctn_state_name(slave->state),
                           protocol_name(client->kind->protocol));
    if (!client->answered && (needs_answer || channel->body))
        return client_fail(client, CTN_ERR_TIMEOUT, "%s within %s%s",
                           channel->delivered ? "no answer" : "its mailbox took no request",
                           text_from_duration(slave->timeouts.mailbox).text, client->misfit);
    if (client->answered && client->answer_protocol == PROTOCOL_ERROR) {
        uint16_t code = client->answer.left >= 4 ? get_u16(client->answer.at + 2) : 0;
        slave->counters.mishaps.mailbox_errors++;
        slave->counters.mishaps.last_mailbox_error = code;
        return client_fail(client, CTN_ERR_UNSUPPORTED, "mailbox error %u, %s", code,
                           mailbox_error_text(code));
    }
    CO_END();
}

enum step client_ask(struct client *client)
{
    return exchange(client, true);
}

enum step client_tell(struct client *client)
{
    return exchange(client, false);
}

static bool is_held(const struct client *client)
{
    return client->kind->is_held && client->kind->is_held(client);
}

/* The master's own requests and relayed ones take turns. */
static enum step serve_requests(struct task *task)
{
    struct client *client = CONTAINER_OF(task, struct client, task);
    CO_BEGIN(&task->co);
    for (;;) {
        CO_WAIT_UNTIL((client->queue.first || client->relays.first) && !is_held(client));
        task->error.status = CTN_OK;
        client->relayed_last =
            client->relays.first && !(client->queue.first && client->relayed_last);
        if (client->relayed_last) {
            CO_CALL(relay_serve(client));
            continue;
        }
        CO_CALL(client->kind->serve(client));
        channel_hang_up(client->mailbox, &client->channel);
        queue_finish(&client->queue, CO_FAILED ? &task->error : NULL);
    }
    CO_END();
}

struct client *client_of(const ctn_slave *slave, enum protocol protocol)
{
    struct client *client = slave->clients;
    while (client && client->kind->protocol != protocol)
        client = client->next;
    return client;
}

/* A boot loader has FoE, whatever the firmware has. */
static bool is_announced(const struct sii *profile, const struct client_kind *kind)
{
    return (sii_mailbox_exists(&profile->mailbox) && profile->protocols & kind->announced_by) ||
           (kind == &foe_kind && sii_mailbox_exists(&profile->boot_mailbox));
}

static bool create(ctn_slave *slave, const struct client_kind *kind)
{
    struct client *client = mem_alloc(1, kind->size + slave->mailbox->size);
    if (!client)
        return false;
    client->kind = kind;
    client->out.bytes = (uint8_t *)client + kind->size;
    client->mailbox = slave->mailbox;
    client->channel =
        (struct channel){.protocol = kind->protocol, .task = &client->task, .receive = receive};
    mailbox_attach(client->mailbox, &client->channel);
    task_start(&client->task, slave->life.scheduler, slave, serve_requests);
    client->next = slave->clients;
    slave->clients = client;
    return kind != &eoe_kind || switch_add_port(slave);
}

bool clients_create(ctn_slave *slave)
{
    if (!mailbox_create(slave))
        return false;
    for (size_t i = 0; slave->mailbox && i < COUNT_OF(kinds); i++)
        if (is_announced(slave->profile, kinds[i]) && !client_of(slave, kinds[i]->protocol) &&
            !create(slave, kinds[i]))
            return false;
    return true;
}

void clients_free(ctn_slave *slave)
{
    for (struct client *client = slave->clients; client; client = client->next) {
        while (client->queue.first)
            queue_finish(&client->queue, &master_closed);
        while (client->relays.first)
            queue_finish(&client->relays, &master_closed);
    }
    for (struct client *client; (client = slave->clients);) {
        slave->clients = client->next;
        mem_free(client);
    }
    mailbox_destroy(slave);
}

struct client *client_for(ctn_slave *slave, enum protocol protocol, struct request *request)
{
    const char *name = protocol_name(protocol);
    if (slave->identified && !slave->lacks_setup && !clients_create(slave))
        error_no_memory(&request->error);
    else if (client_of(slave, protocol))
        return client_of(slave, protocol);
    else if (!slave->identified || slave->lacks_setup)
        error_set(&request->error, CTN_ERR_WRONG_STATE, "it has not been identified");
    else if (!slave->mailbox)
        error_set(&request->error, CTN_ERR_UNSUPPORTED, "it has no mailbox, and so no %s", name);
    else
        error_set(&request->error, CTN_ERR_UNSUPPORTED, "it has no %s", name);
    remote_blame(slave, &request->error);
    request->done(request);
    return NULL;
}

void client_submit(struct client *client, struct request *request)
{
    queue_push(&client->queue, request);
    task_wake(&client->task);
}

void mailbox_submit(ctn_slave *slave, struct mailbox_request *request)
{
    struct client *client = client_for(slave, request->protocol, &request->request);
    if (!client)
        return;
    if (request->protocol == PROTOCOL_SOE && request->action == DO_WRITE && !request->is_own)
        soe_note_foreign_write(slave, request->idn.number);
    client_submit(client, &request->request);
}
