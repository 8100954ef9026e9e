/* Packets into the bridge's UDP gateway. A record is a byte of flags and then a packet. */
#include "fuzz/harness/fuzz.h"
#include "wire/udp_gateway.h"

enum { CYCLES = 0x07, FOR_ANOTHER = 0x40, KEEPS_MAGIC = 0x80 };

#define OWN_IP 0xC0000202

static struct reader waiting;

static bool receive(void *context, uint8_t *bytes, size_t *size, uint32_t *sent_to)
{
    (void)context;
    if (!waiting.left)
        return false;
    uint8_t flags = read_u8(&waiting);
    memcpy(bytes, waiting.at, MIN(*size, waiting.left));
    if (!(flags & KEEPS_MAGIC))
        put_u32(bytes, UDPGW_MAGIC);
    *sent_to = flags & FOR_ANOTHER ? OWN_IP + 1 : OWN_IP;
    *size = waiting.left;
    waiting.left = 0;
    return true;
}

static bool check_sent(void *context, struct udp_route route, const uint8_t *bytes, size_t size)
{
    (void)context, (void)route;
    struct reader packet = reader_of(bytes, size);
    struct reader data;
    enum udpgw_type type;
    assert_true(size <= UDPGW_PACKET_MAX);
    assert_true(udpgw_accept(&(struct udpgw_channel){.magic = UDPGW_MAGIC}, &packet,
                             &(struct udpgw_header){0}));
    while (packet.left)
        assert_true(udpgw_next_command(&packet, &type, &data));
    return true;
}

static void set(uint8_t subindex, uint32_t value, size_t size)
{
    uint8_t bytes[4];
    put_u32(bytes, value);
    assert_ok(ctn_sdo_write(rig_slave("1"), 0x2030, subindex, bytes, size, &rig.err));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reader input = reader_of(data, size);
    waiting.left = 0;
    rig_load("slaves: [{model: bridge, side: primary, description: variables.yaml}]");
    rig_node("1")->surroundings.board.udp =
        (struct udp_port){.send = check_sent, .receive = receive};
    rig_open();
    set(0x07, OWN_IP, 4);
    set(0x0D, 5, 2); /* the peer's timeout in ms */
    set(0x01, 1, 2);
    rig_start();
    for (unsigned i = 0; i < 64 && next_record(&input, &waiting); i++)
        rig_cycles(1 + (waiting.left ? *waiting.at & CYCLES : 0));
    waiting.left = 0;
    try_line("{\"op\":\"sdo-read\", \"slave\":1, \"object\":\"0x2030:10\", \"type\":\"u32\"}");
    return rig_teardown(NULL);
}

void make_seeds(void)
{
    seed_record_hex("01 45554450 0100 0000 0000 0100 5044 1800 0000000000000000"
                    "01020304050607080910111213141516");
    seed_record_hex("07 45554450 0300 0000 0000 0200 5049 0800 0102030405060708 534c 0000");
    seed_record_hex("81 45554450 0400 0000 0000 0300 5243 0000 5343 0300 02 1b00");
    seed_finish();
}
