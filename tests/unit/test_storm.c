/* Random faults on random trees and rings. Whatever happens, data that is marked valid is fresh and
 * the slave's own, no output reaches another device, every mailbox request ends, and all is in OP
 * again soon after the last repair.
 *
 * CATENA_SEEDS=COUNT or FIRST:COUNT chooses the seeds, and CATENA_TRACE shows what happens. */
#include <stdio.h>
#include <stdlib.h>

#include "base/random.h"
#include "support/rig.h"

#define SLAVES_MOST 24
#define FAULTS 12
#define RECOVERY_MOST CTN_S(3)

/* Inputs wait for SYNC0, and a slave that hangs shows it only when its PDI watchdog has expired. */
#define AGE_MOST 2
#define HANG_SHOWS_WITHIN 250

enum kind { JUNCTION, COUPLER, DI8, DO8, AI4, AO4, DRIVE, KINDS };
static const char *const models[KINDS] = {"junction", "coupler", "di8",  "do8",
                                          "ai4",      "ao4",     "drive"};

static struct storm {
    unsigned seed;
    uint64_t random;
    bool traces, is_ring, has_station;
    unsigned count, group; /* the first slave of the Hot Connect group, or 0 */
    struct member {
        enum kind kind;
        char name[8];
        unsigned parent, port, taken;
        ctn_var *var, *stamp;
        ctn_sdo *sdo;
        bool is_asking;
        unsigned excused; /* so many more cycles may bring old inputs, since it has hung */
    } slaves[SLAVES_MOST + 1];
    unsigned swaps[FAULTS][2], swap_count;
    uint16_t tick;
} storm;

#define check(condition, ...)                                                                      \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            print_error("seed %u, at %.3f s: ", storm.seed, (double)ctn_bus_now(rig.bus) / 1e9);   \
            fail_msg(__VA_ARGS__);                                                                 \
        }                                                                                          \
    } while (0)

static unsigned pick(unsigned bound)
{
    return random_below(&storm.random, bound);
}

static unsigned ports_of(enum kind kind)
{
    return kind == JUNCTION ? 0xE : kind == COUPLER ? 0x6 : 0x2;
}

/* In frame order: each hangs on a later port of the slave before, or of one of its ancestors. */
static void add_member(enum kind kind, bool may_branch)
{
    static const unsigned order[] = {3, 1, 2};
    struct member *member = &storm.slaves[++storm.count];
    *member = (struct member){.kind = kind};
    snprintf(member->name, sizeof member->name, "s%u", storm.count);
    for (unsigned at = storm.count - 1; at; at = storm.slaves[at].parent) {
        for (unsigned i = 0; i < 3; i++) {
            bool is_free =
                ports_of(storm.slaves[at].kind) >> order[i] & 1 && storm.slaves[at].taken >> i == 0;
            if (is_free && (!member->parent || (may_branch && pick(3) == 0))) {
                member->parent = at;
                member->port = i;
            }
        }
    }
    storm.slaves[member->parent].taken |= 1U << member->port;
    member->port = order[member->port];
}

static void build(void)
{
    char segment[4096];
    char station[4096];
    storm.is_ring = pick(2);
    storm.has_station = pick(3) > 0;
    unsigned fixed = 3 + pick(10);
    for (unsigned i = 0; i < fixed; i++) {
        if (i == 2 && storm.has_station && storm.slaves[1].taken < 2) {
            storm.group = storm.count + 1;
            add_member(COUPLER, false);
            add_member(AI4, false);
            add_member(DO8, false);
            storm.slaves[storm.group].taken = storm.slaves[storm.count].taken = 7;
            storm.slaves[storm.group + 1].taken = 7;
        }
        add_member(i < 2 && storm.seed % 2 ? JUNCTION : (enum kind)pick(KINDS), true);
    }
    int used = snprintf(segment, sizeof segment, "seed: %u\nring: %s\njitter: 20us\nslaves:\n",
                        storm.seed, storm.is_ring ? "true" : "false");
    int declared = snprintf(station, sizeof station, "slaves:\n");
    for (unsigned i = 1; i <= storm.count; i++) {
        const struct member *member = &storm.slaves[i];
        bool in_group = storm.group && i >= storm.group && i < storm.group + 3;
        char place[40] = "";
        if (member->parent)
            snprintf(place, sizeof place, ", parent: %u, port: %u", member->parent, member->port);
        used += snprintf(segment + used, sizeof segment - (size_t)used,
                         "- {name: s%u, model: %s, alias: %u, drift_ppm: %d, cable_m: %u%s}\n", i,
                         models[member->kind], i, (int)pick(101) - 50, pick(50), place);
        declared += snprintf(station + declared, sizeof station - (size_t)declared,
                             "- {name: s%u, vendor: %u, product: %u, id: %u, %s%u%s}\n", i,
                             VENDOR_CATENA, model_named(models[member->kind])->product, i,
                             in_group ? "hot_connect: g" : "unit: u", in_group ? 0 : pick(3),
                             in_group && i > storm.group ? place : "");
    }
    if (storm.traces)
        print_message("%s%s", segment, storm.has_station ? station : "");
    rig_load("%s", segment);
    if (storm.has_station)
        rig_station("%s", station);
    if (pick(3) == 0)
        rig_option("dc", "on");
    if (pick(4) == 0)
        rig_option("invalid-inputs", "zero");
}

static void take_variables(void)
{
    for (unsigned i = 1; i <= storm.count; i++) {
        struct member *member = &storm.slaves[i];
        ctn_slave *slave = rig_slave(member->name);
        bool is_output = member->kind == DO8 || member->kind == AO4;
        if (member->kind == AO4 || member->kind == AI4)
            member->var = ctn_slave_var_at(slave, 0);
        if (member->kind == AI4)
            member->stamp = ctn_slave_var_at(slave, 1);
        if (member->kind == AO4)
            ctn_set_uint(member->var, i);
        for (unsigned bit = 0; is_output && member->kind == DO8 && bit < 8; bit++)
            ctn_set_bool(ctn_slave_var_at(slave, bit), i >> bit & 1);
        if (member->kind >= AI4)
            member->sdo = ctn_sdo_new(slave, 16, NULL);
    }
}

static void sense(unsigned number)
{
    uint8_t inputs[4];
    struct node *node = &rig.sim->segment->nodes[number - 1];
    put_u16(inputs, (uint16_t)number);
    put_u16(inputs + 2, storm.tick);
    if (storm.slaves[number].kind == DI8)
        inputs[0] = (uint8_t)(number + 32 * storm.tick);
    if (storm.slaves[number].kind == DI8 || storm.slaves[number].kind == AI4)
        node_set_inputs(node, inputs, sizeof inputs);
    if (!node->hung && storm.slaves[number].excused > AGE_MOST)
        storm.slaves[number].excused = AGE_MOST;
}

static void check_data(unsigned number)
{
    struct member *member = &storm.slaves[number];
    const struct pdo_image *outputs =
        device_image(&rig.sim->segment->nodes[number - 1].device, CTN_OUTPUT);
    const ctn_slave *slave = ctn_bus_slave_at(rig.bus, number);
    if (member->kind == DO8 || member->kind == AO4)
        check(!outputs->bytes[0] || outputs->bytes[0] == number, "s%u has the outputs of s%u",
              number, outputs->bytes[0]);
    if (member->kind == DI8 && ctn_var_valid(slave->mapping.vars))
        check(*slave->mapping.image[CTN_INPUT] == (uint8_t)(number + 32 * storm.tick),
              "s%u has wrong inputs", number);
    if (member->kind != AI4 || !ctn_var_valid(member->var))
        return;
    uint16_t age = (uint16_t)(storm.tick - ctn_get_uint(member->stamp));
    check(ctn_get_uint(member->var) == number, "s%u has the inputs of s%u", number,
          (unsigned)ctn_get_uint(member->var));
    check(age <= AGE_MOST || member->excused--, "the inputs of s%u are %u cycles old", number, age);
}

/* The answer is the product code, so one for another request or from another kind of slave shows.
 */
static void ask(struct member *member, bool again)
{
    size_t size;
    ctn_status status = member->is_asking ? ctn_sdo_poll(member->sdo, NULL) : CTN_STOPPED;
    if (status == CTN_OK)
        check(get_u32(ctn_sdo_data(member->sdo, &size)) ==
                  model_named(models[member->kind])->product,
              "%s gave a wrong answer", member->name);
    member->is_asking = status == CTN_PENDING;
    if (!member->is_asking && again && pick(20) == 0)
        member->is_asking = ctn_sdo_start_read(member->sdo, OBJECT_IDENTITY, 2, NULL) == CTN_OK;
}

static void cycle(bool asks)
{
    storm.tick++;
    for (unsigned i = 1; i <= storm.count; i++)
        sense(i);
    rig_cycles(1);
    for (unsigned i = 1; i <= storm.count; i++) {
        check_data(i);
        if (storm.slaves[i].sdo)
            ask(&storm.slaves[i], asks);
    }
    for (ctn_event event; storm.traces && ctn_bus_next_event(rig.bus, &event);)
        print_message("%9.4f   %s\n", (double)event.time / 1e9, event.message);
}

static bool apply(const char *kind, const char *target, const char *argument)
{
    bool applied = ctn_sim_fault(rig.sim, kind, target, argument, NULL) == CTN_OK;
    if (storm.traces && applied)
        print_message("%9.4f %s %s %s\n", (double)ctn_bus_now(rig.bus) / 1e9, kind, target,
                      argument ? argument : "");
    return applied;
}

static void move_group(const struct member *to)
{
    char place[16];
    snprintf(place, sizeof place, "%s:%u", to->name, 1 + pick(3));
    const char *head = storm.slaves[storm.group].name;
    if (!storm.group || (storm.is_ring && storm.group + 2 == storm.count))
        return;
    if (!apply(pick(3) ? "plug" : "remove", head, NULL))
        apply("plug", head, place);
}

static void swap_or_move(unsigned a, unsigned b)
{
    if (storm.group) {
        move_group(&storm.slaves[a]);
    } else if (apply("swap", storm.slaves[a].name, storm.slaves[b].name)) {
        storm.swaps[storm.swap_count][0] = a;
        storm.swaps[storm.swap_count++][1] = b;
    }
}

static void strike(void)
{
    static const char *const cable_faults[] = {"cut", "cut", "mend"};
    static const char *const slave_faults[] = {"power-off", "power-on", "power-on", "drop",
                                               "replace"};
    static const char *const frame_faults[] = {"lose", "late", "duplicate"};
    unsigned a = 1 + pick(storm.count);
    unsigned b = 1 + pick(storm.count);
    const char *name = storm.slaves[a].name;
    unsigned choice = pick(16);
    if (choice < 3) {
        apply(cable_faults[choice], storm.is_ring && b == 1 ? "ring" : name, NULL);
    } else if (choice < 8) {
        apply(slave_faults[choice - 3], name, NULL);
    } else if (choice == 8) {
        if (apply("hang", name, NULL))
            storm.slaves[a].excused = HANG_SHOWS_WITHIN;
    } else if (choice == 9) {
        apply("noise", name, "0.02");
    } else if (choice == 10) {
        apply(frame_faults[pick(3)], "0.03", NULL);
    } else if (choice == 11) {
        apply("power-off", name, NULL);
        apply("power-on", name, NULL);
    } else {
        swap_or_move(a, b);
    }
}

static void repair(void)
{
    apply("lose", "0", NULL);
    apply("late", "0", NULL);
    apply("duplicate", "0", NULL);
    apply("mend", "ring", NULL);
    for (; storm.swap_count; storm.swap_count--)
        apply("swap", storm.slaves[storm.swaps[storm.swap_count - 1][0]].name,
              storm.slaves[storm.swaps[storm.swap_count - 1][1]].name);
    if (storm.group)
        apply("plug", storm.slaves[storm.group].name, NULL);
    for (unsigned i = 1; i <= storm.count; i++) {
        apply("mend", storm.slaves[i].name, NULL);
        apply("power-on", storm.slaves[i].name, NULL);
    }
}

/* The first slave that is not in OP, or still has a request open; or 0. */
static unsigned straggler(void)
{
    for (unsigned i = 1; i <= storm.count; i++) {
        const ctn_slave *slave = ctn_bus_slave_at(rig.bus, i);
        if (storm.slaves[i].is_asking || slave->state != CTN_OP || slave->error.status != CTN_OK ||
            ctn_slave_wc_state(slave) || node_state(&rig.sim->segment->nodes[i - 1]) != CTN_OP)
            return i;
    }
    return 0;
}

static ctn_time weather(unsigned seed)
{
    storm = (struct storm){.seed = seed, .random = seed, .traces = getenv("CATENA_TRACE")};
    build();
    if (rig_try_open() != CTN_OK)
        fail_msg("seed %u: %s", seed, rig.err.message);
    take_variables();
    for (unsigned i = 1; i <= storm.count; i++)
        sense(i);
    check(ctn_bus_start(rig.bus, CTN_MS(1), &rig.err) == CTN_OK, "%s", rig.err.message);
    for (unsigned i = 0; i < FAULTS; i++) {
        strike();
        for (unsigned left = (unsigned[]){0, pick(4), pick(30), pick(200)}[pick(4)]; left; left--)
            cycle(true);
    }
    repair();
    ctn_time repaired_at = ctn_bus_now(rig.bus);
    for (unsigned calm = 0; calm < 30; calm = straggler() ? 0 : calm + 1) {
        cycle(false);
        const ctn_slave *slave = ctn_bus_slave_at(rig.bus, straggler());
        check(!slave || ctn_bus_now(rig.bus) - repaired_at < RECOVERY_MOST,
              "s%u is not back, with the state 0x%04X: %s", slave->position,
              ctn_slave_state_word(slave), slave->error.status ? slave->error.message : "");
    }
    ctn_time taken = ctn_bus_now(rig.bus) - repaired_at;
    for (unsigned i = 1; i <= storm.count; i++)
        ctn_sdo_free(storm.slaves[i].sdo);
    rig_teardown(NULL);
    return taken;
}

TEST(storms_leave_no_wrong_data_and_pass)
{
    const char *seeds = getenv("CATENA_SEEDS");
    char *rest = "";
    unsigned first = seeds ? (unsigned)strtoul(seeds, &rest, 10) : 200;
    unsigned count = *rest == ':' ? (unsigned)strtoul(rest + 1, NULL, 10) : first;
    first = *rest == ':' ? first : 1;
    ctn_time longest = 0;
    ctn_time sum = 0;
    for (unsigned seed = first; seed < first + count; seed++) {
        ctn_time taken = weather(seed);
        longest = MAX(longest, taken);
        sum += taken;
    }
    print_message("%u storms: all in OP within %lld ms of the last repair, on average %lld ms\n",
                  count, (long long)(longest / CTN_MS(1)),
                  (long long)(sum / MAX(count, 1U) / CTN_MS(1)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {RIG_TEST(storms_leave_no_wrong_data_and_pass)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
