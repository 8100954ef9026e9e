/* Where a device comes from, by its Beckhoff Identification Code (BIC). */
#ifndef DIAG_ORIGIN_H
#define DIAG_ORIGIN_H

#include "wire/sii.h"

#define OBJECT_BIC 0x10E2
#define BIC_SIZE_MAX 256

/* Each is empty if the code lacks it. */
struct origin {
    char order[7];
    char btn[9]; /* its unique serial number */
    char article[31];
    char batch[13];
    char week[3], year[3], firmware[3], hardware[3]; /* with which the batch starts */
};

/* False if it is no such code. */
bool origin_parse(struct origin *origin, const uint8_t *code, size_t size);
bool origin_from_sii(struct origin *origin, const struct sii *sii);

#endif
