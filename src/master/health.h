/* What <catena/health.h> tells about a whole bus. */
#ifndef MASTER_HEALTH_H
#define MASTER_HEALTH_H

#include "wire/frame.h"

struct master;

uint16_t health_frame_wc_state(const struct master *master, size_t number);
uint16_t health_dev_state(const struct master *master);
unsigned health_slaves_seen(const struct master *master, enum master_port port);

#endif
