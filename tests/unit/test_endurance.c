/* A bus that goes through the same round of faults again and again recovers from each, and holds no
 * more memory after the last round than after the first few. CATENA_CYCLES says for how long. */
#include <stdlib.h>

#include "base/random.h"
#include "support/heap.h"
#include "support/mishap.h"

#define WARM_UP_ROUNDS 3

/* The allocator may hand out a block that is a little larger than the one before. */
#define SLACK_PER_BLOCK 16

struct order {
    const char *kind, *target, *argument;
};

static const struct order faults_and_repairs[][2] = {
    {{"cut", "out"}, {"mend", "out"}},
    {{"cut", "ring"}, {"mend", "ring"}},
    {{"power-off", "axis"}, {"power-on", "axis"}},
    {{"power-off", "hub"}, {"power-on", "hub"}},
    {{"remove", "tool"}, {"plug", "tool"}},
    {{"hang", "in"}, {"mend", "in"}},
    {{"noise", "in", "0.05"}, {"mend", "in"}},
    {{"drop", "out", "init"}},
    {{"replace", "out"}},
    {{"lose", "0.05"}, {"lose", "0"}},
    {{"late", "0.05"}, {"late", "0"}},
    {{"duplicate", "0.05"}, {"duplicate", "0"}},
};

static void start(void)
{
    rig_load("{ring: true, jitter: 20us, slaves: [{name: hub, model: junction},"
             " {name: tool, model: coupler, alias: 1, port: 3}, {name: in, model: ai4},"
             " {name: out, model: ao4, parent: hub, port: 1},"
             " {name: axis, model: drive, drift_ppm: 40}]}");
    rig_station("slaves: [{name: hub, type: junction},"
                " {name: tool, type: coupler, hot_connect: a, id: 1},"
                " {name: in, type: ai4, hot_connect: a},"
                " {name: out, type: ao4}, {name: axis, type: drive}]");
    rig_option("dc", "on");
    rig_start();
}

static void apply(struct order fault)
{
    if (fault.kind)
        inflict(fault.kind, fault.target, fault.argument);
}

/* A request is under way when each fault strikes, and a parameter is written after it. */
static void go_round(void)
{
    for (size_t i = 0; i < COUNT_OF(faults_and_repairs); i++) {
        uint32_t value = random_below(&rig.random, 1000);
        ctn_sdo *sdo =
            ctn_sdo_new(rig_slave(faults_and_repairs[i][1].kind ? "in" : "out"), 4, NULL);
        assert_ok(ctn_sdo_start_read(sdo, OBJECT_IDENTITY, 2, &rig.err));
        apply(faults_and_repairs[i][0]);
        rig_cycles(1 + random_below(&rig.random, 400));
        apply(faults_and_repairs[i][1]);
        await_calm();
        assert_ok(ctn_sdo_write(rig_slave("out"), 0x2001, 1, &value, sizeof value, &rig.err));
        rig_cycles(100);
        ctn_sdo_free(sdo);
    }
    ctn_set_int(rig_var("out", "0x7000:01"), random_below(&rig.random, 1000));
    rig_cycles(500);
    assert_int_equal(rig_applied("out", "0x7000:01"), ctn_get_int(rig_var("out", "0x7000:01")));
}

/* Without the virtual cable's frames, of which it keeps as many as were ever under way together. */
static struct heap in_use(void)
{
    ptrdiff_t parcels = (ptrdiff_t)rig.sim->segment->path.allocated;
    return (struct heap){.blocks = heap.blocks - parcels,
                         .bytes = heap.bytes - parcels * (ptrdiff_t)sizeof(struct parcel)};
}

TEST(memory_stays_flat_through_faults)
{
    const char *given = getenv("CATENA_CYCLES");
    unsigned long long cycles = given ? strtoull(given, NULL, 10) : 50000;
    unsigned rounds = 0;
    start();
    const struct cycle *cycle = &rig.bus->master->cycle;
    for (; rounds < WARM_UP_ROUNDS; rounds++)
        go_round();
    struct heap early = in_use();
    unsigned long long early_at = cycle->stats.cycles;
    assert_true(early.blocks > 0);
    do {
        go_round();
        rounds++;
        assert_in_range(in_use().blocks, 1, early.blocks);
        assert_in_range(in_use().bytes, 1, early.bytes + SLACK_PER_BLOCK * early.blocks);
    } while (cycle->stats.cycles < cycles);
    assert_true(rig_slave("axis")->faults >= rounds);
    print_message("%zu faults; in use: %td bytes in %td blocks after %llu cycles, "
                  "%td in %td after %llu\n",
                  rounds * COUNT_OF(faults_and_repairs), early.bytes, early.blocks, early_at,
                  in_use().bytes, in_use().blocks, (unsigned long long)cycle->stats.cycles);
}

int main(void)
{
    const struct CMUnitTest tests[] = {RIG_TEST(memory_stays_flat_through_faults)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
