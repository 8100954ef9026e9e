/* The routes for logging in and out. */
#include <stdio.h>

#include "service/console/parts.h"

static json_t *identity_to_json(const struct identity *identity, const char *token)
{
    return json_pack("{s:s, s:s, s:s*, s:s}", "name", identity->name, "role",
                     role_name(identity->role), "token", token, "version", ctn_version());
}

static answered send_wait(struct http *http, ctn_time wait)
{
    char seconds[24];
    ctn_error error;
    snprintf(seconds, sizeof seconds, "%lld", (long long)((wait + CTN_S(1) - 1) / CTN_S(1)));
    error_set(&error, CTN_ERR_LIMIT, "too many wrong passwords; try again in %s s", seconds);
    struct MHD_Response *response =
        http_json_response(json_pack("{s:o}", "error", error_to_json(&error)));
    if (response)
        MHD_add_response_header(response, MHD_HTTP_HEADER_RETRY_AFTER, seconds);
    return http_send(http, MHD_HTTP_TOO_MANY_REQUESTS, "application/json", response);
}

answered serve_login(struct http *http)
{
    struct logins *logins = http->console->logins;
    struct endpoint peer = http_end(http, false);
    ctn_error error;
    json_t *arguments = http_arguments(http, &error);
    if (!arguments)
        return http_send_error(http, &error);
    const char *key = json_string_value(json_object_get(arguments, "key"));
    const char *name = json_string_value(json_object_get(arguments, "name"));
    const char *password = json_string_value(json_object_get(arguments, "password"));
    struct login login = {0};
    if (key)
        login = logins_by_key(logins, key, system_now());
    else if (name && password)
        login = logins_by_password(logins, host_of(&peer), name, password, system_now());
    const char *refusal = key                ? "this link has been used, or is too old"
                          : name && password ? "the name or the password is wrong"
                                             : "give a 'name' and a 'password'";
    json_decref(arguments);
    if (login.wait)
        return send_wait(http, login.wait);
    if (!login.identity.role)
        return http_refuse(http, MHD_HTTP_UNAUTHORIZED, CTN_ERR_PERMISSION, "%s", refusal);
    return http_send_json(http, MHD_HTTP_OK, identity_to_json(&login.identity, login.token.text));
}

answered serve_logout(struct http *http)
{
    logins_end(http->console->logins, http_token(http));
    return http_send_json(http, MHD_HTTP_OK, json_object());
}

answered serve_session(struct http *http)
{
    return http_send_json(http, MHD_HTTP_OK, identity_to_json(&http->identity, NULL));
}
