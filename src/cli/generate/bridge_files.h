/* All that both masters and a remote station need to know of a bridge. */
#ifndef CLI_GENERATE_BRIDGE_FILES_H
#define CLI_GENERATE_BRIDGE_FILES_H

#include <jansson.h>
#include <stdio.h>

#include "describe/bridge_file.h"

/* Adds the paths that it has written to `written`. Unless `replace`, it writes none if one exists.
 */
ctn_status bridge_files_write(const struct bridge_file *file, const char *folder,
                              const char *prefix, bool replace, json_t *written, ctn_error *err);

/* peer_header.c. False when out of memory. */
bool peer_header_write(FILE *out, const struct bridge_spec *primary, const char *prefix);

#endif
