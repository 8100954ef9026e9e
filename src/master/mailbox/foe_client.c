/* Files by FoE, and the way through BOOT that firmware takes. */
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "master/mailbox/client.h"

/* Erasing a flash takes a while, and so does the restart that may follow an update. */
#define BUSY_PATIENCE CTN_S(120)
#define RESTART_PATIENCE CTN_S(60)
#define FIRST_PAUSE CTN_MS(1)
#define LONGEST_PAUSE CTN_MS(50)

struct foe_client {
    struct client client;
    struct foe_packet sent, got;
    uint8_t expected; /* the answer's opcode, and its number */
    uint32_t number;
    bool is_open; /* the slave is in mid-transfer */
    size_t done;
    ctn_time pause, deadline;

    struct request order;
    bool has_ordered;
    ctn_state before;
    bool was_held;
    ctn_error failure; /* the first */
};

static void name_request(const struct client *client, ctn_error *error)
{
    const struct mailbox_request *request = client_request(client);
    error_prefix(error, "%s the file '%s'", request->action == DO_READ ? "reading" : "writing",
                 request->file.name);
}

/* Some slaves count packets in 16 bits. */
static bool is_answer(struct client *client, struct reader body)
{
    struct foe_client *foe = (struct foe_client *)client;
    return foe_read(body, &foe->got) &&
           (foe->got.opcode >= FOE_ERROR ||
            (foe->got.opcode == foe->expected && (uint16_t)(foe->got.number - foe->number) == 0));
}

static enum step fail_refused(struct foe_client *foe)
{
    char text[128];
    client_fail_refused(&foe->client, foe->got.number, foe_error_text(foe->got.number));
    if (text_clean(text, sizeof text, foe->got.data, foe->got.size))
        error_append(&foe->client.task.error, "; it says \"%s\"", text);
    foe->is_open = false;
    return STEP_FAIL;
}

/* Sends `sent` until the slave is no longer busy. */
static enum step ask(struct foe_client *foe, enum foe_opcode expected, uint32_t number)
{
    struct client *client = &foe->client;
    CO_BEGIN(&client->task.co);
    foe->expected = (uint8_t)expected;
    foe->number = number;
    foe->deadline = task_now(&client->task) + BUSY_PATIENCE;
    for (foe->pause = FIRST_PAUSE;;) {
        CO_TRY(client_heed_cancel(client));
        foe_write(client_compose(client), foe->sent);
        foe->is_open = true;
        CO_TRY(client_ask(client));
        if (foe->got.opcode != FOE_BUSY)
            return foe->got.opcode == FOE_ERROR ? fail_refused(foe) : STEP_DONE;
        if (task_now(&client->task) > foe->deadline)
            return client_fail(client, CTN_ERR_TIMEOUT, "it is still busy after %s",
                               text_from_duration(BUSY_PATIENCE).text);
        TASK_SLEEP(&client->task, back_off(&foe->pause, LONGEST_PAUSE));
    }
    CO_END();
}

static size_t packet_size(const struct foe_client *foe, size_t sm)
{
    return foe->client.mailbox->used.sm[sm].length - (size_t)(MAILBOX_HEADER + FOE_HEADER);
}

static enum step write_file(struct foe_client *foe, struct mailbox_request *request)
{
    CO_BEGIN(&foe->client.task.co);
    CO_TRY(ask(foe, FOE_ACK, 0));
    do {
        foe->sent = (struct foe_packet){FOE_DATA, foe->number + 1, request->data + foe->done,
                                        MIN(request->size - foe->done, packet_size(foe, SM_SEND))};
        CO_TRY(ask(foe, FOE_ACK, foe->sent.number));
        request->progress = foe->done += foe->sent.size;
    } while (foe->sent.size == packet_size(foe, SM_SEND));
    CO_END();
}

static enum step read_file(struct foe_client *foe, struct mailbox_request *request)
{
    struct client *client = &foe->client;
    CO_BEGIN(&client->task.co);
    do {
        CO_TRY(ask(foe, FOE_DATA, foe->sent.opcode == FOE_READ ? 1 : foe->sent.number + 1));
        request->size = foe->done + foe->got.size;
        if (request->size > request->capacity)
            return client_fail(client, CTN_ERR_LIMIT, "it has more than %zu bytes",
                               request->capacity);
        memcpy(request->data + foe->done, foe->got.data, foe->got.size);
        request->progress = foe->done = request->size;
        foe->sent = (struct foe_packet){.opcode = FOE_ACK, .number = foe->number};
    } while (foe->got.size == packet_size(foe, SM_RECEIVE));
    foe_write(client_compose(client), foe->sent);
    CO_CALL(client_tell(client)); /* the file is whole, whatever becomes of this */
    CO_END();
}

static enum step transfer(struct foe_client *foe, struct mailbox_request *request)
{
    struct client *client = &foe->client;
    size_t length = strlen(request->file.name);
    CO_BEGIN(&client->task.co);
    foe->done = 0;
    foe->is_open = false;
    foe->sent =
        (struct foe_packet){request->action == DO_READ ? FOE_READ : FOE_WRITE,
                            request->file.password, (const uint8_t *)request->file.name, length};
    if (client->mailbox->layout && FOE_HEADER + length > client_compose(client)->room)
        return client_fail(client, CTN_ERR_LIMIT, "its mailbox holds a name of up to %zu bytes",
                           client->out.room - FOE_HEADER);
    CO_CALL(request->action == DO_READ ? read_file(foe, request) : write_file(foe, request));
    if (!CO_FAILED)
        return STEP_DONE;
    foe->failure = client->task.error;
    foe_write(client_compose(client),
              (struct foe_packet){.opcode = FOE_ERROR, .number = FOE_UNDEFINED});
    if (foe->is_open)
        CO_CALL(client_tell(client));
    client->task.error = foe->failure;
    return STEP_FAIL;
    CO_END();
}

static void order_ended(struct request *order)
{
    struct foe_client *foe = CONTAINER_OF(order, struct foe_client, order);
    foe->has_ordered = true;
    task_wake(&foe->client.task);
}

static enum step order(struct foe_client *foe, ctn_state state)
{
    struct task *task = &foe->client.task;
    CO_BEGIN(&task->co);
    channel_hang_up(foe->client.mailbox, &foe->client.channel);
    foe->order.done = order_ended;
    foe->has_ordered = false;
    remote_order(task->slave, state, &foe->order);
    task->slave->is_held = foe->was_held && state == foe->before;
    CO_WAIT_UNTIL(foe->has_ordered);
    return error_copy(&task->error, &foe->order.error) == CTN_OK ? STEP_DONE : STEP_FAIL;
    CO_END();
}

/* Each step is taken only if nobody else has given the slave an order meanwhile. A device may
 * restart on its way out of BOOT, and be away for a while. */
static enum step leave_boot(struct foe_client *foe)
{
    struct task *task = &foe->client.task;
    ctn_slave *slave = task->slave;
    CO_BEGIN(&task->co);
    if (slave->wanted != CTN_BOOT || foe->before == CTN_BOOT)
        return STEP_DONE;
    CO_CALL(order(foe, CTN_INIT));
    for (foe->deadline = task_now(task) + (foe->failure.status ? 0 : RESTART_PATIENCE);
         slave->presence != PRESENT && task_now(task) < foe->deadline &&
         !client_request(&foe->client)->is_cancelled;)
        TASK_SLEEP(task, LONGEST_PAUSE);
    if (slave->wanted == CTN_INIT)
        CO_TRY(order(foe, foe->before));
    CO_END();
}

static enum step serve(struct client *client)
{
    struct foe_client *foe = (struct foe_client *)client;
    struct mailbox_request *request = client_request(client);
    ctn_slave *slave = client->task.slave;
    if (!request->file.in_boot)
        return transfer(foe, request);
    CO_BEGIN(&client->task.co);
    CO_TRY(client_heed_cancel(client));
    if (!sii_mailbox_exists(&slave->profile->boot_mailbox))
        return client_fail(client, CTN_ERR_UNSUPPORTED,
                           "it has no mailbox for BOOT; it may take the file in PRE-OP");
    foe->before = slave->wanted;
    foe->was_held = slave->is_held;
    foe->failure.status = CTN_OK;
    CO_CALL(order(foe, CTN_BOOT));
    if (!CO_FAILED)
        CO_CALL(transfer(foe, request));
    if (CO_FAILED)
        foe->failure = client->task.error;
    slave->is_flashing = !CO_FAILED && request->action == DO_WRITE;
    CO_CALL(leave_boot(foe));
    slave->is_flashing = false;
    if (error_copy(&client->task.error, &foe->failure) != CTN_OK)
        return STEP_FAIL;
    if (CO_FAILED && request->action == DO_WRITE) {
        error_append(&client->task.error, " (after it had taken the file '%s')",
                     request->file.name);
        return STEP_FAIL;
    }
    CO_END();
}

const struct client_kind foe_kind = {PROTOCOL_FOE,
                                     SII_FOE,
                                     sizeof(struct foe_client),
                                     .serve = serve,
                                     .name_request = name_request,
                                     .is_answer = is_answer};
