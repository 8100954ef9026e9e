#include "devices/services/services.h"

#include "base/memory.h"
#include "base/timers.h"
#include "devices/services/idns.h"

/* What VoE means is up to each vendor. This one sends each message back. */
static enum mailbox_error echo(struct slave *slave, struct server *server, struct reader request,
                               struct writer *body)
{
    (void)slave, (void)server;
    if (request.left > body->room)
        return MAILBOX_INVALID_SIZE;
    write_bytes(body, request.at, request.left);
    return MAILBOX_OK;
}

static bool start_eoe(struct services *services, struct slave *stack, struct ethernet_port port)
{
    services->eoe = arena_alloc(&services->arena, 1, sizeof *services->eoe);
    if (services->eoe && port.take)
        eoe_server_add(services->eoe, stack, port);
    else if (services->eoe &&
             (services->host = arena_alloc(&services->arena, 1, sizeof *services->host)))
        ip_host_add(services->host, services->eoe, stack);
    return !services->arena.out_of_memory;
}

bool services_start(struct services *services, struct slave *stack, const struct device_info *info,
                    struct surroundings *surroundings)
{
    static const struct server_kind voe = {PROTOCOL_VOE, .answer = echo};
    const struct sii *sii = stack->sii;
    services->deadline = NEVER;
    if (sii->protocols & SII_FOE || sii_mailbox_exists(&sii->boot_mailbox))
        foe_server_add(&services->foe, stack, flash_store(&surroundings->flash));
    if (sii->protocols & SII_AOE)
        aoe_server_add(&services->aoe, stack);
    if (sii->protocols & SII_VOE)
        mailbox_add_server(stack, &services->voe, &voe);
    if (sii->protocols & SII_SOE) {
        if (!sii_maps_by_soe(sii))
            idns_add(&services->idns, &services->arena, sii, info);
        soe_server_add(&services->soe, stack, sii_maps_by_soe(sii) ? stack->od : &services->idns);
    }
    return !services->idns.out_of_memory &&
           (!(sii->protocols & SII_EOE) || start_eoe(services, stack, surroundings->ethernet));
}

void services_free(struct services *services)
{
    if (!services)
        return;
    od_free(&services->idns);
    arena_free(&services->arena);
    mem_free(services);
}

void services_poll(struct services *services, struct slave *stack, ctn_time now)
{
    if (services->host)
        ip_host_poll(services->host, now);
    slave_poll(stack, now);
    if (services->host)
        services->deadline = services->host->asks_at;
    else if (services->eoe)
        services->deadline = stack->mailbox.layout ? now + PORT_POLL : NEVER;
}
