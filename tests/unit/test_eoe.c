/* EoE: fragments, the switch, IP parameters, and what is made of malformed messages. */
#include "master/eoe/switch.h"
#include "support/transfers.h"

/* What lies behind the host's port, or behind a slave. It sends numbered frames. */
struct end {
    uint8_t to; /* the last byte of an address; 0xFF for all */
    unsigned to_send, sent, received, damaged;
    size_t size;
    uint64_t bytes;
} ends[4];

static void make_frame(uint8_t *frame, size_t size, uint8_t from, uint8_t to, uint8_t number)
{
    memset(frame, 0, ETHERNET_HEADER);
    memset(frame, to == 0xFF ? 0xFF : 0, MAC_SIZE);
    frame[MAC_SIZE - 1] = to;
    frame[2 * MAC_SIZE - 1] = from;
    for (size_t i = ETHERNET_HEADER - 1; i < size; i++)
        frame[i] = (uint8_t)(number + 7 * (i - ETHERNET_HEADER + 1));
}

static size_t take(void *context, uint8_t frame[EOE_FRAME_MAX])
{
    struct end *end = context;
    if (end->sent == end->to_send)
        return 0;
    make_frame(frame, end->size, (uint8_t)(end - ends), end->to, (uint8_t)end->sent++);
    return end->size;
}

static bool give(void *context, const uint8_t *frame, size_t size)
{
    struct end *end = context;
    uint8_t expected[EOE_FRAME_MAX];
    make_frame(expected, size, frame[2 * MAC_SIZE - 1], frame[MAC_SIZE - 1],
               frame[ETHERNET_HEADER - 1]);
    end->received++;
    end->bytes += size;
    end->damaged += memcmp(frame, expected, size) != 0;
    return true;
}

static void start(unsigned ports, const char *quirks)
{
    memset(ends, 0, sizeof ends);
    rig_load("slaves: [{model: switch-port, count: %u, quirks: [%s]}, {model: di8}]", ports,
             quirks);
    for (unsigned i = 1; i <= ports; i++)
        assert_true(node_set_ethernet(&rig.sim->segment->nodes[i - 1],
                                      (struct ethernet_port){take, give, &ends[i], NULL}));
    rig_start();
    rig.bus->master->host_port = (struct ethernet_port){take, give, &ends[0], NULL};
}

static void send_frames(unsigned from, uint8_t to, unsigned count, size_t size, unsigned cycles)
{
    ends[from].to = to;
    ends[from].size = size;
    ends[from].to_send += count;
    rig_cycles(cycles);
}

TEST(frames_of_every_size_cross_both_ways)
{
    static const char *const quirks[] = {"", "'tiny-mailbox:b'", "mbx-frame-lost-after-effect"};
    for (size_t i = 0; i < COUNT_OF(quirks); i++) {
        start(1, quirks[i]);
        unsigned count = 0;
        for (size_t size = ETHERNET_HEADER; size <= 1522; size += i ? 116 : 13, count++) {
            send_frames(0, 1, 1, size, 0);
            send_frames(1, 0, 1, size, i ? 100 : 15);
        }
        for (size_t k = 0; k < 2; k++) {
            assert_int_equal(ends[k].received, count);
            assert_int_equal(ends[k].bytes, ends[1 - k].bytes);
            assert_int_equal(ends[k].damaged, 0);
        }
        rig_teardown(NULL);
    }
}

/* A frame of 1,514 bytes is two messages, each in an EtherCAT frame of its own. */
TEST(throughput_is_near_what_the_wire_allows)
{
    size_t around = FRAME_HEADER + DATAGRAM_OVERHEAD + MAILBOX_HEADER + EOE_HEADER;
    ctn_time per_frame = frame_duration(around + 992) + frame_duration(around + 522);
    ctn_time free_time = 500 * (CTN_MS(1) - frame_duration(FRAME_MIN));
    for (unsigned from = 0; from <= 1; from++) {
        start(1, "");
        send_frames(from, (uint8_t)!from, 100000, 1514, 20);
        unsigned before = ends[!from].received;
        rig_cycles(500);
        assert_in_range(100 * per_frame * (ends[!from].received - before) / free_time, 80, 100);
        assert_int_equal(bad_cycles(), 0);
        assert_int_equal(rig.bus->master->cycle.stats.lateness.max, 0);
        rig_teardown(NULL);
    }
}

static void assert_received(unsigned host, unsigned first, unsigned second, unsigned third)
{
    const unsigned expected[] = {host, first, second, third};
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        assert_int_equal(ends[i].received, expected[i]);
        ends[i].received = 0;
    }
}

TEST(the_switch_learns_and_forgets)
{
    rig_option("eoe-addresses", "2");
    start(3, "");
    send_frames(1, 2, 1, 60, 30);
    assert_received(1, 0, 1, 1);
    send_frames(2, 1, 1, 60, 30);
    assert_received(0, 1, 0, 0);
    send_frames(1, 2, 1, 60, 30);
    assert_received(0, 0, 1, 0);
    send_frames(0, 0xFF, 1, 60, 30); /* which takes the place of the second */
    assert_received(0, 1, 1, 1);
    send_frames(1, 2, 1, 60, 30);
    assert_received(1, 0, 1, 1);
    send_frames(1, 0, 1, 60, 30);
    assert_received(1, 0, 0, 0);
}

TEST(a_slave_that_hangs_takes_only_its_share_of_the_frames)
{
    rig_option("eoe-frames", "8");
    rig_option("eoe-ports", "2");
    start(3, "");
    assert_true(rig_has_event("all ports of the EoE switch are taken"));
    unsigned stuck = rig.bus->master->eoe_switch->ports->task.slave->position;
    unsigned other = rig.bus->master->eoe_switch->ports->next->task.slave->position;
    node_set_hung(&rig.sim->segment->nodes[stuck - 1], true);
    for (int i = 0; i < 40; i++)
        send_frames(0, 0xFF, 1, 100, 1);
    assert_int_equal(ends[other].received, 40);
    assert_in_range(rig.bus->master->eoe_switch->counts.dropped, 30, 39);
}

TEST(other_protocols_get_their_turn_under_load)
{
    start(1, "");
    send_frames(0, 1, 100000, 1514, 0);
    send_frames(1, 0, 100000, 1514, 20);
    ctn_time began = ctn_bus_now(rig.bus);
    uint32_t product;
    assert_ok(ctn_sdo_read(rig_slave("1"), 0x1018, 2, &product, &(size_t){4}, &rig.err));
    assert_in_range(ctn_bus_now(rig.bus) - began, 0, CTN_MS(2));
    assert_true(ends[0].received > 10 && ends[1].received > 10);
}

TEST(random_fragments_make_no_frame_too_long)
{
    static struct eoe_receiver receiver;
    unsigned malformed = 0;
    for (int i = 0; i < 20000; i++) {
        uint8_t body[1100];
        fill_randomly(body, 4);
        size_t size =
            i % 2 ? 4 + 32 * random_below(&rig.random, 34) : random_below(&rig.random, 40);
        if (i % 3)
            put_u16(body + 2, (uint16_t)(receiver.fragment | receiver.size / 32 << 6 |
                                         (size_t)receiver.frame << 12));
        malformed += eoe_read_fragment(&receiver, reader_of(body, size)) == EOE_MALFORMED;
        assert_true(receiver.size <= EOE_FRAME_MAX);
    }
    assert_in_range(malformed, 1000, 19000);
}

static void assert_ip_reads(const char *expected)
{
    ctn_transfer *transfer = transfer_to(1, 256);
    assert_ok(finish(transfer, ctn_eoe_read_ip(transfer, &rig.err)));
    assert_string_equal(ctn_transfer_data(transfer, NULL), expected);
}

TEST(ip_parameters_are_read_in_both_forms)
{
    static const char *const cases[][2] = {
        {"", "mac=02:ca:7e:4a:00:01 ip=10.1.2.3 mask=255.255.0.0 gateway=10.1.0.1 dns=0.0.0.0 "
             "name=axis"},
        {"eoe-short-ip-reply", "mac=02:ca:7e:4a:00:01 ip=10.1.2.3"},
        {"'eoe-short-ip-reply:b'", "ip=10.1.2.3 gateway=10.1.0.1"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        rig_load("slaves: [{model: mailbox, quirks: [%s]}]", cases[i][0]);
        rig_open();
        ctn_transfer *transfer = transfer_to(1, 0);
        assert_fails(finish(transfer, ctn_eoe_write_ip(transfer, "ip=10.1.2.0", &rig.err)),
                     CTN_ERR_REFUSED, "0x0001");
        assert_fails(ctn_eoe_write_ip(transfer, "ip=10.1.2.300", &rig.err), CTN_ERR_ARGUMENT,
                     "10.1.2.300");
        assert_ok(
            finish(transfer, ctn_eoe_write_ip(transfer, "ip=10.1.2.3/16 gateway=10.1.0.1 name=axis",
                                              &rig.err)));
        assert_ip_reads(cases[i][1]);
        transfers_teardown(NULL);
    }
}

TEST(the_station_sets_the_address_again_after_a_loss_of_power)
{
    rig_load("slaves: [{model: mailbox}]");
    rig_station("slaves: [{type: mailbox, eoe: {ip: 192.168.1.11, mac: 02-00-00-00-00-07}}]");
    rig_start();
    assert_ok(ctn_sim_fault(rig.sim, "power-off", "1", NULL, &rig.err));
    rig_cycles(100);
    assert_ok(ctn_sim_fault(rig.sim, "power-on", "1", NULL, &rig.err));
    rig_cycles(2000);
    assert_ip_reads("mac=02:00:00:00:00:07 ip=192.168.1.11 mask=255.255.255.0 gateway=0.0.0.0 "
                    "dns=0.0.0.0 name=");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TRANSFER_TEST(frames_of_every_size_cross_both_ways),
        TRANSFER_TEST(throughput_is_near_what_the_wire_allows),
        TRANSFER_TEST(the_switch_learns_and_forgets),
        TRANSFER_TEST(a_slave_that_hangs_takes_only_its_share_of_the_frames),
        TRANSFER_TEST(other_protocols_get_their_turn_under_load),
        TRANSFER_TEST(random_fragments_make_no_frame_too_long),
        TRANSFER_TEST(ip_parameters_are_read_in_both_forms),
        TRANSFER_TEST(the_station_sets_the_address_again_after_a_loss_of_power),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
