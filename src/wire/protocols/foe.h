/* File access over EtherCAT.
 *
 *     opcode (1)  reserved (1)  number (4)  data
 *
 * The number is a password, a packet's number from 1, an error code, or for FOE_BUSY two words that
 * tell the progress. The data is a name, a part of the file, or text. A file ends with the first
 * packet that does not fill the mailbox, which may be an empty one. */
#ifndef WIRE_PROTOCOLS_FOE_H
#define WIRE_PROTOCOLS_FOE_H

#include "wire/bytes.h"

#define FOE_HEADER 6
#define FOE_NAME_MAX 255

enum foe_opcode { FOE_READ = 1, FOE_WRITE, FOE_DATA, FOE_ACK, FOE_ERROR, FOE_BUSY };

enum foe_error {
    FOE_OK = 0,
    FOE_UNDEFINED = 0x8000,
    FOE_NOT_FOUND = 0x8001,
    FOE_DISK_FULL = 0x8003,
    FOE_ILLEGAL = 0x8004,
    FOE_WRONG_PACKET = 0x8005,
    FOE_BOOT_ONLY = 0x8008,
    FOE_NO_RIGHTS = 0x800A,
    FOE_PROGRAM_ERROR = 0x800B,
};

struct foe_packet {
    uint8_t opcode;
    uint32_t number;
    const uint8_t *data;
    size_t size;
};

bool foe_read(struct reader body, struct foe_packet *packet);
void foe_write(struct writer *body, struct foe_packet packet); /* cuts the data to fit */
const char *foe_error_text(uint32_t code);

#endif
