#include "base/memory.h"
#include "sim/quirks/quirk.h"

const struct quirk *quirk_at(size_t number)
{
    static const struct quirk *const tables[] = {eeprom_quirks,   states_quirks,  mailbox_quirks,
                                                 coe_quirks,      process_quirks, clocks_quirks,
                                                 services_quirks, path_quirks};
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        for (const struct quirk *quirk = tables[i]; quirk->name; quirk++)
            if (number-- == 0)
                return quirk;
    return NULL;
}

const char *quirk_name(size_t number)
{
    return quirk_at(number) ? quirk_at(number)->name : NULL;
}
