#ifndef SERVICE_CONTROL_H
#define SERVICE_CONTROL_H

#include <catena/control.h>

#include "service/api/api.h"

/* ctn_control_open(), also for a virtual segment, whose own thread then closes it. */
ctn_control *control_open(struct api api, const char *path, ctn_error *err);

#endif
