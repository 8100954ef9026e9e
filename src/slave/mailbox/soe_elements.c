/* The elements of an IDN, and the rules for writing its value. */
#include <string.h>

#include "base/memory.h"
#include "slave/mailbox/soe_server.h"

static enum soe_error find(const struct soe_server *soe, struct soe_header header,
                           struct od_entry **entry)
{
    *entry = od_find(soe->od, header.idn, header.drive);
    if (!od_find(soe->od, IDN_AT_LIST, header.drive))
        return SOE_NO_DRIVE;
    if (!*entry || !(*entry)->idn)
        return SOE_NO_IDN;
    return header.elements ? SOE_OK : SOE_NO_ELEMENT;
}

static void write_list(struct writer *data, const void *items, size_t size, size_t most)
{
    write_u16(data, (uint16_t)size);
    write_u16(data, (uint16_t)most);
    write_bytes(data, items, size);
}

static bool write_text(struct writer *data, const char *text)
{
    size_t length = MIN(strlen(text), (size_t)UINT8_MAX);
    write_list(data, text, length, length);
    return length > 0;
}

static void write_number(struct writer *data, int64_t number, uint32_t attribute)
{
    uint8_t bytes[8];
    put_u64(bytes, (uint64_t)number);
    write_bytes(data, bytes, attribute_size(attribute));
}

static uint16_t data_state(const struct soe_server *soe, struct soe_header header,
                           const struct od_entry *entry)
{
    if (!(entry->idn->attribute & ATTRIBUTE_COMMAND))
        return 0;
    uint16_t state = entry->value[0] & COMMAND_RUN;
    if (!soe->running.opcode || soe->running.idn != header.idn ||
        soe->running.drive != header.drive)
        return state;
    return state | (soe->has_failed ? COMMAND_FAILED | COMMAND_NOT_DONE : 0) |
           (soe->has_ended ? 0 : COMMAND_NOT_DONE);
}

/* False if there is no such element. */
static bool read_element(const struct soe_server *soe, struct soe_header header,
                         const struct od_entry *entry, enum soe_element element,
                         struct writer *data)
{
    const struct idn_facts *facts = entry->idn;
    bool is_list = facts->attribute & ATTRIBUTE_LIST;
    switch (element) {
    case SOE_STATE:
        write_u16(data, data_state(soe, header, entry));
        return true;
    case SOE_NAME:
        return write_text(data, entry->name);
    case SOE_ATTRIBUTE:
        write_u32(data, facts->attribute);
        return true;
    case SOE_UNIT:
        return write_text(data, facts->unit ? facts->unit : "");
    case SOE_VALUE:
        if (is_list)
            write_list(data, entry->value, entry->size, bytes_for(entry->bits));
        else
            write_bytes(data, entry->value, entry->size);
        return true;
    case SOE_DEFAULT:
        write_number(data, facts->initial, facts->attribute);
        return facts->has_default && !is_list;
    default:
        if (entry->limits)
            write_number(data, entry->limits[element == SOE_MAXIMUM], facts->attribute);
        return entry->limits;
    }
}

enum soe_error soe_read_elements(const struct soe_server *soe, struct soe_header header,
                                 struct writer *data)
{
    struct od_entry *entry;
    enum soe_error error = find(soe, header, &entry);
    for (enum soe_element element = 0; element < SOE_ELEMENTS && error == SOE_OK; element++)
        if (header.elements >> element & 1 && !read_element(soe, header, entry, element, data))
            error = SOE_LACKS(element);
    return error;
}

static enum soe_error check_telegram(const struct soe_server *soe, struct soe_header header,
                                     struct reader items)
{
    uint16_t access = header.idn == IDN_MDT_LIST ? ACCESS_OUTPUT : ACCESS_INPUT;
    while (items.left) {
        const struct od_entry *listed = od_find(soe->od, read_u16(&items), header.drive);
        if (!listed || !(listed->access & access))
            return SOE_INVALID;
    }
    return SOE_OK;
}

/* Leaves `data` at the items. */
static enum soe_error check_list(const struct soe_server *soe, struct soe_header header,
                                 const struct od_entry *entry, struct reader *data)
{
    size_t length = read_u16(data);
    read_u16(data);
    if (data->failed || length > data->left || length % attribute_size(entry->idn->attribute))
        return SOE_TOO_SHORT;
    if (length > bytes_for(entry->bits))
        return SOE_TOO_LONG;
    data->left = length;
    return header.idn == IDN_AT_LIST || header.idn == IDN_MDT_LIST
               ? check_telegram(soe, header, *data)
               : SOE_OK;
}

static enum soe_error check_number(const struct od_entry *entry, struct reader data)
{
    if (data.left != entry->size)
        return data.left < entry->size ? SOE_TOO_SHORT : SOE_TOO_LONG;
    struct value value = od_value(entry);
    value.bytes = (uint8_t *)data.at;
    int64_t number = value_get_int(value);
    if (entry->idn->attribute & ATTRIBUTE_COMMAND)
        return number >= 0 && number <= COMMAND_RUN ? SOE_OK : SOE_INVALID;
    if (entry->limits && (number < entry->limits[0] || number > entry->limits[1]))
        return number < entry->limits[0] ? SOE_TOO_LOW : SOE_TOO_HIGH;
    return SOE_OK;
}

enum soe_error soe_write_value(const struct slave *slave, struct soe_server *soe,
                               struct soe_header header, struct reader data)
{
    struct od_entry *entry;
    enum soe_error error = find(soe, header, &entry);
    if (error != SOE_OK)
        return error;
    for (enum soe_element element = 0; element < SOE_ELEMENTS; element++)
        if (header.elements >> element & 1 && element != SOE_VALUE)
            return element == SOE_STATE ? SOE_GENERAL : SOE_CANNOT_CHANGE(element);
    uint32_t attribute = entry->idn->attribute;
    unsigned step = slave->state == CTN_OP ? 2 : slave->state == CTN_SAFE_OP;
    if (attribute >> step & ATTRIBUTE_LOCKED_IN_PRE_OP)
        return (attribute & ATTRIBUTE_LOCKED) == ATTRIBUTE_LOCKED ? SOE_READ_ONLY : SOE_PROTECTED;
    error = attribute & ATTRIBUTE_LIST ? check_list(soe, header, entry, &data)
                                       : check_number(entry, data);
    if (error != SOE_OK)
        return error;
    memcpy(entry->value, data.at, data.left);
    entry->size = (uint32_t)data.left;
    if (attribute & ATTRIBUTE_COMMAND) {
        soe->running = entry->value[0] == COMMAND_RUN ? header : (struct soe_header){0};
        soe->has_ended = soe->has_failed = false;
    }
    return SOE_OK;
}
