/* The files under web/, which the build puts into the binary (cmake/embed.cmake). */
#ifndef SERVICE_CONSOLE_ASSETS_H
#define SERVICE_CONSOLE_ASSETS_H

#include <stddef.h>

struct asset {
    const char *path; /* NULL behind the last */
    const unsigned char *bytes;
    size_t size;
};

extern const struct asset console_assets[];

#endif
