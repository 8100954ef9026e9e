/* A vendor's own messages by VoE. Those that a slave sends wait in a small inbox. */
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "master/mailbox/client.h"

#define INBOX_SIZE 8
#define CANCEL_POLL CTN_MS(50) /* a cancellation wakes nobody */

struct voe_client {
    struct client client;
    struct {
        uint8_t bytes[DATAGRAM_DATA_MAX];
        size_t size;
    } inbox[INBOX_SIZE];
    size_t first, count;
    ctn_time deadline;
};

static void name_request(const struct client *client, ctn_error *error)
{
    error_prefix(error, "%s by VoE",
                 client_request(client)->action == DO_READ ? "receiving" : "sending");
}

static bool take_notice(struct client *client, struct reader body, bool may_answer)
{
    struct voe_client *voe = (struct voe_client *)client;
    if (voe->count == INBOX_SIZE || (client->is_relaying && may_answer))
        return false;
    size_t place = (voe->first + voe->count++) % INBOX_SIZE;
    memcpy(voe->inbox[place].bytes, body.at, body.left);
    voe->inbox[place].size = body.left;
    task_wake(&client->task);
    return true;
}

static bool is_answer(struct client *client, struct reader body)
{
    (void)client, (void)body;
    return false;
}

static enum step serve(struct client *client)
{
    struct voe_client *voe = (struct voe_client *)client;
    const struct mailbox_request *request = client_request(client);
    CO_BEGIN(&client->task.co);
    if (request->action != DO_READ) {
        write_bytes(client_compose(client), request->data, request->size);
        CO_TRY(client_tell(client));
    }
    if (request->action == DO_WRITE)
        return STEP_DONE;
    channel_hang_up(client->mailbox, &client->channel);
    channel_listen(client->mailbox, &client->channel);
    voe->deadline = task_now(&client->task) + request->patience;
    while (!voe->count && task_now(&client->task) < voe->deadline) {
        TASK_WAIT(&client->task, voe->count,
                  MIN(voe->deadline - task_now(&client->task), CANCEL_POLL));
        CO_TRY(client_heed_cancel(client));
    }
    if (!voe->count)
        return client_fail(client, CTN_ERR_TIMEOUT, "no message within %s",
                           text_from_duration(request->patience).text);
    CO_TRY(client_deliver(client, voe->inbox[voe->first].bytes, voe->inbox[voe->first].size));
    voe->first = (voe->first + 1) % INBOX_SIZE;
    voe->count--;
    CO_END();
}

const struct client_kind voe_kind = {PROTOCOL_VOE,
                                     SII_VOE,
                                     sizeof(struct voe_client),
                                     .serve = serve,
                                     .name_request = name_request,
                                     .is_answer = is_answer,
                                     .take_notice = take_notice};
