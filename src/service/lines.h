/* JSON documents over a Unix socket, one a line. A document with the key "attached" is followed by
 * so many bytes. */
#ifndef SERVICE_LINES_H
#define SERVICE_LINES_H

#include <jansson.h>
#include <sys/un.h>

#include "service/api/api.h"

struct lines {
    int fd;
    size_t limit; /* of one line */
    char *buffer;
    size_t size, room;
};

ctn_status lines_address(struct sockaddr_un *address, const char *path, ctn_error *err);

/* Negative, with errno set, on failure. */
int lines_connect(const struct sockaddr_un *address);

/* NULL with CTN_STOPPED when the peer has closed, CTN_ERR_LIMIT when nothing more can be read, and
 * CTN_ERR_ARGUMENT for a line that is not a JSON object. It reads from a file as well. */
json_t *lines_read(struct lines *lines, struct blob *attached, ctn_error *err);
bool lines_write(struct lines *lines, json_t *json, struct blob attached);
void lines_free(struct lines *lines); /* leaves the socket open */

#endif
