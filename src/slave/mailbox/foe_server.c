#include "slave/mailbox/foe_server.h"

#include <string.h>

#include "base/memory.h"

static void end_transfer(struct foe_server *foe)
{
    if (foe->doing != FOE_IDLE)
        foe->store.close(foe->store.context);
    foe->doing = FOE_IDLE;
}

/* False if the verdict is the answer. */
static bool passes(struct foe_server *foe, struct foe_verdict verdict, struct writer *body)
{
    if (!verdict.busy && verdict.error == FOE_OK)
        return true;
    foe_write(body, (struct foe_packet){verdict.busy ? FOE_BUSY : FOE_ERROR, verdict.error,
                                        (const uint8_t *)verdict.text,
                                        verdict.text ? strlen(verdict.text) : 0});
    if (!verdict.busy)
        end_transfer(foe);
    return false;
}

static void refuse(struct foe_server *foe, enum foe_error error, struct writer *body)
{
    passes(foe, (struct foe_verdict){.error = error}, body);
}

/* The data goes straight to where it belongs in the message. */
static void send_next(struct foe_server *foe, struct writer *body)
{
    size_t room = body->room - FOE_HEADER;
    size_t size = room;
    if (!passes(foe,
                foe->store.read(foe->store.context, foe->offset, body->bytes + FOE_HEADER, &size),
                body))
        return;
    foe_write(body, (struct foe_packet){.opcode = FOE_DATA, .number = ++foe->packet});
    body->used += size;
    foe->offset += size;
    foe->sent_all = size < room;
}

static void begin(struct foe_server *foe, const struct foe_packet *request, struct writer *body)
{
    char name[FOE_NAME_MAX + 1] = "";
    bool writing = request->opcode == FOE_WRITE;
    end_transfer(foe);
    if (request->size > FOE_NAME_MAX) {
        refuse(foe, FOE_ILLEGAL, body);
        return;
    }
    memcpy(name, request->data, request->size);
    if (!passes(foe, foe->store.open(foe->store.context, name, request->number, writing), body))
        return;
    foe->doing = writing ? FOE_WRITING : FOE_READING;
    foe->packet = 0;
    foe->offset = 0;
    if (writing)
        foe_write(body, (struct foe_packet){.opcode = FOE_ACK});
    else
        send_next(foe, body);
}

static void store(struct foe_server *foe, const struct foe_packet *packet, bool is_last,
                  struct writer *body)
{
    if (!passes(foe, foe->store.write(foe->store.context, packet->data, packet->size, is_last),
                body))
        return;
    foe_write(body, (struct foe_packet){.opcode = FOE_ACK, .number = ++foe->packet});
    if (is_last)
        end_transfer(foe);
}

static enum mailbox_error answer(struct slave *slave, struct server *server, struct reader request,
                                 struct writer *body)
{
    struct foe_server *foe = CONTAINER_OF(server, struct foe_server, server);
    struct foe_packet packet;
    if (request.left < FOE_HEADER)
        return MAILBOX_TOO_SHORT;
    if (!foe_read(request, &packet) || packet.opcode == FOE_BUSY)
        return MAILBOX_UNSUPPORTED_SERVICE;
    bool is_data = packet.opcode == FOE_DATA;
    if (packet.opcode <= FOE_WRITE)
        begin(foe, &packet, body);
    else if (packet.opcode == FOE_ERROR)
        end_transfer(foe);
    else if (foe->doing != (is_data ? FOE_WRITING : FOE_READING))
        refuse(foe, FOE_ILLEGAL, body);
    else if (packet.number != foe->packet + is_data)
        refuse(foe, FOE_WRONG_PACKET, body);
    else if (is_data)
        store(foe, &packet, request.left < mailbox_request_room(slave), body);
    else if (!foe->sent_all)
        send_next(foe, body);
    if (packet.opcode == FOE_ACK && !body->used)
        end_transfer(foe);
    return MAILBOX_OK;
}

static void reset(struct slave *slave, struct server *server)
{
    (void)slave;
    end_transfer(CONTAINER_OF(server, struct foe_server, server));
}

void foe_server_add(struct foe_server *foe, struct slave *slave, struct file_store store)
{
    static const struct server_kind kind = {PROTOCOL_FOE, .works_in_boot = true, .answer = answer,
                                            .reset = reset};
    *foe = (struct foe_server){.store = store};
    mailbox_add_server(slave, &foe->server, &kind);
}
