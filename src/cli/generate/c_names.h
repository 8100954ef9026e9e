/* Names from files and devices appear in generated code only as identifiers made of [a-z0-9_], so
 * none can break out of it. */
#ifndef CLI_GENERATE_C_NAMES_H
#define CLI_GENERATE_C_NAMES_H

#include "base/arena.h"
#include "describe/names.h"
#include "wire/value.h"

/* One that is not yet among `taken`, which may be NULL. */
const char *c_identifier(struct arena *arena, struct names *taken, const char *text);

/* For strings and bytes, that of an element. */
const char *c_type(struct arena *arena, const struct value_type *type, size_t bits);

#endif
