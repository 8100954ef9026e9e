/* Tells frames that leave from those that return, and pairs them. */
#include "analyze/story.h"

#include "base/memory.h"

#define PAIRS_TO_BE_SURE 8
#define PATIENCE CTN_MS(10)

struct outline {
    uint64_t signature; /* of what no slave changes */
    bool is_processed;
    const struct datagram *counting; /* the first whose ADP every slave increments */
    const struct datagram *broadcast;
};

static struct outline outline_of(const struct seen_frame *frame)
{
    struct outline outline = {0};
    for (const struct datagram *at = frame->datagrams; at < frame->datagrams + frame->count; at++) {
        enum addressing addressing = command_traits(at->command)->addressing;
        bool counts = addressing == BY_POSITION || addressing == BY_BROADCAST;
        uint64_t fixed = (uint64_t)(counts ? at->address >> 16 : at->address) << 32 |
                         (uint64_t)at->length << 16 | (uint64_t)at->command << 8 | at->index;
        outline.signature = outline.signature * UINT64_C(0x100000001B3) + fixed;
        outline.is_processed |= at->wkc != 0;
        if (counts && !outline.counting)
            outline.counting = at;
        if (addressing == BY_BROADCAST && at->wkc && !outline.broadcast)
            outline.broadcast = at;
    }
    return outline;
}

static struct sent_frame *find_sent(struct traffic *traffic, uint64_t signature)
{
    for (uint64_t age = 1; age <= MIN(traffic->recent_count, (uint64_t)SENT_KEPT); age++) {
        struct sent_frame *sent = &traffic->recent[(traffic->recent_count - age) % SENT_KEPT];
        if (sent->signature == signature)
            return sent->is_waiting ? sent : NULL;
    }
    return NULL;
}

static bool is_returning(struct traffic *traffic, const struct seen_frame *frame,
                         const struct outline *outline)
{
    if (outline->is_processed || (frame->is_marked && !traffic->sender_marks))
        return true;
    const struct sent_frame *sent =
        frame->udp_source || frame->is_marked ? find_sent(traffic, outline->signature) : NULL;
    return sent && (frame->udp_source != sent->udp_source ||
                    (frame->is_marked && ABS(frame->time - sent->time) < CTN_US(500)));
}

static void remember(struct traffic *traffic, const struct seen_frame *frame,
                     const struct outline *outline)
{
    traffic->recent[traffic->recent_count++ % SENT_KEPT] =
        (struct sent_frame){outline->signature, frame->udp_source, frame->time,
                            outline->counting ? (uint16_t)outline->counting->address : 0, true};
}

static void count_slaves(struct story *story, const struct outline *outline,
                         const struct sent_frame *sent)
{
    unsigned count = 0;
    if (sent && outline->counting)
        count = (uint16_t)(outline->counting->address - sent->adp);
    else if (outline->broadcast) /* masters send those with an ADP of 0 */
        count = (uint16_t)outline->broadcast->address;
    story->exceeds.slaves |= count > SLAVES_MAX;
    if (count && count <= SLAVES_MAX)
        story->count = count;
    story->most = MAX(story->most, story->count);
}

/* If all frames are marked, and nearly every processed one follows an unprocessed twin, then the
 * mark is part of the master's own address, and the twins were on their way out. */
static void doubt_marks(struct traffic *traffic)
{
    if (++traffic->marked_pairs < PAIRS_TO_BE_SURE || traffic->marked_pairs * 3 < traffic->returned)
        return;
    traffic->sender_marks = true;
    traffic->sent = traffic->returned / 2;
    traffic->returned -= traffic->sent;
    traffic->strays = traffic->returned - traffic->sent;
}

bool traffic_add(struct story *story, const struct seen_frame *frame)
{
    struct traffic *traffic = &story->traffic;
    struct outline outline = outline_of(frame);
    if (!is_returning(traffic, frame, &outline)) {
        traffic->sent++;

        remember(traffic, frame, &outline);
        return false;
    }
    traffic->returned++;
    traffic->strays += !traffic->sent;
    if (!traffic->sent && !outline.is_processed) {
        remember(traffic, frame, &outline);
        return true;
    }
    struct sent_frame *sent = find_sent(traffic, outline.signature);
    if (sent) {
        sent->is_waiting = false;
        traffic->answer_source = frame->mac_source;
    } else if (traffic->sent && frame->mac_source != traffic->answer_source) {
        traffic->strays++;
    }
    if (sent && !traffic->sent)
        doubt_marks(traffic);
    if (sent && traffic->sent)
        histogram_add(&traffic->round_trips, MAX(frame->time - sent->time, 0));
    count_slaves(story, &outline, traffic->sent ? sent : NULL);
    return true;
}

/* The last frames, whose return the capture has not waited for. */
static uint64_t traffic_in_flight(const struct story *story)
{
    const struct traffic *traffic = &story->traffic;
    uint64_t count = 0;
    for (; count < MIN(traffic->recent_count, (uint64_t)SENT_KEPT); count++) {
        const struct sent_frame *sent =
            &traffic->recent[(traffic->recent_count - 1 - count) % SENT_KEPT];
        if (!sent->is_waiting || story->now - (sent->time - story->start) > PATIENCE)
            break;
    }
    return count;
}

uint64_t traffic_lost(const struct story *story)
{
    const struct traffic *traffic = &story->traffic;
    uint64_t explained = traffic->returned - traffic->strays + traffic_in_flight(story);
    return traffic->returned && traffic->sent > explained ? traffic->sent - explained : 0;
}
