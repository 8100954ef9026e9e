/* Packets into the mailbox gateway, which is included so as to run without its thread and sockets.
 * A record is a byte of flags, and then a datagram or a piece of a stream. Answers by UDP go to a
 * descriptor that does not exist. */
#include "fuzz/mailbox/ways.h"

#include <stdlib.h>
#include <sys/socket.h>

enum { FROM_ANOTHER = 0x01, AS_STREAM = 0x80 };

static ssize_t check_sent(int fd, const uint8_t *packet, size_t size, int flags)
{
    (void)fd, (void)flags;
    assert_int_equal(get_u16(packet), 0x5000 | (size - 2));
    assert_int_equal(mailbox_decode(packet + 2).length, size - 2 - MAILBOX_HEADER);
    return (ssize_t)size;
}

#define send check_sent
#define peer gateway_peer            /* the segment has a struct of that name */
#include "service/gateway/gateway.c" // NOLINT(bugprone-suspicious-include)

static void send_datagram(ctn_gateway *gateway, uint64_t id, struct reader datagram)
{
    unsigned before = rig.bus->gateway.requests;
    uint8_t *packet = exact_copy(datagram);
    take_packet(gateway, &(struct peer){.id = id}, packet, datagram.left);
    assert_int_equal(rig.bus->gateway.requests, before + 1);
    free(packet);
}

/* A client that is hung up on connects again. */
static void send_piece(ctn_gateway *gateway, struct connection *connection, struct reader piece)
{
    while (piece.left) {
        size_t size = MIN(piece.left, bytes_missing(connection));
        assert_in_range(size, 1, sizeof connection->bytes - connection->size);
        connection->id = connection->id ? connection->id : ++gateway->last_id;
        memcpy(connection->bytes + connection->size, read_bytes(&piece, size), size);
        take_bytes(gateway, connection, size);
    }
}

void into_gateway(const struct script *script, struct reader input)
{
    rig_load("slaves: [{model: %s}]", script->model);
    rig_open();
    ctn_gateway *gateway = mem_alloc(1, sizeof *gateway);
    gateway->bus = rig.bus;
    gateway->udp = gateway->tcp = -1;
    for (size_t i = 0; i < CONNECTIONS_MAX; i++)
        gateway->connections[i].fd = -1;
    assert_true(master_objects_init(&gateway->objects, rig.bus));
    struct reader record;
    for (unsigned count = 0; count < 32 && next_record(&input, &record); count++) {
        uint8_t flags = read_u8(&record);
        if (flags & AS_STREAM)
            send_piece(gateway, &gateway->connections[flags & FROM_ANOTHER], record);
        else
            send_datagram(gateway, flags & FROM_ANOTHER, record);
        for (unsigned i = 0; i < 40 && gateway->errands; i++) {
            bus_nudge(rig.bus);
            collect_answers(gateway);
        }
    }
    release(gateway);
    rig_teardown(NULL);
}
