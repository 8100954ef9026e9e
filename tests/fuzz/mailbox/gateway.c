/* Packets into the mailbox gateway, which is included so as to run without its thread and sockets.
 * Its answers go to a descriptor that does not exist. */
#include "fuzz/mailbox/ways.h"

#include <stdlib.h>

#define peer gateway_peer            /* the segment has a struct of that name */
#include "service/gateway/gateway.c" // NOLINT(bugprone-suspicious-include)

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
    unsigned count = 0;
    for (struct reader record; count < 32 && next_record(&input, &record); count++) {
        struct peer peer = {.id = read_u8(&record) & 1};
        uint8_t *packet = exact_copy(record);
        take_packet(gateway, &peer, packet, record.left);
        free(packet);
        for (unsigned i = 0; i < 40 && gateway->errands; i++) {
            bus_nudge(rig.bus);
            collect_answers(gateway);
        }
    }
    assert_int_equal(rig.bus->gateway.requests, count);
    release(gateway);
    rig_teardown(NULL);
}
