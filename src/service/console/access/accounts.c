#include "service/console/access/accounts.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

#define FILE_NAME "console.json"
#define FILE_VERSION 1
#define ACCOUNTS_MAX 128
#define PASSWORD_LEAST 10
#define PASSWORD_MOST 256

struct holder {
    struct identity identity;
    bool is_token;
    struct secret hash;
};

struct holders {
    struct holder of[ACCOUNTS_MAX];
    size_t count;
};

struct accounts {
    const struct store *store;
    pthread_mutex_t lock;
    struct holders holders;
    uint64_t editions;
};

const char *role_name(enum role role)
{
    return role == ROLE_OPERATOR ? "operator" : "viewer";
}

enum role role_named(const char *name)
{
    return text_equal(name, "operator") ? ROLE_OPERATOR
           : text_equal(name, "viewer") ? ROLE_VIEWER
                                        : ROLE_NONE;
}

static struct holder *find(struct holders *holders, const char *name)
{
    for (size_t i = 0; i < holders->count; i++)
        if (text_equal(name, holders->of[i].identity.name))
            return &holders->of[i];
    return NULL;
}

static const struct holder *first_operator(const struct holders *holders)
{
    for (size_t i = 0; i < holders->count; i++)
        if (!holders->of[i].is_token && holders->of[i].identity.role == ROLE_OPERATOR)
            return &holders->of[i];
    return NULL;
}

static ctn_status put(struct accounts *accounts, struct holders *holders, const char *name,
                      struct holder holder, ctn_error *err)
{
    char *own = holder.identity.name;
    text_clean(own, sizeof holder.identity.name, name, strlen(name));
    if (!*name || strcmp(own, name) != 0 || *name == ' ' || name[strlen(name) - 1] == ' ')
        return error_set(err, CTN_ERR_ARGUMENT,
                         "a name is 1 to 64 bytes of printable text, without spaces around it");
    struct holder *place = find(holders, name);
    if (!place && holders->count == ACCOUNTS_MAX)
        return error_set(err, CTN_ERR_LIMIT, "there are %d accounts already", ACCOUNTS_MAX);
    holder.identity.edition = ++accounts->editions;
    *(place ? place : &holders->of[holders->count++]) = holder;
    return CTN_OK;
}

static ctn_status read_holder(struct accounts *accounts, json_t *entry, ctn_error *err)
{
    const char *name;
    const char *role;
    const char *hash;
    int is_token;
    json_error_t fault;
    if (json_unpack_ex(entry, &fault, 0, "{s:s, s:s, s:b, s:s}", "name", &name, "role", &role,
                       "token", &is_token, "hash", &hash))
        return error_set(err, CTN_ERR_FILE, "%s", fault.text);
    struct holder holder = {.identity.role = role_named(role), .is_token = is_token};
    if (!holder.identity.role)
        return error_set(err, CTN_ERR_FILE, "its role is neither 'viewer' nor 'operator'");
    if (!(is_token ? secret_is_token_hash(hash) : secret_is_password_hash(hash)))
        return error_set(err, CTN_ERR_FILE, "its hash is damaged");
    if (find(&accounts->holders, name))
        return error_set(err, CTN_ERR_FILE, "its name is taken");
    snprintf(holder.hash.text, sizeof holder.hash.text, "%s", hash);
    return put(accounts, &accounts->holders, name, holder, err);
}

static ctn_status read_document(json_t *document, void *accounts, ctn_error *err)
{
    const json_t *list = json_object_get(document, "accounts");
    if (!json_is_array(list))
        return error_set(err, CTN_ERR_FILE, "it has no list of 'accounts'");
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (read_holder(accounts, json_array_get(list, i), err) == CTN_OK)
            continue;
        error_prefix(err, "account %zu", i + 1);
        return CTN_ERR_FILE;
    }
    return CTN_OK;
}

static json_t *holders_to_json(const struct holders *holders, bool with_hashes)
{
    json_t *list = json_array();
    for (const struct holder *at = holders->of; at < holders->of + holders->count; at++) {
        json_t *entry = json_pack("{s:s, s:s, s:b, s:s*}", "name", at->identity.name, "role",
                                  role_name(at->identity.role), "token", at->is_token, "hash",
                                  with_hashes ? at->hash.text : NULL);
        if (json_array_append_new(list, entry)) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

/* With the lock. Nothing changes unless it is on disk. */
static ctn_status commit(struct accounts *accounts, const struct holders *next, ctn_error *err)
{
    if (!first_operator(next))
        return error_set(err, CTN_ERR_WRONG_STATE, "that would leave no operator with a password");
    ctn_status status =
        store_save(accounts->store, FILE_NAME, FILE_VERSION,
                   json_pack("{s:o}", "accounts", holders_to_json(next, true)), err);
    if (status == CTN_OK)
        accounts->holders = *next;
    return status;
}

static ctn_status add_first(struct accounts *accounts, struct secret *password, ctn_error *err)
{
    struct holder holder = {.identity.role = ROLE_OPERATOR};
    *password = secret_new_password();
    ctn_status status = secret_hash_password(&holder.hash, password->text, err);
    return status == CTN_OK ? put(accounts, &accounts->holders, FIRST_USER, holder, err) : status;
}

struct accounts *accounts_open(const struct store *store, struct secret *first_password,
                               ctn_error *err)
{
    *first_password = (struct secret){""};
    struct accounts *accounts = mem_alloc(1, sizeof *accounts);
    if (!accounts) {
        error_no_memory(err);
        return NULL;
    }
    accounts->store = store;
    pthread_mutex_init(&accounts->lock, NULL);
    if (secrets_begin(err) == CTN_OK &&
        store_load(store, FILE_NAME, FILE_VERSION, read_document, accounts, err) == CTN_OK &&
        (first_operator(&accounts->holders) || add_first(accounts, first_password, err) == CTN_OK))
        return accounts;
    accounts_close(accounts);
    return NULL;
}

ctn_status accounts_save(struct accounts *accounts, ctn_error *err)
{
    pthread_mutex_lock(&accounts->lock);
    struct holders same = accounts->holders;
    ctn_status status = commit(accounts, &same, err);
    pthread_mutex_unlock(&accounts->lock);
    return status;
}

void accounts_close(struct accounts *accounts)
{
    if (accounts)
        pthread_mutex_destroy(&accounts->lock);
    mem_free(accounts);
}

ctn_status accounts_add(struct accounts *accounts, const char *name, enum role role, bool is_token,
                        const char *secret, ctn_error *err)
{
    struct holder holder = {.identity.role = role, .is_token = is_token};
    ctn_status status = CTN_OK;
    if (is_token)
        holder.hash = secret_hash_token(secret);
    else if (strlen(secret) < PASSWORD_LEAST || strlen(secret) > PASSWORD_MOST)
        status = error_set(err, CTN_ERR_ARGUMENT, "a password has %d to %d bytes", PASSWORD_LEAST,
                           PASSWORD_MOST);
    else
        status = secret_hash_password(&holder.hash, secret, err);
    pthread_mutex_lock(&accounts->lock);
    struct holders next = accounts->holders;
    if (status == CTN_OK && (status = put(accounts, &next, name, holder, err)) == CTN_OK)
        status = commit(accounts, &next, err);
    pthread_mutex_unlock(&accounts->lock);
    return status;
}

ctn_status accounts_remove(struct accounts *accounts, const char *name, ctn_error *err)
{
    pthread_mutex_lock(&accounts->lock);
    struct holders next = accounts->holders;
    struct holder *holder = find(&next, name);
    if (holder)
        memmove(holder, holder + 1, (size_t)(next.of + --next.count - holder) * sizeof *holder);
    ctn_status status = holder
                            ? commit(accounts, &next, err)
                            : error_set(err, CTN_ERR_NOT_FOUND, "there is no account '%s'", name);
    pthread_mutex_unlock(&accounts->lock);
    return status;
}

json_t *accounts_to_json(struct accounts *accounts)
{
    pthread_mutex_lock(&accounts->lock);
    json_t *list = holders_to_json(&accounts->holders, false);
    pthread_mutex_unlock(&accounts->lock);
    return json_pack("{s:b, s:o}", "is_stored", accounts->store != NULL, "accounts", list);
}

struct identity accounts_check_password(struct accounts *accounts, const char *name,
                                        const char *password)
{
    pthread_mutex_lock(&accounts->lock);
    const struct holder *found = find(&accounts->holders, name);
    bool is_known = found && !found->is_token;
    const struct holder *stand_in = first_operator(&accounts->holders);
    struct holder holder = is_known ? *found : stand_in ? *stand_in : (struct holder){0};
    pthread_mutex_unlock(&accounts->lock);
    bool fits = secret_fits_password(&holder.hash, password);
    return fits && is_known ? holder.identity : (struct identity){0};
}

struct identity accounts_check_token(struct accounts *accounts, const char *token)
{
    struct secret hash = secret_hash_token(token);
    struct identity identity = {0};
    pthread_mutex_lock(&accounts->lock);
    for (size_t i = 0; i < accounts->holders.count; i++)
        if (accounts->holders.of[i].is_token && secret_equal(&hash, &accounts->holders.of[i].hash))
            identity = accounts->holders.of[i].identity;
    pthread_mutex_unlock(&accounts->lock);
    return identity;
}

struct identity accounts_first_operator(struct accounts *accounts)
{
    pthread_mutex_lock(&accounts->lock);
    const struct holder *holder = first_operator(&accounts->holders);
    struct identity identity = holder ? holder->identity : (struct identity){0};
    pthread_mutex_unlock(&accounts->lock);
    return identity;
}

bool accounts_still_have(struct accounts *accounts, const struct identity *identity)
{
    pthread_mutex_lock(&accounts->lock);
    const struct holder *holder = find(&accounts->holders, identity->name);
    bool has = holder && holder->identity.edition == identity->edition;
    pthread_mutex_unlock(&accounts->lock);
    return has;
}
