/* Process data between the cycle and the thread that serves Modbus. Neither waits for the other:
 * each cycle publishes one moment, and takes all writes that have been made since the last. */
#ifndef SERVICE_MODBUS_HANDOVER_H
#define SERVICE_MODBUS_HANDOVER_H

#include "host/triple.h"
#include "service/modbus/map.h"

enum fallback { FALLBACK_ZERO, FALLBACK_FREEZE, FALLBACK_STOP };

#define WATCHDOG_IDLE INT64_MIN
#define WATCHDOG_EXPIRED (INT64_MIN + 1)

/* The cycle itself enforces this, so outputs fail safe even if the server hangs. */
struct safety {
    _Atomic ctn_time timeout; /* 0: no watchdog, and no fallback */
    _Atomic ctn_time fed_at;  /* or one of the two above */
    _Atomic enum fallback fallback;
    atomic_uint fallbacks;
    _Atomic ctn_state order; /* for all slaves; the cycle resets it to CTN_ABSENT */
    atomic_bool is_stopped;
};

struct moment {
    ctn_time time;
    uint64_t edition; /* of the latest writes in it */
    bool is_whole;
    uint8_t *images[2];
    bool *is_valid; /* for each slave */
};

/* Bits to be set in the image of outputs, all within the bytes from `first` to `end`. */
struct writes {
    uint64_t edition;
    size_t first, end;
    uint8_t *values, *mask;
};

struct handover {
    ctn_bus *bus;
    struct safety *safety;
    struct map map;
    struct arena arena;
    size_t slave_count;
    uint16_t *type_numbers;
    ctn_time shelf_life; /* of a moment */
    struct triple moment_slots, write_slots;
    struct moment moments[3];
    struct writes posted[3];

    /* The server's: the writes that the cycle has yet to take, and those that it took last. */
    struct writes pending, taken;
    _Atomic uint64_t revoked; /* the last edition that the cycle must not apply */

    /* The cycle's. */
    uint64_t edition;
    struct slave_watch {
        size_t size[2]; /* of its images, when the map was made */
        ctn_time invalid_for;
        bool is_down;
    } * watches;
    size_t known_count, known_now; /* slaves with known data: when the map was made, and now */
};

/* handover.c, on the driving thread. A handover runs as the bus's companion. */
struct handover *handover_new(ctn_bus *bus, struct safety *safety, ctn_error *err);
void handover_free(struct handover *handover);
void handover_before(void *context, ctn_time now);
void handover_after(void *context, ctn_time now);

/* access.c, for one thread at a time. */

/* Bits of one image. As coils they stay within the digital ones. */
struct range {
    ctn_direction direction;
    size_t first, bits;
    bool as_coils;
    size_t beyond; /* coils that were asked for behind the last one */
};

/* Takes the latest moment, for the calls below. Returns the bus's time. */
ctn_time handover_look(struct handover *handover);
bool handover_is_whole(const struct handover *handover, ctn_time now);
bool handover_is_valid(const struct handover *handover, struct range range, ctn_time now);

/* `data` starts with the first bit. Outputs read as they were written, even before the cycle has
 * taken them. Bits that belong to no slave read as zero, and writing them does nothing. */
void handover_read(const struct handover *handover, struct range range, uint8_t *data);
void handover_write(struct handover *handover, struct range range, const uint8_t *data);
void handover_revoke(struct handover *handover); /* the writes that the cycle has yet to take */

/* Sets those of `bits` bits from `to_bit` on that the writes have from `at` on. */
void writes_apply(const struct writes *writes, size_t at, size_t bits, uint8_t *to, size_t to_bit);

#endif
