/* SDO transfers: reading and writing a slave's object dictionary over CoE, from PRE-OP up.
 *
 * Data is little-endian, as on the wire. Expedited, normal or segmented transfer is chosen by
 * size. The requests to one slave run in order; those to different slaves run side by side, in
 * the room that the cycle leaves. Any thread may call these functions. */
#ifndef CATENA_SDO_H
#define CATENA_SDO_H

#include <catena/types.h>

#ifdef __cplusplus
extern "C" {
#endif

/* In place of a subindex: complete access to the whole object, starting at subindex 0 (which then
 * takes two bytes) or at subindex 1. */
#define CTN_SDO_ALL 0x100U
#define CTN_SDO_ALL_FROM_1 0x101U

/* Blocking transfers. On the cycle thread they keep the cycle going, with unchanged outputs.
 * `*size` is the room in `data` before a read, and the object's size after it. */
ctn_status ctn_sdo_read(ctn_slave *slave, uint16_t index, unsigned subindex, void *data,
                        size_t *size, ctn_error *err);
ctn_status ctn_sdo_write(ctn_slave *slave, uint16_t index, unsigned subindex, const void *data,
                         size_t size, ctn_error *err);

/* Asynchronous transfers. A request owns a buffer of `capacity` bytes and can be used again once
 * it has ended, so a cycle needs no allocation. Free it before the bus is closed; freeing one that
 * is in progress lets the transfer run to its end unobserved. One thread at a time per request. */
typedef struct ctn_sdo ctn_sdo;

ctn_sdo *ctn_sdo_new(ctn_slave *slave, size_t capacity, ctn_error *err);
void ctn_sdo_free(ctn_sdo *sdo);

ctn_status ctn_sdo_start_read(ctn_sdo *sdo, uint16_t index, unsigned subindex, ctn_error *err);
ctn_status ctn_sdo_start_write(ctn_sdo *sdo, uint16_t index, unsigned subindex, const void *data,
                               size_t size, ctn_error *err);

/* The outcome of the transfer. While it lasts, ctn_sdo_poll() returns CTN_PENDING. */
ctn_status ctn_sdo_poll(ctn_sdo *sdo, ctn_error *err);
ctn_status ctn_sdo_wait(ctn_sdo *sdo, ctn_error *err);

/* What a successful read brought, until the request is started again; otherwise NULL and 0. */
const void *ctn_sdo_data(const ctn_sdo *sdo, size_t *size);

/* One entry of a dictionary, as the slave describes it. */
typedef struct {
    uint16_t index;
    uint8_t subindex;
    unsigned bits;
    const char *type; /* as ctn_var_type() */
    const char *object_name;
    const char *name;
    uint16_t access; /* bits 0-2: readable in PRE-OP, SAFE-OP, OP; bits 3-5: writable in those;
                        bit 6: can be mapped as an output; bit 7: as an input */
} ctn_sdo_entry;

/* Calls `visit` for each entry that the slave lists by SDO information: those of object `index`,
 * or of all objects if that is 0. Blocks. The entry is good only during the call. */
ctn_status ctn_sdo_list(ctn_slave *slave, uint16_t index,
                        void (*visit)(const ctn_sdo_entry *entry, void *context), void *context,
                        ctn_error *err);

#ifdef __cplusplus
}
#endif
#endif
