/* Logging in and staying logged in. A session's token travels in a header, never in a cookie, so a
 * foreign page has nothing to ride on. Any thread may call these; time comes with each call. */
#ifndef SERVICE_CONSOLE_ACCESS_LOGINS_H
#define SERVICE_CONSOLE_ACCESS_LOGINS_H

#include "host/networks.h"
#include "service/console/access/accounts.h"

#define SESSION_IDLE CTN_S(12 * 3600)
#define KEY_LIFE CTN_S(3600)
#define FREE_GUESSES 5

struct logins;

struct logins *logins_new(struct accounts *accounts); /* NULL when out of memory */
void logins_free(struct logins *logins);

struct login {
    struct identity identity; /* ROLE_NONE if it has failed */
    struct secret token;
    ctn_time wait; /* if not 0, the password was not even looked at */
};

struct login logins_by_password(struct logins *logins, struct host from, const char *name,
                                const char *password, ctn_time now);

/* A key logs in an operator, once. A new one replaces the last. */
struct secret logins_new_key(struct logins *logins, ctn_time now);
struct login logins_by_key(struct logins *logins, const char *key, ctn_time now);

/* Of a session or of a script. */
struct identity logins_identify(struct logins *logins, const char *token, ctn_time now);
void logins_end(struct logins *logins, const char *token);

#endif
