/* The servo profile of SERCOS over EtherCAT.
 *
 *     opcode (3 bits)  incomplete (1)  error (1)  drive (3)  elements (8)  IDN (16)  data
 *
 * A fragment that is not the last has the number of those still to come in place of the IDN. Names,
 * units and lists start with two words: their length, and the most that it can be. */
#ifndef WIRE_PROTOCOLS_SOE_H
#define WIRE_PROTOCOLS_SOE_H

#include "wire/value.h"

#define SOE_HEADER 4
#define SOE_DRIVES 8
#define SOE_LIST_HEADER 4
#define SOE_SIZE_MAX (SOE_LIST_HEADER + 65532)

enum soe_opcode {
    SOE_READ = 1,
    SOE_WAS_READ,
    SOE_WRITE,
    SOE_WAS_WRITTEN,
    SOE_NOTICE,
    SOE_EMERGENCY
};

/* Bits of the elements. An error code starts with the element's number plus one. */
enum soe_element {
    SOE_STATE,
    SOE_NAME,
    SOE_ATTRIBUTE,
    SOE_UNIT,
    SOE_MINIMUM,
    SOE_MAXIMUM,
    SOE_VALUE,
    SOE_DEFAULT,
    SOE_ELEMENTS
};

enum soe_error {
    SOE_OK = 0,
    SOE_NO_IDN = 0x1001,
    SOE_TOO_SHORT = 0x7002,
    SOE_TOO_LONG = 0x7003,
    SOE_READ_ONLY = 0x7004,
    SOE_PROTECTED = 0x7005,
    SOE_TOO_LOW = 0x7006,
    SOE_TOO_HIGH = 0x7007,
    SOE_INVALID = 0x7008,
    SOE_NO_DRIVE = 0x800A,
    SOE_GENERAL = 0x800B,
    SOE_NO_ELEMENT = 0x800C,
};
#define SOE_LACKS(element) ((enum soe_error)(((element) + 1) << 12 | 1))
#define SOE_CANNOT_CHANGE(element) ((enum soe_error)(((element) + 1) << 12 | 4))

enum {
    IDN_CONTROL_CYCLE = 1, /* in microseconds */
    IDN_BUS_CYCLE = 2,
    IDN_TELEGRAM_TYPE = 15,
    IDN_AT_LIST = 16,
    IDN_ALL = 17,
    IDN_MDT_LIST = 24,
    IDN_RESET_ERRORS = 99,
    IDN_CONTROL_WORD = 134,
    IDN_STATUS_WORD = 135,
};
#define TELEGRAM_BY_LISTS 7

/* A drive's process data is one word and then what its list names. In a description that is a PDO
 * whose index is the list's IDN, with the drive in the top four bits. */
static inline uint16_t soe_list_of(ctn_direction direction)
{
    return direction == CTN_OUTPUT ? IDN_MDT_LIST : IDN_AT_LIST;
}

static inline uint16_t soe_word_of(ctn_direction direction)
{
    return direction == CTN_OUTPUT ? IDN_CONTROL_WORD : IDN_STATUS_WORD;
}

static inline uint8_t soe_drive_of_pdo(uint16_t index)
{
    return index >> 12 & 7;
}

/* The value of a procedure command, and its data state. */
enum {
    COMMAND_RUN = 3,
    COMMAND_NOT_DONE = 4,
    COMMAND_FAILED = 8,
};

enum {
    ATTRIBUTE_LIST = 1 << 18,
    ATTRIBUTE_COMMAND = 1 << 19,
    ATTRIBUTE_LOCKED_IN_PRE_OP = 1 << 28, /* the next two bits: SAFE-OP and OP */
    ATTRIBUTE_LOCKED = 7 << 28,
};
enum soe_format { AS_BINARY, AS_UNSIGNED, AS_SIGNED, AS_HEX, AS_TEXT, AS_IDN, AS_REAL };

/* The bytes of the value, or of one item of a list. */
static inline size_t attribute_size(uint32_t attribute)
{
    return (size_t)1 << (attribute >> 16 & 3);
}

static inline enum soe_format attribute_format(uint32_t attribute)
{
    return attribute >> 20 & 7;
}

uint32_t attribute_of(size_t size, enum soe_format format);
enum data_type attribute_type(uint32_t attribute); /* likewise of one item */

/* What an IDN has beside what any entry of a dictionary has. */
struct idn_facts {
    uint32_t attribute;
    bool has_default;
    int64_t initial;
    const char *unit; /* may be NULL */
};

struct soe_header {
    uint8_t opcode;
    bool incomplete, error;
    uint8_t drive, elements;
    uint16_t idn;
};

struct soe_header soe_read_header(struct reader *body);
void soe_write_header(struct writer *body, struct soe_header header);

/* Writes the header and as much of the data as fits, and returns how much that was. */
size_t soe_write_fragment(struct writer *body, struct soe_header header, const uint8_t *data,
                          size_t size);

const char *soe_error_text(uint32_t code);
const char *soe_element_name(enum soe_element element);

/* "S-0-0047" or "P-0-0010". The reader also takes a number. */
struct idn_text {
    char text[12];
};
struct idn_text idn_to_text(uint16_t idn);
bool idn_from_text(const char *text, uint16_t *idn);

#endif
