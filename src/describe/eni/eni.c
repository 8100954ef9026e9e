#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/eni/reader.h"
#include "describe/names.h"

struct left_out {
    const char *what;
    unsigned line, cases;
};

void eni_leave_out(struct eni_reader *reader, const struct xml *at, const char *format, ...)
{
    ctn_error what;
    va_list args;
    va_start(args, format);
    error_vset(&what, CTN_OK, format, args);
    va_end(args);
    for (size_t i = 0; i < reader->left_out_count; i++) {
        if (!strcmp(reader->left_out[i].what, what.message)) {
            reader->left_out[i].cases++;
            return;
        }
    }
    struct arena *arena = &reader->station->arena;
    struct left_out *added = ARENA_APPEND(arena, reader->left_out, reader->left_out_count);
    if (added)
        *added = (struct left_out){arena_text(arena, what.message), at->line, 1};
}

/* Any child that is not in the NULL-terminated list asks for something unknown, unless it is empty.
 */
static void check_children(struct eni_reader *reader, const struct xml *parent,
                           const char *const *known)
{
    for (const struct xml *child = parent ? parent->children : NULL; child; child = child->next) {
        size_t i = 0;
        while (known[i] && !xml_is(child, known[i]))
            i++;
        if (!known[i] && (child->children || (*child->text && !text_equal(child->text, "0"))))
            eni_leave_out(reader, child, "<%s> of <%s>", child->name, parent->name);
    }
}

/* The one AoE command that the tools write gives the slave its NetId, which is its last bytes. */
static void read_aoe(struct eni_reader *reader, const struct xml *aoe)
{
    struct xml_reader *xml = &reader->describer.xml;
    struct device_info *info = reader->describer.info;
    info->has_net_id = text_to_dotted(xml_text(aoe, "NetId"), info->net_id, NET_ID_SIZE);
    XML_EACH (command, aoe, "InitCmds/InitCmd") {
        size_t size;
        const uint8_t *data = xml_bytes(xml, command, "Data", &size);
        if (info->has_net_id && size >= NET_ID_SIZE &&
            !memcmp(data + size - NET_ID_SIZE, info->net_id, NET_ID_SIZE))
            info->wants_net_id = true;
        else
            eni_leave_out(reader, command, "a start-up command by AoE");
    }
}

static void read_mailbox(struct eni_reader *reader)
{
    static const char *const known[] = {"Send", "Recv", "BootStrap", "Protocol", "CoE",
                                        "SoE",  "EoE",  "AoE",       NULL};
    static const char *const sides[] = {"Send", "Recv"};
    struct xml_reader *xml = &reader->describer.xml;
    struct sii *sii = &reader->describer.info->sii;
    const struct xml *mailbox = xml_find(reader->source, "Mailbox");
    for (size_t sm = SM_SEND; mailbox && sm <= SM_RECEIVE; sm++) {
        const struct xml *side = xml_find(mailbox, sides[sm]);
        const struct xml *boot = xml_find(xml_find(mailbox, "BootStrap"), sides[sm]);
        sii->sms[sm] = (struct sii_sm){.address = (uint16_t)xml_uint(xml, side, "Start", 16, 0),
                                       .length = (uint16_t)xml_uint(xml, side, "Length", 16, 0),
                                       .control = SM_MAILBOX | SM_PDI_EVENT |
                                                  (sm == SM_SEND ? SM_MASTER_WRITES : 0),
                                       .flags = SII_SM_ENABLE,
                                       .role = sm == SM_SEND ? SM_MAILBOX_OUT : SM_MAILBOX_IN};
        sii->sm_count = sm + 1;
        sii->boot_mailbox.sm[sm].address = (uint16_t)xml_uint(xml, boot, "Start", 16, 0);
        sii->boot_mailbox.sm[sm].length = (uint16_t)xml_uint(xml, boot, "Length", 16, 0);
    }
    XML_EACH (protocol, mailbox, "Protocol")
        sii->protocols |= esi_protocol(protocol->text);
    check_children(reader, mailbox, known);
    const char *whose = reader->slave->name ? reader->slave->name : "a slave";
    esi_read_sdos(&reader->describer, xml_find(mailbox, "CoE/InitCmds"), whose);
    esi_read_idns(&reader->describer, xml_find(mailbox, "SoE/InitCmds"), whose);
    esi_read_ip_commands(&reader->describer, xml_find(mailbox, "EoE/InitCmds"), whose);
    read_aoe(reader, xml_find(mailbox, "AoE"));
    XML_EACH (command, mailbox, "CoE/InitCmds/InitCmd") {
        ctn_time *timeout = &reader->describer.info->timeouts.mailbox;
        ctn_time stated = esi_timeout(xml, command, "Timeout");
        *timeout = stated > MAX(*timeout, CTN_S(3)) ? stated : *timeout;
    }
}

/* The tools name a slave "Term 2 (EL2004)" or "Slave_1002 [EL2004]". */
static const char *type_of(struct eni_reader *reader, const char *name)
{
    const char *product = xml_text(reader->source, "Info/ProductRevision");
    const char *open = strpbrk(name, "([");
    if (!open && *product)
        return arena_printf(&reader->station->arena, "%.*s", (int)strcspn(product, "-"), product);
    if (!open)
        return arena_text(&reader->station->arena, name);
    size_t length = strlen(++open);
    while (length && strchr(")] ", open[length - 1]))
        length--;
    return arena_printf(&reader->station->arena, "%.*s", (int)length, open);
}

static void read_identity(struct eni_reader *reader, struct names *names)
{
    struct xml_reader *xml = &reader->describer.xml;
    const struct xml *info = xml_find(reader->source, "Info");
    const char *name = xml_text(info, "Name");
    struct sii *sii = &reader->describer.info->sii;
    ctn_expected *slave = reader->slave;
    if (!xml_find(info, "VendorId") || !xml_find(info, "ProductCode"))
        xml_fail(xml, reader->source, "a slave needs a VendorId and a ProductCode");
    sii->vendor = xml_uint(xml, info, "VendorId", 32, 0);
    sii->product = xml_uint(xml, info, "ProductCode", 32, 0);
    sii->revision = xml_uint(xml, info, "RevisionNo", 32, 0);
    sii->serial = xml_uint(xml, info, "SerialNo", 32, 0);
    sii->ports = esi_ports(xml_text(info, "Physics"));
    sii->type = slave->type = type_of(reader, name);
    sii->title = arena_text(xml->arena, name);
    sii->checksum_ok = true;
    slave->vendor = (struct optional){true, sii->vendor};
    slave->product = (struct optional){true, sii->product};
    if (name_check(name, NULL) == CTN_OK && !names_find(names, name)) {
        slave->name = sii->title;
        xml->arena->out_of_memory |= !names_add(names, slave->name, slave->position);
    } else if (*name) {
        eni_leave_out(reader, info, "a name that is taken or cannot be used");
    }
    if (xml_find(info, "Identification/Value") ||
        xml_flag(info, "Identification/@EnableIdentification"))
        eni_leave_out(reader, info, "the check of a slave's identification value");
}

static void read_cabling(struct eni_reader *reader, const uint16_t *positions)
{
    XML_EACH (previous, reader->source, "PreviousPort") {
        const char *port = xml_text(previous, "Port");
        unsigned parent = positions[xml_uint(&reader->describer.xml, previous, "PhysAddr", 16, 0)];
        if ((xml_flag(previous, "@Selected") || !reader->slave->parent.given) && parent && *port &&
            strchr("BCD", *port)) {
            reader->slave->parent = (struct optional){true, parent};
            reader->slave->port = (struct optional){true, *port - 'A'};
        }
    }
}

static void read_slave(struct eni_reader *reader, struct names *names, uint16_t *positions)
{
    static const char *const known[] = {"Info",         "ProcessData", "Mailbox", "InitCmds",
                                        "PreviousPort", "DC",          NULL};
    struct xml_reader *xml = &reader->describer.xml;
    struct device_info *info = reader->describer.info = arena_alloc(xml->arena, 1, sizeof *info);
    if (!info || !(reader->slave = ctn_station_add(reader->station))) {
        xml_fail(xml, reader->source,
                 reader->station->count == STATION_SLAVES_MAX ? "a station has at most 65535 slaves"
                                                              : "out of memory");
        return;
    }
    reader->slave->line = reader->source->line;
    reader->slave->described = info;
    read_identity(reader, names);
    read_cabling(reader, positions);
    positions[xml_uint(xml, reader->source, "Info/PhysAddr", 16, 0)] =
        (uint16_t)reader->slave->position;
    positions[0] = 0;
    read_mailbox(reader);
    if (!info->sii.sm_count)
        info->sii.config[SII_ESC_CONFIG] = ESC_CONFIG_EMULATION;
    eni_read_slave_commands(reader);
    eni_read_process_data(reader);
    esi_number_drives(&info->sii);
    sii_settle_mailbox(&info->sii, &info->sii.mailbox);
    sii_settle_mailbox(&info->sii, &info->sii.boot_mailbox);
    check_children(reader, reader->source, known);
}

/* Catena compiles frames of its own, so of the file's only the time counts. */
static void read_cycle(struct eni_reader *reader)
{
    struct xml_reader *xml = &reader->describer.xml;
    const struct xml *first = xml_find(reader->config, "Cyclic");
    ctn_time cycle = CTN_US(xml_uint(xml, first, "CycleTime", 32,
                                     xml_uint(xml, reader->config, "Master/CycleTime", 32, 0)));
    for (const struct xml *other = xml_next(first); other; other = xml_next(other)) {
        ctn_time its = CTN_US(xml_uint(xml, other, "CycleTime", 32, 0));
        if (its != cycle)
            eni_leave_out(reader, other,
                          "a further cycle time: all process data runs at the shortest");
        cycle = its && (its < cycle || !cycle) ? its : cycle;
    }
    reader->station->cycle = cycle;
}

/* The tools size the switch to the byte, so their figures only ever raise its limits. */
static void read_switch(struct eni_reader *reader)
{
    struct xml_reader *xml = &reader->describer.xml;
    const struct xml *eoe = xml_find(reader->config, "Master/EoE");
    struct switch_limits usual = SWITCH_LIMITS_DEFAULT;
    reader->station->eoe.limits =
        (struct switch_limits){MAX(usual.ports, xml_uint(xml, eoe, "MaxPorts", 16, 0)),
                               MAX(usual.addresses, xml_uint(xml, eoe, "MaxMACs", 16, 0)),
                               MAX(usual.frames, xml_uint(xml, eoe, "MaxFrames", 16, 0))};
}

/* Beside process data, Catena's own frames watch the states and serve the clocks. */
static void check_cyclic_command(struct eni_reader *reader, const struct xml *command)
{
    unsigned address = xml_uint(&reader->describer.xml, command, "Ado", 16, REG_AL_STATUS);
    if (xml_find(command, "CopyInfos/CopyInfo"))
        eni_leave_out(reader, command, "copying process data from slave to slave");
    if (address != REG_AL_STATUS && (address & 0xFF00) != REG_PORT_TIMES)
        eni_leave_out(reader, command, "the cyclic access to register 0x%04X", address);
}

static void read_config(struct eni_reader *reader)
{
    static const char *const of_config[] = {"Master", "Slave", "Cyclic", "ProcessImage", NULL};
    static const char *const of_master[] = {"Info",      "InitCmds", "MailboxStates",
                                            "CycleTime", "EoE",      NULL};
    check_children(reader, reader->config, of_config);
    check_children(reader, xml_find(reader->config, "Master"), of_master);
    eni_read_master_commands(reader);
    read_cycle(reader);
    read_switch(reader);
    XML_EACH (cyclic, reader->config, "Cyclic")
        XML_EACH (frame, cyclic, "Frame")
            XML_EACH (command, frame, "Cmd")
                check_cyclic_command(reader, command);
    struct names names = {0};
    uint16_t *positions = mem_alloc(UINT16_MAX + 1, sizeof *positions); /* by station address */
    reader->station->arena.out_of_memory |= !positions;
    XML_EACH (source, reader->config, "Slave") {
        /* An end cap or a passive terminal is listed, but no frame can tell that it is there. */
        bool is_passive = !xml_find(source, "Info/PhysAddr") &&
                          !xml_find(source, "Info/AutoIncAddr") && !xml_find(source, "InitCmds");
        reader->source = source;
        if (positions && !is_passive && reader->describer.xml.error.status == CTN_OK)
            read_slave(reader, &names, positions);
    }
    mem_free(positions);
    names_free(&names);
}

ctn_status eni_read(ctn_station *station, const char *path, ctn_error *err)
{
    struct arena tree = {0};
    struct eni_reader reader = {
        .describer.xml = {.arena = &station->arena, .warnings = &station->warnings},
        .station = station};
    struct xml_reader *xml = &reader.describer.xml;
    const struct xml *root = xml_read(path, &tree, NULL, &station->warnings, &xml->error);
    reader.config = xml_is(root, "EtherCATConfig") ? xml_find(root, "Config") : NULL;
    if (reader.config)
        read_config(&reader);
    else if (xml_is(root, "EtherCATInfo"))
        xml_fail(xml, root, "this is an ESI file, which describes devices and not a configuration");
    if (root && !station->count)
        xml_fail(xml, root, "%s",
                 reader.config ? "the configuration has no slaves"
                               : "this is not an ENI file: it has no <EtherCATConfig><Config>");
    for (size_t i = 0; i < reader.left_out_count; i++) {
        const struct left_out *item = &reader.left_out[i];
        ctn_error more = {0};
        if (item->cases > 1)
            error_append(&more, " (%u times)", item->cases);
        warnings_add(&station->warnings, "%s:%u: not carried out: %s%s", path, item->line,
                     item->what, more.message);
    }
    arena_free(&tree);
    return xml_outcome(xml, err);
}
