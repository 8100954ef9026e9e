/* What a capture has shown so far. Every list has a bound, so that a file of any length fits. */
#ifndef ANALYZE_STORY_H
#define ANALYZE_STORY_H

#include <jansson.h>

#include "analyze/unwrap.h"
#include "base/histogram.h"
#include "wire/counters.h"
#include "wire/mailbox.h"
#include "wire/sii.h"

#define SLAVES_MAX 4096
#define EEPROM_KEPT 0x4000
#define REGISTERS_KEPT (REG_SM + SM_MAX * SM_SIZE)
#define SENT_KEPT 256
#define STREAMS_MAX 256
#define INTERVALS_KEPT 1024
#define ENTRIES_MAX 5000
#define INCIDENTS_MAX 256
#define DATA_KEPT 32
#define PROTOCOLS 16

/* A state or mailbox error. Repetitions are counted. */
struct incident {
    const struct seen_slave *slave;
    ctn_status status; /* CTN_OK: there is none */
    uint32_t code;
    uint8_t wanted, state;
    uint16_t index;
    uint8_t subindex;
    bool is_write;
    ctn_time time;
    uint64_t count;
};

struct state_change {
    ctn_time time;
    const struct seen_slave *slave; /* NULL: all */
    bool is_request;
    uint8_t state;
    uint16_t code;
};

enum transfer_kind {
    TRANSFER_UPLOAD,
    TRANSFER_DOWNLOAD,
    TRANSFER_EMERGENCY,
    TRANSFER_ERROR,
    TRANSFER_OTHER
};

#define MESSAGE_TEXT_MAX 200

/* messages.c. False if the message is not worth a line. */
bool message_describe(enum protocol protocol, struct reader body, char text[MESSAGE_TEXT_MAX]);

struct transfer {
    ctn_time time;
    const struct seen_slave *slave;
    enum transfer_kind kind;
    uint16_t index;
    uint8_t subindex;
    bool is_complete_access, is_open, is_aborted, has_last_segment;
    uint32_t code;
    size_t size; /* of all data so far */
    uint8_t data[DATA_KEPT];

    /* TRANSFER_OTHER */
    enum protocol protocol;
    bool is_from_slave;
    char text[MESSAGE_TEXT_MAX];
};

static inline bool transfer_is_done(const struct transfer *transfer)
{
    return transfer->kind <= TRANSFER_DOWNLOAD && !transfer->is_open && !transfer->is_aborted;
}

struct seen_slave {
    unsigned position; /* 0 while only its station address is known */
    uint16_t station;
    uint8_t registers[REGISTERS_KEPT]; /* as the master has written them */
    uint16_t alias;
    uint16_t open_ports; /* DL_COMMUNICATION() of all that ever were */
    uint8_t port_kinds;
    uint8_t identity[IDENTITY_SIZE];
    bool has_identity;
    bool has_features, lacks_system_time;
    uint8_t eeprom_at_rest; /* the low bytes of its status, ORed */
    size_t fmmu_bits[2], sm_bits[2];
    struct sm_setting sms[SM_MAX]; /* as they were last enabled */

    uint8_t *eeprom, *eeprom_seen; /* a flag for each byte */
    size_t eeprom_size;
    uint16_t eeprom_status;
    bool reads_eeprom, has_eeprom_status;

    uint8_t state, highest_state, wanted; /* 0 if unknown */
    bool has_error_flag, is_acknowledging, has_arrived, was_below_safe_op;
    struct incident fault; /* which lasts, and is not listed yet */

    bool has_counters;
    uint8_t counters[COUNTERS_SIZE];
    struct port_totals ports[ESC_PORTS];

    struct transfer transfer;
    uint64_t messages[PROTOCOLS];
};

/* A logical datagram that recurs. */
struct stream {
    uint8_t command;
    uint32_t address;
    uint16_t length, expected, highest;
    uint64_t sent, returned, wrong;
    ctn_time last, shortest, first_wrong;
    bool is_under_way;
    struct histogram intervals;
    ctn_time latest[INTERVALS_KEPT];
};

struct sent_frame {
    uint64_t signature, udp_source;
    ctn_time time;
    uint16_t adp; /* of the first datagram that counts the slaves it passes */
    bool is_waiting;
};

struct traffic {
    uint64_t sent, returned;
    uint64_t strays; /* returned, and not for any that was seen to leave */
    uint64_t answer_source;
    uint64_t marked_pairs;
    bool sender_marks; /* its address has the bit that the first slave sets */
    struct sent_frame recent[SENT_KEPT];
    uint64_t recent_count;
    struct histogram round_trips;
};

struct story {
    uint64_t packets[CONTENTS];
    ctn_time start, now; /* `now` counts from `start` */
    bool has_probe_time, is_out_of_memory, has_unplaced;
    struct {
        bool slaves, eeprom, streams, incidents;
    } exceeds;               /* what is followed */
    bool has_no_system_time; /* in any slave */
    ctn_error flaw;          /* of the file */
    struct traffic traffic;

    unsigned count, most; /* of the slaves that frames pass, now and ever */
    struct seen_slave *slaves[SLAVES_MAX];
    size_t slave_count;
    struct seen_slave *by_position[SLAVES_MAX + 1], *by_station[UINT16_MAX + 1];
    struct seen_slave anyone; /* what broadcasts have told about slaves not yet seen */

    struct stream *streams[STREAMS_MAX];
    size_t stream_count, next_stream;
    bool is_winding_down; /* the latest change of a requested state was downwards */

    struct state_change changes[ENTRIES_MAX];
    struct transfer transfers[ENTRIES_MAX];
    struct incident incidents[INCIDENTS_MAX];
    uint64_t change_count, transfer_count; /* also those that did not fit */
    size_t incident_count;
};

/* The data of a datagram with a physical address. */
struct access_seen {
    const uint8_t *data;
    size_t address, size;
};

/* NULL unless the access has all of these bytes. */
static inline const uint8_t *covered(struct access_seen access, size_t address, size_t size)
{
    bool has = address >= access.address && address + size <= access.address + access.size;
    return has ? access.data + (address - access.address) : NULL;
}

static inline bool touches(struct access_seen access, size_t address, size_t size)
{
    return address < access.address + access.size && access.address < address + size;
}

/* traffic.c: which way a frame goes. Returns true if it is on its way back. */
bool traffic_add(struct story *story, const struct seen_frame *frame);
uint64_t traffic_lost(const struct story *story);

/* slaves.c: whom a datagram reaches. */
void slaves_follow(struct story *story, const struct datagram *datagram, const uint8_t *data,
                   bool is_back);
void slaves_forget(struct story *story);

/* Gives each slave a position, and returns how many of those are guesses. */
unsigned slaves_line_up(struct story *story);

/* registers.c */
void registers_seen_write(struct seen_slave *slave, struct access_seen access);
void registers_seen_read(struct story *story, struct seen_slave *slave, struct access_seen access);

/* eeprom.c */
void eeprom_seen_write(struct seen_slave *slave, struct access_seen access);
void eeprom_seen_read(struct story *story, struct seen_slave *slave, struct access_seen access);
bool eeprom_has(const struct seen_slave *slave, size_t address, size_t size);
bool eeprom_describe(const struct seen_slave *slave, struct sii *sii); /* false: out of memory */

/* states.c: a slave of NULL is all of them. */
void states_requested(struct story *story, struct seen_slave *slave, uint8_t control);
void states_read(struct story *story, struct seen_slave *slave, struct access_seen access);
void states_read_of_all(struct story *story, uint8_t status);
void incident_add(struct story *story, const struct incident *incident);

/* transfers.c */
void transfers_follow(struct story *story, struct seen_slave *slave, struct access_seen access,
                      bool is_write);
void transfers_close(struct story *story, struct seen_slave *slave);

/* cycles.c */
void cycles_follow(struct story *story, const struct datagram *datagram, bool is_back);

struct cycle_summary {
    const struct stream *pace; /* the most frequent; NULL without process data */
    ctn_time period;
    uint64_t cycles, bad, lost, wrong;
};
struct cycle_summary cycles_sum_up(const struct story *story);

/* report.c. `clone` is a folder, or NULL. It sets `err` only if the clone fails. */
json_t *story_report(struct story *story, const char *clone, ctn_error *err);

/* replica.c */
struct bus_facts;
ctn_status story_clone(const struct story *story, const struct bus_facts *facts, const char *folder,
                       ctn_error *err);

/* lists.c: adds the timeline, the transfers and the process data. */
void story_add_lists(const struct story *story, json_t *report);

/* likeness.c: an EEPROM image, to be freed with mem_free(); NULL when out of memory. */
enum {
    MADE_UP_IMAGE = 1,
    MADE_UP_IDENTITY = 2,
    MADE_UP_CONFIG = 4,
    MADE_UP_PDOS = 8,
    MADE_UP_NO_DATA = 16
};
uint8_t *likeness_of(const struct story *story, const struct seen_slave *slave, size_t *size,
                     unsigned *made_up);

/* unknowns.c: sentences on what the capture cannot tell. */
json_t *story_unknowns(const struct story *story, unsigned guessed_positions);
json_t *slave_unknowns(const struct seen_slave *slave);

#endif
