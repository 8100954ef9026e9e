/* From a Device element to a description. */
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/esi/parts.h"

/* The number of `name` in a list, or 0. */
static unsigned number_of(const char *name, const char *const *names, size_t count)
{
    for (unsigned i = 1; i < count; i++)
        if (text_equal(name, names[i]))
            return i;
    return 0;
}

static const char *const roles[] = {"",       "MBoxOut",        "MBoxIn",       "Outputs",
                                    "Inputs", "DynamicOutputs", "DynamicInputs"};
static const char *const uses[] = {"", "Outputs", "Inputs", "MBoxState"};

const char *esi_sm_name(enum sm_role role)
{
    return role < COUNT_OF(roles) ? roles[role] : "";
}

const char *esi_fmmu_name(unsigned use)
{
    return use < COUNT_OF(uses) ? uses[use] : "";
}

enum sm_role esi_sm_role(const char *name)
{
    return (enum sm_role)number_of(name, roles, COUNT_OF(roles));
}

uint16_t esi_protocol(const char *name)
{
    static const char *const protocols[] = {"", "AoE", "EoE", "CoE", "FoE", "SoE", "VoE"};
    return (uint16_t)(1U << number_of(name, protocols, COUNT_OF(protocols)) >> 1);
}

uint16_t esi_ports(const char *physics)
{
    unsigned ports = 0;
    for (unsigned port = 0; port < ESC_PORTS && physics[port]; port++)
        ports |= (physics[port] == ' '          ? 0U
                  : strchr("KB", physics[port]) ? SII_PORT_EBUS
                                                : SII_PORT_MII)
                 << 4 * port;
    return (uint16_t)ports;
}

static unsigned flag(const struct xml *element, const char *path, unsigned bit)
{
    return xml_flag(element, path) ? bit : 0;
}

static void read_sms(struct xml_reader *xml, const struct xml *device, struct sii *sii)
{
    XML_EACH (fmmu, device, "Fmmu")
        if (sii->fmmu_count < FMMU_MAX)
            sii->fmmus[sii->fmmu_count++] = (uint8_t)number_of(fmmu->text, uses, COUNT_OF(uses));
    XML_EACH (sm, device, "Sm") {
        if (sii->sm_count == SM_MAX) {
            xml_fail(xml, sm, "a device has at most %d SyncManagers", SM_MAX);
            return;
        }
        sii->sms[sii->sm_count++] =
            (struct sii_sm){.address = (uint16_t)xml_uint(xml, sm, "@StartAddress", 16, 0),
                            .length = (uint16_t)xml_uint(xml, sm, "@DefaultSize", 16, 0),
                            .control = (uint8_t)xml_uint(xml, sm, "@ControlByte", 8, 0),
                            .flags = (uint8_t)(flag(sm, "@Enable", SII_SM_ENABLE) |
                                               flag(sm, "@Virtual", SII_SM_VIRTUAL) |
                                               flag(sm, "@OpOnly", SII_SM_OP_ONLY)),
                            .role = esi_sm_role(sm->text)};
    }
}

static void read_mailbox(struct xml_reader *xml, const struct xml *device, struct sii *sii)
{
    const struct xml *mailbox = xml_find(device, "Mailbox");
    const struct xml *coe = xml_find(mailbox, "CoE");
    for (const struct xml *child = mailbox ? mailbox->children : NULL; child; child = child->next)
        sii->protocols |= esi_protocol(child->name);
    sii->coe_details =
        (uint8_t)((coe ? COE_HAS_SDO : 0) | flag(coe, "@SdoInfo", COE_HAS_INFO) |
                  flag(coe, "@PdoAssign", COE_CAN_ASSIGN) | flag(coe, "@PdoConfig", COE_CAN_MAP) |
                  flag(coe, "@PdoUpload", COE_UPLOAD_PDOS) |
                  flag(coe, "@CompleteAccess", COE_HAS_COMPLETE_ACCESS));
    size_t size;
    const uint8_t *boot = xml_bytes(xml, device, "Eeprom/BootStrap", &size);
    for (size_t sm = SM_SEND; size >= 8 && sm <= SM_RECEIVE; sm++) {
        sii->boot_mailbox.sm[sm].address = get_u16(boot + 4 * sm);
        sii->boot_mailbox.sm[sm].length = get_u16(boot + 4 * sm + 2);
    }
    sii_settle_mailbox(sii, &sii->mailbox);
    sii_settle_mailbox(sii, &sii->boot_mailbox);
}

static void read_eeprom(struct xml_reader *xml, const struct xml *eeprom, struct sii *sii)
{
    size_t size;
    const uint8_t *config =
        xml_bytes(xml, eeprom, xml_find(eeprom, "Data") ? "Data" : "ConfigData", &size);
    memcpy(sii->config, config, MIN(size, sizeof sii->config));
    sii->checksum_ok = true;
    sii->capacity = xml_uint(xml, eeprom, "ByteSize", 32, 0);
    XML_EACH (category, eeprom, "Category") {
        struct sii_other *other = ARENA_APPEND(xml->arena, sii->others, sii->other_count);
        if (!other)
            return;
        uint8_t number[4];
        other->type = (uint16_t)xml_uint(xml, category, "CatNo", 16, 0);
        other->data = xml_bytes(xml, category, "Data", &other->size);
        if (xml_find(category, "DataString")) {
            other->data = (const uint8_t *)arena_text(xml->arena, xml_text(category, "DataString"));
            other->size = strlen((const char *)other->data);
        } else if (xml_find(category, "DataUINT") || xml_find(category, "DataUDINT")) {
            put_u32(number, xml_uint(xml, category, "DataUDINT", 32,
                                     xml_uint(xml, category, "DataUINT", 16, 0)));
            other->data = arena_copy(xml->arena, number, sizeof number);
            other->size = xml_find(category, "DataUINT") ? 2 : 4;
        }
        if (other->size > SII_SIZE_MAX / 2)
            xml_fail(xml, category, "an EEPROM category is larger than 64 KiB");
    }
}

static void read_dc_modes(struct xml_reader *xml, const struct xml *device, struct sii *sii)
{
    static const char *const cycles[] = {"CycleTimeSync0", "CycleTimeSync1"};
    static const char *const shifts[] = {"ShiftTimeSync0", "ShiftTimeSync1"};
    XML_EACH (source, device, "Dc/OpMode") {
        struct dc_mode *mode = ARENA_APPEND(xml->arena, sii->dc_modes, sii->dc_mode_count);
        if (!mode)
            return;
        mode->name = arena_text(xml->arena, xml_text(source, "Name"));
        mode->title = arena_text(xml->arena, xml_text(source, "Desc"));
        mode->activate = (uint16_t)xml_uint(xml, source, "AssignActivate", 16, 0);
        mode->on_inputs = xml_flag(xml_find(source, shifts[0]), "@Input");
        for (size_t i = 0; i < 2; i++) {
            mode->cycle[i] = xml_uint(xml, source, cycles[i], 32, 0);
            bool follows_bus = i == 0 && !mode->cycle[i]; /* unless a factor says otherwise */
            mode->factor[i] =
                (int16_t)xml_uint(xml, xml_find(source, cycles[i]), "@Factor", 16, follows_bus);
            mode->shift[i] = (int32_t)xml_uint(xml, source, shifts[i], 32, 0);
        }
    }
}

static void read_general(struct xml_reader *xml, const struct esi_device *device, struct sii *sii)
{
    const struct xml *info = xml_find(device->xml, "Info");
    sii->vendor = device->vendor;
    sii->product = device->product;
    sii->revision = device->revision;
    sii->serial = xml_uint(xml, device->xml, "Type/@SerialNo", 32, 0);
    sii->type = arena_text(xml->arena, device->type);
    sii->title = arena_text(xml->arena, esi_name(device->xml, "Name"));
    sii->group = arena_text(xml->arena, xml_text(device->xml, "GroupType"));
    sii->ports = esi_ports(xml_text(device->xml, "@Physics"));
    sii->ebus_current = (int16_t)xml_uint(xml, info, "Electrical/EBusCurrent", 16, 0);
    sii->id_address = (uint16_t)xml_uint(xml, info, "IdentificationAdo", 16, 0);
    sii->flags =
        (uint8_t)(flag(info, "StateMachine/Behavior/@StartToSafeopNoSync", SII_SAFE_OP_UNSYNCED) |
                  flag(device->xml, "Type/@TcCfgModeSafeOp", SII_SAFE_OP_UNSYNCED) |
                  flag(device->xml, "Type/@UseLrdLwr", SII_NO_LRW) |
                  flag(device->xml, "Mailbox/@DataLinkLayer", SII_MAILBOX_LAYER) |
                  flag(info, "IdentificationReg134", SII_ID_BY_AL_CODE) |
                  (sii->id_address ? SII_ID_IN_MEMORY : 0));
}

/* The warning has no line, so that an ENI that repeats a value in every command gives just one. */
ctn_time esi_timeout(struct xml_reader *xml, const struct xml *element, const char *path)
{
    const struct xml *source = xml_find(element, path);
    ctn_time stated = CTN_MS(xml_uint(xml, source, "", 32, 0));
    if (source && stated > WAIT_MAX)
        warnings_add(xml->warnings, "%s: a %s of %s ms is taken as one hour, which is the limit",
                     source->path, source->name, source->text);
    return MIN(stated, WAIT_MAX);
}

static void read_timing(struct xml_reader *xml, const struct xml *device, struct device_info *info)
{
    const struct xml *states = xml_find(device, "Info/StateMachine/Timeout");
    info->timeouts.pre_op = esi_timeout(xml, states, "PreopTimeout");
    info->timeouts.safe_op = info->timeouts.op = esi_timeout(xml, states, "SafeopOpTimeout");
    info->timeouts.down = esi_timeout(xml, states, "BackToInitTimeout");
    info->timeouts.mailbox = esi_timeout(xml, device, "Info/Mailbox/Timeout/ResponseTimeout");
    const struct xml *esc = xml_find(device, "ESC");
    info->watchdog = (struct watchdog){.has_divider = xml_find(esc, "Reg0400") != NULL,
                                       .has_pdi = xml_find(esc, "Reg0410") != NULL,
                                       .has_time = xml_find(esc, "Reg0420") != NULL,
                                       .divider = (uint16_t)xml_uint(xml, esc, "Reg0400", 16, 0),
                                       .pdi = (uint16_t)xml_uint(xml, esc, "Reg0410", 16, 0),
                                       .time = (uint16_t)xml_uint(xml, esc, "Reg0420", 16, 0)};
}

static void warn_of_other_commands(struct xml_reader *xml, const struct esi_device *device)
{
    const struct xml *mailbox = xml_find(device->xml, "Mailbox");
    for (const struct xml *child = mailbox ? mailbox->children : NULL; child; child = child->next)
        if ((xml_is(child, "AoE") || xml_is(child, "FoE")) && xml_find(child, "InitCmd"))
            warnings_add(xml->warnings, "%s:%u: %s: its %s start-up commands are not carried out",
                         child->path, child->line, device->type, child->name);
}

/* The first where none suits, since a device may have no PDOs but its modes'. */
static const struct xml *chosen_mode(const struct xml *device, const struct sii *sii,
                                     const struct esi_choice *choice)
{
    const struct dc_mode *chosen = dc_mode_choose(sii, choice->dc, choice->dc_mode);
    const struct xml *source = xml_find(device, "Dc/OpMode");
    for (const struct dc_mode *mode = sii->dc_modes; chosen && mode < chosen; mode++)
        source = xml_next(source);
    return source;
}

static void read_history_texts(struct xml_reader *xml, const struct xml *device,
                               struct device_info *info)
{
    XML_EACH (profile, device, "Profile") {
        XML_EACH (message, profile, "DiagMessages/DiagMessage") {
            int64_t id;
            if (!xml_parse_number(xml_text(message, "TextId"), &id))
                continue;
            const char *text = esi_name(message, "MessageText");
            struct history_text *added = ARENA_APPEND(xml->arena, info->texts, info->text_count);
            if (added)
                *added = (struct history_text){(uint16_t)id,
                                               arena_copy(xml->arena, text, strlen(text) + 1)};
        }
    }
}

ctn_status esi_describe(const struct esi_device *device, const struct esi_choice *choice,
                        struct arena *arena, struct device_info *info, struct warnings *warnings,
                        ctn_error *err)
{
    *info = (struct device_info){0};
    struct describer describer = {.xml = {.arena = arena, .warnings = warnings}, .info = info};
    struct xml_reader *xml = &describer.xml;
    read_general(xml, device, &info->sii);
    read_eeprom(xml, xml_find(device->xml, "Eeprom"), &info->sii);
    read_sms(xml, device->xml, &info->sii);
    read_mailbox(xml, device->xml, &info->sii);
    read_dc_modes(xml, device->xml, &info->sii);
    esi_read_pdos(&describer, device->xml);
    if (choice->for_eeprom)
        return xml_outcome(xml, err);

    read_timing(xml, device->xml, info);
    read_history_texts(xml, device->xml, info);
    esi_apply_dc_mode(&describer, device->xml, chosen_mode(device->xml, &info->sii, choice));
    esi_read_sdos(&describer, xml_find(device->xml, "Mailbox/CoE"), device->type);
    esi_read_idns(&describer, xml_find(device->xml, "Mailbox/SoE"), device->type);
    esi_read_ip_commands(&describer, xml_find(device->xml, "Mailbox/EoE"), device->type);
    esi_number_drives(&info->sii);
    info->wants_net_id = xml_flag(device->xml, "Mailbox/AoE/@InitializeOwnNetId");
    if (!choice->with_dictionary)
        warn_of_other_commands(xml, device);
    else if (info->sii.protocols & (SII_COE | SII_SOE))
        esi_read_dictionary(&describer, device->xml);
    esi_plug_modules(&describer, device, choice);
    return xml_outcome(xml, err);
}

uint8_t *esi_eeprom(const struct esi_device *device, size_t *size, ctn_error *err)
{
    struct arena arena = {0};
    struct xml_reader xml = {.arena = &arena};
    struct device_info info;
    uint8_t *image = NULL;
    const uint8_t *given = xml_bytes(&xml, device->xml, "Eeprom/Data", size);
    if (!xml_find(device->xml, "Eeprom"))
        error_set(err, CTN_ERR_FILE, "%s:%u: the %s has no EEPROM: it is not a slave",
                  device->xml->path, device->xml->line, device->type);
    else if (esi_describe(device, &(struct esi_choice){.for_eeprom = true}, &arena, &info, NULL,
                          err) == CTN_OK &&
             !(image = *size >= SII_HEADER && *size <= SII_SIZE_MAX ? mem_copy(given, *size)
                                                                    : sii_build(&info.sii, size)))
        error_no_memory(err);
    arena_free(&arena);
    return image;
}
