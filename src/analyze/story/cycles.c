/* The process data: how regularly each logical datagram comes, and with which working counter. */
#include "analyze/story.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

/* Datagrams come in the same order in each cycle, so the search starts after the last hit. */
static struct stream *stream_of(struct story *story, const struct datagram *datagram)
{
    for (size_t tries = 0; tries < story->stream_count; tries++) {
        if (story->next_stream >= story->stream_count)
            story->next_stream = 0;
        struct stream *stream = story->streams[story->next_stream++];
        if (stream->address == datagram->address && stream->command == datagram->command &&
            stream->length == datagram->length)
            return stream;
    }
    if (story->stream_count == STREAMS_MAX) {
        story->exceeds.streams = true;
        return NULL;
    }
    struct stream *stream = mem_alloc(1, sizeof *stream);
    story->is_out_of_memory |= !stream;
    if (stream) {
        stream->command = datagram->command;
        stream->address = datagram->address;
        stream->length = datagram->length;
        story->streams[story->stream_count++] = stream;
    }
    return stream;
}

static void add_interval(struct stream *stream, ctn_time interval)
{
    if (!stream->intervals.count || interval < stream->shortest)
        stream->shortest = interval;
    stream->latest[stream->intervals.count % INTERVALS_KEPT] = interval;
    histogram_add(&stream->intervals, interval);
}

/* The master's own expectation is not on the wire. The highest value so far stands in for it,
 * except while the master takes slaves down. */
static void check_counter(const struct story *story, struct stream *stream, uint16_t wkc)
{
    stream->highest = MAX(stream->highest, wkc);
    if (story->is_winding_down || wkc > stream->expected)
        stream->expected = wkc;
    else if (wkc < stream->expected && !stream->wrong++)
        stream->first_wrong = story->now;
}

void cycles_follow(struct story *story, const struct datagram *datagram, bool is_back)
{
    struct stream *stream = stream_of(story, datagram);
    if (!stream)
        return;
    if (!is_back && !stream->sent) {
        /* From now on departures give the pace, and returns are held against them. */
        memset(&stream->intervals, 0, sizeof stream->intervals);
        stream->returned = stream->wrong = 0;
    }
    if (!is_back || !stream->sent) {
        if (is_back ? stream->returned : stream->sent)
            add_interval(stream, MAX(story->now - stream->last, 0));
        stream->last = story->now;
    }
    if (is_back) {
        stream->returned++;
        check_counter(story, stream, datagram->wkc);
    } else {
        stream->sent++;
    }
    stream->is_under_way = !is_back;
}

static int compare_times(const void *a, const void *b)
{
    return (*(const ctn_time *)a > *(const ctn_time *)b) -
           (*(const ctn_time *)a < *(const ctn_time *)b);
}

/* The histogram is too coarse for a cycle time, so this is the median of the latest intervals. */
static ctn_time period_of(const struct stream *stream)
{
    ctn_time sorted[INTERVALS_KEPT];
    size_t count = (size_t)MIN(stream->intervals.count, (uint64_t)INTERVALS_KEPT);
    memcpy(sorted, stream->latest, sizeof sorted);
    qsort(sorted, count, sizeof *sorted, compare_times);
    return sorted[count / 2];
}

struct cycle_summary cycles_sum_up(const struct story *story)
{
    struct cycle_summary summary = {0};
    for (size_t i = 0; i < story->stream_count; i++) {
        const struct stream *stream = story->streams[i];
        uint64_t count = stream->sent ? stream->sent : stream->returned;
        uint64_t due = stream->sent - stream->is_under_way;
        uint64_t lost =
            story->traffic.returned && due > stream->returned ? due - stream->returned : 0;
        summary.wrong += stream->wrong;
        summary.lost = MAX(summary.lost, lost);
        summary.bad = MAX(summary.bad, lost + stream->wrong);
        if (count > summary.cycles && stream->intervals.count)
            summary.pace = stream;
        summary.cycles = MAX(summary.cycles, count);
    }
    if (summary.pace)
        summary.period = period_of(summary.pace);
    return summary;
}
