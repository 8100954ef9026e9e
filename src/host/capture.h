/* Writing all frames to a pcap file. */
#ifndef HOST_CAPTURE_H
#define HOST_CAPTURE_H

#include <catena/types.h>

struct capture;

/* With `in_background` a thread does the writing, and frames that it cannot keep up with are left
 * out. `now` is the present on the clock that later times come from. */
struct capture *capture_open(const char *path, bool in_background, ctn_time now, ctn_error *err);
void capture_add(struct capture *capture, const uint8_t *frame, size_t size, ctn_time time);

/* Fails if the file is not complete. NULL is allowed. */
ctn_status capture_close(struct capture *capture, ctn_error *err);

#endif
