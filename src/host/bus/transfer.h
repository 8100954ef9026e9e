/* What the control API needs of a transfer, beyond the public functions. */
#ifndef HOST_BUS_TRANSFER_H
#define HOST_BUS_TRANSFER_H

#include <catena/mailbox.h>

#include "wire/protocols/eoe.h"

#define TRANSFER_SIZE_MAX ((size_t)256 << 20)

/* Like ctn_transfer_wait(), but CTN_PENDING after so much real time. */
ctn_status transfer_wait_for(ctn_transfer *transfer, ctn_time patience, ctn_error *err);
void transfer_cancel(ctn_transfer *transfer);

ctn_status transfer_write_ip(ctn_transfer *transfer, struct ip_settings settings, ctn_error *err);
struct ip_settings transfer_ip(const ctn_transfer *transfer); /* after a read */

#endif
