/* ENI files: whole configurations, as TwinCAT and EC-Engineer export them. */
#ifndef DESCRIBE_ENI_ENI_H
#define DESCRIBE_ENI_ENI_H

#include "describe/station/station.h"
#include "sim/spec.h"

/* Into an empty station. What the file asks for and Catena does not do becomes a warning there. */
ctn_status eni_read(ctn_station *station, const char *path, ctn_error *err);

/* The virtual segment that the file expects. On failure `spec` is left empty. */
ctn_status eni_load_segment(struct segment_spec *spec, const char *path, ctn_error *err);

#endif
