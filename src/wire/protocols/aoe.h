/* ADS over EtherCAT.
 *
 *     target (NetId 6, port 2)  source (8)  command (2)  flags (2)  length (4)  error (4)  id (4)
 *       read        group (4)  offset (4)  length (4)               answer: result  length  data
 *       write       group  offset  length  data                     answer: result
 *       read-write  group  offset  read length  write length  data  answer: result  length  data */
#ifndef WIRE_PROTOCOLS_AOE_H
#define WIRE_PROTOCOLS_AOE_H

#include "wire/bytes.h"

#define NET_ID_SIZE 6
#define AOE_HEADER 32

enum aoe_command { AOE_READ = 2, AOE_WRITE = 3, AOE_READ_WRITE = 9 };

/* A write here gives a slave its NetId. */
#define ADS_GROUP_DEVICE 1
#define ADS_OFFSET_NET_ID 3

/* Its offset is an index in the upper half and a subindex in the lowest byte. */
#define ADS_GROUP_COE 0xF302
#define ADS_COMPLETE_ACCESS 0x100

enum ads_error {
    ADS_OK = 0,
    ADS_NO_PORT = 0x6,
    ADS_NO_MACHINE = 0x7,
    ADS_FAILED = 0x700,
    ADS_NO_SERVICE = 0x701,
    ADS_NO_GROUP = 0x702,
    ADS_NO_OFFSET = 0x703,
    ADS_NO_ACCESS = 0x704,
    ADS_WRONG_SIZE = 0x705,
    ADS_WRONG_DATA = 0x706,
    ADS_NOT_READY = 0x707,
    ADS_BUSY = 0x708,
    ADS_NOT_FOUND = 0x70C,
    ADS_WRONG_STATE = 0x712,
    ADS_TIMEOUT = 0x719,
};

struct ams_address {
    uint8_t net_id[NET_ID_SIZE];
    uint16_t port;
};

struct aoe_message {
    struct ams_address target, source;
    uint16_t command;
    bool is_answer;
    uint32_t id;
    uint32_t group, offset, read_size; /* of a request */
    uint32_t result;                   /* of an answer */
    const uint8_t *data;
    size_t size;
};

/* A command that is not known has no more than its header read. */
bool aoe_read(struct reader body, struct aoe_message *message);
void aoe_write(struct writer *body, const struct aoe_message *message);

const char *ads_error_text(uint32_t code);
enum ads_error ads_error_of_abort(uint32_t sdo_abort);

#endif
