/* Modbus requests. A record is a byte for the client and the cycles that follow, and then a PDU. */
#include <stdlib.h>

#include "fuzz/harness/fuzz.h"
#include "support/modbus.h"

static void ask(const char *from, struct reader pdu)
{
    uint8_t answer[PDU_MAX];
    struct endpoint client;
    assert_ok(endpoint_parse(&client, from, 0, &rig.err));
    uint8_t *request = exact_copy(pdu);
    size_t size = coupler_answer(coupler, &client, request, pdu.left, answer);
    assert_in_range(size, 2, PDU_MAX);
    assert_int_equal(answer[0] & 0x7F, request[0] & 0x7F);
    free(request);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reader input = reader_of(data, size);
    struct reader record;
    rig_load("slaves: [{model: di8}, {model: do8}, {model: ao4}, {model: ai4, wire: 3}]");
    modbus_start();
    modbus_cycles(2);
    for (unsigned i = 0; i < 64 && next_record(&input, &record); i++) {
        uint8_t flags = read_u8(&record);
        if (record.left && record.left <= PDU_MAX)
            ask(flags & 0x80 ? "127.0.0.2:1" : "127.0.0.1:1", record);
        modbus_cycles(flags & 7);
    }
    try_line("{\"op\": \"modbus\"}");
    return modbus_teardown(NULL);
}

void make_seeds(void)
{
    static const char *const sessions[][4] = {
        {"01 01 0000 0008", "01 02 0000 0008", "01 05 0001 ff00", "81 0f 0000 0008 01 a5"},
        {"01 03 0000 0004", "01 04 0000 0005", "01 06 0800 1234", "01 10 0800 0002 04 00010002"},
        {"01 17 0000 0002 0800 0001 02 0007", "01 16 0800 00ff 1200", "01 08 0000 1234",
         "01 08 000b 0000"},
        {"01 03 1000 0007", "01 06 1120 0002", "07 06 0800 0001", "01 06 1121 becf"},
        {"01 03 1010 0004", "01 06 1122 0001", "01 06 1121 affe", "01 03 1020 0001"},
        {"07 10 1400 0006 0c 0001 0003 1018 0001 0004 0000", "07 03 1400 0010",
         "07 10 1400 0007 0e 0001 8003 2001 0001 0002 0000 0005", "01 03 1400 0010"},
    };
    for (size_t i = 0; i < COUNT_OF(sessions); i++) {
        for (size_t k = 0; k < COUNT_OF(sessions[i]); k++)
            seed_record_hex(sessions[i][k]);
        seed_finish();
    }
}
