/* The protocol's code tables: states, AL status codes, SDO aborts and mailbox errors. */
#ifndef WIRE_CODES_H
#define WIRE_CODES_H

#include <catena/types.h>

enum al_code {
    AL_OK = 0x0000,
    AL_UNSPECIFIED = 0x0001,
    AL_NO_MEMORY = 0x0002,
    AL_INVALID_CHANGE = 0x0011,
    AL_UNKNOWN_STATE = 0x0012,
    AL_NO_BOOTSTRAP = 0x0013,
    AL_NO_FIRMWARE = 0x0014,
    AL_INVALID_BOOT_MAILBOX = 0x0015,
    AL_INVALID_MAILBOX = 0x0016,
    AL_INVALID_SM = 0x0017,
    AL_NO_VALID_OUTPUTS = 0x0019,
    AL_SYNC_ERROR = 0x001A,
    AL_SM_WATCHDOG = 0x001B,
    AL_INVALID_OUTPUTS = 0x001D,
    AL_INVALID_INPUTS = 0x001E,
    AL_INVALID_WATCHDOG = 0x001F,
    AL_INVALID_INPUT_MAPPING = 0x0024,
    AL_INVALID_OUTPUT_MAPPING = 0x0025,
    AL_INCONSISTENT = 0x0026,
    AL_NO_FREE_RUN = 0x0027,
    AL_NEEDS_3_BUFFERS = 0x0029,
    AL_FATAL_SYNC = 0x002C,
    AL_NO_SYNC = 0x002D,
    AL_CYCLE_TOO_SHORT = 0x002E,
    AL_INVALID_SYNC = 0x0030,
    AL_PLL_ERROR = 0x0032,
    AL_INVALID_SYNC0_CYCLE = 0x0036,
    AL_INVALID_SYNC1_CYCLE = 0x0037,
    AL_EEPROM_NO_ACCESS = 0x0050,
    AL_WRONG_MODULES = 0x0070,
    AL_VENDOR_CODES = 0x8000,
};

enum sdo_abort {
    SDO_OK = 0,
    SDO_TOGGLE = 0x05030000,
    SDO_TIMEOUT = 0x05040000,
    SDO_BAD_COMMAND = 0x05040001,
    SDO_NO_MEMORY = 0x05040005,
    SDO_UNSUPPORTED_ACCESS = 0x06010000,
    SDO_WRITE_ONLY = 0x06010001,
    SDO_READ_ONLY = 0x06010002,
    SDO_COUNT_NOT_ZERO = 0x06010003,
    SDO_NO_OBJECT = 0x06020000,
    SDO_NOT_MAPPABLE = 0x06040041,
    SDO_PDO_TOO_LONG = 0x06040042,
    SDO_INCOMPATIBLE = 0x06040043,
    SDO_WRONG_LENGTH = 0x06070010,
    SDO_TOO_LONG = 0x06070012,
    SDO_TOO_SHORT = 0x06070013,
    SDO_NO_SUBINDEX = 0x06090011,
    SDO_OUT_OF_RANGE = 0x06090030,
    SDO_TOO_HIGH = 0x06090031,
    SDO_TOO_LOW = 0x06090032,
    SDO_GENERAL = 0x08000000,
    SDO_WRONG_STATE = 0x08000022,
};

enum mailbox_error {
    MAILBOX_OK = 0,
    MAILBOX_UNSUPPORTED_PROTOCOL = 2,
    MAILBOX_UNSUPPORTED_SERVICE = 4,
    MAILBOX_TOO_SHORT = 6,
    MAILBOX_INVALID_SIZE = 8,
};

struct code_text {
    uint32_t code;
    const char *text;
};

const char *code_look_up(const struct code_text *table, size_t count, uint32_t code,
                         const char *otherwise);

const char *al_code_text(uint32_t code);
const char *sdo_abort_text(uint32_t code);
const char *mailbox_error_text(uint32_t code);

/* Takes "SAFE-OP", "safeop", "safe_op" and the like. */
bool state_from_text(const char *text, ctn_state *state);

#endif
