/* One virtual segment, driven datagram by datagram without the real master. Slaves are named by
 * position, from 1. Time passes only in raw_wait(). */
#ifndef TESTS_SUPPORT_RAW_MASTER_H
#define TESTS_SUPPORT_RAW_MASTER_H

#include "support/test.h"

#include "base/random.h"
#include "sim/segment.h"

/* Each replaces the segment before it. `slaves` is a segment file's list without its brackets. */
struct segment *raw_open(const char *slaves, ...) __attribute__((format(printf, 1, 2)));
struct segment *raw_open_image(const uint8_t *eeprom, size_t size);
struct segment *raw_open_variant(const char *model, void (*change)(struct sii *sii));
int raw_close(void **state); /* the teardown of a group */

struct node *raw_node(unsigned position);
void raw_wait(ctn_time duration);

/* What came back with the latest datagram. */
extern struct raw_reply {
    uint16_t adp, irq;
    ctn_time duration;
} raw_reply;

/* These return the working counter, or -1 if the frame is lost. */
int raw_send(enum command command, uint32_t address, void *data, size_t size);
int raw_read(unsigned position, uint16_t address, void *data, size_t size);
int raw_write(unsigned position, uint16_t address, const void *data, size_t size);
int raw_set(unsigned position, uint16_t address, size_t size, uint64_t value);

/* These must succeed. */
uint64_t raw_get(unsigned position, uint16_t address, size_t size);
void raw_set_sm(unsigned position, unsigned sm, uint16_t address, uint16_t length, uint8_t control);

/* Writes AL control, and gives the firmware time to answer. */
void raw_request(unsigned position, uint16_t control);

/* From INIT, with the SyncManagers that the EEPROM names and outputs of zero. */
void raw_bring_up(unsigned position, ctn_state state);

/* The mailbox of the first slave. Bytes are written in hexadecimal; the text that is returned has
 * no spaces, is empty if there was no message, and lasts until the next call. */
int raw_post(const char *message);
const char *raw_fetch(void);
const char *raw_fetch_coe(void);       /* without the mailbox header */
const char *raw_coe(const char *body); /* posts and fetches */

const char *raw_hex(const void *bytes, size_t size);
const char *raw_unspaced(const char *hex);
void raw_fill(uint64_t *random, uint8_t *bytes, size_t size);

#define assert_hex(found, wanted) assert_string_equal(found, raw_unspaced(wanted))
#define assert_coe(request, answer) assert_hex(raw_coe(request), answer)
#define assert_al(position, status, code)                                                          \
    do {                                                                                           \
        assert_int_equal(raw_get(position, 0x0130, 2), status);                                    \
        assert_int_equal(raw_get(position, 0x0134, 2), code);                                      \
    } while (false)

#endif
