/* A master on a virtual segment in virtual time, with a cable between them that can misbehave.
 * There is one rig; list tests with RIG_TEST, which takes it down afterwards. */
#ifndef TESTS_SUPPORT_RIG_H
#define TESTS_SUPPORT_RIG_H

#include <catena/catena.h>

#include "host/bus/bus.h"
#include "host/sim/sim.h"
#include "support/test.h"

#define RIG_TEST(name) cmocka_unit_test_teardown(name, rig_teardown)

#define assert_ok(call)                                                                            \
    do {                                                                                           \
        if ((call) != CTN_OK)                                                                      \
            fail_msg("%s: %s", #call, rig.err.message);                                            \
    } while (0)

struct rig {
    ctn_sim *sim;
    ctn_bus *bus;
    ctn_error err;
    ctn_options *options; /* see rig_option() */

    /* Both may change the frame, and return false to lose it. */
    bool (*on_send)(uint8_t *frame, size_t size);
    bool (*on_return)(uint8_t *frame, size_t size);
    unsigned flushes;
    uint64_t random;
};

extern struct rig rig;

void rig_load(const char *format, ...) PRINTF_LIKE(1, 2);
void rig_option(const char *name, const char *value);
void rig_station(const char *format, ...) PRINTF_LIKE(1, 2); /* the text of a station file */
ctn_status rig_try_open(void);
void rig_open(void);
void rig_start(void); /* opens first if need be; the period is 1 ms */
void rig_cycles(unsigned count);
void rig_close(void);
int rig_teardown(void **state);

/* Has the master receive this frame next. */
void rig_inject(const uint8_t *frame, size_t size);

/* Whether any event so far has this text in its message. */
bool rig_has_event(const char *part);

ctn_slave *rig_slave(const char *slave);
ctn_var *rig_var(const char *slave, const char *variable);
struct node *rig_node(const char *slave);
double rig_applied(const char *slave, const char *object);

/* Writes a temporary file that lasts as long as the rig, and returns its path. */
const char *rig_file(const char *suffix, const void *bytes, size_t size);
const char *rig_eeprom(const struct sii *sii);

/* A device with firmware and CoE, to be adjusted and passed to rig_eeprom(). Without PDOs it has
 * as much process data as the lengths say. */
struct sii rig_coe_device(uint16_t mailbox_size, uint16_t outputs, uint16_t inputs);

bool frame_is_cyclic(const uint8_t *frame);

/* The data of the first datagram with this command and ADO, or NULL. */
uint8_t *frame_find(uint8_t *frame, size_t size, enum command command, uint16_t ado,
                    struct datagram *found);

#endif
