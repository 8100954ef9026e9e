#include "service/console/feed.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "host/bus/bus.h"
#include "service/api/ops.h"

#define TURN CTN_MS(100)
#define STATUS_INTERVAL CTN_MS(250)
#define INTERVAL_PER_SLAVE CTN_MS(1)
#define KEEP_ALIVE CTN_S(1)

struct bulletin {
    char *json; /* NULL while there is none */
    uint64_t edition;
};

struct feed {
    pthread_mutex_t lock;
    pthread_cond_t news;
    bool has_ended;
    unsigned readers;
    struct bulletin status, progress;
    json_t *log[FEED_EVENTS_KEPT];
    uint64_t logged; /* which is the newest event's id */

    /* The turning thread's own. */
    ctn_bus *bus;
    ctn_time status_due, bus_now;
    unsigned restarts;
    uint64_t place;
    struct events events;
};

struct feed *feed_new(ctn_bus *bus)
{
    struct feed *feed = mem_alloc(1, sizeof *feed);
    if (feed) {
        feed->bus = bus;
        feed->restarts = bus->restarts;
        pthread_mutex_init(&feed->lock, NULL);
        pthread_cond_init(&feed->news, NULL);
    }
    return feed;
}

void feed_free(struct feed *feed)
{
    if (!feed)
        return;
    for (size_t i = 0; i < FEED_EVENTS_KEPT; i++)
        json_decref(feed->log[i]);
    free(feed->status.json);
    free(feed->progress.json);
    pthread_cond_destroy(&feed->news);
    mem_free(feed);
}

static void unlock_with_news(struct feed *feed)
{
    pthread_cond_broadcast(&feed->news);
    pthread_mutex_unlock(&feed->lock);
}

/* With the lock. False at the deadline. */
static bool await_news(struct feed *feed, ctn_time deadline)
{
    struct timespec until = system_timespec(deadline);
    return pthread_cond_clockwait(&feed->news, &feed->lock, CLOCK_MONOTONIC, &until) == 0;
}

void feed_end(struct feed *feed)
{
    pthread_mutex_lock(&feed->lock);
    feed->has_ended = true;
    unlock_with_news(feed);
}

static void post(struct feed *feed, struct bulletin *bulletin, const json_t *document)
{
    char *json = json_dumps(document, JSON_COMPACT | JSON_REAL_PRECISION(15));
    pthread_mutex_lock(&feed->lock);
    free(bulletin->json);
    *bulletin = (struct bulletin){json, bulletin->edition + 1};
    unlock_with_news(feed);
}

void feed_tell_progress(struct feed *feed, const json_t *progress)
{
    post(feed, &feed->progress, progress);
}

void feed_log(struct feed *feed, json_t *event)
{
    if (!event)
        return;
    json_int_t age = json_integer_value(json_object_get(event, "age_ms"));
    json_object_del(event, "age_ms");
    json_object_set_new(event, "time_ms",
                        json_integer(system_time(CLOCK_REALTIME) / CTN_MS(1) - age));
    pthread_mutex_lock(&feed->lock);
    json_t **place = &feed->log[feed->logged++ % FEED_EVENTS_KEPT];
    json_object_set_new(event, "id", json_integer((json_int_t)feed->logged));
    json_decref(*place);
    *place = event;
    unlock_with_news(feed);
}

/* With the lock. */
static uint64_t oldest_after(const struct feed *feed, uint64_t id)
{
    return MAX(id, feed->logged - MIN(feed->logged, (uint64_t)FEED_EVENTS_KEPT));
}

json_t *feed_events(struct feed *feed, uint64_t after)
{
    json_t *list = json_array();
    pthread_mutex_lock(&feed->lock);
    for (uint64_t at = oldest_after(feed, after); at < feed->logged; at++)
        json_array_append_new(list, json_deep_copy(feed->log[at % FEED_EVENTS_KEPT]));
    pthread_mutex_unlock(&feed->lock);
    return json_pack("{s:o}", "events", list);
}

static void copy_events(void *context)
{
    struct feed *feed = context;
    feed->bus_now = ctn_bus_now(feed->bus);
    if (feed->bus->master->events.count != feed->events.count)
        feed->events = feed->bus->master->events;
}

static void log_warning(struct feed *feed, json_t *message)
{
    feed_log(feed, json_pack("{s:s, s:i, s:i, s:o}", "kind", "warning", "position", 0, "code", 0,
                             "message", message));
}

static void gather_events(struct feed *feed)
{
    if (feed->restarts != feed->bus->restarts) {
        feed->restarts = feed->bus->restarts;
        feed->place = feed->events.count = 0;
    }
    if (bus_call(feed->bus, copy_events, feed, NULL) != CTN_OK)
        return;
    if (feed->events.count - feed->place > EVENTS_KEPT)
        log_warning(feed, json_sprintf("%llu events came too fast to be kept",
                                       (unsigned long long)(feed->events.count - feed->place -
                                                            EVENTS_KEPT)));
    for (const ctn_event *event; (event = events_next(&feed->events, &feed->place));)
        feed_log(feed, event_to_json(event, feed->bus_now));
}

static void gather_status(struct feed *feed)
{
    json_t *report = report_of_bus(feed->bus, true, NULL);
    json_object_del(report, "events");
    post(feed, &feed->status, report);
    json_decref(report);
    feed->status_due =
        system_now() + STATUS_INTERVAL + INTERVAL_PER_SLAVE * ctn_bus_slave_count(feed->bus);
}

bool feed_turn(struct feed *feed)
{
    ctn_time deadline = system_now() + TURN;
    pthread_mutex_lock(&feed->lock);
    while (!feed->has_ended && await_news(feed, deadline))
        continue;
    bool goes_on = !feed->has_ended;
    bool is_read = feed->readers > 0;
    pthread_mutex_unlock(&feed->lock);
    if (goes_on && bus_visit(feed->bus, NULL) == CTN_OK) {
        gather_events(feed);
        if (is_read && system_now() >= feed->status_due)
            gather_status(feed);
        bus_end_visit(feed->bus);
    }
    return goes_on;
}

/* A newcomer waits for the next report, since the last may be hours old. */
bool feed_join(struct feed *feed, struct feed_place *place)
{
    pthread_mutex_lock(&feed->lock);
    bool has_room = feed->readers < FEED_READERS_MAX;
    feed->readers += has_room;
    *place = (struct feed_place){feed->status.edition, feed->progress.edition, 0};
    pthread_mutex_unlock(&feed->lock);
    return has_room;
}

void feed_leave(struct feed *feed)
{
    pthread_mutex_lock(&feed->lock);
    feed->readers--;
    pthread_mutex_unlock(&feed->lock);
}

static void write_bulletin(FILE *out, const char *name, const struct bulletin *bulletin,
                           uint64_t *had)
{
    if (*had != bulletin->edition && bulletin->json)
        fprintf(out, "event: %s\ndata: %s\n\n", name, bulletin->json);
    *had = bulletin->edition;
}

static void write_news(FILE *out, const struct feed *feed, struct feed_place *place)
{
    for (place->event = oldest_after(feed, place->event); place->event < feed->logged;
         place->event++) {
        fputs("event: event\ndata: ", out);
        json_dumpf(feed->log[place->event % FEED_EVENTS_KEPT], out, JSON_COMPACT);
        fputs("\n\n", out);
    }
    write_bulletin(out, "progress", &feed->progress, &place->progress);
    write_bulletin(out, "status", &feed->status, &place->status);
    if (!ftell(out))
        fputs(":\n\n", out);
}

char *feed_read(struct feed *feed, struct feed_place *place, size_t *size)
{
    ctn_time deadline = system_now() + KEEP_ALIVE;
    char *text = NULL;
    pthread_mutex_lock(&feed->lock);
    while (!feed->has_ended && place->event == feed->logged &&
           place->status == feed->status.edition && place->progress == feed->progress.edition &&
           await_news(feed, deadline))
        continue;
    FILE *out = feed->has_ended ? NULL : open_memstream(&text, size);
    if (out)
        write_news(out, feed, place);
    pthread_mutex_unlock(&feed->lock);
    if (out && (ferror(out) | fclose(out))) {
        free(text);
        return NULL;
    }
    return text;
}
