/* What all open consoles are told: the report, the event log and the progress of transfers. Each is
 * made once, so the cycle pays the same for ten consoles as for one. */
#ifndef SERVICE_CONSOLE_FEED_H
#define SERVICE_CONSOLE_FEED_H

#include <jansson.h>

#include <catena/types.h>

#define FEED_READERS_MAX 32
#define FEED_EVENTS_KEPT 2000

struct feed;

struct feed *feed_new(ctn_bus *bus); /* NULL when out of memory */
void feed_free(struct feed *feed);

/* For one thread: looks at the bus, and then rests. False after feed_end(). */
bool feed_turn(struct feed *feed);

/* The rest is for any thread. */

void feed_end(struct feed *feed);

/* Takes over an object with `kind`, `position`, `code` and `message`. */
void feed_log(struct feed *feed, json_t *event);
json_t *feed_events(struct feed *feed, uint64_t after);

void feed_tell_progress(struct feed *feed, const json_t *progress);

/* What one reader has had. */
struct feed_place {
    uint64_t status, progress, event;
};

bool feed_join(struct feed *feed, struct feed_place *place); /* false if there are too many */
void feed_leave(struct feed *feed);

/* Waits up to a second, and returns server-sent events, to be freed with free(). Without news they
 * are a comment. NULL after feed_end(). */
char *feed_read(struct feed *feed, struct feed_place *place, size_t *size);

#endif
