/* What to check for each AL status code. */
#include "diag/search.h"

#include "base/memory.h"

#define SIZES "that its ESI fits its revision, and the PDOs and modules that were chosen for it"
#define JITTER "the master's jitter, which must stay below a fifth of the cycle, and lost frames"
#define SYNC "which sync modes and cycle times its manual allows, and the 'dc' settings for it"
#define FIRMWARE "whether its firmware and EEPROM belong together, and load them again"

static const struct {
    uint16_t first, last;
    const char *check;
} remedies[] = {
    {0x0002, 0x0002, "whether it runs with fewer PDOs"},
    {0x0003, 0x0003, "that the modules on it are those that it is set up for"},
    {0x0004, 0x0007, FIRMWARE},
    {0x000E, 0x000E, "the licence in the device"},
    {0x0011, 0x0013, "which state was asked for, and from which"},
    {0x0014, 0x0014, FIRMWARE},
    {0x0015, 0x0017, "that its EEPROM or ESI describes this device and revision"},
    {0x0018, 0x0018, "the device's sensors and their supply"},
    {0x0019, 0x0019, "that cyclic frames reach it before it is sent to OP"},
    {0x001A, 0x001A, JITTER},
    {0x001B, 0x001B, "for a stalled master or an open cable, and its watchdog time"},
    {0x001C, 0x001E, SIZES},
    {0x001F, 0x001F, "the watchdog time that its ESI asks for"},
    {0x0020, 0x0020, "that it starts again after its power has been off"},
    {0x0021, 0x0023, "that it starts again from the state that it names"},
    {0x0024, 0x0025, SIZES},
    {0x0026, 0x0026,
     "that its settings go together: its mapping, cycle and sync mode; on a bridge, that its "
     "variables are the other side's, and that at most one side is a sync slave"},
    {0x0027, 0x0029, SYNC},
    {0x002B, 0x002B, "that cyclic frames reach it, and the device's sensors"},
    {0x002C, 0x002D, "that SYNC is on for it, and that its clock follows the reference"},
    {0x002E, 0x0031, SYNC},
    {0x0032, 0x0034, JITTER},
    {0x0035, 0x0037, SYNC},
    {0x0041, 0x004F, "the last mailbox request to it"},
    {0x0050, 0x0051, "its EEPROM, with 'catena sii'"},
    {0x0052, 0x0052, "what is connected to the device, and its supply"},
    {0x0060, 0x0060, "the device's supply, and what has restarted it"},
    {0x0061, 0x0061, "its ID switches"},
    {0x0070, 0x0070, "that the modules on it are those that it is set up for"},
    {0x0080, 0x0081, "the device's supply"},
    {0x0082, 0x0083, "the temperature around the device"},
};

const char *al_code_remedy(uint32_t code)
{
    for (size_t i = 0; i < COUNT_OF(remedies); i++)
        if (code >= remedies[i].first && code <= remedies[i].last)
            return remedies[i].check;
    return "the device's manual for this code, and its own indicators";
}
