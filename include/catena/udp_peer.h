/* The remote station of a bridge in UDP gateway mode (docs/bridge.md).
 *
 *     ctn_peer *peer = ctn_peer_open("eth1", NULL, 0, &err);
 *     for (;;) {
 *         size_t size = sizeof outputs;
 *         if (ctn_peer_receive(peer, outputs, &size, CTN_MS(100), &err) == CTN_OK)
 *             ctn_peer_send(peer, inputs, sizeof inputs, &err);
 *         else
 *             make_safe();
 *     }
 *
 * Outputs and inputs are those of the EtherCAT master. A peer is for one thread at a time. The
 * protocol has no authentication, so give it a network of its own. */
#ifndef CATENA_UDP_PEER_H
#define CATENA_UDP_PEER_H

#include <catena/types.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctn_peer ctn_peer;

/* Listens on that port of the interface, and sends to `gateway`, which is "ADDRESS" or
 * "ADDRESS:PORT". Port 0 is the usual one, 17731, and NULL sends broadcasts to it. NULL on failure.
 */
ctn_peer *ctn_peer_open(const char *interface, const char *gateway, uint16_t port, ctn_error *err);
void ctn_peer_close(ctn_peer *peer); /* NULL is allowed */

/* If 0x2030:0A has been changed. */
void ctn_peer_set_magic(ctn_peer *peer, uint32_t magic);

/* Waits for outputs that it has not returned before, and gives the newest. `*size` is the room, and
 * then the length. Fails with CTN_ERR_WRONG_STATE when the gateway reports that it is not in OP,
 * with its AL status code as the error's; and with CTN_ERR_TIMEOUT. Packets wait in the socket
 * between calls, so outputs may be as old as the pause; after one of over 3 s they are discarded.
 */
ctn_status ctn_peer_receive(ctn_peer *peer, void *outputs, size_t *size, ctn_time timeout,
                            ctn_error *err);

/* All the inputs, of up to 1,024 bytes. A lost packet is not repeated. */
ctn_status ctn_peer_send(ctn_peer *peer, const void *inputs, size_t size, ctn_error *err);

/* As the last call has heard it; CTN_ABSENT after 3 s of silence. */
ctn_state ctn_peer_state(const ctn_peer *peer);

/* The rest repeat their command until the gateway has answered, for up to 4 s. */

ctn_status ctn_peer_ping(ctn_peer *peer, ctn_time *round_trip, ctn_error *err);

/* What the gateway has missed of this peer's packets. Each pointer may be NULL. */
ctn_status ctn_peer_get_losses(ctn_peer *peer, uint32_t *lost, uint32_t *gaps,
                               uint32_t *out_of_order, ctn_error *err);
ctn_status ctn_peer_reset_counters(ctn_peer *peer, ctn_error *err);

/* Tells the master of a fault: the slave falls to a lower state, with that AL status code. */
ctn_status ctn_peer_drop_state(ctn_peer *peer, ctn_state state, uint16_t code, ctn_error *err);

#ifdef __cplusplus
}
#endif

#endif
