#include "service/console/access/secret.h"

#include <sodium.h>
#include <string.h>

/* OWASP's least for Argon2id. More would hurt: a controller's memory is locked. */
#define PASSES 2
#define MEMORY ((size_t)19 << 20)

#define PASSWORD_GROUPS 4
#define GROUP_LETTERS 4
#define TOKEN_SIZE 24
#define TOKEN_HASH_SIZE ((size_t)crypto_generichash_BYTES)

_Static_assert(sizeof(struct secret) >= crypto_pwhash_STRBYTES, "room for a hash");

ctn_status secrets_begin(ctn_error *err)
{
    return sodium_init() < 0 ? error_set(err, CTN_ERR_SYSTEM, "there is no source of randomness")
                             : CTN_OK;
}

struct secret secret_new_password(void)
{
    static const char letters[] = "abcdefghjkmnpqrstuvwxyz23456789";
    struct secret password = {""};
    for (size_t i = 0; i < PASSWORD_GROUPS * (GROUP_LETTERS + 1) - 1; i++)
        password.text[i] = letters[randombytes_uniform(sizeof letters - 1)];
    for (size_t group = 1; group < PASSWORD_GROUPS; group++)
        password.text[group * (GROUP_LETTERS + 1) - 1] = '-';
    return password;
}

static struct secret in_hexadecimal(const uint8_t *bytes, size_t size)
{
    struct secret secret = {""};
    sodium_bin2hex(secret.text, sizeof secret.text, bytes, size);
    return secret;
}

struct secret secret_new_token(void)
{
    uint8_t bytes[TOKEN_SIZE];
    randombytes_buf(bytes, sizeof bytes);
    return in_hexadecimal(bytes, sizeof bytes);
}

ctn_status secret_hash_password(struct secret *hash, const char *password, ctn_error *err)
{
    *hash = (struct secret){""};
    return crypto_pwhash_str(hash->text, password, strlen(password), PASSES, MEMORY) == 0
               ? CTN_OK
               : error_no_memory(err);
}

bool secret_is_password_hash(const char *hash)
{
    return strlen(hash) < sizeof(struct secret) &&
           crypto_pwhash_str_needs_rehash(hash, PASSES, MEMORY) >= 0;
}

bool secret_fits_password(const struct secret *hash, const char *password)
{
    return crypto_pwhash_str_verify(hash->text, password, strlen(password)) == 0;
}

struct secret secret_hash_token(const char *token)
{
    uint8_t bytes[TOKEN_HASH_SIZE];
    crypto_generichash(bytes, sizeof bytes, (const uint8_t *)token, strlen(token), NULL, 0);
    return in_hexadecimal(bytes, sizeof bytes);
}

bool secret_is_token_hash(const char *hash)
{
    return strlen(hash) == 2 * TOKEN_HASH_SIZE && !hash[strspn(hash, "0123456789abcdef")];
}

bool secret_equal(const struct secret *a, const struct secret *b)
{
    return sodium_memcmp(a->text, b->text, sizeof a->text) == 0;
}
