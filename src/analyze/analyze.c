#include "analyze/analyze.h"

#include "analyze/story.h"
#include "base/error.h"
#include "base/memory.h"

#define PROGRESS_PACKETS 0x10000

static void follow_frame(struct story *story, const struct seen_frame *frame)
{
    if (!story->packets[CONTENT_ETHERCAT])
        story->start = frame->time;
    story->now = frame->time - story->start;
    story->has_probe_time |= frame->has_probe_time;
    bool is_back = traffic_add(story, frame);

    /* Requests are taken on trust only for as long as there is no answer to go by. */
    if (is_back && story->traffic.returned == 1)
        slaves_forget(story);
    for (const struct datagram *at = frame->datagrams; at < frame->datagrams + frame->count; at++) {
        if (command_traits(at->command)->addressing == BY_LOGICAL)
            cycles_follow(story, at, is_back);
        else if (is_back || !story->traffic.returned)
            slaves_follow(story, at, frame->bytes + at->offset + DATAGRAM_HEADER, is_back);
    }
}

static void explain_emptiness(const struct story *story, const char *path, ctn_error *err)
{
    error_set(err, CTN_ERR_FILE, "%s has no EtherCAT frame", path);
    if (story->flaw.status != CTN_OK)
        error_append(err, ": %s", story->flaw.message);
    else if (story->packets[CONTENT_MALFORMED])
        error_append(err, " that is whole: capture without a snapshot length");
    else if (story->packets[CONTENT_UNKNOWN_LINK])
        error_append(err, ": it was not captured on Ethernet");
    else
        error_append(err, " among its %llu packets: check which interface was captured",
                     (unsigned long long)story->packets[CONTENT_OTHER]);
}

static void read_story(struct story *story, struct packet_reader *reader,
                       void (*progress)(unsigned percent))
{
    struct seen_frame frame;
    struct packet packet;
    for (uint64_t count = 1; packets_next(reader, &packet, &story->flaw); count++) {
        enum content content = unwrap(packet, &frame);
        if (content == CONTENT_ETHERCAT)
            follow_frame(story, &frame);
        story->packets[content]++;
        if (progress && count % PROGRESS_PACKETS == 0)
            progress(packets_percent(reader));
    }
}

json_t *analyze_capture(const char *path, const char *clone, void (*progress)(unsigned percent),
                        ctn_error *err)
{
    struct packet_reader *reader = packets_open(path, err);
    if (!reader)
        return NULL;
    struct story *story = mem_alloc(1, sizeof *story);
    json_t *report = NULL;
    error_no_memory(err);
    if (story) {
        read_story(story, reader, progress);
        if (story->packets[CONTENT_ETHERCAT])
            report = story_report(story, clone, err);
        else
            explain_emptiness(story, path, err);
        slaves_forget(story);
        for (size_t i = 0; i < story->stream_count; i++)
            mem_free(story->streams[i]);
    }
    mem_free(story);
    packets_close(reader);
    return report;
}
