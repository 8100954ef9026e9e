/* The names that a file gives to slaves: which are allowed, and a table of them. */
#ifndef DESCRIBE_NAMES_H
#define DESCRIBE_NAMES_H

#include <catena/types.h>

#define NAME_LENGTH_MAX 200

ctn_status name_check(const char *name, ctn_error *err);
ctn_status name_check_text(const char *name, ctn_error *err); /* which may also be a number */

/* Borrows the names. Letter case does not count. All zero is an empty table. */
struct names {
    struct name_slot *slots;
    size_t size, count;
};

bool names_add(struct names *names, const char *name, size_t number);
size_t names_find(const struct names *names, const char *name); /* 0 if it is not there */
void names_free(struct names *names);

#endif
