/* One slave's setup, built up in layers: EEPROM, then ESI or ENI, then the station. */
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/esi/parts.h"
#include "describe/station/plan.h"

/* A slave's own timeout must run out before ours, or we would not hear its reason. */
#define TIMEOUT_MARGIN CTN_S(2)

struct resolver {
    struct plan *plan;
    struct arena *arena;
    const struct planned_slave *slave;
    const ctn_expected *expected;
    struct slave_setup *setup;
    struct sii *sii; /* of the setup */
    ctn_error *err;
};

static ctn_status fail(const struct resolver *resolver, unsigned line, const char *format, ...)
    PRINTF_LIKE(3, 4);

static ctn_status fail(const struct resolver *resolver, unsigned line, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    error_vset(resolver->err, CTN_ERR_FILE, format, args);
    va_end(args);
    station_locate(resolver->expected, line ? line : resolver->expected->line, resolver->err);
    return CTN_ERR_FILE;
}

static ctn_time lengthened(ctn_time stated, ctn_time usual)
{
    return MIN(MAX(stated + TIMEOUT_MARGIN, usual), WAIT_MAX);
}

/* Like TwinCAT, this gives a slave that can take them the ESI's default PDOs, whatever it has. */
static void plan_default_pdos(struct resolver *resolver)
{
    struct sii *sii = resolver->sii;
    if (sii->coe_details & COE_UPLOAD_PDOS || !(sii->coe_details & (COE_CAN_ASSIGN | COE_CAN_MAP)))
        return;
    for (size_t i = 0; i < sii->pdo_count; i++) {
        struct sii_pdo *pdo = &sii->pdos[i];
        if (sii->coe_details & COE_CAN_MAP && !(pdo->flags & (PDO_FIXED | PDO_VIRTUAL)) &&
            pdo->entry_count)
            pdo->flags |= PDO_TO_WRITE;
        if (pdo->sm < sii->sm_count && sm_has_process_data(&sii->sms[pdo->sm]))
            resolver->setup->sms[pdo->sm].assigned = FROM_ESI;
    }
}

/* Of another revision's ESI, only what the slave does not say itself. */
static void prefer_eeprom(struct resolver *resolver)
{
    const struct sii *found = resolver->slave->found;
    struct sii *sii = resolver->sii;
    if (found->sm_count) {
        memcpy(sii->sms, found->sms, sizeof sii->sms);
        sii->sm_count = found->sm_count;
    }
    if (sii_mailbox_exists(&found->mailbox)) {
        sii->mailbox = found->mailbox;
        sii->boot_mailbox = found->boot_mailbox;
    }
    if (found->pdo_count && !(sii->protocols & SII_COE)) {
        sii->pdos = found->pdos;
        sii->pdo_count = found->pdo_count;
        resolver->setup->described = FROM_SII_PDOS;
    }
}

static ctn_status apply_esi(struct resolver *resolver, const struct esi_choice *choice)
{
    struct device_info *info = &resolver->setup->info;
    struct esi_choice chosen = choice ? *choice : (struct esi_choice){.for_eeprom = true};
    struct sync_wish wish = plan_sync_wish(resolver->expected);
    chosen.dc = sync_wish_use(&wish, resolver->plan->dc);
    chosen.dc_mode = resolver->expected && chosen.dc != DC_OFF ? resolver->expected->dc.mode : NULL;
    ctn_status status = esi_describe(resolver->slave->esi, &chosen, resolver->arena, info,
                                     &resolver->plan->warnings, resolver->err);
    if (status != CTN_OK)
        return status;
    resolver->setup->described = FROM_ESI;
    struct timeouts *stated = &info->timeouts;
    *stated = (struct timeouts){lengthened(stated->pre_op, TIMEOUTS_DEFAULT.pre_op),
                                lengthened(stated->safe_op, TIMEOUTS_DEFAULT.safe_op),
                                lengthened(stated->op, TIMEOUTS_DEFAULT.op),
                                lengthened(stated->down, TIMEOUTS_DEFAULT.down),
                                MAX(stated->mailbox, TIMEOUTS_DEFAULT.mailbox)};
    if (resolver->slave->found && !resolver->slave->esi_is_exact)
        prefer_eeprom(resolver);
    if (choice && resolver->setup->described == FROM_ESI)
        plan_default_pdos(resolver);
    return CTN_OK;
}

/* An ENI's own commands set the mapping up, and it states each length. */
static void apply_eni(struct resolver *resolver)
{
    struct slave_setup *setup = resolver->setup;
    setup->info = *resolver->expected->described;
    setup->described = FROM_STATION;
    setup->no_coe_mapping = true;
    if (resolver->slave->found) {
        resolver->sii->coe_details = resolver->slave->found->coe_details;
        resolver->sii->flags |= resolver->slave->found->flags;
    }
    for (size_t sm = 0; sm < resolver->sii->sm_count; sm++) {
        setup->sms[sm].has_length = sm_has_process_data(&resolver->sii->sms[sm]);
        setup->sms[sm].length = resolver->sii->sms[sm].length;
    }
}

/* With neither bus nor ESI, the customary layout lets a station's own PDOs be checked and shown. */
static void assume_sms(struct resolver *resolver)
{
    struct sii *sii = resolver->sii;
    *sii = (struct sii){.type = "", .title = "", .protocols = SII_COE, .sm_count = SM_MAX};
    sii->sms[2].role = SM_OUTPUTS;
    sii->sms[3].role = SM_INPUTS;
    for (size_t i = 0; i < resolver->expected->pdo_count; i++) {
        const struct sii_pdo *pdo = &resolver->expected->pdos[i].pdo;
        if (pdo->sm < SM_MAX)
            sii->sms[pdo->sm].role = pdo->direction == CTN_OUTPUT ? SM_OUTPUTS : SM_INPUTS;
    }
}

static void set_bit(uint8_t *bits, unsigned bit, struct optional given, bool inverted)
{
    if (given.given)
        *bits = (uint8_t)((given.value != 0) != inverted ? *bits | bit : *bits & ~bit);
}

static ctn_status override_sm(struct resolver *resolver, size_t number)
{
    struct optional address = resolver->expected->sms[number].address;
    struct optional length = resolver->expected->sms[number].length;
    struct optional control = resolver->expected->sms[number].control;
    struct sii *sii = resolver->sii;
    struct sii_sm *sm = &sii->sms[number];
    if (!address.given && !length.given && !control.given)
        return CTN_OK;
    sm->address = address.given ? (uint16_t)address.value : sm->address;
    sm->length = length.given ? (uint16_t)length.value : sm->length;
    if (control.given) {
        bool written = control.value & SM_MASTER_WRITES;
        sm->control = (uint8_t)control.value;
        sm->role = number <= SM_RECEIVE && (sm->control & SM_MODE_MASK) == SM_MAILBOX
                       ? (written ? SM_MAILBOX_OUT : SM_MAILBOX_IN)
                       : (written ? SM_OUTPUTS : SM_INPUTS);
    } else if (sm->role == SM_UNUSED && number <= SM_RECEIVE && sii->protocols) {
        sm->role = number == SM_SEND ? SM_MAILBOX_OUT : SM_MAILBOX_IN;
        sm->control = SM_MAILBOX | SM_PDI_EVENT | (number == SM_SEND ? SM_MASTER_WRITES : 0);
    }
    if ((!sm->address || sm->role == SM_UNUSED) && (resolver->slave->found || resolver->slave->esi))
        return fail(resolver, 0,
                    "the device describes no SM%zu, so give its 'address' and 'control' too",
                    number);
    sii->sm_count = MAX(sii->sm_count, number + 1);
    if (sm_has_process_data(sm) && length.given) {
        resolver->setup->sms[number].has_length = true;
        resolver->setup->sms[number].length = sm->length;
    } else if (sm->role == SM_MAILBOX_OUT || sm->role == SM_MAILBOX_IN) {
        sii->mailbox.sm[number % 2] =
            (struct sm_setting){sm->address, sm->length, sm->control, true};
    }
    return CTN_OK;
}

static ctn_status apply_overrides(struct resolver *resolver)
{
    const ctn_expected *expected = resolver->expected;
    struct slave_setup *setup = resolver->setup;
    struct sii *sii = resolver->sii;
    if (expected->coe.given)
        sii->protocols =
            (uint16_t)(expected->coe.value ? sii->protocols | SII_COE : sii->protocols & ~SII_COE);
    set_bit(&sii->flags, SII_NO_LRW, expected->lrw, true);
    set_bit(&sii->coe_details, COE_HAS_COMPLETE_ACCESS, expected->complete_access, false);
    setup->no_coe_mapping |= expected->coe_mapping.given && !expected->coe_mapping.value;
    setup->any_subindex = expected->check_subindex.given && !expected->check_subindex.value;
    for (size_t sm = 0; sm < SM_MAX; sm++)
        if (override_sm(resolver, sm) != CTN_OK)
            return CTN_ERR_FILE;
    sii_settle_mailbox(sii, &sii->mailbox);

    struct timeouts *timeouts = &setup->info.timeouts;
    const struct {
        ctn_time *timeout;
        struct optional given;
    } waits[] = {{&timeouts->pre_op, expected->timeouts.pre_op},
                 {&timeouts->safe_op, expected->timeouts.safe_op},
                 {&timeouts->op, expected->timeouts.op},
                 {&timeouts->down, expected->timeouts.down},
                 {&timeouts->mailbox, expected->timeouts.mailbox}};
    for (size_t i = 0; i < COUNT_OF(waits); i++)
        if (waits[i].given.given)
            *waits[i].timeout = waits[i].given.value;
    if (expected->watchdog.given)
        setup->info.watchdog = watchdog_of(expected->watchdog.value);
    return CTN_OK;
}

static void add_command(struct resolver *resolver, struct startup_command command)
{
    struct device_info *info = &resolver->setup->info;
    struct startup_command *added =
        ARENA_APPEND(resolver->arena, info->commands, info->command_count);
    if (added)
        *added = command;
}

/* Without an ESI, all that can be done with modules is to tell the slave their identifiers. */
static ctn_status list_modules(struct resolver *resolver)
{
    const ctn_expected *expected = resolver->expected;
    struct device_info *info = &resolver->setup->info;
    if (expected->module_count > MODULES_MAX)
        return fail(resolver, 0, "a device has at most %d modules", MODULES_MAX);
    info->modules = arena_alloc(resolver->arena, expected->module_count, sizeof *info->modules);
    for (; info->modules && info->module_count < expected->module_count; info->module_count++) {
        uint64_t ident;
        if (!text_to_uint(expected->modules[info->module_count], UINT32_MAX, &ident))
            return fail(resolver, 0,
                        "the module '%s' can be found only in the device's ESI; give --esi",
                        expected->modules[info->module_count]);
        info->modules[info->module_count] = (uint32_t)ident;
    }
    esi_add_module_commands(resolver->arena, info);
    return CTN_OK;
}

static ctn_status need(struct resolver *resolver, uint16_t protocol, const char *name,
                       const char *key)
{
    if (resolver->sii->protocols & protocol || !(resolver->slave->found || resolver->slave->esi))
        return CTN_OK;
    return fail(resolver, 0, "the %s has no %s, so it takes no '%s'", resolver->sii->type, name,
                key);
}

static void add_ip_command(struct resolver *resolver)
{
    struct ip_settings ip = resolver->expected->ip;
    struct writer data =
        writer_of(arena_alloc(resolver->arena, IP_SETTINGS_SIZE, 1), IP_SETTINGS_SIZE);
    ip_settings_complete(&ip, resolver->expected->position);
    if (data.bytes)
        ip_settings_write(&data, &ip, false);
    add_command(resolver, (struct startup_command){.transitions = TO_PRE_OP,
                                                   .kind = COMMAND_IP,
                                                   .data = data.bytes,
                                                   .size = data.used,
                                                   .comment = "from the station"});
}

static ctn_status apply_mailbox_keys(struct resolver *resolver)
{
    const ctn_expected *expected = resolver->expected;
    struct device_info *info = &resolver->setup->info;
    ctn_status status = CTN_OK;
    for (size_t i = 0; i < expected->command_count && status == CTN_OK; i++)
        status = expected->commands[i].kind == COMMAND_IDN ? need(resolver, SII_SOE, "SoE", "idns")
                                                           : need(resolver, SII_COE, "CoE", "sdos");
    if (status == CTN_OK && expected->ip.present && !(expected->ip.present & 1U << IP_ADDRESS))
        status = fail(resolver, 0, "'eoe' needs an 'ip', which may be dhcp");
    if (status == CTN_OK && expected->ip.present &&
        (status = need(resolver, SII_EOE, "EoE", "eoe")) == CTN_OK)
        add_ip_command(resolver);
    if (status == CTN_OK && expected->has_net_id) {
        status = need(resolver, SII_AOE, "AoE", "net_id");
        info->has_net_id = info->wants_net_id = true;
        memcpy(info->net_id, expected->net_id, NET_ID_SIZE);
    }
    return status;
}

static ctn_status apply_station(struct resolver *resolver)
{
    const ctn_expected *expected = resolver->expected;
    struct device_info *info = &resolver->setup->info;
    const struct startup_command *described =
        info->commands; /* an ENI's array is not ours to grow */
    size_t count = info->command_count;
    info->commands = NULL;
    info->command_count = 0;
    for (size_t i = 0; i < count + expected->command_count; i++)
        add_command(resolver, i < count ? described[i] : expected->commands[i - count]);

    ctn_status status = apply_overrides(resolver);
    if (status == CTN_OK && expected->module_count && !resolver->slave->esi)
        status = list_modules(resolver);
    if (status == CTN_OK)
        status = apply_mailbox_keys(resolver);
    return status == CTN_OK ? plan_declared_pdos(resolver->arena, resolver->slave, resolver->setup,
                                                 resolver->err)
                            : status;
}

ctn_status plan_resolve(struct plan *plan, struct planned_slave *slave,
                        const struct esi_choice *choice, ctn_error *err)
{
    const ctn_expected *expected = slave->expected;
    if (!expected && !slave->esi)
        return CTN_OK;
    struct slave_setup *setup = arena_alloc(&plan->arena, 1, sizeof *setup);
    if (!setup)
        return error_no_memory(err);
    struct resolver resolver = {plan, &plan->arena, slave, expected, setup, &setup->info.sii, err};
    ctn_status status = CTN_OK;
    if (expected && expected->described) {
        apply_eni(&resolver);
    } else if (slave->esi) {
        if ((status = apply_esi(&resolver, choice)) != CTN_OK && expected)
            station_locate(expected, expected->line, err);
    } else if (slave->found) {
        setup->info.sii = *slave->found;
        setup->described = FROM_SII_PDOS;
    } else {
        assume_sms(&resolver);
    }
    if (status == CTN_OK && expected)
        status = choice ? apply_station(&resolver) : apply_overrides(&resolver);
    if (status == CTN_OK)
        status = plan_sync(plan, slave, setup, err);
    if (status != CTN_OK || plan->arena.out_of_memory)
        return status != CTN_OK ? status : error_no_memory(err);

    const struct watchdog *watchdog = &setup->info.watchdog;
    if (watchdog->has_time && !watchdog->time && !(expected && expected->watchdog.given))
        warnings_add(&plan->warnings,
                     "slave %zu: its description switches the watchdog off, so its outputs stay on "
                     "if the master fails",
                     (size_t)(slave - plan->slaves) + 1);
    slave->setup = setup;
    return CTN_OK;
}
