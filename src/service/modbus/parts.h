/* What the coupler's parts share. One lock guards it all; the cycle never waits for that. */
#ifndef SERVICE_MODBUS_PARTS_H
#define SERVICE_MODBUS_PARTS_H

#include <catena/sdo.h>

#include "host/networks.h"
#include "service/modbus/coupler.h"
#include "service/modbus/handover.h"
#include "service/modbus/settings.h"
#include "service/restore/restore.h"

#define MBAP_SIZE 7
#define PDU_MAX 253
#define ADU_MAX (MBAP_SIZE + PDU_MAX)
#define FUNCTIONS 10
#define COE_WINDOW_AT 0x1400
#define COE_WINDOW_REGISTERS 0x100

enum exception {
    NO_EXCEPTION,
    ILLEGAL_FUNCTION,
    ILLEGAL_ADDRESS,
    ILLEGAL_VALUE,
    DEVICE_ERROR,
    DEVICE_BUSY = 6
};

struct tally {
    uint64_t requests, errors;
};

struct statistics {
    struct tally functions[FUNCTIONS], tcp, udp;
    uint64_t malformed, not_allowed, turned_away, timed_out;
    ctn_time wrong_at, locked_out_at; /* the latest of each, on the host's clock; or 0 */
};

struct coupler {
    ctn_bus *bus;
    const struct store *store;
    struct networks allowed;
    bool is_read_only;
    atomic_bool is_starting;
    struct safety safety;

    pthread_mutex_t lock;
    struct handover *handover; /* NULL while there is no bus */
    ctn_error failure;         /* why that is, or why a client could not change a setting */
    struct settings settings;
    unsigned saves; /* of the settings, failed ones too; each waits for the disk */
    struct statistics statistics;
    struct server *server; /* or NULL */

    /* The client whose writes have started the watchdog. */
    bool has_owner;
    struct endpoint owner;
    ctn_time owner_seen_at;

    struct {
        uint16_t registers[COE_WINDOW_REGISTERS];
        ctn_sdo *sdo; /* while a transfer runs */
    } coe;
};

/* One request, as it is being answered. */
struct telegram {
    struct coupler *coupler;
    const struct endpoint *client;
    ctn_time now; /* the bus's */
    struct reader request;
    struct writer answer;
};

/* A client by TCP: what it has sent and is not yet answered, and what it has yet to be sent. */
struct modbus_stream {
    struct endpoint client;
    ctn_time heard_at; /* by a whole request */
    struct tally tally;
    bool is_lost; /* after a wrong header, nothing tells where the next request starts */
    size_t in_size, out_size;
    uint8_t in[4 * ADU_MAX], out[8 * ADU_MAX];
};

/* coupler.c. Stores the settings and puts them into effect, or changes nothing. */
ctn_status coupler_configure(struct coupler *coupler, const struct settings *settings,
                             ctn_error *err);

/* framing.c. Returns whether a request is left for the next turn. A turn ends when there is no room
 * for an answer, or has waited for the disk. */
bool framing_answer_stream(struct coupler *coupler, struct modbus_stream *stream);

/* `out` has room for ADU_MAX bytes; returns how many it has, which is 0 for a malformed request. */
size_t framing_answer_datagram(struct coupler *coupler, const struct endpoint *client,
                               const uint8_t *request, size_t size, uint8_t *out);

/* functions.c. `answer` has room for PDU_MAX bytes; returns how many it has. */
size_t coupler_answer(struct coupler *coupler, const struct endpoint *client,
                      const uint8_t *request, size_t size, uint8_t *answer);
unsigned function_code(size_t number);

/* registers.c. The second is true if the registers are process data, and says which. */
bool registers_are_readable(const struct coupler *coupler, size_t address, size_t count);
bool registers_range(const struct coupler *coupler, size_t address, size_t count,
                     struct range *range);
enum exception registers_read(struct telegram *telegram, size_t address, size_t count,
                              uint16_t *values);
enum exception registers_write(struct telegram *telegram, size_t address, size_t count,
                               const uint16_t *values);

/* guard.c: process data, behind the watchdog and the write lock. */
bool guard_is_valid(const struct telegram *telegram, struct range range);
enum exception guard_read(struct telegram *telegram, struct range range, uint8_t *data);
enum exception guard_write(struct telegram *telegram, struct range range, const uint8_t *data);
enum exception guard_refuse(struct telegram *telegram, bool is_write); /* for a bus error */
void guard_reset(struct telegram *telegram);
void guard_configure(struct coupler *coupler);
unsigned guard_elapsed_ms(struct coupler *coupler, ctn_time now);
ctn_time coupler_look(struct coupler *coupler); /* handover_look(), if there is one */

/* coe_window.c. `first` counts from the window's start. */
void coe_window_poll(struct coupler *coupler);
enum exception coe_window_write(struct coupler *coupler, size_t first, size_t count,
                                const uint16_t *values);
void coe_window_clear(struct coupler *coupler);

/* server.c. All but the first two need the lock. */
ctn_status server_open(struct coupler *coupler, const char *address, ctn_error *err);
void server_close(struct server *server);
ctn_status server_configure(struct server *server, const struct settings *settings, ctn_error *err);
struct endpoint server_endpoint(const struct server *server);
void server_dismiss_all(struct server *server);              /* takes NULL */
size_t server_connection_count(const struct server *server); /* likewise */
json_t *server_clients(const struct server *server);         /* likewise */

#endif
