/* Who may use the console: people with a password, and scripts with a token. The file's format is
 * in docs/console.md. Any thread may call these functions. */
#ifndef SERVICE_CONSOLE_ACCESS_ACCOUNTS_H
#define SERVICE_CONSOLE_ACCESS_ACCOUNTS_H

#include "service/console/access/secret.h"
#include "service/store.h"

#define FIRST_USER "operator"

enum role { ROLE_NONE, ROLE_VIEWER, ROLE_OPERATOR };
const char *role_name(enum role role);
enum role role_named(const char *name);

struct identity {
    enum role role;
    char name[65];
    uint64_t edition; /* of the account; a new password makes a new one */
};

struct accounts;

/* If there are none, it adds FIRST_USER, and `first_password` is then not empty. That account is
 * not yet stored. */
struct accounts *accounts_open(const struct store *store, struct secret *first_password,
                               ctn_error *err);
ctn_status accounts_save(struct accounts *accounts, ctn_error *err);
void accounts_close(struct accounts *accounts);

/* Replaces an account of the same name. Some person always stays an operator. */
ctn_status accounts_add(struct accounts *accounts, const char *name, enum role role, bool is_token,
                        const char *secret, ctn_error *err);
ctn_status accounts_remove(struct accounts *accounts, const char *name, ctn_error *err);
json_t *accounts_to_json(struct accounts *accounts);

/* Each gives ROLE_NONE if nobody fits. The first takes as long for a name that is unknown. */
struct identity accounts_check_password(struct accounts *accounts, const char *name,
                                        const char *password);
struct identity accounts_check_token(struct accounts *accounts, const char *token);
struct identity accounts_first_operator(struct accounts *accounts);

bool accounts_still_have(struct accounts *accounts, const struct identity *identity);

#endif
