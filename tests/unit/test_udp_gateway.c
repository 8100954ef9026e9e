/* When the UDP gateway sends, and when it gives its peer up. */
#include <string.h>

#include "base/memory.h"
#include "support/rig.h"
#include "wire/udp_gateway.h"

enum { ENABLED = 1, DATA_INTERVAL = 0x0B, NOT_READY_INTERVAL, CLIENT_TIMEOUT };
enum { RX_LOST = 0x13, RX_LATE = 0x15, TX_FRAMES = 0x20, TX_FAILED = 0x22 };

static struct network {
    unsigned data_packets, state_packets;
    uint8_t state[UDPGW_STATE_SIZE];
    bool is_down;
    uint8_t waiting[32];
    size_t size;
} network;

static bool on_send(void *context, struct udp_route route, const uint8_t *bytes, size_t size)
{
    (void)context, (void)route;
    uint16_t type = get_u16(bytes + UDPGW_HEADER);
    network.data_packets += type == UDPGW_PROCESS_DATA;
    network.state_packets += type == UDPGW_STATE_INFO;
    if (type == UDPGW_STATE_INFO)
        memcpy(network.state, bytes + size - UDPGW_STATE_SIZE, UDPGW_STATE_SIZE);
    return !network.is_down;
}

static bool on_receive(void *context, uint8_t *bytes, size_t *size, uint32_t *sent_to)
{
    (void)context;
    *sent_to = UINT32_MAX;
    memcpy(bytes, network.waiting, *size = network.size);
    network.size = 0;
    return *size;
}

static void arrive(uint16_t index, enum udpgw_type type, const char *data, size_t size)
{
    struct writer out = writer_of(network.waiting, sizeof network.waiting);
    udpgw_write_header(&out, &(struct udpgw_channel){UDPGW_MAGIC, index}, 0);
    udpgw_write_command(&out, type, size);
    write_bytes(&out, data, size);
    network.size = out.used;
    rig_cycles(3);
}

static void arrive_with_input(uint16_t index, char input)
{
    char data[UDPGW_STAMP + 1] = {[UDPGW_STAMP] = input};
    arrive(index, UDPGW_PROCESS_DATA, data, sizeof data);
}

static void set(unsigned subindex, int32_t value)
{
    uint8_t bytes[4];
    put_u32(bytes, (uint32_t)value);
    size_t size = subindex == ENABLED || subindex == CLIENT_TIMEOUT ? 2 : 4;
    assert_ok(ctn_sdo_write(rig_slave("pri"), 0x2030, subindex, bytes, size, &rig.err));
}

static uint32_t counter(unsigned subindex)
{
    uint8_t bytes[4];
    size_t size = sizeof bytes;
    assert_ok(ctn_sdo_read(rig_slave("pri"), 0x2030, subindex, bytes, &size, &rig.err));
    return get_u32(bytes);
}

static uint64_t input(void)
{
    return ctn_get_uint(rig_var("pri", "in"));
}

static bool has_peer(void)
{
    return bridge_panel(rig_node("pri")->device.bridge).has_peer;
}

static void open_gateway(void)
{
    static const char text[] = "{outputs: [{name: out, type: u8}], inputs: [{name: in, type: u8}]}";
    network = (struct network){0};
    rig_load("slaves: [{name: pri, model: bridge, description: %s}]",
             rig_file(".yaml", text, strlen(text)));
    rig_node("pri")->surroundings.board.udp =
        (struct udp_port){.send = on_send, .receive = on_receive};
    rig_open();
    set(ENABLED, 1);
}

static void count_for(unsigned milliseconds)
{
    network.data_packets = network.state_packets = 0;
    rig_cycles(milliseconds);
}

TEST(outputs_go_out_by_time_or_by_cycles)
{
    static const struct {
        int32_t interval;
        unsigned packets;
    } cases[] = {{9500, 60}, {2500, 200}, {1, 600},       {-1, 600},
                 {-3, 200},  {0, 0},      {INT32_MIN, 0}, {INT32_MAX, 0}};
    open_gateway();
    rig_start();
    count_for(600);
    assert_in_range(network.data_packets, 54, 60);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        set(DATA_INTERVAL, cases[i].interval);
        rig_cycles(20);
        count_for(600);
        assert_int_equal(network.data_packets, cases[i].packets);
        assert_int_equal(network.state_packets, 0);
    }
}

TEST(below_op_the_state_goes_out_at_its_interval)
{
    open_gateway();
    rig_start();
    assert_ok(ctn_slave_set_state(rig_slave("pri"), CTN_SAFE_OP, &rig.err));
    count_for(1000);
    assert_in_range(network.state_packets, 9, 10);
    assert_int_equal(network.data_packets, 0);
    assert_memory_equal(network.state, "\4\0\0", UDPGW_STATE_SIZE);
    set(NOT_READY_INTERVAL, INT32_MAX);
    rig_cycles(100);
    set(NOT_READY_INTERVAL, 5000);
    count_for(100);
    assert_in_range(network.state_packets, 19, 20);
    set(ENABLED, 0);
    count_for(100);
    assert_int_equal(network.state_packets, 0);
}

TEST(a_fall_from_op_is_told_at_once)
{
    open_gateway();
    rig_start();
    memcpy(network.waiting, "EUDP\0\0\0\0\0\0\0\0SC\3\0\4\1\x80", network.size = 19);
    ctn_sim_advance(rig.sim, CTN_US(500));
    assert_memory_equal(network.state, "\x14\1\x80", UDPGW_STATE_SIZE);
}

TEST(a_silent_peer_is_given_up_and_may_return_with_any_index)
{
    open_gateway();
    rig_start();
    assert_false(has_peer());
    arrive_with_input(100, 7);
    rig_cycles(2000);
    arrive_with_input(5, 8);
    rig_cycles(985);
    assert_true(has_peer());
    rig_cycles(15);
    assert_false(has_peer());
    assert_int_equal(input(), 7);
    arrive_with_input(5, 9);
    assert_true(has_peer());
    assert_int_equal(input(), 9);
    assert_int_equal(counter(RX_LATE), 1);
    assert_int_equal(counter(RX_LOST), 0);
}

TEST(without_a_timeout_the_index_must_go_on)
{
    open_gateway();
    set(CLIENT_TIMEOUT, 0);
    rig_start();
    arrive_with_input(100, 7);
    rig_cycles(5000);
    arrive_with_input(5, 8);
    assert_true(has_peer());
    assert_int_equal(input(), 7);
}

TEST(the_inputs_of_a_lost_peer_are_zeroed_on_request)
{
    open_gateway();
    set(CLIENT_TIMEOUT, 50);
    assert_ok(ctn_sdo_write(rig_slave("pri"), 0x2000, 7, "\1", 1, &rig.err));
    rig_start();
    arrive_with_input(0, 7);
    rig_cycles(40);
    assert_int_equal(input(), 7);
    rig_cycles(15);
    assert_int_equal(input(), 0);
}

TEST(packets_that_cannot_be_sent_are_counted)
{
    open_gateway();
    set(DATA_INTERVAL, 0);
    rig_start();
    uint32_t sent = counter(TX_FRAMES);
    network.is_down = true;
    arrive(0, UDPGW_SEND_LOSSES, NULL, 0);
    assert_int_equal(counter(TX_FAILED), 1);
    assert_int_equal(counter(TX_FRAMES), sent);
}

TEST(a_fall_without_a_code_leaves_the_way_back_open)
{
    open_gateway();
    rig_start();
    memcpy(network.waiting, "EUDP\0\0\0\0\0\0\0\0SC\3\0\4\0\0", network.size = 19);
    ctn_sim_advance(rig.sim, CTN_US(500));
    assert_int_equal(node_state(rig_node("pri")), CTN_SAFE_OP);
    rig_cycles(1000);
    assert_int_equal(node_state(rig_node("pri")), CTN_OP);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(outputs_go_out_by_time_or_by_cycles),
        RIG_TEST(below_op_the_state_goes_out_at_its_interval),
        RIG_TEST(a_fall_from_op_is_told_at_once),
        RIG_TEST(a_silent_peer_is_given_up_and_may_return_with_any_index),
        RIG_TEST(without_a_timeout_the_index_must_go_on),
        RIG_TEST(the_inputs_of_a_lost_peer_are_zeroed_on_request),
        RIG_TEST(packets_that_cannot_be_sent_are_counted),
        RIG_TEST(a_fall_without_a_code_leaves_the_way_back_open),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
