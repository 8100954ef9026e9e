/* Mailbox messages, and the CoE services inside them.
 *
 *     message:    length (2)  address (2)  channel and priority (1)  protocol and counter (1)  body
 *     CoE body:   service (2), then one of
 *       SDO          command (1)  index (2)  subindex (1)  data or total size (4)  more data
 *       SDO segment  command (1)  data, padded to 7 bytes
 *       information  opcode (1)  reserved (1)  fragments left (2)  data
 *       emergency    error code (2)  error register (1)  data (5) */
#ifndef WIRE_MAILBOX_H
#define WIRE_MAILBOX_H

#include "wire/bytes.h"

#define MAILBOX_HEADER 6
#define MAILBOX_MIN 16 /* a header and one SDO */

enum protocol {
    PROTOCOL_ERROR = 0,
    PROTOCOL_AOE = 1,
    PROTOCOL_EOE = 2,
    PROTOCOL_COE = 3,
    PROTOCOL_FOE = 4,
    PROTOCOL_SOE = 5,
    PROTOCOL_VOE = 15,
};

const char *protocol_name(enum protocol protocol); /* NULL if there is no such protocol */

struct mailbox_header {
    uint16_t length; /* of the body */
    uint16_t address;
    uint8_t protocol;
    uint8_t counter; /* 1 to 7 in turn; 0 is never taken for a repetition */
};

static inline struct mailbox_header mailbox_decode(const uint8_t *at)
{
    return (struct mailbox_header){get_u16(at), get_u16(at + 2), at[5] & 15, at[5] >> 4 & 7};
}

static inline void mailbox_encode(uint8_t *at, struct mailbox_header header)
{
    put_u16(at, header.length);
    put_u16(at + 2, header.address);
    at[4] = 0;
    at[5] = (uint8_t)(header.protocol | header.counter << 4);
}

static inline uint8_t mailbox_next_counter(uint8_t counter)
{
    return (uint8_t)(counter % 7 + 1);
}

/* The body of a PROTOCOL_ERROR message is this word and then an enum mailbox_error. */
#define MAILBOX_ERROR_SERVICE 1

enum coe_service { COE_EMERGENCY = 1, COE_SDO_REQUEST = 2, COE_SDO_RESPONSE = 3, COE_INFO = 8 };

#define COE_EMERGENCY_SIZE 8
#define SDO_HEADER 10 /* service to total size: the shortest SDO body */
#define SDO_SEGMENT_HEADER 3
#define SDO_SEGMENT_MIN 7
#define INFO_HEADER 6

static inline unsigned coe_read_service(struct reader *body)
{
    return read_u16(body) >> 12;
}

static inline void coe_write_service(struct writer *body, enum coe_service service)
{
    write_u16(body, (uint16_t)(service << 12));
}

enum {
    SDO_COMMAND_MASK = 0xE0,
    SDO_DOWNLOAD_SEGMENT = 0x00,
    SDO_DOWNLOAD = 0x20,
    SDO_UPLOAD = 0x40,
    SDO_UPLOAD_SEGMENT = 0x60,
    SDO_UPLOADED_SEGMENT = 0x00,
    SDO_DOWNLOADED_SEGMENT = 0x20,
    SDO_UPLOADED = 0x40,
    SDO_DOWNLOADED = 0x60,
    SDO_ABORT = 0x80,
    SDO_SIZED = 0x01,
    SDO_EXPEDITED = 0x02,
    SDO_COMPLETE = 0x10, /* first message */
    SDO_LAST = 0x01,
    SDO_TOGGLED = 0x10, /* segments */
};

/* The first message of a transfer, in either direction. */
struct sdo_start {
    uint8_t command; /* with SDO_COMPLETE, without the size bits */
    uint16_t index;
    uint8_t subindex;
    uint32_t total;      /* the size of all data, or an abort code */
    const uint8_t *data; /* the part in this message */
    size_t size;
    bool exact; /* false: an expedited transfer that gives no size, so up to 4 bytes count */
};

/* Both read from the command byte on. */
bool sdo_read_start(struct reader *body, struct sdo_start *start);
bool sdo_read_segment(struct reader *body, uint8_t *command, const uint8_t **data, size_t *size);

/* A message without data; `value` is an abort code or 0. */
void sdo_write_plain(struct writer *body, enum coe_service service, uint8_t command, uint16_t index,
                     uint8_t subindex, uint32_t value);

/* Both write as much of the data as fits, and return how much that was. */
size_t sdo_write_start(struct writer *body, enum coe_service service, uint8_t command,
                       uint16_t index, uint8_t subindex, const uint8_t *data, size_t size);
size_t sdo_write_segment(struct writer *body, enum coe_service service, uint8_t command,
                         const uint8_t *data, size_t size);

/* A response has the opcode of its request plus one. */
enum {
    INFO_LIST = 1,
    INFO_OBJECT = 3,
    INFO_ENTRY = 5,
    INFO_ERROR = 7,
    INFO_OPCODE_MASK = 0x7F,
    INFO_INCOMPLETE = 0x80,
};
enum info_list { LIST_COUNTS, LIST_ALL, LIST_OUTPUTS, LIST_INPUTS, LIST_BACKUP, LIST_SETTINGS };
enum object_code { OBJECT_VAR = 7, OBJECT_ARRAY = 8, OBJECT_RECORD = 9 };

void info_write_header(struct writer *body, uint8_t opcode, uint16_t fragments_left);

enum access {
    ACCESS_READ_PRE_OP = 0x01,
    ACCESS_READ = 0x07,
    ACCESS_WRITE_PRE_OP = 0x08,
    ACCESS_WRITE = 0x38,
    ACCESS_OUTPUT = 0x40,
    ACCESS_INPUT = 0x80,
    ACCESS_BACKUP = 0x100,
    ACCESS_SETTING = 0x200,
};

enum {
    OBJECT_DEVICE_TYPE = 0x1000,
    OBJECT_ERROR_REGISTER = 0x1001,
    OBJECT_DEVICE_NAME = 0x1008,
    OBJECT_IDENTITY = 0x1018,
    OBJECT_RX_PDOS = 0x1600,
    OBJECT_TX_PDOS = 0x1A00,
    OBJECT_SM_TYPES = 0x1C00,
    OBJECT_SM_PDOS = 0x1C10, /* plus the SyncManager's number */
    OBJECT_MODULES_CONFIGURED = 0xF030,
    OBJECT_MODULES_FOUND = 0xF050,
};
#define PDOS_PER_DIRECTION 0x200
#define TX_PDO_STATE 7 /* the subindex in its parameters, which lie that far below a PDO */

/* One entry of a PDO mapping object. */
struct mapped {
    uint16_t index;
    uint8_t subindex;
    uint8_t bits;
};

static inline struct mapped mapped_decode(uint32_t value)
{
    return (struct mapped){(uint16_t)(value >> 16), (uint8_t)(value >> 8), (uint8_t)value};
}

static inline uint32_t mapped_encode(struct mapped entry)
{
    return (uint32_t)entry.index << 16 | (uint32_t)entry.subindex << 8 | entry.bits;
}

/* Index 0, or CANopen's way: the index of a basic data type. */
static inline bool mapped_is_padding(struct mapped entry)
{
    return entry.index == 0 || (entry.index <= 7 && entry.subindex == 0);
}

#endif
