/* From an EEPROM's description and a dictionary to an ESI, with elements in the schema's order. */
#include "describe/esi/export.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "describe/esi/parts.h"

struct printer {
    FILE *file;
    int depth;
};

struct name {
    char text[32];
};

static void start_line(struct printer *out, const char *format, va_list args)
{
    fprintf(out->file, "%*s<", 2 * out->depth, "");
    vfprintf(out->file, format, args);
    fputc('>', out->file);
}

/* The format gives the name and the attributes, none of which needs escaping. */
PRINTF_LIKE(2, 3) static void begin(struct printer *out, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    start_line(out, format, args);
    va_end(args);
    fputc('\n', out->file);
    out->depth++;
}

static void end(struct printer *out, const char *name)
{
    fprintf(out->file, "%*s</%s>\n", 2 * --out->depth, "", name);
}

/* A whole element; the format is as for begin(). */
PRINTF_LIKE(3, 4) static void leaf(struct printer *out, const char *text, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    start_line(out, format, args);
    va_end(args);
    for (; *text; text++) {
        if (strchr("<>&", *text))
            fputs(*text == '<' ? "&lt;" : *text == '>' ? "&gt;" : "&amp;", out->file);
        else
            fputc((unsigned char)*text < ' ' ? '?' : *text, out->file);
    }
    fprintf(out->file, "</%.*s>\n", (int)strcspn(format, " "), format);
}

PRINTF_LIKE(1, 2) static struct name named(const char *format, ...)
{
    struct name name;
    va_list args;
    va_start(args, format);
    vsnprintf(name.text, sizeof name.text, format, args);
    va_end(args);
    return name;
}

static void put_number(struct printer *out, const char *name, long long number)
{
    fprintf(out->file, "%*s<%s>%lld</%s>\n", 2 * out->depth, "", name, number, name);
}

static void put_bytes(struct printer *out, const char *name, const uint8_t *bytes, size_t size)
{
    fprintf(out->file, "%*s<%s>", 2 * out->depth, "", name);
    for (size_t i = 0; i < size; i++)
        fprintf(out->file, "%02X", bytes[i]);
    fprintf(out->file, "</%s>\n", name);
}

static struct name type_name(uint16_t type, uint32_t bits)
{
    if (esi_type_name(type))
        return named("%s", esi_type_name(type));
    if (type >= TYPE_BIT1 && bits <= 8)
        return named("BIT%u", bits);
    return named("%s(%zu)", type == TYPE_STRING ? "STRING" : "OCTET_STRING", bytes_for(bits));
}

/* Where a device gives several entries one name, tools could not tell their defaults apart. */
static void put_entry_name(struct printer *out, const struct od_object *object,
                           const struct od_entry *entry)
{
    size_t namesakes = 0;
    for (size_t i = 0; i < object->entry_count; i++)
        namesakes += !strcmp(object->entries[i].name, entry->name);
    struct name numbered = named("SubIndex %03u", entry->subindex);
    leaf(out, namesakes > 1 || !entry->subindex ? numbered.text : entry->name, "Name");
}

static void put_flags(struct printer *out, uint16_t access)
{
    begin(out, "Flags");
    if ((access & ACCESS_WRITE) == ACCESS_WRITE_PRE_OP)
        leaf(out, "rw", "Access WriteRestrictions=\"PreOP\"");
    else
        leaf(out, access & ACCESS_WRITE ? "rw" : "ro", "Access");
    if (access & (ACCESS_INPUT | ACCESS_OUTPUT))
        leaf(out,
             !(access & ACCESS_INPUT) ? "R"
             : access & ACCESS_OUTPUT ? "TR"
                                      : "T",
             "PdoMapping");
    if (access & ACCESS_BACKUP)
        put_number(out, "Backup", 1);
    end(out, "Flags");
}

/* As in a complete access: subindex 0 takes a word, and whole bytes start on a byte. */
static uint32_t offset_of(const struct od_object *object, size_t number)
{
    uint32_t offset = number ? 16 : 0;
    for (size_t i = 1; i < number; i++) {
        offset += object->entries[i].bits;
        if (i + 1 < object->entry_count && object->entries[i + 1].bits >= 8)
            offset = 8 * (uint32_t)bytes_for(offset);
    }
    return offset;
}

static uint32_t bits_of(const struct od_object *object)
{
    return object->code == OBJECT_VAR ? object->entries->bits
                                      : offset_of(object, object->entry_count);
}

static bool is_first_of_type(const struct od *od, const struct od_entry *entry)
{
    for (const struct od_object *object = od->objects;; object++)
        for (size_t i = 0; i < object->entry_count; i++)
            if (object->entries[i].type == entry->type && object->entries[i].bits == entry->bits)
                return &object->entries[i] == entry;
}

static void put_basic_types(struct printer *out, const struct od *od,
                            const struct od_object *object)
{
    for (size_t i = 0; i < object->entry_count; i++) {
        const struct od_entry *entry = &object->entries[i];
        if (!is_first_of_type(od, entry))
            continue;
        begin(out, "DataType");
        leaf(out, type_name(entry->type, entry->bits).text, "Name");
        put_number(out, "BitSize", entry->bits);
        end(out, "DataType");
    }
}

static void put_array_type(struct printer *out, const struct od_object *object)
{
    begin(out, "DataType");
    leaf(out, named("DT%04XARR", object->index).text, "Name");
    leaf(out, type_name(object->entries[1].type, object->entries[1].bits).text, "BaseType");
    put_number(out, "BitSize", bits_of(object) - 16);
    begin(out, "ArrayInfo");
    put_number(out, "LBound", 1);
    put_number(out, "Elements", (long long)object->entry_count - 1);
    end(out, "ArrayInfo");
    end(out, "DataType");
}

static void put_own_type(struct printer *out, const struct od_object *object)
{
    bool is_array = object->code == OBJECT_ARRAY && object->entry_count > 1;
    if (is_array)
        put_array_type(out, object);
    begin(out, "DataType");
    leaf(out, named("DT%04X", object->index).text, "Name");
    put_number(out, "BitSize", bits_of(object));
    for (size_t i = 0; i < (is_array ? 2 : object->entry_count); i++) {
        const struct od_entry *entry = &object->entries[i];
        begin(out, "SubItem");
        if (is_array && i) {
            leaf(out, "Elements", "Name");
            leaf(out, named("DT%04XARR", object->index).text, "Type");
        } else {
            put_number(out, "SubIdx", entry->subindex);
            put_entry_name(out, object, entry);
            leaf(out, type_name(entry->type, entry->bits).text, "Type");
        }
        put_number(out, "BitSize", is_array && i ? bits_of(object) - 16 : entry->bits);
        put_number(out, "BitOffs", offset_of(object, i));
        put_flags(out, entry->access);
        end(out, "SubItem");
    }
    end(out, "DataType");
}

static void put_values(struct printer *out, const struct od_entry *entry)
{
    begin(out, "Info");
    for (size_t i = 0; entry->limits && i < 2; i++) {
        uint8_t bytes[8];
        put_u64(bytes, (uint64_t)entry->limits[i]);
        put_bytes(out, i ? "MaxData" : "MinData", bytes, MIN(entry->size, sizeof bytes));
    }
    if (entry->size)
        put_bytes(out, "DefaultData", entry->value, entry->size);
    end(out, "Info");
}

static void put_object(struct printer *out, const struct od_object *object)
{
    const struct od_entry *first = object->entries;
    bool is_var = object->code == OBJECT_VAR;
    struct name type =
        is_var ? type_name(first->type, first->bits) : named("DT%04X", object->index);
    begin(out, "Object");
    leaf(out, named("#x%04X", object->index).text, "Index");
    leaf(out, object->name, "Name");
    leaf(out, type.text, "Type");
    put_number(out, "BitSize", bits_of(object));
    if (is_var) {
        put_values(out, first);
        put_flags(out, first->access);
    } else {
        begin(out, "Info");
        for (size_t i = 0; i < object->entry_count; i++) {
            begin(out, "SubItem");
            put_entry_name(out, object, &object->entries[i]);
            put_values(out, &object->entries[i]);
            end(out, "SubItem");
        }
        end(out, "Info");
    }
    end(out, "Object");
}

static void put_profile(struct printer *out, const struct od *od)
{
    const struct od_entry *type = od_find(od, OBJECT_DEVICE_TYPE, 0);
    begin(out, "Profile");
    if (type && od_number(type)) {
        put_number(out, "ProfileNo", (uint16_t)od_number(type));
        put_number(out, "AddInfo", (uint16_t)(od_number(type) >> 16));
    }
    begin(out, "Dictionary");
    begin(out, "DataTypes");
    for (size_t i = 0; i < od->count; i++)
        put_basic_types(out, od, &od->objects[i]);
    for (size_t i = 0; i < od->count; i++)
        if (od->objects[i].code != OBJECT_VAR)
            put_own_type(out, &od->objects[i]);
    end(out, "DataTypes");
    begin(out, "Objects");
    for (size_t i = 0; i < od->count; i++)
        put_object(out, &od->objects[i]);
    end(out, "Objects");
    end(out, "Dictionary");
    end(out, "Profile");
}

static void put_pdo(struct printer *out, const struct sii_pdo *pdo)
{
    const char *kind = pdo->direction == CTN_OUTPUT ? "RxPdo" : "TxPdo";
    begin(out, "%s%s%s%s", kind, pdo->flags & PDO_FIXED ? " Fixed=\"1\"" : "",
          pdo->flags & PDO_MANDATORY ? " Mandatory=\"1\"" : "",
          pdo->sm == SII_UNASSIGNED ? "" : named(" Sm=\"%u\"", pdo->sm).text);
    leaf(out, named("#x%04X", pdo->index).text, "Index");
    leaf(out, pdo->name, "Name");
    for (size_t i = 0; i < pdo->exclude_count; i++)
        leaf(out, named("#x%04X", pdo->excludes[i]).text, "Exclude");
    for (size_t i = 0; i < pdo->entry_count; i++) {
        const struct sii_entry *entry = &pdo->entries[i];
        begin(out, "Entry");
        leaf(out, named("#x%04X", entry->index).text, "Index");
        put_number(out, "SubIndex", entry->subindex);
        put_number(out, "BitLen", entry->bits);
        if (entry->index) {
            leaf(out, entry->name, "Name");
            leaf(out, type_name(entry->type, entry->bits).text, "DataType");
        }
        end(out, "Entry");
    }
    end(out, kind);
}

static void put_process_data(struct printer *out, const struct sii *sii)
{
    for (size_t i = 0; i < sii->fmmu_count; i++)
        leaf(out, esi_fmmu_name(sii->fmmus[i]), "Fmmu");
    for (const struct sii_sm *sm = sii->sms; sm < sii->sms + sii->sm_count; sm++)
        leaf(out, esi_sm_name(sm->role),
             "Sm DefaultSize=\"%u\" StartAddress=\"#x%04X\" ControlByte=\"#x%02X\" Enable=\"%d\"%s",
             sm->length, sm->address, sm->control, sm->flags & SII_SM_ENABLE,
             sm->flags & SII_SM_OP_ONLY ? " OpOnly=\"1\"" : "");
    for (int outputs = 1; outputs >= 0; outputs--)
        for (size_t i = 0; i < sii->pdo_count; i++)
            if ((sii->pdos[i].direction == CTN_OUTPUT) == outputs)
                put_pdo(out, &sii->pdos[i]);
}

static void put_mailbox(struct printer *out, const struct sii *sii)
{
    unsigned details = sii->coe_details;
    begin(out, "Mailbox");
    if (sii->protocols & SII_AOE)
        leaf(out, "", "AoE");
    if (sii->protocols & SII_EOE)
        leaf(out, "", "EoE");
    leaf(out, "", "CoE SdoInfo=\"%d\" PdoAssign=\"%d\" PdoConfig=\"%d\" CompleteAccess=\"%d\"",
         !!(details & COE_HAS_INFO), !!(details & COE_CAN_ASSIGN), !!(details & COE_CAN_MAP),
         !!(details & COE_HAS_COMPLETE_ACCESS));
    if (sii->protocols & SII_FOE)
        leaf(out, "", "FoE");
    if (sii->protocols & SII_SOE)
        leaf(out, "", "SoE");
    if (sii->protocols & SII_VOE)
        leaf(out, "", "VoE");
    end(out, "Mailbox");
}

static void put_dc_modes(struct printer *out, const struct sii *sii)
{
    begin(out, "Dc");
    for (size_t i = 0; i < sii->dc_mode_count; i++) {
        const struct dc_mode *mode = &sii->dc_modes[i];
        begin(out, "OpMode");
        leaf(out, mode->name, "Name");
        leaf(out, mode->title, "Desc");
        leaf(out, named("#x%04X", mode->activate).text, "AssignActivate");
        leaf(out, named("%u", mode->cycle[0]).text, "CycleTimeSync0 Factor=\"%d\"",
             mode->factor[0]);
        put_number(out, "ShiftTimeSync0", mode->shift[0]);
        leaf(out, named("%u", mode->cycle[1]).text, "CycleTimeSync1 Factor=\"%d\"",
             mode->factor[1]);
        put_number(out, "ShiftTimeSync1", mode->shift[1]);
        end(out, "OpMode");
    }
    end(out, "Dc");
}

static void put_device(struct printer *out, const struct sii *sii, const struct od *od,
                       const char *group)
{
    char physics[ESC_PORTS + 1] = "";
    for (unsigned port = 0; sii->ports >> 4 * port; port++)
        physics[port] = " YYK"[sii->ports >> 4 * port & 3];
    begin(out, "Device Physics=\"%s\"", physics);
    leaf(out, sii->type, "Type ProductCode=\"#x%08X\" RevisionNo=\"#x%08X\"", sii->product,
         sii->revision);
    leaf(out, sii->title, "Name LcId=\"1033\"");
    if (sii->ebus_current) {
        begin(out, "Info");
        begin(out, "Electrical");
        put_number(out, "EBusCurrent", sii->ebus_current);
        end(out, "Electrical");
        end(out, "Info");
    }
    leaf(out, group, "GroupType");
    if (sii->protocols & SII_COE)
        put_profile(out, od);
    put_process_data(out, sii);
    if (sii->protocols & SII_COE)
        put_mailbox(out, sii);
    if (sii->dc_mode_count)
        put_dc_modes(out, sii);
    begin(out, "Eeprom");
    put_number(out, "ByteSize", (long long)sii->capacity);
    put_bytes(out, "ConfigData", sii->config, sizeof sii->config);
    uint8_t boot[8];
    for (size_t sm = SM_SEND; sm <= SM_RECEIVE; sm++)
        put_u32(boot + 4 * sm,
                sii->boot_mailbox.sm[sm].address | (uint32_t)sii->boot_mailbox.sm[sm].length << 16);
    if (sii_mailbox_exists(&sii->boot_mailbox))
        put_bytes(out, "BootStrap", boot, sizeof boot);
    end(out, "Eeprom");
    end(out, "Device");
}

char *esi_export(const struct sii *sii, const struct od *od, const char *vendor, size_t *size)
{
    char *text = NULL;
    const char *group = *sii->group ? sii->group : vendor;
    struct printer printer = {.file = open_memstream(&text, size)};
    struct printer *out = &printer;
    if (!out->file)
        return NULL;
    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n", out->file);
    begin(out, "EtherCATInfo Version=\"1.6\"");
    begin(out, "Vendor");
    leaf(out, named("#x%08X", sii->vendor).text, "Id");
    leaf(out, vendor, "Name");
    end(out, "Vendor");
    begin(out, "Descriptions");
    begin(out, "Groups");
    begin(out, "Group");
    leaf(out, group, "Type");
    leaf(out, group, "Name");
    end(out, "Group");
    end(out, "Groups");
    begin(out, "Devices");
    put_device(out, sii, od, group);
    end(out, "Devices");
    end(out, "Descriptions");
    end(out, "EtherCATInfo");
    bool failed = ferror(out->file);
    if (fclose(out->file) == 0 && !failed)
        return text;
    free(text);
    return NULL;
}
