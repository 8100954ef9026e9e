#include "sim/esc/chips.h"

#include "base/memory.h"
#include "base/text.h"

/* Of the LAN9252 only the last three identity bytes are recorded; the rest is its data sheet's. */
static const struct chip chips[] = {
    {"et1100", {0x11, 0x00, 0x03, 0x00, 8, 8, 8, 0x3B, 0xFC, 0x00}, 0x40, 0xC7},
    {"et1200", {0x12, 0x01, 0x01, 0x00, 3, 4, 1, 0x4A, 0xFC, 0x01}, 0x50, 0xC7},
    {"lan9252", {0xC0, 0x02, 0x01, 0x00, 3, 4, 4, 0x1F, 0xCC, 0x01}, 0x80, 0x07},
    {"fpga", {0x04, 0x02, 0x43, 0x00, 3, 4, 4, 0x0F, 0x84, 0x01}, 0x20, 0x07},
};

const struct chip *chip_at(size_t number)
{
    return number < COUNT_OF(chips) ? &chips[number] : NULL;
}

const struct chip *chip_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(chips); i++)
        if (text_equal(name, chips[i].name))
            return &chips[i];
    return NULL;
}
