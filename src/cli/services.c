#include "cli/services.h"

#include "host/bus/bus.h"

ctn_status services_check(const struct args *args, ctn_error *err)
{
    const char *const *given = args->options;
    if (!given[OPT_MODBUS] && (given[OPT_MODBUS_ALLOW] || given[OPT_MODBUS_READ_ONLY]))
        return error_set(err, CTN_ERR_ARGUMENT,
                         "--modbus-allow and --modbus-read-only go with --modbus");
    if (!given[OPT_HTTP] && (given[OPT_HTTP_CERT] || given[OPT_HTTP_KEY] || given[OPT_HTTP_HOSTS]))
        return error_set(err, CTN_ERR_ARGUMENT,
                         "--http-cert, --http-key and --http-hosts go with --http");
    return CTN_OK;
}

/* The gateway has a dictionary of the slaves, so each restart needs a new one. */
void services_pause(struct services *services)
{
    ctn_gateway_close(services->gateway);
    services->gateway = NULL;
    coupler_detach(services->coupler);
}

ctn_status services_resume(struct services *services, const struct args *args, ctn_bus *bus,
                           ctn_error *err)
{
    const char *address = args->options[OPT_GATEWAY];
    return !address || (services->gateway = ctn_gateway_open(bus, address, err)) ? CTN_OK
                                                                                 : err->status;
}

static bool open_all(struct services *services, const struct args *args, ctn_bus *bus,
                     const struct account *account, ctn_error *err)
{
    const char *const *given = args->options;
    if (given[OPT_STATE_DIR] && !(services->store = store_open(given[OPT_STATE_DIR], account, err)))
        return false;
    if ((given[OPT_MODBUS] || given[OPT_HTTP]) &&
        !(bus->restore = services->restore = restore_open(services->store, err)))
        return false;
    struct coupler_options modbus = {given[OPT_MODBUS], given[OPT_MODBUS_ALLOW],
                                     given[OPT_MODBUS_READ_ONLY] != NULL, services->store};
    ctn_options http = {.http = {(char *)given[OPT_HTTP_CERT], (char *)given[OPT_HTTP_KEY],
                                 (char *)given[OPT_HTTP_HOSTS]}};
    return (!given[OPT_MODBUS] || (services->coupler = coupler_open(bus, &modbus, err))) &&
           services_resume(services, args, bus, err) == CTN_OK &&
           (!given[OPT_HTTP] || (services->console = console_open(bus, given[OPT_HTTP], &http,
                                                                  services->store, err))) &&
           (!given[OPT_CONTROL] ||
            (services->control = ctn_control_open(bus, given[OPT_CONTROL], err)));
}

ctn_status services_open(struct services *services, const struct args *args, ctn_bus *bus,
                         ctn_error *err)
{
    struct account account;
    *services = (struct services){0};
    if (account_find(&account, args->options[OPT_USER], err) != CTN_OK ||
        !open_all(services, args, bus, &account, err))
        return err->status;
    bool is_exposed = services->coupler || services->gateway || services->console;
    if ((is_exposed || account.is_named) &&
        privileges_drop(&account, bus->options.priority, err) != CTN_OK)
        return err->status;
    return store_check_writable(services->store, err) == CTN_OK
               ? console_publish(services->console, err)
               : err->status;
}

void services_close(struct services *services)
{
    ctn_control_close(services->control);
    ctn_console_close(services->console);
    ctn_gateway_close(services->gateway);
    coupler_close(services->coupler);
    restore_close(services->restore);
    store_close(services->store);
}
