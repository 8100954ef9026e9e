/* Making passwords and tokens, and the hashes that are kept in their place. */
#ifndef SERVICE_CONSOLE_ACCESS_SECRET_H
#define SERVICE_CONSOLE_ACCESS_SECRET_H

#include "base/error.h"

struct secret {
    char text[128];
};

/* Before any other. */
ctn_status secrets_begin(ctn_error *err);

struct secret secret_new_password(void); /* easy to type on a tablet */
struct secret secret_new_token(void);

/* Argon2id, which takes tens of milliseconds. */
ctn_status secret_hash_password(struct secret *hash, const char *password, ctn_error *err);
bool secret_is_password_hash(const char *hash);
bool secret_fits_password(const struct secret *hash, const char *password);

/* A token is too long to be guessed, so its hash can be a quick one. */
struct secret secret_hash_token(const char *token);
bool secret_is_token_hash(const char *hash);
bool secret_equal(const struct secret *a, const struct secret *b);

#endif
