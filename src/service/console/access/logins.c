#include "service/console/access/logins.h"

#include <pthread.h>
#include <string.h>

#include "base/memory.h"

#define SESSIONS_MAX 256
#define GUESSERS_MAX 256
#define LONGEST_WAIT CTN_S(300)
#define GUESSES_FORGOTTEN CTN_S(3600)

struct session {
    struct identity identity;
    struct secret hash;
    ctn_time used_at;
};

struct guesser {
    struct host host;
    unsigned failures;
    ctn_time failed_at;
};

struct logins {
    struct accounts *accounts;

    pthread_mutex_t lock;
    struct session sessions[SESSIONS_MAX];
    struct secret key_hash;
    ctn_time key_ends;

    /* Held while a password is checked: guesses cannot overtake their count, or pile up memory. */
    pthread_mutex_t guessing;
    struct guesser guessers[GUESSERS_MAX];
};

struct logins *logins_new(struct accounts *accounts)
{
    struct logins *logins = mem_alloc(1, sizeof *logins);
    if (logins) {
        logins->accounts = accounts;
        pthread_mutex_init(&logins->lock, NULL);
        pthread_mutex_init(&logins->guessing, NULL);
    }
    return logins;
}

void logins_free(struct logins *logins)
{
    mem_free(logins);
}

/* When all places are taken, a viewer's gives way before an operator's. */
static bool gives_way_before(const struct session *a, const struct session *b)
{
    return a->identity.role != b->identity.role ? a->identity.role < b->identity.role
                                                : a->used_at < b->used_at;
}

static struct login admit(struct logins *logins, struct identity identity, ctn_time now)
{
    if (!identity.role)
        return (struct login){0};
    struct login login = {.identity = identity, .token = secret_new_token()};
    pthread_mutex_lock(&logins->lock);
    struct session *place = logins->sessions;
    for (struct session *at = place; at < logins->sessions + SESSIONS_MAX; at++) {
        if (now - at->used_at > SESSION_IDLE)
            *at = (struct session){0};
        if (gives_way_before(at, place))
            place = at;
    }
    *place = (struct session){identity, secret_hash_token(login.token.text), now};
    pthread_mutex_unlock(&logins->lock);
    return login;
}

/* One host has a whole /64 of IPv6. Once the table is full, all further hosts share its last place,
 * so that many addresses buy no more guesses. */
static struct guesser *guesser_of(struct logins *logins, struct host host, ctn_time now)
{
    static const uint8_t as_ipv4[12] = {[10] = 0xFF, [11] = 0xFF};
    if (memcmp(host.bytes, as_ipv4, sizeof as_ipv4) != 0)
        memset(host.bytes + 8, 0, 8);
    struct guesser *shared = &logins->guessers[GUESSERS_MAX - 1];
    struct guesser *place = shared;
    for (struct guesser *at = logins->guessers; at <= shared; at++) {
        if (now - at->failed_at > GUESSES_FORGOTTEN)
            at->failures = 0;
        if (at->failures && host_equal(&at->host, &host))
            return at;
        if (!at->failures && place == shared)
            place = at;
    }
    place->host = host;
    return place;
}

static ctn_time wait_of(const struct guesser *guesser, ctn_time now)
{
    if (guesser->failures < FREE_GUESSES)
        return 0;
    ctn_time pause = CTN_S(2) << MIN(guesser->failures - FREE_GUESSES, 16U);
    return MAX(guesser->failed_at + MIN(pause, LONGEST_WAIT) - now, 0);
}

/* Only an operator's success clears the count, or a viewer could log in between guesses. */
struct login logins_by_password(struct logins *logins, struct host from, const char *name,
                                const char *password, ctn_time now)
{
    pthread_mutex_lock(&logins->guessing);
    struct guesser *guesser = guesser_of(logins, from, now);
    ctn_time wait = wait_of(guesser, now);
    struct identity identity =
        wait ? (struct identity){0} : accounts_check_password(logins->accounts, name, password);
    if (identity.role == ROLE_OPERATOR) {
        guesser->failures = 0;
    } else if (!identity.role && !wait) {
        guesser->failures++;
        guesser->failed_at = now;
    }
    pthread_mutex_unlock(&logins->guessing);
    return wait ? (struct login){.wait = wait} : admit(logins, identity, now);
}

struct secret logins_new_key(struct logins *logins, ctn_time now)
{
    struct secret key = secret_new_token();
    pthread_mutex_lock(&logins->lock);
    logins->key_hash = secret_hash_token(key.text);
    logins->key_ends = now + KEY_LIFE;
    pthread_mutex_unlock(&logins->lock);
    return key;
}

struct login logins_by_key(struct logins *logins, const char *key, ctn_time now)
{
    struct secret hash = secret_hash_token(key);
    pthread_mutex_lock(&logins->lock);
    bool fits = now < logins->key_ends && secret_equal(&hash, &logins->key_hash);
    if (fits)
        logins->key_ends = 0;
    pthread_mutex_unlock(&logins->lock);
    return fits ? admit(logins, accounts_first_operator(logins->accounts), now) : (struct login){0};
}

/* With the lock. */
static struct session *session_of(struct logins *logins, const char *token)
{
    struct secret hash = secret_hash_token(token);
    for (struct session *at = logins->sessions; at < logins->sessions + SESSIONS_MAX; at++)
        if (at->identity.role && secret_equal(&hash, &at->hash))
            return at;
    return NULL;
}

struct identity logins_identify(struct logins *logins, const char *token, ctn_time now)
{
    struct identity identity = {0};
    pthread_mutex_lock(&logins->lock);
    struct session *session = session_of(logins, token);
    if (session && now - session->used_at <= SESSION_IDLE) {
        identity = session->identity;
        session->used_at = now;
    }
    pthread_mutex_unlock(&logins->lock);
    if (!identity.role)
        return accounts_check_token(logins->accounts, token);
    return accounts_still_have(logins->accounts, &identity) ? identity : (struct identity){0};
}

void logins_end(struct logins *logins, const char *token)
{
    pthread_mutex_lock(&logins->lock);
    struct session *session = session_of(logins, token);
    if (session)
        *session = (struct session){0};
    pthread_mutex_unlock(&logins->lock);
}
