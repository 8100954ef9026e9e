/* The mailbox protocols other than CoE: files and firmware (FoE), IDNs (SoE), ADS (AoE), IP
 * parameters (EoE) and a vendor's own messages (VoE). See docs/mailbox.md.
 *
 *     ctn_transfer *transfer = ctn_transfer_new(slave, 0, &err);
 *     ctn_foe_write(transfer, "app.efw", 0, CTN_IN_BOOT, image, size, &err);
 *     ctn_transfer_wait(transfer, &err);
 *     ctn_transfer_free(transfer);
 *
 * The functions that are named after a protocol only start a transfer; they neither wait nor
 * allocate. Transfers by one protocol to one slave run in order, and all others side by side, in
 * the room that the cycle leaves. A slave that says no ends one with CTN_ERR_REFUSED. Any thread
 * may use a transfer, one at a time. */
#ifndef CATENA_MAILBOX_H
#define CATENA_MAILBOX_H

#include <catena/types.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctn_transfer ctn_transfer;

/* It owns a buffer of `capacity` bytes, up to 256 MiB, for what is read and for a copy of what is
 * written. It can be used again once it has ended. */
ctn_transfer *ctn_transfer_new(ctn_slave *slave, size_t capacity, ctn_error *err);

/* Cancels a file or a command, and waits for the end. Call it before the bus is closed. */
void ctn_transfer_free(ctn_transfer *transfer);

/* The outcome. While the transfer lasts, ctn_transfer_poll() returns CTN_PENDING. On the cycle
 * thread, ctn_transfer_wait() keeps the cycle going, with unchanged outputs. */
ctn_status ctn_transfer_poll(ctn_transfer *transfer, ctn_error *err);
ctn_status ctn_transfer_wait(ctn_transfer *transfer, ctn_error *err);

/* The bytes of a file that have been moved so far. */
size_t ctn_transfer_progress(const ctn_transfer *transfer);

/* What a successful read brought, until the next start; otherwise NULL and 0. */
const void *ctn_transfer_data(const ctn_transfer *transfer, size_t *size);

/* FoE. With CTN_IN_BOOT the slave is taken to BOOT first, and afterwards back to where it was. The
 * data of a file is not copied, and must stay as it is until the transfer has ended. */
#define CTN_IN_BOOT 1U
ctn_status ctn_foe_read(ctn_transfer *transfer, const char *name, uint32_t password, unsigned flags,
                        ctn_error *err);
ctn_status ctn_foe_write(ctn_transfer *transfer, const char *name, uint32_t password,
                         unsigned flags, const void *data, size_t size, ctn_error *err);

/* SoE. `drive` counts from 0. Elements can be ORed, and then follow each other in this order. Data
 * is as on the wire: a name, unit or list starts with its length and its greatest length. */
enum {
    CTN_SOE_STATE = 0x01,
    CTN_SOE_NAME = 0x02,
    CTN_SOE_ATTRIBUTE = 0x04,
    CTN_SOE_UNIT = 0x08,
    CTN_SOE_MINIMUM = 0x10,
    CTN_SOE_MAXIMUM = 0x20,
    CTN_SOE_VALUE = 0x40,
    CTN_SOE_DEFAULT = 0x80,
};
ctn_status ctn_soe_read(ctn_transfer *transfer, unsigned drive, uint16_t idn, unsigned elements,
                        ctn_error *err);
ctn_status ctn_soe_write(ctn_transfer *transfer, unsigned drive, uint16_t idn, unsigned elements,
                         const void *data, size_t size, ctn_error *err);

/* Starts a procedure command, waits up to `patience` for its end, and clears it. */
ctn_status ctn_soe_command(ctn_transfer *transfer, unsigned drive, uint16_t idn, ctn_time patience,
                           ctn_error *err);

/* AoE. Writes `size` bytes, reads up to `read_size`, or does both in one request. `net_id` is like
 * "172.16.0.1.2.1"; NULL is the slave's own. */
ctn_status ctn_aoe_access(ctn_transfer *transfer, const char *net_id, uint16_t port, uint32_t group,
                          uint32_t offset, const void *data, size_t size, size_t read_size,
                          ctn_error *err);

/* VoE. Sends a message unless `size` is 0. Then, unless `patience` is 0, takes the oldest message
 * of the slave's, waiting so long for one. */
ctn_status ctn_voe_exchange(ctn_transfer *transfer, const void *data, size_t size,
                            ctn_time patience, ctn_error *err);

/* EoE. Settings are text, such as "ip=192.168.1.11/24 gateway=192.168.1.1". The keys are ip (which
 * may be dhcp), mask, gateway, dns, mac and name. A read gives a string, for which a capacity of
 * 256 is enough. */
ctn_status ctn_eoe_read_ip(ctn_transfer *transfer, ctn_error *err);
ctn_status ctn_eoe_write_ip(ctn_transfer *transfer, const char *settings, ctn_error *err);

/* The mailbox gateway (ETG.8200), through which other tools reach the slaves and the master's
 * diagnosis objects, by UDP and TCP. It has no access control. `address` is like "0.0.0.0:34980";
 * without a host it is loopback, and NULL is that with the standard port. Needs the library
 * catena-service. Close it as ctn_control_close() says. */
typedef struct ctn_gateway ctn_gateway;
ctn_gateway *ctn_gateway_open(ctn_bus *bus, const char *address, ctn_error *err);
void ctn_gateway_close(ctn_gateway *gateway);

#ifdef __cplusplus
}
#endif
#endif
