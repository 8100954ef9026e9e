/* The IP parameters of an EoE device, on the wire and as text. */
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/text.h"
#include "wire/protocols/eoe.h"

#define ALL_FIELDS ((1U << IP_FIELDS) - 1)

static const struct {
    const char *name;
    size_t size, offset;
} fields[IP_FIELDS] = {
    [IP_MAC] = {"mac", MAC_SIZE, offsetof(struct ip_settings, mac)},
    [IP_ADDRESS] = {"ip", 4, offsetof(struct ip_settings, address)},
    [IP_MASK] = {"mask", 4, offsetof(struct ip_settings, mask)},
    [IP_GATEWAY] = {"gateway", 4, offsetof(struct ip_settings, gateway)},
    [IP_DNS] = {"dns", 4, offsetof(struct ip_settings, dns)},
    [IP_NAME] = {"name", EOE_NAME_SIZE, offsetof(struct ip_settings, name)},
};

static void *place_of(const struct ip_settings *settings, enum ip_field field)
{
    return (char *)settings + fields[field].offset;
}

static bool is_address(enum ip_field field)
{
    return field != IP_MAC && field != IP_NAME;
}

const char *ip_field_name(enum ip_field field)
{
    return fields[field].name;
}

void ip_settings_write(struct writer *body, const struct ip_settings *settings, bool packed)
{
    write_u32(body, settings->present);
    for (enum ip_field field = 0; field < IP_FIELDS; field++) {
        if (!(settings->present >> field & 1))
            write_bytes(body, NULL, packed ? 0 : fields[field].size);
        else if (is_address(field))
            write_u32(body, *(uint32_t *)place_of(settings, field));
        else
            write_bytes(body, place_of(settings, field), fields[field].size);
    }
}

bool ip_settings_read(struct reader body, struct ip_settings *settings)
{
    bool packed = body.left < IP_SETTINGS_SIZE;
    *settings = (struct ip_settings){.present = read_u32(&body) & ALL_FIELDS};
    for (enum ip_field field = 0; field < IP_FIELDS; field++) {
        bool is_present = settings->present >> field & 1;
        size_t size = field == IP_NAME ? MIN(body.left, fields[field].size) : fields[field].size;
        const uint8_t *bytes = read_bytes(&body, is_present || !packed ? size : 0);
        if (is_present && bytes && is_address(field))
            *(uint32_t *)place_of(settings, field) = get_u32(bytes);
        else if (is_present && bytes)
            memcpy(place_of(settings, field), bytes, size);
    }
    return !body.failed;
}

static bool parse_address(const char *text, uint32_t *address)
{
    uint8_t parts[4];
    if (!text_to_dotted(text, parts, sizeof parts))
        return false;
    *address = get_be32(parts);
    return true;
}

static bool parse_own_address(struct ip_settings *settings, const char *text)
{
    char address[16];
    size_t length = strcspn(text, "/");
    uint64_t bits;
    settings->address = 0;
    if (text_equal(text, "dhcp"))
        return true;
    if (length >= sizeof address)
        return false;
    memcpy(address, text, length);
    address[length] = '\0';
    if (text[length]) {
        if (!text_to_uint(text + length + 1, 32, &bits))
            return false;
        settings->mask = (uint32_t)(UINT64_C(0xFFFFFFFF) << (32 - bits));
        settings->present |= 1U << IP_MASK;
    }
    return parse_address(address, &settings->address);
}

static bool parse_mac(const char *text, uint8_t mac[MAC_SIZE])
{
    char plain[3 * MAC_SIZE];
    size_t size = MAC_SIZE;
    if (strlen(text) >= sizeof plain)
        return false;
    for (size_t i = 0; i <= strlen(text); i++)
        plain[i] = (char)(text[i] == ':' || text[i] == '-' ? ' ' : text[i]);
    return text_to_bytes(plain, mac, &size) && size == MAC_SIZE && !(mac[0] & 1);
}

ctn_status ip_settings_set(struct ip_settings *settings, const char *key, const char *value,
                           ctn_error *err)
{
    static const char *const forms[IP_FIELDS] = {"a unicast address such as 02:00:00:00:00:01",
                                                 "like 192.168.1.11/24, or dhcp",
                                                 "like 255.255.255.0",
                                                 "like 192.168.1.1",
                                                 "like 192.168.1.1",
                                                 "at most 32 bytes"};
    enum ip_field field = 0;
    while (field < IP_FIELDS && !text_equal(key, fields[field].name))
        field++;
    if (field == IP_FIELDS)
        return error_set(err, CTN_ERR_ARGUMENT,
                         "'%s' is none of ip, mask, gateway, dns, mac and name", key);
    bool fits = field == IP_MAC       ? parse_mac(value, settings->mac)
                : field == IP_ADDRESS ? parse_own_address(settings, value)
                : field == IP_NAME    ? strlen(value) <= EOE_NAME_SIZE
                                      : parse_address(value, place_of(settings, field));
    if (!fits)
        return error_set(err, CTN_ERR_ARGUMENT, "%s is %s; not '%s'", key, forms[field], value);
    if (field == IP_NAME)
        memcpy(memset(settings->name, 0, sizeof settings->name), value, strlen(value) + 1);
    settings->present |= 1U << field;
    return CTN_OK;
}

struct ip_text ip_settings_get(const struct ip_settings *settings, enum ip_field field)
{
    struct ip_text out;
    const uint8_t *mac = settings->mac;
    unsigned long address = is_address(field) ? *(uint32_t *)place_of(settings, field) : 0;
    if (field == IP_NAME)
        text_clean(out.text, sizeof out.text, settings->name, EOE_NAME_SIZE);
    else if (field == IP_MAC)
        snprintf(out.text, sizeof out.text, "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2],
                 mac[3], mac[4], mac[5]);
    else
        snprintf(out.text, sizeof out.text, "%lu.%lu.%lu.%lu", address >> 24, address >> 16 & 255,
                 address >> 8 & 255, address & 255);
    return out;
}

void ip_settings_complete(struct ip_settings *settings, unsigned position)
{
    const uint8_t mac[MAC_SIZE] = {
        0x02, 0xCA, 0x7E, 0x4A, (uint8_t)(position >> 8), (uint8_t)position};
    if (!(settings->present & 1U << IP_MAC))
        memcpy(settings->mac, mac, MAC_SIZE);
    if (!(settings->present & 1U << IP_MASK) && settings->address)
        settings->mask = 0xFFFFFF00;
    settings->present = ALL_FIELDS;
}
