/* A station's process image as a C header. */
#ifndef CLI_GENERATE_C_HEADER_H
#define CLI_GENERATE_C_HEADER_H

#include <stdio.h>

#include "cli/offline.h"

/* False when out of memory. */
bool c_header_write(FILE *out, const struct offline *offline, const char *prefix);

#endif
