#include "wire/codes.h"

#include "base/memory.h"
#include "base/text.h"

static const struct code_text states[] = {
    {CTN_ABSENT, "ABSENT"}, {CTN_INIT, "INIT"},       {CTN_PRE_OP, "PRE-OP"},
    {CTN_BOOT, "BOOT"},     {CTN_SAFE_OP, "SAFE-OP"}, {CTN_OP, "OP"},
};

static const struct code_text al_codes[] = {
    {0x0000, "no reason given"},
    {0x0001, "unspecified error"},
    {0x0002, "out of memory"},
    {0x0003, "invalid device setup"},
    {0x0004, "invalid revision"},
    {0x0006, "EEPROM does not match the firmware"},
    {0x0007, "firmware update failed"},
    {0x000E, "licence error"},
    {0x0011, "invalid state change"},
    {0x0012, "unknown state"},
    {0x0013, "BOOT is not supported"},
    {0x0014, "no valid firmware"},
    {0x0015, "invalid bootstrap mailbox configuration"},
    {0x0016, "invalid mailbox configuration"},
    {0x0017, "invalid SyncManager configuration"},
    {0x0018, "no valid inputs"},
    {0x0019, "no valid outputs"},
    {0x001A, "synchronisation error"},
    {0x001B, "SyncManager watchdog"},
    {0x001C, "invalid SyncManager types"},
    {0x001D, "invalid output configuration"},
    {0x001E, "invalid input configuration"},
    {0x001F, "invalid watchdog configuration"},
    {0x0020, "needs a cold start"},
    {0x0021, "needs INIT"},
    {0x0022, "needs PRE-OP"},
    {0x0023, "needs SAFE-OP"},
    {0x0024, "invalid input mapping"},
    {0x0025, "invalid output mapping"},
    {0x0026, "inconsistent settings"},
    {0x0027, "free run is not supported"},
    {0x0028, "synchronisation is not supported"},
    {0x0029, "free run needs three-buffer mode"},
    {0x002A, "background watchdog"},
    {0x002B, "no valid inputs and outputs"},
    {0x002C, "fatal sync error"},
    {0x002D, "no SYNC signal"},
    {0x002E, "cycle time too small"},
    {0x0030, "invalid DC SYNC configuration"},
    {0x0031, "invalid DC latch configuration"},
    {0x0032, "PLL error"},
    {0x0033, "DC sync I/O error"},
    {0x0034, "DC sync timeout"},
    {0x0035, "invalid DC sync cycle time"},
    {0x0036, "invalid SYNC0 cycle time"},
    {0x0037, "invalid SYNC1 cycle time"},
    {0x0041, "AoE mailbox error"},
    {0x0042, "EoE mailbox error"},
    {0x0043, "CoE mailbox error"},
    {0x0044, "FoE mailbox error"},
    {0x0045, "SoE mailbox error"},
    {0x004F, "VoE mailbox error"},
    {0x0050, "no access to the EEPROM"},
    {0x0051, "EEPROM error"},
    {0x0052, "external hardware is not ready"},
    {0x0060, "restarted locally"},
    {0x0061, "identification value changed"},
    {0x0070, "the modules found differ from those configured"},
    {0x0080, "supply voltage too low"},
    {0x0081, "supply voltage too high"},
    {0x0082, "temperature too low"},
    {0x0083, "temperature too high"},
};

static const struct code_text sdo_aborts[] = {
    {0x05030000, "the toggle bit did not alternate"},
    {0x05040000, "the transfer timed out"},
    {0x05040001, "unknown SDO command"},
    {0x05040005, "out of memory"},
    {0x06010000, "this kind of access is not supported"},
    {0x06010001, "the object is write-only"},
    {0x06010002, "the object is read-only"},
    {0x06010003, "subindex 0 must be 0 before this entry is written"},
    {0x06010004, "no complete access to an object of variable length"},
    {0x06010005, "the object is longer than the mailbox"},
    {0x06010006, "the object is mapped as an output"},
    {0x06020000, "the object does not exist"},
    {0x06040041, "the object cannot be mapped"},
    {0x06040042, "the mapping would be too long"},
    {0x06040043, "incompatible parameters"},
    {0x06040047, "incompatibility inside the device"},
    {0x06060000, "hardware error"},
    {0x06070010, "the length does not match the data type"},
    {0x06070012, "the data is too long"},
    {0x06070013, "the data is too short"},
    {0x06090011, "the subindex does not exist"},
    {0x06090030, "the value is out of range"},
    {0x06090031, "the value is too high"},
    {0x06090032, "the value is too low"},
    {0x06090033, "the modules found differ from those configured"},
    {0x06090036, "the maximum is below the minimum"},
    {0x08000000, "general error"},
    {0x08000020, "the application cannot take or store the data"},
    {0x08000021, "not possible under local control"},
    {0x08000022, "not possible in the device's present state"},
    {0x08000023, "the device has no object dictionary"},
    {0x08000024, "no data available"},
};

static const struct code_text mailbox_errors[] = {
    {1, "syntax error in the header"},
    {2, "unsupported protocol"},
    {3, "invalid channel"},
    {4, "unsupported service"},
    {5, "invalid header"},
    {6, "message too short"},
    {7, "out of memory"},
    {8, "inconsistent length"},
};

const char *code_look_up(const struct code_text *table, size_t count, uint32_t code,
                         const char *otherwise)
{
    for (size_t i = 0; i < count; i++)
        if (table[i].code == code)
            return table[i].text;
    return otherwise;
}

const char *ctn_state_name(ctn_state state)
{
    return code_look_up(states, COUNT_OF(states), state, "UNKNOWN");
}

const char *al_code_text(uint32_t code)
{
    return code_look_up(al_codes, COUNT_OF(al_codes), code,
                        code >= 0x8000 ? "vendor's own code" : "unknown code");
}

const char *sdo_abort_text(uint32_t code)
{
    return code_look_up(sdo_aborts, COUNT_OF(sdo_aborts), code, "unknown abort code");
}

const char *mailbox_error_text(uint32_t code)
{
    return code_look_up(mailbox_errors, COUNT_OF(mailbox_errors), code, "unknown error");
}

static void drop_separators(char *word, size_t room, const char *text)
{
    for (; *text && room > 1; text++) {
        if (*text != '-' && *text != '_') {
            *word++ = *text;
            room--;
        }
    }
    *word = '\0';
}

bool state_from_text(const char *text, ctn_state *state)
{
    char given[16];
    char known[16];
    drop_separators(given, sizeof given, text);
    for (size_t i = 0; i < COUNT_OF(states); i++) {
        drop_separators(known, sizeof known, states[i].text);
        if (states[i].code != CTN_ABSENT && text_equal(given, known)) {
            *state = (ctn_state)states[i].code;
            return true;
        }
    }
    return false;
}
