/* The messages of FoE, EoE, SoE and AoE in words. What only carries a file's parts is left out. */
#include <stdio.h>
#include <string.h>

#include "analyze/story.h"
#include "base/text.h"
#include "wire/protocols/aoe.h"
#include "wire/protocols/eoe.h"
#include "wire/protocols/foe.h"
#include "wire/protocols/soe.h"

static void describe_foe(struct reader body, ctn_error *line)
{
    struct foe_packet packet;
    char text[96];
    if (!foe_read(body, &packet))
        return;
    text_clean(text, sizeof text, packet.data, packet.size);
    if (packet.opcode <= FOE_WRITE)
        error_append(line, "%s '%s'", packet.opcode == FOE_READ ? "read" : "write", text);
    if (packet.opcode == FOE_ERROR)
        error_append(line, "error 0x%04X, %s%s%s", packet.number, foe_error_text(packet.number),
                     *text ? ": " : "", text);
}

static void describe_frame(struct reader body, ctn_error *line)
{
    struct ip_settings ends[2] = {{0}, {0}};
    bool is_first = body.left >= EOE_HEADER + ETHERNET_HEADER && !(body.at[2] & 63);
    if (!is_first)
        return;
    memcpy(ends[0].mac, body.at + EOE_HEADER + MAC_SIZE, MAC_SIZE);
    memcpy(ends[1].mac, body.at + EOE_HEADER, MAC_SIZE);
    error_append(line, "frame from %s to %s, type 0x%04X", ip_settings_get(&ends[0], IP_MAC).text,
                 ip_settings_get(&ends[1], IP_MAC).text,
                 get_be16(body.at + EOE_HEADER + 2 * MAC_SIZE));
}

static void describe_eoe(struct reader body, ctn_error *line)
{
    struct ip_settings settings = {0};
    uint16_t result;
    if (eoe_is_fragment(body)) {
        describe_frame(body, line);
        return;
    }
    enum eoe_type type = eoe_read_header(&body, &result);
    if (type == EOE_SET_IP || (type == EOE_IP && !result))
        ip_settings_read(body, &settings);
    if (type == EOE_SET_IP || type == EOE_GET_IP)
        error_append(line, "%s IP parameters", type == EOE_SET_IP ? "set" : "get");
    else if ((type == EOE_IP_SET || type == EOE_IP) && result)
        error_append(line, "error 0x%04X, %s", result, eoe_result_text(result));
    else if (type == EOE_IP_SET || type == EOE_IP)
        error_append(line, "done");
    for (enum ip_field field = 0; field < IP_FIELDS; field++)
        if (settings.present >> field & 1)
            error_append(line, " %s=%s", ip_field_name(field),
                         ip_settings_get(&settings, field).text);
}

static void describe_soe(struct reader body, ctn_error *line)
{
    static const char *const verbs[] = {
        "", "read", "was read:", "write", "was written:", "notice of", "emergency of", ""};
    struct soe_header header = soe_read_header(&body);
    if (body.failed || header.incomplete || !*verbs[header.opcode])
        return;
    error_append(line, "%s %s of drive %u", verbs[header.opcode], idn_to_text(header.idn).text,
                 header.drive);
    for (enum soe_element element = 0; element < SOE_ELEMENTS; element++)
        if (header.elements >> element & 1)
            error_append(line, ", %s", soe_element_name(element));
    if (header.error && body.left >= 2) {
        uint16_t code = get_u16(body.at + body.left - 2);
        error_append(line, ": error 0x%04X, %s", code, soe_error_text(code));
    }
}

static void describe_aoe(struct reader body, ctn_error *line)
{
    struct aoe_message message;
    if (!aoe_read(body, &message))
        return;
    if (message.is_answer && message.result)
        error_append(line, "error 0x%04X, %s", message.result, ads_error_text(message.result));
    else if (message.is_answer)
        error_append(line, "done, %zu bytes", message.size);
    else
        error_append(line, "command %u to port %u, group 0x%X, offset 0x%X", message.command,
                     message.target.port, message.group, message.offset);
}

bool message_describe(enum protocol protocol, struct reader body, char text[MESSAGE_TEXT_MAX])
{
    static void (*const describers[PROTOCOLS])(struct reader,
                                               ctn_error *) = {[PROTOCOL_FOE] = describe_foe,
                                                               [PROTOCOL_EOE] = describe_eoe,
                                                               [PROTOCOL_SOE] = describe_soe,
                                                               [PROTOCOL_AOE] = describe_aoe};
    ctn_error line = {0};
    if (describers[protocol])
        describers[protocol](body, &line);
    return text_clean(text, MESSAGE_TEXT_MAX, line.message, sizeof line.message) > 0;
}
