/* Operations on the console's accounts. */
#include "service/api/ops.h"

#include "host/bus/bus.h"
#include "service/console/access/accounts.h"

static struct accounts *accounts_of(struct op *op)
{
    struct accounts *accounts = op->api->bus->accounts;
    if (!accounts)
        op_fail(op, CTN_ERR_UNSUPPORTED, "there is no console: start one with 'catena run --http'");
    return op_ok(op) ? accounts : NULL;
}

json_t *op_access_list(struct op *op)
{
    struct accounts *accounts = accounts_of(op);
    return accounts ? accounts_to_json(accounts) : NULL;
}

json_t *op_access_add(struct op *op)
{
    enum role role = role_named(op_text(op, "role"));
    if (role == ROLE_NONE)
        op_fail(op, CTN_ERR_ARGUMENT, "a role is 'viewer' or 'operator'");
    const json_t *password = json_object_get(op->request, "password");
    bool is_token = op_flag(op, "token");
    if (op_has(op, "password") && (is_token || !json_is_string(password)))
        op_fail(op, CTN_ERR_ARGUMENT, "a password is text, and a token has none");
    const char *name = op_text(op, "name");
    struct accounts *accounts = accounts_of(op);
    struct secret made = is_token ? secret_new_token() : secret_new_password();
    const char *given = json_string_value(password);
    if (!accounts ||
        accounts_add(accounts, name, role, is_token, given ? given : made.text, &op->error))
        return NULL;
    return json_pack("{s:s, s:s, s:s*}", "name", name, "role", role_name(role),
                     is_token ? "token" : "password", given ? NULL : made.text);
}

json_t *op_access_remove(struct op *op)
{
    const char *name = op_text(op, "name");
    struct accounts *accounts = accounts_of(op);
    if (accounts)
        accounts_remove(accounts, name, &op->error);
    return op_access_list(op);
}
