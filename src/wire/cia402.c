#include "wire/cia402.h"

#include "base/memory.h"

/* An error code's leading digits give its class; the more exact rows come first. */
const char *drive_error_text(uint32_t code)
{
    static const struct {
        uint16_t first, last;
        const char *text;
    } rows[] = {
        {0x3210, 0x321F, "DC link over-voltage"},
        {0x3220, 0x322F, "DC link under-voltage"},
        {0x7121, 0x7121, "motor blocked"},
        {0x7300, 0x73FF, "sensor"},
        {0x8611, 0x8611, "following error"},
        {0x8100, 0x81FF, "communication"},
        {0x8700, 0x87FF, "synchronisation"},
        {0x1000, 0x1FFF, "general error"},
        {0x2000, 0x2FFF, "current"},
        {0x3000, 0x3FFF, "voltage"},
        {0x4000, 0x4FFF, "temperature"},
        {0x5000, 0x5FFF, "device hardware"},
        {0x6000, 0x6FFF, "device software"},
        {0x7000, 0x7FFF, "additional module"},
        {0x8000, 0x8FFF, "monitoring"},
        {0x9000, 0x9FFF, "external error"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        if (code >= rows[i].first && code <= rows[i].last)
            return rows[i].text;
    return "(see its manual)";
}
