/* One task's datagrams to many slaves at once, sharing frames. */
#ifndef MASTER_IO_SWEEP_H
#define MASTER_IO_SWEEP_H

#include "master/io/task.h"

struct sweep {
    struct exchange *exchanges; /* by position, from 0 */
    size_t count;
    size_t next; /* to wait for */
    bool lost_any;
};

bool sweep_init(struct sweep *sweep, size_t count); /* false when out of memory */
void sweep_free(struct sweep *sweep);

void sweep_begin(struct sweep *sweep);

/* Adds a datagram to the exchange of `slave`. It goes to `target`, which is usually the same. */
void sweep_add(struct sweep *sweep, const ctn_slave *slave, const ctn_slave *target,
               enum command command, uint16_t ado, uint8_t *data, size_t length);

/* The same by the exchange's number. NULL data writes zeros. */
void sweep_add_at(struct sweep *sweep, size_t number, enum command command, uint32_t address,
                  uint8_t *data, size_t length);

/* Sends each exchange once. */
enum step sweep_send(struct task *task, struct sweep *sweep);

/* Whether the slave had an exchange, which came back with every datagram counted once. */
bool sweep_succeeded(const struct sweep *sweep, const ctn_slave *slave);
bool sweep_succeeded_at(const struct sweep *sweep, size_t number);

#endif
