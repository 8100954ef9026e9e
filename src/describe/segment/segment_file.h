/* Segment files, which describe a virtual segment. The format is in docs/virtual-segment.md. */
#ifndef DESCRIBE_SEGMENT_SEGMENT_FILE_H
#define DESCRIBE_SEGMENT_SEGMENT_FILE_H

#include "describe/file.h"
#include "sim/spec.h"

/* An ENI file stands for the segment that it expects. On failure `spec` is left empty. */
ctn_status segment_file_load(struct segment_spec *spec, const char *path, struct warnings *warnings,
                             ctn_error *err);
ctn_status segment_file_parse(struct segment_spec *spec, const char *text, ctn_error *err);

/* The word for an enum dc_support under the key `dc`; NULL past the last. */
const char *segment_dc_word(size_t number);

#endif
