#include "cli/show/description.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "cli/show.h"
#include "cli/show/table.h"
#include "service/api/ops.h"
#include "wire/sii_edit.h"

/* The names of the bits that are set; a NULL name is passed over. */
static json_t *bits_to_json(unsigned bits, const char *const *names, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        if (bits >> i & 1 && names[i])
            json_array_append_new(list, json_string(names[i]));
    return list;
}

#define BITS_TO_JSON(bits, ...)                                                                    \
    bits_to_json(bits, (const char *const[]){__VA_ARGS__},                                         \
                 COUNT_OF(((const char *const[]){__VA_ARGS__})))

static json_t *sms_to_json(const struct sii *sii)
{
    static const char *const roles[] = {"unused", "mailbox out",     "mailbox in",    "outputs",
                                        "inputs", "dynamic outputs", "dynamic inputs"};
    json_t *list = json_array();
    for (const struct sii_sm *sm = sii->sms; sm < sii->sms + sii->sm_count; sm++)
        json_array_append_new(
            list, json_pack("{s:s, s:i, s:i, s:i, s:o}", "role", roles[sm->role], "address",
                            sm->address, "length", sm->length, "control", sm->control, "flags",
                            BITS_TO_JSON(sm->flags, "enabled", NULL, "virtual", "op-only")));
    return list;
}

static json_t *pdo_to_json(const struct sii_pdo *pdo)
{
    json_t *entries = json_array();
    json_t *excludes = json_array();
    for (size_t i = 0; i < pdo->entry_count; i++) {
        const struct sii_entry *entry = &pdo->entries[i];
        json_array_append_new(entries, json_pack("{s:o, s:i, s:s, s:s}", "object",
                                                 object_to_json(entry->index, entry->subindex),
                                                 "bits", entry->bits, "type",
                                                 value_type(entry->type, entry->bits)->name, "name",
                                                 entry->name));
    }
    for (size_t i = 0; i < pdo->exclude_count; i++)
        json_array_append_new(excludes, json_sprintf("0x%04X", pdo->excludes[i]));
    return json_pack("{s:i, s:s, s:o*, s:s, s:I, s:o, s:o, s:o}", "index", pdo->index, "direction",
                     pdo->direction == CTN_INPUT ? "input" : "output", "sm",
                     pdo->sm == SII_UNASSIGNED ? NULL : json_integer(pdo->sm), "name", pdo->name,
                     "bits", (json_int_t)pdo_bits(pdo), "flags",
                     BITS_TO_JSON(pdo->flags, "mandatory", NULL, NULL, NULL, "fixed", "virtual"),
                     "excludes", excludes, "entries", entries);
}

static json_t *mailbox_to_json(const struct sii_mailbox *mailbox)
{
    const struct sm_setting *sm = mailbox->sm;
    return !sii_mailbox_exists(mailbox)
               ? NULL
               : json_pack("{s:i, s:i, s:i, s:i}", "out_address", sm[SM_SEND].address, "out_length",
                           sm[SM_SEND].length, "in_address", sm[SM_RECEIVE].address, "in_length",
                           sm[SM_RECEIVE].length);
}

json_t *description_to_json(const struct sii *sii)
{
    json_t *pdos = json_array();
    json_t *modes = json_array();
    for (size_t i = 0; i < sii->pdo_count; i++)
        json_array_append_new(pdos, pdo_to_json(&sii->pdos[i]));
    for (size_t i = 0; i < sii->dc_mode_count; i++)
        json_array_append_new(modes, json_pack("{s:s, s:s, s:i}", "name", sii->dc_modes[i].name,
                                               "description", sii->dc_modes[i].title, "activate",
                                               sii->dc_modes[i].activate));
    return json_pack(
        "{s:s, s:s, s:I, s:I, s:I, s:I, s:i, s:o, s:i, s:o, s:o, s:o, s:o*, s:o*, s:o, s:o, s:o}",
        "type", sii->type, "name", sii->title, "vendor", (json_int_t)sii->vendor, "product",
        (json_int_t)sii->product, "revision", (json_int_t)sii->revision, "serial",
        (json_int_t)sii->serial, "alias", get_u16(sii->config + SII_ALIAS), "config",
        bytes_to_json(sii->config, sizeof sii->config), "ebus_current_ma", sii->ebus_current,
        "protocols", BITS_TO_JSON(sii->protocols, "AoE", "EoE", "CoE", "FoE", "SoE", "VoE"), "coe",
        BITS_TO_JSON(sii->coe_details, NULL, "information", "assignment", "mapping", "upload",
                     "complete access"),
        "flags",
        BITS_TO_JSON(sii->flags, NULL, "no LRW", NULL, "identification by AL code",
                     "identification in memory"),
        "mailbox", mailbox_to_json(&sii->mailbox), "boot_mailbox",
        mailbox_to_json(&sii->boot_mailbox), "sync_managers", sms_to_json(sii), "pdos", pdos,
        "dc_modes", modes);
}

/* The items of a list of strings, with commas. */
static ctn_error joined(const json_t *object, const char *key)
{
    const json_t *list = json_object_get(object, key);
    ctn_error text = {0};
    for (size_t i = 0; i < json_array_size(list); i++)
        error_append(&text, "%s%s", i ? ", " : "", json_string_value(json_array_get(list, i)));
    return text;
}

static void show_general(const json_t *device)
{
    static const char *const lists[][2] = {
        {"protocols", "protocols"}, {"coe", "CoE"}, {"flags", "flags"}};
    static const char *const mailboxes[][2] = {{"mailbox", "mailbox"}, {"boot_mailbox", "in BOOT"}};
    struct table table = {.layout = "ll"};
    table_add(&table, "type\t%s\tname\t%s", field_text(device, "type"), field_text(device, "name"));
    table_add(&table, "identity\tvendor 0x%llX, product 0x%08llX, revision 0x%08llX, serial %lld",
              field_int(device, "vendor"), field_int(device, "product"),
              field_int(device, "revision"), field_int(device, "serial"));
    table_add(&table, "alias\t%lld\tconfiguration\t%s", field_int(device, "alias"),
              field_text(device, "config"));
    if (field_int(device, "ebus_current_ma"))
        table_add(&table, "E-bus current\t%lld mA", field_int(device, "ebus_current_ma"));
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        if (*joined(device, lists[i][0]).message)
            table_add(&table, "%s\t%s", lists[i][1], joined(device, lists[i][0]).message);
    for (size_t i = 0; i < COUNT_OF(mailboxes); i++) {
        const json_t *mailbox = json_object_get(device, mailboxes[i][0]);
        if (mailbox)
            table_add(&table, "%s\t%lld bytes out at 0x%04llX, %lld in at 0x%04llX",
                      mailboxes[i][1], field_int(mailbox, "out_length"),
                      field_int(mailbox, "out_address"), field_int(mailbox, "in_length"),
                      field_int(mailbox, "in_address"));
    }
    const json_t *sms = json_object_get(device, "sync_managers");
    for (size_t i = 0; i < json_array_size(sms); i++) {
        const json_t *sm = json_array_get(sms, i);
        table_add(&table, "SM%zu\t%s: %lld bytes at 0x%04llX, control 0x%02llX  %s", i,
                  field_text(sm, "role"), field_int(sm, "length"), field_int(sm, "address"),
                  field_int(sm, "control"), joined(sm, "flags").message);
    }
    const json_t *modes = json_object_get(device, "dc_modes");
    for (size_t i = 0; i < json_array_size(modes); i++) {
        const json_t *mode = json_array_get(modes, i);
        table_add(&table, "DC mode\t%s (0x%04llX)  %s", field_text(mode, "name"),
                  field_int(mode, "activate"), field_text(mode, "description"));
    }
    table_print(&table);
}

static void show_pdo(const json_t *pdo)
{
    struct table table = {.layout = "lllrl"};
    ctn_error notes = joined(pdo, "flags");
    if (json_object_get(pdo, "sm"))
        error_append(&notes, "%sin SM%lld", *notes.message ? ", " : "", field_int(pdo, "sm"));
    if (*joined(pdo, "excludes").message)
        error_append(&notes, "%sexcludes %s", *notes.message ? ", " : "",
                     joined(pdo, "excludes").message);
    printf("\n%s PDO 0x%04llX  %s%s%s%s\n", field_text(pdo, "direction"), field_int(pdo, "index"),
           field_text(pdo, "name"), *notes.message ? "  (" : "", notes.message,
           *notes.message ? ")" : "");
    const json_t *entries = json_object_get(pdo, "entries");
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        table_add(&table, "\t%s\t%s\t%lld\t%s", field_text(entry, "object"),
                  field_text(entry, "type"), field_int(entry, "bits"), field_text(entry, "name"));
    }
    table_print(&table);
}

static void show_pdos(const json_t *description)
{
    const json_t *pdos = json_object_get(description, "pdos");
    for (size_t i = 0; i < json_array_size(pdos); i++)
        show_pdo(json_array_get(pdos, i));
}

void description_show(const json_t *description)
{
    show_general(description);
    show_pdos(description);
}

static const char *category_name(uint16_t type)
{
    return type == SII_EBIC           ? "eBIC"
           : type <= SII_DEVICE_LAST  ? "device-specific"
           : type >= SII_VENDOR_FIRST ? "vendor-specific"
                                      : "not decoded";
}

/* NULL unless it is ASCII, with nothing but padding behind it. */
static json_t *category_text(const struct sii_other *other)
{
    size_t length = other->size;
    while (length && (other->data[length - 1] <= ' ' || other->data[length - 1] == 0xFF))
        length--;
    for (size_t i = 0; i < length; i++)
        if (other->data[i] < ' ' || other->data[i] > '~')
            return NULL;
    return length >= 4 ? json_stringn((const char *)other->data, length) : NULL;
}

json_t *image_to_json(const uint8_t *image, size_t size)
{
    struct sii sii;
    if (!sii_parse(&sii, image, size))
        return NULL;
    json_t *result = description_to_json(&sii);
    json_t *others = json_array();
    for (size_t i = 0; i < sii.other_count; i++) {
        const struct sii_other *other = &sii.others[i];
        json_array_append_new(others, json_pack("{s:i, s:s, s:o, s:o*}", "type", other->type,
                                                "name", category_name(other->type), "data",
                                                bytes_to_json(other->data, other->size), "text",
                                                category_text(other)));
    }
    size_t used = sii.blank ? 0 : sii_used_size(image, size);
    json_object_update_new(
        result, json_pack("{s:b, s:b, s:i, s:i, s:I, s:I, s:o?, s:o}", "blank", sii.blank,
                          "checksum_ok", sii.checksum_ok, "checksum", image[SII_CHECKSUM],
                          "right_checksum", sii_checksum(image), "size", (json_int_t)size,
                          "capacity", (json_int_t)sii.capacity, "used",
                          used ? json_integer((json_int_t)used) : NULL, "categories", others));
    sii_free(&sii);
    return result;
}

void image_show(const json_t *image)
{
    if (json_is_true(json_object_get(image, "blank"))) {
        puts("blank: it has never been programmed, or has been erased");
        return;
    }
    struct table table = {.layout = "ll"};
    show_general(image);
    putchar('\n');
    if (json_is_true(json_object_get(image, "checksum_ok")))
        table_add(&table, "checksum\t0x%02llX, right", field_int(image, "checksum"));
    else
        table_add(&table, "checksum\t0x%02llX, WRONG: it should be 0x%02llX",
                  field_int(image, "checksum"), field_int(image, "right_checksum"));
    table_add(&table, "size\t%lld bytes; the header states a chip of %lld",
              field_int(image, "size"), field_int(image, "capacity"));
    if (field_int(image, "used"))
        table_add(&table, "in use\t%lld bytes", field_int(image, "used"));
    else
        table_add(&table, "in use\tunknown: the categories have no end marker");
    const json_t *others = json_object_get(image, "categories");
    for (size_t i = 0; i < json_array_size(others); i++) {
        const json_t *other = json_array_get(others, i);
        const char *content = field_text(other, json_object_get(other, "text") ? "text" : "data");
        table_add(&table, "category %lld\t%s: %.80s%s", field_int(other, "type"),
                  field_text(other, "name"), content, strlen(content) > 80 ? "..." : "");
    }
    table_print(&table);
    show_pdos(image);
}
