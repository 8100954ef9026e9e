/* Opening and closing the console, and the thread that feeds it. */
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/memory.h"
#include "describe/file.h"
#include "service/console/parts.h"

#define CONNECTIONS_MAX 256U
#define CONNECTIONS_PER_HOST 96U
#define HEADERS_SIZE_MAX ((size_t)32 << 10)
#define THREAD_STACK ((size_t)512 << 10)
#define PEM_SIZE_MAX ((size_t)1 << 20)
#define TLS_VERSIONS "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2"

/* The library complains of every client that hangs up. Only why it does not start is of use. */
static void note_failure(void *context, const char *format, va_list args) PRINTF_LIKE(2, 0);
static void note_failure(void *context, const char *format, va_list args)
{
    ctn_console *console = context;
    if (console->stage != CONSOLE_STARTING || *console->tls_failure ||
        !pthread_equal(pthread_self(), console->thread))
        return;
    vsnprintf(console->tls_failure, sizeof console->tls_failure, format, args);
    console->tls_failure[strcspn(console->tls_failure, "\n")] = '\0';
}

static struct MHD_Daemon *start_daemon(ctn_console *console)
{
    struct MHD_OptionItem tls[] = {{MHD_OPTION_HTTPS_MEM_CERT, 0, console->certificate},
                                   {MHD_OPTION_HTTPS_MEM_KEY, 0, console->key},
                                   {MHD_OPTION_HTTPS_PRIORITIES, 0, (void *)TLS_VERSIONS},
                                   {MHD_OPTION_END, 0, NULL}};
    unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC |
                     MHD_USE_ERROR_LOG | (console->certificate ? MHD_USE_TLS : 0U);
    return MHD_start_daemon(
        flags, 0, NULL, NULL, routes_serve, console, MHD_OPTION_EXTERNAL_LOGGER, note_failure,
        console, MHD_OPTION_LISTEN_SOCKET, console->fd, MHD_OPTION_NOTIFY_COMPLETED, routes_finish,
        console, MHD_OPTION_CONNECTION_LIMIT, CONNECTIONS_MAX, MHD_OPTION_PER_IP_CONNECTION_LIMIT,
        CONNECTIONS_PER_HOST, MHD_OPTION_CONNECTION_TIMEOUT, IDLE_SECONDS,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, HEADERS_SIZE_MAX, MHD_OPTION_THREAD_STACK_SIZE,
        THREAD_STACK, MHD_OPTION_ARRAY, console->certificate ? tls : &tls[COUNT_OF(tls) - 1],
        MHD_OPTION_END);
}

/* The server's threads start from this one, and so never have the cycle's priority. */
static void *run(void *argument)
{
    ctn_console *console = argument;
    while (console->stage == CONSOLE_NEW)
        system_sleep_until(system_now() + CTN_US(100));
    struct MHD_Daemon *daemon = start_daemon(console);
    if (daemon) {
        console->stage = CONSOLE_SERVING;
        while (feed_turn(console->feed))
            continue;
        MHD_quiesce_daemon(daemon); /* which leaves the socket to us */
        MHD_stop_daemon(daemon);
    }
    console->stage = CONSOLE_ENDED;
    return NULL;
}

static ctn_status start(ctn_console *console, const ctn_options *options, ctn_error *err)
{
    ctn_status status = system_start_thread(&console->thread, run, console, err);
    if (status != CTN_OK)
        return status;
    console->stage = CONSOLE_STARTING;
    while (console->stage == CONSOLE_STARTING)
        bus_yield(console->bus);
    if (console->stage == CONSOLE_SERVING)
        return CTN_OK;
    if (!console->certificate)
        return error_set(err, CTN_ERR_SYSTEM, "cannot serve HTTP: %s", console->tls_failure);
    return error_set(err, CTN_ERR_FILE,
                     "cannot serve TLS with %s and %s: they must be a certificate and its own key, "
                     "in PEM and without a passphrase (%s)",
                     options->http.cert, options->http.key ? options->http.key : "the key in it",
                     console->tls_failure);
}

static bool is_cut_off(const char *pem)
{
    for (const char *at = pem; (at = strstr(at, "-----BEGIN"));)
        if (!(at = strstr(at, "-----END")))
            return true;
    return false;
}

static char *read_pem(const char *path, ctn_error *err)
{
    char *text = file_read_text(path, PEM_SIZE_MAX, NULL, err);
    if (!text && file_is_regular(path) && access(path, R_OK) == 0)
        error_set(err, CTN_ERR_FILE,
                  "%s is not in PEM; convert DER with 'openssl x509' or 'openssl pkey', and PFX "
                  "with 'openssl pkcs12'",
                  path);
    if (!text || !is_cut_off(text))
        return text;
    error_set(err, CTN_ERR_FILE, "%s is cut off: a BEGIN line of its PEM has no END line", path);
    mem_free(text);
    return NULL;
}

static bool read_credentials(ctn_console *console, const ctn_options *options, ctn_error *err)
{
    const char *certificate = options->http.cert;
    const char *key = options->http.key;
    if (key && !certificate)
        error_set(err, CTN_ERR_ARGUMENT, "http-key goes with http-cert");
    if (!certificate)
        return !key;
    return (console->certificate = read_pem(certificate, err)) &&
           (console->key = read_pem(key ? key : certificate, err));
}

static bool listen_at(ctn_console *console, const char *address, const char *hosts, ctn_error *err)
{
    if (!address || endpoint_parse(&console->endpoint, address, 0, err) != CTN_OK) {
        if (!address)
            error_set(err, CTN_ERR_ARGUMENT, "the console needs an address, such as :8080");
        return false;
    }
    if (snprintf(console->hosts, sizeof console->hosts, "%.*s,%s", (int)strcspn(address, ":"),
                 address, hosts ? hosts : "") >= (int)sizeof console->hosts) {
        error_set(err, CTN_ERR_LIMIT, "http-hosts is longer than %zu bytes", sizeof console->hosts);
        return false;
    }
    return (console->fd = endpoint_listen(&console->endpoint, SOCK_STREAM, err)) >= 0;
}

static bool begin(ctn_console *console, const char *address, const ctn_options *options,
                  const struct store *store, ctn_error *err)
{
    json_object_seed(0); /* or the first two clients would race to do it */
    console->is_stored = store != NULL;
    if (!read_credentials(console, options, err) ||
        !listen_at(console, address, options->http.hosts, err) ||
        !(console->accounts = accounts_open(store, &console->first_password, err)))
        return false;
    if (!(console->logins = logins_new(console->accounts)) ||
        !(console->feed = feed_new(console->bus)))
        return error_no_memory(err) == CTN_OK;
    return start(console, options, err) == CTN_OK;
}

ctn_console *console_open(ctn_bus *bus, const char *address, const ctn_options *options,
                          const struct store *store, ctn_error *err)
{
    ctn_console *console = bus && !bus->accounts ? mem_alloc(1, sizeof *console) : NULL;
    if (!console) {
        if (bus && !bus->accounts)
            error_no_memory(err);
        else
            error_set(err, CTN_ERR_ARGUMENT, "a console needs a bus that has none yet");
        return NULL;
    }
    console->bus = bus;
    console->fd = -1;
    if (begin(console, address, options ? options : &OPTIONS_DEFAULT, store, err)) {
        bus->accounts = console->accounts;
        return console;
    }
    ctn_console_close(console);
    return NULL;
}

ctn_status console_publish(ctn_console *console, ctn_error *err)
{
    if (!console || !*console->first_password.text)
        return CTN_OK;
    ctn_status status = accounts_save(console->accounts, err);
    if (status == CTN_OK)
        fprintf(stderr, "console: log in as '" FIRST_USER "' with the password %s (%s)\n",
                console->first_password.text,
                console->is_stored ? "it is not shown again"
                                   : "without a state folder, each start makes a new one");
    explicit_bzero(&console->first_password, sizeof console->first_password);
    return status;
}

ctn_console *ctn_console_open(ctn_bus *bus, const char *address, const ctn_options *options,
                              ctn_error *err)
{
    const char *folder = options ? options->state_dir : NULL;
    struct store *store = folder ? store_open(folder, &(struct account){0}, err) : NULL;
    ctn_console *console =
        store || !folder ? console_open(bus, address, options, store, err) : NULL;
    if (!console) {
        store_close(store);
        return NULL;
    }
    console->own_store = store;
    if (console_publish(console, err) == CTN_OK)
        return console;
    ctn_console_close(console);
    return NULL;
}

/* Clients may be waiting for this very thread, also those of the control socket. */
static void stop(ctn_console *console)
{
    ctn_bus *bus = console->bus;
    console->closing = true;
    feed_end(console->feed);
    while (console->stage != CONSOLE_ENDED)
        bus_yield(bus);
    pthread_join(console->thread, NULL);
    if (!bus->accounts)
        return;
    bus_bar_visitors(bus);
    bus->accounts = NULL;
    bus_admit_visitors(bus);
}

void ctn_console_close(ctn_console *console)
{
    if (!console)
        return;
    if (console->stage != CONSOLE_NEW)
        stop(console);
    system_close(console->fd);
    feed_free(console->feed);
    logins_free(console->logins);
    accounts_close(console->accounts);
    store_close(console->own_store);
    mem_free(console->certificate);
    mem_free(console->key);
    mem_free(console);
}

struct console_url console_url(const ctn_console *console)
{
    struct console_url url;
    snprintf(url.text, sizeof url.text, "%s://%s/", console->certificate ? "https" : "http",
             endpoint_text(&console->endpoint).text);
    return url;
}

/* A browser keeps what follows the '#' to itself, so the key gets into no proxy's log. */
struct console_url console_new_link(ctn_console *console)
{
    struct console_url link;
    snprintf(link.text, sizeof link.text, "%.100s#key=%s", console_url(console).text,
             logins_new_key(console->logins, system_now()).text);
    return link;
}
