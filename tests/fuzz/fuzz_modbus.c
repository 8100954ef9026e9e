/* Modbus requests. A record is a byte of flags, and then a PDU, a datagram or a piece of a stream.
 */
#include <stdlib.h>

#include "fuzz/harness/fuzz.h"
#include "support/modbus.h"

enum { CYCLES = 0x07, IS_DEAF = 0x10, AS_DATAGRAM = 0x20, AS_STREAM = 0x40, FROM_ANOTHER = 0x80 };

static void ask(const struct endpoint *client, struct reader pdu)
{
    uint8_t answer[PDU_MAX];
    uint8_t *request = exact_copy(pdu);
    size_t size = coupler_answer(coupler, client, request, pdu.left, answer);
    assert_in_range(size, 2, PDU_MAX);
    assert_int_equal(answer[0] & 0x7F, request[0] & 0x7F);
    free(request);
}

/* They must be whole, each with a header that gives its length. */
static void check_answers(const uint8_t *bytes, size_t size)
{
    for (struct reader answers = reader_of(bytes, size); answers.left;) {
        const uint8_t *header = read_bytes(&answers, MBAP_SIZE - 1);
        assert_non_null(header);
        assert_in_range(get_be16(header + 4), 3, 1 + PDU_MAX);
        assert_non_null(read_bytes(&answers, get_be16(header + 4)));
    }
}

static void send_datagram(const struct endpoint *client, struct reader datagram)
{
    uint8_t answer[ADU_MAX];
    uint8_t *request = exact_copy(datagram);
    check_answers(answer, framing_answer_datagram(coupler, client, request, datagram.left, answer));
    free(request);
}

/* A deaf client leaves its answers where they are, and what then finds no room is not sent. */
static void send_piece(struct modbus_stream *stream, struct reader piece, bool is_deaf)
{
    for (bool goes_on = true; goes_on;) {
        size_t size = MIN(piece.left, sizeof stream->in - stream->in_size);
        memcpy(stream->in + stream->in_size, read_bytes(&piece, size), size);
        stream->in_size += size;
        bool has_more = framing_answer_stream(coupler, stream);
        assert_true(stream->out_size <= sizeof stream->out);
        check_answers(stream->out, stream->out_size);
        if (stream->is_lost || coupler->bus->wants_restart) {
            *stream = (struct modbus_stream){.client = stream->client};
            coupler->bus->wants_restart = false;
        }
        assert_true(has_more || stream->in_size < ADU_MAX);
        stream->out_size = is_deaf ? stream->out_size : 0;
        goes_on = !is_deaf && (has_more || piece.left);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reader input = reader_of(data, size);
    struct reader record;
    struct modbus_stream streams[2] = {0};
    assert_ok(endpoint_parse(&streams[0].client, "127.0.0.1:1", 0, &rig.err));
    assert_ok(endpoint_parse(&streams[1].client, "127.0.0.2:1", 0, &rig.err));
    rig_load("slaves: [{model: di8}, {model: do8}, {model: ao4}, {model: ai4, wire: 3}]");
    modbus_start();
    modbus_cycles(2);
    for (unsigned i = 0; i < 64 && next_record(&input, &record); i++) {
        uint8_t flags = read_u8(&record);
        struct modbus_stream *stream = &streams[(flags & FROM_ANOTHER) != 0];
        if (flags & AS_STREAM)
            send_piece(stream, record, flags & IS_DEAF);
        else if (flags & AS_DATAGRAM)
            send_datagram(&stream->client, record);
        else if (record.left && record.left <= PDU_MAX)
            ask(&stream->client, record);
        modbus_cycles(flags & CYCLES);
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
        {"41 0001 00", "41 00 0006 ff 03 0000 0004 0002 0000 0006 ff 06", "41 1120 0002 0003 0000",
         "41 0000 ff"},
        {"21 0001 0000 0006 ff 03 0000 0004", "21 0001 0000 0006 ff 03", "21 00",
         "41 0001 0000 0006 ff 08 0001 0000"},
    };
    for (size_t i = 0; i < COUNT_OF(sessions); i++) {
        for (size_t k = 0; k < COUNT_OF(sessions[i]); k++)
            seed_record_hex(sessions[i][k]);
        seed_finish();
    }

    /* More answers than there is room for, until the client reads them. */
    for (size_t i = 0; i < 10; i++)
        seed_record_hex("50 0001 0000 0006 ff 03 0000 007d");
    seed_record_hex("40");
    seed_finish();
}
