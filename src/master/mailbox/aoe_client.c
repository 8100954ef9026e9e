/* ADS requests by AoE. Each fits one message. */
#include <string.h>

#include "base/memory.h"
#include "master/mailbox/client.h"

static const struct ams_address own_address = {{172, 16, 0, 0, 1, 1}, 32768};

struct aoe_client {
    struct client client;
    uint32_t id;
    struct aoe_message got;
};

struct ams_address aoe_address_of(const ctn_slave *slave)
{
    struct ams_address address = {
        {172, 16, (uint8_t)(slave->position >> 8), (uint8_t)slave->position, 2, 1}, 0};
    if (slave->setup->info.has_net_id)
        memcpy(address.net_id, slave->setup->info.net_id, NET_ID_SIZE);
    return address;
}

static void name_request(const struct client *client, ctn_error *error)
{
    const struct mailbox_request *request = client_request(client);
    error_prefix(error, "%s group 0x%lX, offset 0x%lX",
                 request->action == DO_READ ? "reading" : "writing",
                 (unsigned long)request->ads.group, (unsigned long)request->ads.offset);
}

static bool is_answer(struct client *client, struct reader body)
{
    struct aoe_client *aoe = (struct aoe_client *)client;
    return aoe_read(body, &aoe->got) && aoe->got.is_answer && aoe->got.id == aoe->id;
}

static enum step serve(struct client *client)
{
    static const uint16_t commands[] = {
        [DO_READ] = AOE_READ, [DO_WRITE] = AOE_WRITE, [DO_BOTH] = AOE_READ_WRITE};
    struct aoe_client *aoe = (struct aoe_client *)client;
    const struct mailbox_request *request = client_request(client);
    CO_BEGIN(&client->task.co);
    struct aoe_message message = {.target = request->ads.has_target
                                                ? request->ads.target
                                                : aoe_address_of(client->task.slave),
                                  .source = own_address,
                                  .command = commands[request->action],
                                  .id = ++aoe->id,
                                  .group = request->ads.group,
                                  .offset = request->ads.offset,
                                  .read_size = (uint32_t)request->capacity,
                                  .data = request->data,
                                  .size = request->size};
    message.target.port = request->ads.target.port;
    aoe_write(client_compose(client), &message);
    CO_TRY(client_ask(client));
    if (aoe->got.result)
        return client_fail_refused(client, aoe->got.result, ads_error_text(aoe->got.result));
    return request->action == DO_WRITE ? STEP_DONE
                                       : client_deliver(client, aoe->got.data, aoe->got.size);
    CO_END();
}

const struct client_kind aoe_kind = {PROTOCOL_AOE,
                                     SII_AOE,
                                     sizeof(struct aoe_client),
                                     .serve = serve,
                                     .name_request = name_request,
                                     .is_answer = is_answer};
