#include "slave/mailbox/eoe_server.h"

#include "base/memory.h"

static struct eoe_server *self(struct server *server)
{
    return CONTAINER_OF(server, struct eoe_server, server);
}

static bool absorb(struct slave *slave, struct server *server, struct reader message)
{
    if (!server || !eoe_is_fragment(message))
        return eoe_is_fragment(message);
    struct eoe_server *eoe = self(server);
    enum eoe_outcome outcome = eoe_read_fragment(&eoe->receiver, message);
    slave->mailbox.dropped += outcome == EOE_MALFORMED;
    if (outcome == EOE_COMPLETE)
        eoe->port.give(eoe->port.context, eoe->receiver.bytes, eoe->receiver.size);
    return true;
}

static enum eoe_result set_ip(struct eoe_server *eoe, struct reader request)
{
    struct ip_settings ip;
    if (!ip_settings_read(request, &ip))
        return EOE_FAILED;
    enum eoe_result result = eoe->on_ip ? eoe->on_ip(eoe->port.context, &ip) : EOE_OK;
    if (result == EOE_OK)
        eoe->ip = ip;
    return result;
}

static enum mailbox_error answer(struct slave *slave, struct server *server, struct reader request,
                                 struct writer *body)
{
    (void)slave;
    uint16_t unused;
    enum eoe_type type = eoe_read_header(&request, &unused);
    bool has_room = writer_left(body) >= EOE_HEADER + IP_SETTINGS_SIZE;
    if (request.failed)
        return MAILBOX_TOO_SHORT;
    if (type == EOE_SET_IP)
        eoe_write_header(body, EOE_IP_SET, set_ip(self(server), request));
    else if (type == EOE_GET_IP)
        eoe_write_header(body, EOE_IP, has_room ? EOE_OK : EOE_FAILED);
    else if (type == EOE_SET_FILTER || type == EOE_GET_FILTER)
        eoe_write_header(body, type + 1, EOE_NO_FILTER);
    else
        return MAILBOX_UNSUPPORTED_SERVICE;
    if (type == EOE_GET_IP && has_room)
        ip_settings_write(body, &self(server)->ip, false);
    return MAILBOX_OK;
}

static void speak(struct slave *slave, struct server *server, struct writer *body)
{
    (void)slave;
    struct eoe_server *eoe = self(server);
    if (writer_left(body) < EOE_HEADER + EOE_BLOCK)
        return;
    if (!eoe->size)
        eoe->size = eoe->port.take(eoe->port.context, eoe->frame);
    if (eoe->size && eoe_write_fragment(&eoe->sender, body, eoe->frame, eoe->size))
        eoe->size = 0;
}

static void reset(struct slave *slave, struct server *server)
{
    (void)slave;
    self(server)->size = 0;
    self(server)->sender = (struct eoe_sender){0};
    self(server)->receiver.fragment = 0;
}

void eoe_server_add(struct eoe_server *eoe, struct slave *slave, struct ethernet_port port)
{
    static const struct server_kind kind = {PROTOCOL_EOE,   .yields = true,   .answer = answer,
                                            .speak = speak, .absorb = absorb, .reset = reset};
    *eoe = (struct eoe_server){.port = port};
    mailbox_add_server(slave, &eoe->server, &kind);
}
