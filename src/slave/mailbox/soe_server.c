/* SoE messages: fragments, and the notice at the end of a procedure command. */
#include "slave/mailbox/soe_server.h"

#include <string.h>

#include "base/memory.h"

static struct soe_server *self(struct server *server)
{
    return CONTAINER_OF(server, struct soe_server, server);
}

static void end_transfer(struct soe_server *soe)
{
    mem_free(soe->data);
    soe->data = NULL;
    soe->size = soe->done = 0;
    soe->overflows = false;
    soe->header.opcode = 0;
}

static void conclude(struct soe_server *soe, struct soe_header header, enum soe_error error,
                     struct writer *body)
{
    header.opcode++;
    header.error = error != SOE_OK;
    soe_write_header(body, header);
    if (header.error)
        write_u16(body, (uint16_t)error);
    end_transfer(soe);
}

static void send_fragment(struct soe_server *soe, struct writer *body)
{
    soe->done +=
        soe_write_fragment(body, soe->header, soe->data + soe->done, soe->size - soe->done);
    if (soe->done == soe->size)
        end_transfer(soe);
}

static void begin_read(struct soe_server *soe, struct soe_header header, struct writer *body)
{
    struct writer data = writer_of(NULL, 0); /* a first pass measures */
    enum soe_error error = soe_read_elements(soe, header, &data);
    if (error == SOE_OK && !(soe->data = mem_alloc(data.used, 1)))
        error = SOE_GENERAL;
    if (error != SOE_OK) {
        conclude(soe, header, error, body);
        return;
    }
    soe->size = data.used;
    data = writer_of(soe->data, soe->size);
    soe_read_elements(soe, header, &data);
    soe->header = header;
    soe->header.opcode = SOE_WAS_READ;
    send_fragment(soe, body);
}

static void take_fragment(struct slave *slave, struct soe_server *soe, struct soe_header header,
                          struct reader request, struct writer *body)
{
    soe->overflows |= soe->size + request.left > SOE_SIZE_MAX ||
                      !mem_resize(&soe->data, soe->size + request.left, 1);
    if (!soe->overflows) {
        memcpy(soe->data + soe->size, request.at, request.left);
        soe->size += request.left;
    }
    soe->header = header;
    if (!header.incomplete)
        conclude(soe, header,
                 soe->overflows
                     ? SOE_TOO_LONG
                     : soe_write_value(slave, soe, header, reader_of(soe->data, soe->size)),
                 body);
}

static enum mailbox_error answer(struct slave *slave, struct server *server, struct reader request,
                                 struct writer *body)
{
    struct soe_server *soe = self(server);
    struct soe_header header = soe_read_header(&request);
    if (request.failed)
        return MAILBOX_TOO_SHORT;
    /* Fragments count down, so one that does not belongs to a new write. */
    if (header.opcode != SOE_WRITE || soe->header.opcode != SOE_WRITE ||
        header.drive != soe->header.drive ||
        (header.incomplete ? header.idn >= soe->header.idn : soe->header.idn > 2))
        end_transfer(soe);
    if (header.opcode == SOE_READ)
        begin_read(soe, header, body);
    else if (header.opcode == SOE_WRITE)
        take_fragment(slave, soe, header, request, body);
    else
        return MAILBOX_UNSUPPORTED_SERVICE;
    return MAILBOX_OK;
}

static void speak(struct slave *slave, struct server *server, struct writer *body)
{
    struct soe_server *soe = self(server);
    struct soe_header command = soe->running;
    if (soe->header.opcode == SOE_WAS_READ) {
        send_fragment(soe, body);
    } else if (command.opcode && !soe->has_ended) {
        soe->has_ended = true;
        soe->has_failed =
            soe->on_command && !soe->on_command(slave->app.context, command.drive, command.idn);
        command.opcode = SOE_NOTICE;
        command.elements = 1 << SOE_STATE;
        soe_write_header(body, command);
        soe_read_elements(soe, command, body);
    }
}

static void reset(struct slave *slave, struct server *server)
{
    (void)slave;
    end_transfer(self(server));
    self(server)->running.opcode = 0;
}

void soe_server_add(struct soe_server *soe, struct slave *slave, struct od *od)
{
    static const struct server_kind kind = {PROTOCOL_SOE, .answer = answer, .speak = speak,
                                            .reset = reset};
    *soe = (struct soe_server){.od = od};
    mailbox_add_server(slave, &soe->server, &kind);
}
