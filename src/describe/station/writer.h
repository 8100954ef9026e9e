/* Pieces of a station file's text. */
#ifndef DESCRIBE_STATION_WRITER_H
#define DESCRIBE_STATION_WRITER_H

#include <stdio.h>

#include "describe/station/station.h"

void station_put_quoted(FILE *out, const char *text);
void station_put_entry(FILE *out, const struct sii_entry *entry); /* a line among a PDO's entries */

#endif
