/* A slave's PDOs in an ENI, under the names that the file's process image gives them. */
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/eni/reader.h"

/* For entries of which the file gives only a name: no object has this index or the next. */
#define NO_OBJECT 0xFFFE

/* One direction of the slave in the file's process image. */
struct image {
    const struct xml *variables;
    uint32_t start, bits;
};

static struct image image_of(struct eni_reader *reader, ctn_direction direction)
{
    struct xml_reader *xml = &reader->describer.xml;
    const struct xml *share =
        xml_find(reader->source, direction == CTN_OUTPUT ? "ProcessData/Send" : "ProcessData/Recv");
    return (struct image){xml_find(reader->config, direction == CTN_OUTPUT ? "ProcessImage/Outputs"
                                                                           : "ProcessImage/Inputs"),
                          xml_uint(xml, share, "BitStart", 32, 0),
                          xml_uint(xml, share, "BitLength", 32, 0)};
}

/* The search goes on from `*from`, since variables come in order. */
static const struct xml *variable_at(struct eni_reader *reader, const struct image *image,
                                     uint32_t bit, const struct xml **from)
{
    for (int round = 0; round < 2; round++, *from = NULL)
        for (*from = *from ? *from : xml_find(image->variables, "Variable"); *from;
             *from = xml_next(*from))
            if (xml_uint(&reader->describer.xml, *from, "BitOffs", 32, UINT32_MAX) ==
                image->start + bit)
                return *from;
    return NULL;
}

/* A variable is "slave.PDO.entry", and each part may have dots. */
static void take_name(struct eni_reader *reader, const struct xml *variable, struct sii_pdo *pdo,
                      struct sii_entry *entry)
{
    struct arena *arena = reader->describer.xml.arena;
    const char *name = xml_text(variable, "Name");
    const char *slave = reader->describer.info->sii.title;
    bool named_after_slave = text_starts_with(name, slave) && name[strlen(slave)] == '.';
    name += named_after_slave ? strlen(slave) + 1 : strchr(name, '.') ? strcspn(name, ".") + 1 : 0;
    size_t length = strlen(name);
    size_t tail = strlen(entry->name);
    const char *dot = tail && tail < length && !strcmp(name + length - tail, entry->name) &&
                              name[length - tail - 1] == '.'
                          ? name + length - tail - 1
                          : strrchr(name, '.');
    if (dot)
        pdo->name = arena_printf(arena, "%.*s", (int)(dot - name), name);
    if (length)
        entry->name = arena_text(arena, dot ? dot + 1 : name);
}

static void name_entries(struct eni_reader *reader, ctn_direction direction)
{
    struct sii *sii = &reader->describer.info->sii;
    struct image image = image_of(reader, direction);
    const struct xml *from = NULL;
    uint32_t bit = 0;
    for (size_t sm = 0; sm < sii->sm_count; sm++, bit = (bit + 7) / 8 * 8) {
        for (size_t i = 0; i < sii->pdo_count; i++) {
            struct sii_pdo *pdo = &sii->pdos[i];
            for (size_t k = 0; pdo->sm == sm && pdo->direction == direction && k < pdo->entry_count;
                 bit += pdo->entries[k++].bits) {
                const struct xml *variable = pdo->entries[k].index && bit < image.bits
                                                 ? variable_at(reader, &image, bit, &from)
                                                 : NULL;
                if (variable && xml_uint(&reader->describer.xml, variable, "BitSize", 32, 0) ==
                                    pdo->entries[k].bits)
                    take_name(reader, variable, pdo, &pdo->entries[k]);
            }
        }
    }
}

static struct sii_pdo *find_or_add(struct eni_reader *reader, uint16_t index,
                                   ctn_direction direction)
{
    struct sii *sii = &reader->describer.info->sii;
    struct sii_pdo *pdo = (struct sii_pdo *)sii_find_pdo(sii, index, direction);
    if (!pdo && (pdo = ARENA_APPEND(reader->describer.xml.arena, sii->pdos, sii->pdo_count)))
        *pdo = (struct sii_pdo){
            .index = index, .sm = SII_UNASSIGNED, .direction = direction, .name = ""};
    return pdo;
}

/* The commands prove what the device can do, and which PDOs it has beside those listed. */
static void learn_from_commands(struct eni_reader *reader)
{
    struct device_info *info = reader->describer.info;
    struct sii *sii = &info->sii;
    sii->coe_details = sii->protocols & SII_COE ? COE_HAS_SDO | COE_HAS_INFO : 0;
    for (size_t i = 0; i < info->command_count; i++) {
        const struct startup_command *command = &info->commands[i];
        size_t sm = command->index - (size_t)OBJECT_SM_PDOS;
        if (command->kind != COMMAND_SDO)
            continue;
        sii->coe_details |= command->complete ? COE_HAS_COMPLETE_ACCESS : 0;
        if (command->index >= OBJECT_RX_PDOS && command->index < OBJECT_SM_TYPES) {
            struct sii_pdo *pdo = find_or_add(
                reader, command->index, command->index < OBJECT_TX_PDOS ? CTN_OUTPUT : CTN_INPUT);
            if (pdo)
                pdo->flags &= (uint16_t)~PDO_FIXED;
            sii->coe_details |= COE_CAN_MAP;
        } else if (sm < sii->sm_count) {
            for (size_t at = command->subindex ? 0 : 2; at + 2 <= command->size; at += 2)
                if (get_u16(command->data + at))
                    find_or_add(reader, get_u16(command->data + at), sm_direction(&sii->sms[sm]));
            sii->coe_details |= COE_CAN_ASSIGN;
        }
    }
}

static void add_entry(struct eni_reader *reader, struct sii_pdo *pdo, struct sii_entry entry)
{
    struct sii_entry *added =
        pdo->entry_count < UINT8_MAX
            ? ARENA_APPEND(reader->describer.xml.arena, pdo->entries, pdo->entry_count)
            : NULL;
    if (added)
        *added = entry;
    else if (entry.index)
        eni_leave_out(reader, reader->source,
                      "a variable past the limit of 255 in one direction of a slave without PDOs");
}

/* Some tools list no PDOs. The variables then make up the first that the commands assign. */
static void make_up_pdo(struct eni_reader *reader, ctn_direction direction)
{
    struct xml_reader *xml = &reader->describer.xml;
    struct sii *sii = &reader->describer.info->sii;
    struct image image = image_of(reader, direction);
    size_t sm = sii_first_sm(sii, direction);
    struct sii_pdo *pdo = NULL;
    for (size_t i = sii->pdo_count; i-- > 0;) {
        if (sii->pdos[i].direction == direction && sii->pdos[i].entry_count)
            return;
        pdo = sii->pdos[i].direction == direction ? &sii->pdos[i] : pdo;
    }
    if (sm == SM_MAX || !image.bits ||
        (!pdo &&
         !(pdo = find_or_add(reader, direction == CTN_OUTPUT ? OBJECT_RX_PDOS : OBJECT_TX_PDOS,
                             direction))))
        return;
    pdo->sm = (uint8_t)sm;
    const struct xml *from = NULL;
    for (uint32_t bit = 0, bits; bit < MIN(image.bits, 8U * sii->sms[sm].length); bit += bits) {
        const struct xml *variable = variable_at(reader, &image, bit, &from);
        bits = xml_uint(xml, variable, "BitSize", 32, 0);
        bool fits = bits && bits <= UINT8_MAX;
        bits = fits ? bits : bit % 8 ? 1 : 8;
        add_entry(reader, pdo,
                  (struct sii_entry){fits ? (uint16_t)(NO_OBJECT + direction) : 0,
                                     fits ? (uint8_t)(pdo->entry_count + 1) : 0,
                                     (uint8_t)esi_basic_type(xml_text(variable, "DataType")),
                                     (uint8_t)bits, ""});
    }
}

static void read_sm(struct eni_reader *reader, size_t number)
{
    struct xml_reader *xml = &reader->describer.xml;
    struct sii *sii = &reader->describer.info->sii;
    char path[32];
    snprintf(path, sizeof path, "ProcessData/Sm%zu", number);
    const struct xml *source = xml_find(reader->source, path);
    struct sii_sm *sm = &sii->sms[number];
    if (!source)
        return;
    bool was_set = sm->role != SM_UNUSED;
    if (!was_set) {
        *sm = (struct sii_sm){.address = (uint16_t)xml_uint(xml, source, "StartAddress", 16, 0),
                              .control = (uint8_t)xml_uint(xml, source, "ControlByte", 8, 0),
                              .flags = xml_flag(source, "Virtual") ? SII_SM_VIRTUAL : SII_SM_ENABLE,
                              .role = esi_sm_role(xml_text(source, "Type"))};
        sii->sm_count = MAX(sii->sm_count, number + 1);
    }
    size_t bits = 0;
    XML_EACH (pdo, source, "Pdo")
        if (esi_assign(sii, (uint16_t)xml_uint(xml, pdo, "", 16, 0), number))
            bits += pdo_bits(&sii->pdos[sii->pdo_count - 1]);
    if (!was_set && sm_has_process_data(sm))
        sm->length = (uint16_t)bytes_for(bits);
}

void eni_read_process_data(struct eni_reader *reader)
{
    struct sii *sii = &reader->describer.info->sii;
    esi_read_pdos(&reader->describer, xml_find(reader->source, "ProcessData"));
    for (size_t i = 0; i < sii->pdo_count; i++) { /* the tool has seen to the rules */
        sii->pdos[i].flags &= (uint16_t)~PDO_MANDATORY;
        sii->pdos[i].exclude_count = 0;
    }
    for (size_t sm = 0; sm < SM_MAX; sm++)
        read_sm(reader, sm);
    learn_from_commands(reader);
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        make_up_pdo(reader, direction);
        name_entries(reader, direction);
    }
}
