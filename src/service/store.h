/* What lasts from one run to the next: JSON documents with a version, in the folder of --state-dir.
 * A document is replaced whole or not at all. */
#ifndef SERVICE_STORE_H
#define SERVICE_STORE_H

#include <jansson.h>

#include "host/privileges.h"

struct store;

/* Makes the folder for `owner` if need be, and keeps other processes out of it. */
struct store *store_open(const char *folder, const struct account *owner, ctn_error *err);
void store_close(struct store *store);

/* All of these take a NULL store, which holds nothing and forgets everything. */

ctn_status store_check_writable(const struct store *store, ctn_error *err);

/* Checks the content of a document, and keeps what it needs. */
typedef ctn_status store_reader(json_t *document, void *context, ctn_error *err);

/* A missing document is no error. A damaged or newer one is, and is left as it is. */
ctn_status store_load(const struct store *store, const char *name, int version, store_reader *read,
                      void *context, ctn_error *err);

/* Frees the document. NULL counts as being out of memory. */
ctn_status store_save(const struct store *store, const char *name, int version, json_t *document,
                      ctn_error *err);
ctn_status store_remove(const struct store *store, const char *name, ctn_error *err);

#endif
