/* What a slave records about itself: its origin and its diagnosis history. Both only read. */
#include "service/api/ops.h"

#include <string.h>

#include <catena/bus.h>
#include <catena/sdo.h>

#include "base/memory.h"
#include "diag/origin.h"
#include "master/remote.h"
#include "wire/history.h"

#define MESSAGE_SIZE_MAX 1024

static bool can_be_asked(const ctn_slave *slave)
{
    ctn_state state = ctn_slave_state(slave);
    return remote_has_coe(slave) && state >= CTN_PRE_OP && state != CTN_BOOT;
}

static json_t *text_or_nothing(const char *text)
{
    return *text ? json_string(text) : NULL;
}

json_t *origin_to_json(ctn_slave *slave)
{
    struct origin origin;
    uint8_t code[BIC_SIZE_MAX];
    size_t size = sizeof code;
    if (!origin_from_sii(&origin, &slave->sii) &&
        !(can_be_asked(slave) && ctn_sdo_read(slave, OBJECT_BIC, 1, code, &size, NULL) == CTN_OK &&
          origin_parse(&origin, code, size)))
        return NULL;
    return json_pack("{s:s, s:o*, s:o*, s:o*, s:o*, s:o*, s:o*, s:o*}", "order", origin.order,
                     "btn", text_or_nothing(origin.btn), "article", text_or_nothing(origin.article),
                     "batch", text_or_nothing(origin.batch), "week", text_or_nothing(origin.week),
                     "year", text_or_nothing(origin.year), "firmware",
                     text_or_nothing(origin.firmware), "hardware",
                     text_or_nothing(origin.hardware));
}

static json_t *message_to_json(const ctn_slave *slave, const uint8_t *message, size_t size)
{
    static const char *const kinds[] = {"info", "warning", "error"};
    const struct device_info *info = &slave->setup->info;
    uint16_t id = get_u16(message + MESSAGE_TEXT_ID);
    const char *pattern = NULL;
    for (size_t i = 0; id && i < info->text_count; i++)
        if (info->texts[i].id == id)
            pattern = info->texts[i].text;
    char text[512];
    history_format(text, sizeof text, message, size, pattern);
    unsigned kind = message[MESSAGE_KIND] & 0x0F;
    return json_pack("{s:s, s:I, s:i, s:I, s:s}", "kind",
                     kind < COUNT_OF(kinds) ? kinds[kind] : "other", "code",
                     (json_int_t)get_u32(message + MESSAGE_CODE), "text_id", id, "time_ns",
                     (json_int_t)(get_u64(message + MESSAGE_TIME) & INT64_MAX), "message", text);
}

static unsigned read_number(ctn_slave *slave, unsigned subindex)
{
    uint8_t bytes[4] = {0};
    size_t size = sizeof bytes;
    return ctn_sdo_read(slave, OBJECT_HISTORY, subindex, bytes, &size, NULL) == CTN_OK ? bytes[0]
                                                                                       : 0;
}

json_t *history_to_json(ctn_slave *slave)
{
    static const uint8_t unused[MESSAGE_PARAMETERS];
    unsigned newest = can_be_asked(slave) ? read_number(slave, HISTORY_NEWEST) : 0;
    if (newest < HISTORY_FIRST)
        return NULL;
    unsigned last = read_number(slave, 0);
    unsigned places = MAX(last, newest) - HISTORY_FLAGS;
    json_t *list = json_array();
    for (unsigned age = 0; age < places; age++) {
        uint8_t message[MESSAGE_SIZE_MAX];
        size_t size = sizeof message;
        unsigned subindex = HISTORY_FIRST + (newest - HISTORY_FIRST + places - age) % places;
        if (ctn_sdo_read(slave, OBJECT_HISTORY, subindex, message, &size, NULL) != CTN_OK ||
            size < MESSAGE_PARAMETERS || !memcmp(message, unused, sizeof unused))
            break;
        json_array_append_new(list, message_to_json(slave, message, size));
    }
    return list;
}

json_t *op_describe(struct op *op)
{
    static const struct {
        uint16_t bit;
        const char *name;
    } known[] = {{SII_COE, "CoE"}, {SII_FOE, "FoE"}, {SII_EOE, "EoE"},
                 {SII_SOE, "SoE"}, {SII_AOE, "AoE"}, {SII_VOE, "VoE"}};
    ctn_slave *slave = op_slave(op);
    if (!slave)
        return NULL;
    const struct sii *profile = slave->profile;
    json_t *protocols = json_array();
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (profile->protocols & known[i].bit && sii_mailbox_exists(&profile->mailbox))
            json_array_append_new(protocols, json_string(known[i].name));
    return json_pack("{s:i, s:o, s:b, s:o*, s:o*}", "position", (int)slave->position, "protocols",
                     protocols, "has_boot", sii_mailbox_exists(&profile->boot_mailbox), "origin",
                     origin_to_json(slave), "history", history_to_json(slave));
}
