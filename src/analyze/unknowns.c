/* What a capture cannot tell, so that silence is not taken for health. */
#include "analyze/story.h"

#include "base/memory.h"

enum part {
    PART_IDENTITY,
    PART_REVISION,
    PART_PORTS,
    PART_STATE,
    PART_MAPPING,
    PART_COUNTERS,
    PARTS
};

static const struct {
    const char *key, *subject, *reason;
} parts[PARTS] = {
    [PART_IDENTITY] = {"identity", "the identity", "no read of it from the EEPROM was captured"},
    [PART_REVISION] = {"revision", "the revision", "no read of it from the EEPROM was captured"},
    [PART_PORTS] = {"ports", "the wiring",
                    "no read of the DL status was captured, so a line is assumed"},
    [PART_STATE] = {"state", "the state", "no read of the AL status was captured"},
    [PART_MAPPING] = {"mapping", "the process data",
                      "there is none, or its set-up was not captured"},
    [PART_COUNTERS] = {"counters", "the cable errors",
                       "no read of the error counters was captured"},
};

static bool knows(const struct seen_slave *slave, enum part part)
{
    const bool known[PARTS] = {
        [PART_IDENTITY] = eeprom_has(slave, SII_IDENTITY, 8),
        [PART_REVISION] = eeprom_has(slave, SII_IDENTITY + 8, 4),
        [PART_PORTS] = slave->open_ports != 0,
        [PART_STATE] = slave->state != 0,
        [PART_MAPPING] = slave->fmmu_bits[0] || slave->fmmu_bits[1] || slave->sm_bits[0] ||
                         slave->sm_bits[1] ||
                         (slave->was_below_safe_op && slave->highest_state >= CTN_SAFE_OP),
        [PART_COUNTERS] = slave->has_counters,
    };
    return known[part];
}

json_t *slave_unknowns(const struct seen_slave *slave)
{
    json_t *list = json_array();
    for (enum part part = 0; part < PARTS; part++)
        if (!knows(slave, part))
            json_array_append_new(list, json_string(parts[part].key));
    return list;
}

static void add_parts(const struct story *story, json_t *list)
{
    for (enum part part = 0; part < PARTS; part++) {
        unsigned count = 0;
        for (unsigned position = 1; position <= story->most; position++) {
            const struct seen_slave *slave = story->by_position[position];
            count += !knows(slave, part) && (part != PART_REVISION || knows(slave, PART_IDENTITY));
        }
        if (count)
            json_array_append_new(list,
                                  json_sprintf("%s of %u of %u slaves: %s", parts[part].subject,
                                               count, story->most, parts[part].reason));
    }
}

json_t *story_unknowns(const struct story *story, unsigned guessed_positions)
{
    const struct traffic *traffic = &story->traffic;
    const struct {
        bool applies;
        const char *text;
    } sentences[] = {
        {!traffic->returned,
         "what the slaves answered, and whether frames were lost: no returning frame was captured"},
        {!traffic->sent, "lost frames and round trips: only returning frames were captured"},
        {!story->count && story->most,
         "the number of slaves: no frame that counts them was captured"},
        {guessed_positions != 0, "the order of the slaves: the assignment of station addresses was "
                                 "not captured, so they are listed by address"},
        {story->has_unplaced,
         "whom the first datagrams reached: the slaves had not been counted yet"},
        {!story->stream_count, "the cycle time and jitter: no process data was captured"},
        {story->stream_count && !story->has_probe_time,
         "the jitter on the wire: the time stamps are the capturing host's, and include its own "
         "delays"},
        {traffic_lost(story) != 0, "whether frames were lost on the bus, or only by the capture"},
        {story->packets[CONTENT_MALFORMED] != 0, "what the malformed or truncated frames held"},
        {story->packets[CONTENT_UNKNOWN_LINK] != 0,
         "what the packets of interfaces other than Ethernet held"},
        {story->change_count > ENTRIES_MAX,
         "the end of the timeline: only its start is listed, up to 5000 entries"},
        {story->transfer_count > ENTRIES_MAX,
         "the later mailbox transfers: only the first 5000 are listed"},
        {story->exceeds.slaves,
         "everything: there are more than the 4096 slaves that are followed"},
        {story->exceeds.eeprom, "the end of an EEPROM: only the first 16 KiB are followed"},
        {story->exceeds.streams,
         "all process data: only the first 256 logical datagrams are followed"},
        {story->exceeds.incidents,
         "the later errors: only the first 256 different ones are followed"},
    };
    json_t *list = json_array();
    if (story->flaw.status != CTN_OK)
        json_array_append_new(list, json_sprintf("how it went on: %s", story->flaw.message));
    for (size_t i = 0; i < COUNT_OF(sentences); i++)
        if (sentences[i].applies)
            json_array_append_new(list, json_string(sentences[i].text));
    add_parts(story, list);
    return list;
}
