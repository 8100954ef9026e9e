/* Faults of the path, in process and through the server of `catena sim`. */
#include "host/sim/server.h"
#include "support/quirky.h"

#define SEEN_MAX 16

/* What came back to a sender. */
static struct seen {
    size_t count;
    struct {
        size_t size;
        bool marked, foreign;
        unsigned index, wkc;
        ctn_time after;
    } frames[SEEN_MAX];
    ctn_time began;
} seen;

static void note(const uint8_t *frame, size_t size, ctn_time now)
{
    struct datagram list[FRAME_DATAGRAMS_MAX] = {0};
    assert_true(seen.count < SEEN_MAX);
    seen.frames[seen.count].foreign = !frame_parse(frame, size, list);
    seen.frames[seen.count].size = size;
    seen.frames[seen.count].marked = frame_is_marked(frame);
    seen.frames[seen.count].index = list->index;
    seen.frames[seen.count].wkc = list->wkc;
    seen.frames[seen.count++].after = now - seen.began;
}

static size_t build(uint8_t *frame, uint8_t source, unsigned index)
{
    struct frame_builder builder;
    frame_begin(&builder, frame, (const uint8_t[MAC_SIZE]){0});
    frame[MAC_SIZE] = source; /* which the master itself never lets be a group address */
    frame_add(&builder, CMD_BRD, (uint8_t)index, 0, 1);
    return frame_end(&builder);
}

/* Each sends so many frames at once, and notes what comes until nothing more is on its way. */
static void send_in_process(uint8_t source, unsigned count)
{
    struct link *link = virtual_link_open(rig.sim->segment, true);
    for (unsigned i = 0; i < count; i++)
        link->ops->commit(link, build(link->ops->claim(link), source, i));
    while (link->now < CTN_MS(20)) {
        size_t size;
        link->ops->await(link, CTN_MS(20));
        for (const uint8_t *frame; (frame = link->ops->receive(link, &size));)
            note(frame, size, link->now);
    }
    link->ops->close(link);
}

/* The server's end of a cable. */
static struct stub {
    uint8_t in[FRAME_MAX], out[FRAME_MAX];
    uint8_t source;
    unsigned sent, count;
} stub;

static uint8_t *claim(struct link *link)
{
    (void)link;
    return stub.out;
}

static void commit(struct link *link, size_t size)
{
    (void)link;
    note(stub.out, size, system_now());
}

static void flush(struct link *link)
{
    (void)link;
}

static const uint8_t *receive(struct link *link, size_t *size)
{
    (void)link;
    if (stub.sent == stub.count)
        return NULL;
    *size = build(stub.in, stub.source, stub.sent++);
    return stub.in;
}

static void send_to_server(uint8_t source, unsigned count)
{
    struct link link = {.ops = &(struct link_ops){claim, commit, flush, receive}};
    struct sim_server server = {.sim = rig.sim, .link = &link, .busy_poll = true};
    stub = (struct stub){.source = source, .count = count};
    seen.began = system_now();
    do
        sim_server_turn(&server);
    while (path_deadline(&rig.sim->segment->path) != NEVER);
}

static size_t exchange(void (*send)(uint8_t, unsigned), const char *quirk, uint8_t source,
                       unsigned count)
{
    rig_teardown(NULL);
    rig_load("{quirks: [%s], slaves: [{model: di8}]}", quirk);
    seen = (struct seen){0};
    send(source, count);
    return seen.count;
}

static void assert_faults_show(void (*send)(uint8_t, unsigned))
{
    assert_int_equal(exchange(send, "own-frame-echoed", 0, 1), 2);
    assert_true(seen.frames[0].size == 29 && !seen.frames[0].marked && !seen.frames[0].wkc);
    assert_true(seen.frames[1].size == 60 && seen.frames[1].marked && seen.frames[1].wkc);
    assert_int_equal(exchange(send, "own-frame-echoed:b", 0, 1), 2);
    assert_true(!seen.frames[1].marked && seen.frames[1].wkc);

    assert_int_equal(exchange(send, "frames-filtered-on-the-path", 1, 1), 0);
    assert_int_equal(exchange(send, "frames-filtered-on-the-path", 0, 1), 1);
    assert_int_equal(exchange(send, "frames-filtered-on-the-path:b", 0, 1), 0);
    assert_int_equal(exchange(send, "frames-filtered-on-the-path:c", 0, 1), 2);
    assert_true(seen.frames[0].foreign && !seen.frames[1].foreign);

    assert_int_equal(exchange(send, "late-or-held-frames", 0, 1), 1);
    assert_true(seen.frames[0].after >= CTN_US(200));
    assert_int_equal(exchange(send, "late-or-held-frames:b", 0, 3), 2);
    assert_int_equal(exchange(send, "late-or-held-frames:c", 0, 1), 1);
    assert_true(seen.frames[0].after >= CTN_MS(5));
}

TEST(each_fault_shows_in_process)
{
    assert_faults_show(send_in_process);
    assert_int_equal(exchange(send_in_process, "late-or-held-frames:d", 0, 8), 8);
    assert_true(seen.frames[6].index == 7 && seen.frames[7].index == 6);
}

TEST(each_fault_shows_through_the_server)
{
    assert_faults_show(send_to_server);
}

TEST(echoes_and_foreign_frames_cost_no_cycle)
{
    rig_quirky("ai4", "own-frame-echoed:b, frames-filtered-on-the-path:c, late-or-held-frames");
    assert_runs();
    rig_cycles(300);
    assert_int_equal(rig.bus->master->cycle.stats.bad_cycles, 0);
    assert_int_equal(rig.bus->master->events.count, 0);
    assert_true(rig.bus->master->stray_frames > 600);
}

TEST(a_late_reply_is_never_taken_for_fresh_and_the_card_is_suspected)
{
    rig_quirky("ai4", "late-or-held-frames:c");
    rig_start();
    unsigned valid = 0;
    for (int i = 1; i <= 500; i++) {
        ctn_var *input = rig_var("1", "0x6000:01");
        assert_ok(ctn_sim_set(rig.sim, "1", "0x6000:01", i, &rig.err));
        rig_cycles(1);
        assert_true(!ctn_var_valid(input) || ctn_get_int(input) == i);
        valid += ctn_var_valid(input);
    }
    assert_true(valid < 100);
    assert_true(rig_has_event("interrupt coalescing"));
    assert_int_equal(rig.bus->master->events.count, 1);
}

TEST(only_a_missing_frame_spoils_a_cycle)
{
    struct sii sii = rig_coe_device(128, 0, 1000);
    rig_load("slaves: [{eeprom: %s, count: 3, quirks: [late-or-held-frames:d]}]", rig_eeprom(&sii));
    rig_start();
    rig_cycles(300);
    const struct cycle *cycle = &rig.bus->master->cycle;
    assert_int_equal(cycle->frame_count, 3);
    assert_in_range(cycle->stats.lost_frames, 5, 12);
    assert_int_equal(cycle->stats.bad_cycles, cycle->stats.lost_frames);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(each_fault_shows_in_process),
        RIG_TEST(each_fault_shows_through_the_server),
        RIG_TEST(echoes_and_foreign_frames_cost_no_cycle),
        RIG_TEST(a_late_reply_is_never_taken_for_fresh_and_the_card_is_suspected),
        RIG_TEST(only_a_missing_frame_spoils_a_cycle),
    };
    return RUN_QUIRK_TESTS(tests);
}
