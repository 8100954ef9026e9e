/* A YAML document whose readers report mistakes with file and line.
 *
 * Like a byte reader it remembers its first error and then yields defaults, so a caller reads on
 * and checks once. Every function accepts a NULL node, which stands for a missing key. Keys and
 * keywords may be in any letter case. */
#ifndef DESCRIBE_YAML_H
#define DESCRIBE_YAML_H

#include <yaml.h>

#include "base/arena.h"
#include "describe/file.h"

struct doc {
    const char *path; /* NULL for text that came from no file */
    yaml_document_t yaml;
    bool loaded;
    ctn_error error;
};

typedef yaml_node_t doc_node;

/* Both return the root, which is a mapping, or NULL. Close the document either way. */
doc_node *doc_load(struct doc *doc, const char *path, struct warnings *warnings);
doc_node *doc_parse(struct doc *doc, const char *path, const char *text);
ctn_status doc_close(struct doc *doc, ctn_error *err);

static inline bool doc_ok(const struct doc *doc)
{
    return doc->error.status == CTN_OK;
}

void doc_fail(struct doc *doc, const doc_node *at, const char *format, ...) PRINTF_LIKE(3, 4);
void doc_fail_with(struct doc *doc, const doc_node *at, const ctn_error *error);

/* Checks that the node is a mapping of distinct keys from the NULL-terminated list. */
bool doc_check_keys(struct doc *doc, const doc_node *node, const char *what,
                    const char *const *keys);
doc_node *doc_get(struct doc *doc, const doc_node *mapping, const char *key);

/* The items of a sequence, or the pairs of a mapping; the latter two return NULL past the end. */
doc_node *doc_item(struct doc *doc, const doc_node *sequence, size_t number);
doc_node *doc_pair(struct doc *doc, const doc_node *mapping, size_t number, doc_node **key);

const char *doc_text(struct doc *doc, const doc_node *node); /* or NULL */
uint64_t doc_uint(struct doc *doc, const doc_node *node, uint64_t least, uint64_t most,
                  uint64_t otherwise);
double doc_real(struct doc *doc, const doc_node *node, double least, double most, double otherwise);
ctn_time doc_duration(struct doc *doc, const doc_node *node); /* or 0 */
bool doc_bool(struct doc *doc, const doc_node *node, bool otherwise);

/* Hexadecimal text as bytes, or NULL. */
const uint8_t *doc_bytes(struct doc *doc, const doc_node *node, struct arena *arena, size_t *size);

/* A path in the document, as seen from its file; "" if there is none. */
const char *doc_path(struct doc *doc, const doc_node *node, struct arena *arena);

/* Refuses a `version` above the one given. */
void doc_check_version(struct doc *doc, const doc_node *root, unsigned latest);

/* The number of the keyword that the node holds. `word_at` yields NULL past the last. */
size_t doc_keyword(struct doc *doc, const doc_node *node, const char *what,
                   const char *(*word_at)(size_t number));

#endif
