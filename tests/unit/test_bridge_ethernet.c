/* The bridge as an EoE switch port, and the figures that it keeps of that. */
#include "support/sides.h"

#define FRAME_SIZE 1000

enum { FROM_BUS = 0x10, TO_BUS, ERRORS, OVERRUNS, LOCAL_RX, LOCAL_TX, LOCAL_OVERRUNS };

static struct end {
    unsigned to_send, received;
    bool is_full;
} host, plant;

static size_t broadcast(void *context, uint8_t frame[EOE_FRAME_MAX])
{
    struct end *end = context;
    if (!end->to_send)
        return 0;
    end->to_send--;
    memset(frame, end == &host ? 2 : 4, FRAME_SIZE);
    memset(frame, 0xFF, MAC_SIZE);
    return FRAME_SIZE;
}

static bool count(void *context, const uint8_t *frame, size_t size)
{
    struct end *end = context;
    end->received += size == FRAME_SIZE && frame[size - 1] == (end == &host ? 4 : 2);
    return !end->is_full;
}

static void load(void)
{
    host = plant = (struct end){0};
    rig_load("slaves: [{name: pri, model: bridge}, {name: sec, model: bridge}]");
    assert_true(
        node_set_ethernet(rig_node("pri"), (struct ethernet_port){broadcast, count, &plant, NULL}));
}

static void start(void)
{
    rig_start();
    rig.bus->master->host_port = (struct ethernet_port){broadcast, count, &host, NULL};
}

static void exchange(unsigned from_host, unsigned from_plant)
{
    host.to_send = from_host;
    plant.to_send = from_plant;
    rig_cycles(300);
}

static void set_eeprom_bit(bool is_on)
{
    enum { GENERAL = 30, EOE_DETAILS = 7 };
    uint8_t *category = rig_node("pri")->esc.eeprom + 0x80;
    while (get_u16(category) != GENERAL)
        category += 4 + 2 * (size_t)get_u16(category + 2);
    category[4 + EOE_DETAILS] = is_on;
}

TEST(frames_cross_and_are_counted)
{
    load();
    start();
    exchange(5, 7);
    assert_int_equal(plant.received, 5);
    assert_int_equal(host.received, 7);
    plant.is_full = true;
    exchange(2, 100);
    static const unsigned figures[] = {
        [FROM_BUS] = 7, [LOCAL_RX] = 107, [LOCAL_TX] = 5, [LOCAL_OVERRUNS] = 2};
    for (unsigned i = FROM_BUS; i <= LOCAL_OVERRUNS; i++)
        assert_int_equal(fetch(SEC, 0x2010, i), i == TO_BUS     ? host.received
                                                : i == OVERRUNS ? 107 - host.received
                                                                : figures[i]);
    assert_in_range(host.received, 7 + 32, 106);
    put(SEC, 0x2010, 1, 1, 4);
    assert_int_equal(fetch(PRI, 0x2010, LOCAL_RX), 0);
}

TEST(the_eeprom_bit_counts_on_the_first_way_to_pre_op)
{
    for (unsigned is_on = 0; is_on <= 1; is_on++) {
        load();
        set_eeprom_bit(is_on);
        start();
        set_eeprom_bit(!is_on);
        move_to(PRI, CTN_INIT);
        move_to(PRI, CTN_PRE_OP);
        exchange(1, 1);
        assert_int_equal(plant.received, is_on);
        assert_int_equal(host.received, is_on);
        rig_teardown(NULL);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TRANSFER_TEST(frames_cross_and_are_counted),
        TRANSFER_TEST(the_eeprom_bit_counts_on_the_first_way_to_pre_op),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
