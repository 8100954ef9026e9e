/* A coupler without sockets on the rig's bus. Requests and answers are PDUs in hexadecimal. */
#ifndef SUPPORT_MODBUS_H
#define SUPPORT_MODBUS_H

#include "service/modbus/parts.h"
#include "support/rig.h"

#define MODBUS_TEST(name) cmocka_unit_test_teardown(name, modbus_teardown)

#define assert_answer(request, expected)                                                           \
    assert_string_equal(modbus_ask(1, request), modbus_tidy(expected))
#define assert_answer_to(client, request, expected)                                                \
    assert_string_equal(modbus_ask(client, request), modbus_tidy(expected))

extern struct coupler *coupler;

ctn_status modbus_try_start(void); /* opens the bus first if need be */
void modbus_start(void);
void modbus_restart(void);
void modbus_cycles(unsigned count);
int modbus_teardown(void **state);

/* Clients differ by their number. Both results last until the next call. */
const char *modbus_ask(unsigned client, const char *request);
const char *modbus_tidy(const char *bytes);

#endif
