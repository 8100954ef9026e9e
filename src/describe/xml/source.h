/* An XML file as clean UTF-8, a piece at a time, however it was saved. */
#ifndef DESCRIBE_XML_SOURCE_H
#define DESCRIBE_XML_SOURCE_H

#include "describe/file.h"

struct xml_source;

struct xml_source *xml_source_open(const char *path, struct warnings *warnings, ctn_error *err);
void xml_source_close(struct xml_source *source);

/* The next piece, good until the next call. `*size` is 0 at the end. NULL on failure. */
const char *xml_source_read(struct xml_source *source, size_t *size, ctn_error *err);

#endif
