/* From any master's capture to a report. */
#ifndef ANALYZE_ANALYZE_H
#define ANALYZE_ANALYZE_H

#include <catena/types.h>
#include <jansson.h>

/* `clone` is a folder for a virtual copy of the bus. It and `progress` may be NULL. Returns NULL if
 * the file has no EtherCAT frame to be read. */
json_t *analyze_capture(const char *path, const char *clone, void (*progress)(unsigned percent),
                        ctn_error *err);

#endif
