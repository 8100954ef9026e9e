/* Mailbox messages. The input is a receiver, a script with its model, and then the messages. */
#include "fuzz/mailbox/ways.h"

enum receiver { SERVER, CLIENT, GATEWAY, WAYS };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static void (*const ways[WAYS])(const struct script *,
                                    struct reader) = {into_server, into_client, into_gateway};
    struct reader input = reader_of(data, size);
    enum receiver way = read_u8(&input) % WAYS;
    const struct script *script = &scripts[read_u8(&input) % script_count];
    ways[way](script, input);
    return 0;
}

static enum receiver seeded;

static bool note_message(uint8_t *frame, size_t size)
{
    size_t room;
    uint8_t bytes[FRAME_MAX];
    struct writer record = writer_of(bytes, sizeof bytes);
    const uint8_t *message = message_find(frame, size, seeded == CLIENT, &room);
    if (!message || seed_draft()->used > 1500)
        return true;
    struct mailbox_header header = mailbox_decode(message);
    write_u8(&record, header.protocol);
    if (seeded == GATEWAY) {
        write_u16(&record, 0x5000 | (MAILBOX_HEADER + header.length));
        write_u16(&record, header.length);
        write_u16(&record, rig_slave("1")->station);
        write_bytes(&record, message + 4, 2);
    }
    write_bytes(&record, message + MAILBOX_HEADER, header.length);
    seed_record(bytes, record.used);
    return true;
}

static void seed_conversation(uint8_t script)
{
    write_bytes(seed_draft(), (uint8_t[]){seeded, script}, 2);
    if (seeded == SERVER && strstr(scripts[script].lines, "boot"))
        seed_record("", 0);
    rig_load("slaves: [{model: %s}]", scripts[script].model);
    assert_true(try_start());
    rig.on_return = note_message;
    script_visit(&scripts[script], "1", try_request);
    rig_teardown(NULL);
    seed_finish();
}

void make_seeds(void)
{
    for (seeded = SERVER; seeded < WAYS; seeded++)
        for (uint8_t script = 0; script < script_count; script++)
            seed_conversation(script);

    /* The master's own objects. */
    write_bytes(seed_draft(), (uint8_t[]){GATEWAY, 0}, 2);
    seed_record_hex("00 1050 0a00 0000 00 13 0020 40 0080 01 00000000");
    seed_record_hex("00 1050 0a00 0000 00 23 0020 50 00a0 00 00000000");
    seed_record_hex("00 1050 0a00 0000 00 33 0020 2f 00f2 10 01000000");
    seed_record_hex("00 0e50 0800 0000 00 43 0080 01 00 0000 0100");
    seed_finish();

    /* A stream to the master and the slave, cut within a header and a body, and then lost. */
    write_bytes(seed_draft(), (uint8_t[]){GATEWAY, 0}, 2);
    seed_record_hex("80 10");
    seed_record_hex("80 50 0a00 0000 00 13 0020 40 0080 01 00000000 1050 0a00 e903 00 23 0020");
    seed_record_hex("80 40 1810 01 00000000 0050 1010");
    seed_finish();

    /* Ethernet for a slave with an address: ARP and a ping; and the same from the slave. */
    for (enum receiver way = SERVER; way <= CLIENT; way++) {
        write_bytes(seed_draft(), (uint8_t[]){way, 9}, 2);
        seed_record_hex("02 0201 0000 07000000 020000000002 020200c0 00ffffff");
        seed_record_hex("02 0001 8010 ffffffffffff 020000000001 0806 0001 0800 06 04 0001"
                        "020000000001 c0000201 000000000000 c0000202");
        seed_record_hex("02 0001 8020 020000000002 020000000001 0800 4500001c 00000000 4001f6dd"
                        "c0000201 c0000202 0800f7ff 00000000");
        seed_finish();
    }
}
