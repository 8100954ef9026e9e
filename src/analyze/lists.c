/* The lists in the report of a capture. */
#include "analyze/story.h"

#include "base/memory.h"
#include "service/api/ops.h"
#include "wire/codes.h"

static json_t *entry_at(ctn_time time, const struct seen_slave *slave)
{
    return json_pack("{s:o, s:i}", "time_us", microseconds(time), "position",
                     slave ? (int)slave->position : 0);
}

static json_t *change_to_json(const struct state_change *change)
{
    json_t *entry = entry_at(change->time, change->slave);
    json_object_set_new(entry, change->is_request ? "requested" : "state",
                        json_string(ctn_state_name((ctn_state)change->state)));
    if (change->code)
        json_object_update_new(entry, json_pack("{s:i, s:s}", "code", change->code, "meaning",
                                                al_code_text(change->code)));
    return entry;
}

static json_t *transfer_to_json(const struct transfer *transfer)
{
    static const char *const kinds[] = {[TRANSFER_UPLOAD] = "sdo-upload",
                                        [TRANSFER_DOWNLOAD] = "sdo-download",
                                        [TRANSFER_EMERGENCY] = "emergency",
                                        [TRANSFER_ERROR] = "mailbox-error"};
    bool is_sdo = transfer->kind == TRANSFER_UPLOAD || transfer->kind == TRANSFER_DOWNLOAD;
    json_t *entry = entry_at(transfer->time, transfer->slave);
    if (transfer->kind == TRANSFER_OTHER) {
        json_object_update_new(
            entry, json_pack("{s:s, s:s, s:s}", "kind", protocol_name(transfer->protocol), "from",
                             transfer->is_from_slave ? "slave" : "master", "text", transfer->text));
        return entry;
    }
    json_object_update_new(
        entry, json_pack("{s:s, s:I, s:o}", "kind", kinds[transfer->kind], "size",
                         (json_int_t)transfer->size, "data",
                         bytes_to_json(transfer->data, MIN(transfer->size, (size_t)DATA_KEPT))));
    if (is_sdo)
        json_object_update_new(
            entry, json_pack("{s:o, s:b, s:s}", "object",
                             json_sprintf("0x%04X:%02X", transfer->index, transfer->subindex),
                             "complete_access", transfer->is_complete_access, "result",
                             transfer->is_aborted ? "aborted"
                             : transfer->is_open  ? "unanswered"
                                                  : "done"));
    if (!is_sdo || transfer->is_aborted)
        json_object_update_new(
            entry, json_pack("{s:I, s:s*}", "code", (json_int_t)transfer->code, "meaning",
                             is_sdo                             ? sdo_abort_text(transfer->code)
                             : transfer->kind == TRANSFER_ERROR ? mailbox_error_text(transfer->code)
                                                                : NULL));
    return entry;
}

static json_t *stream_to_json(const struct stream *stream)
{
    return json_pack("{s:s, s:I, s:i, s:I, s:I, s:i, s:I, s:o*}", "command",
                     command_name(stream->command), "address", (json_int_t)stream->address, "bytes",
                     stream->length, "sent", (json_int_t)stream->sent, "returned",
                     (json_int_t)stream->returned, "working_counter", stream->highest, "wrong",
                     (json_int_t)stream->wrong, "first_wrong_us",
                     stream->wrong ? microseconds(stream->first_wrong) : NULL);
}

void story_add_lists(const struct story *story, json_t *report)
{
    json_t *timeline = json_array();
    json_t *mailbox = json_array();
    json_t *streams = json_array();
    for (size_t i = 0; i < story->change_count && i < ENTRIES_MAX; i++)
        json_array_append_new(timeline, change_to_json(&story->changes[i]));
    for (size_t i = 0; i < story->transfer_count && i < ENTRIES_MAX; i++)
        json_array_append_new(mailbox, transfer_to_json(&story->transfers[i]));
    for (size_t i = 0; i < story->stream_count; i++)
        json_array_append_new(streams, stream_to_json(story->streams[i]));
    json_object_update_new(report, json_pack("{s:o, s:o, s:o}", "timeline", timeline, "mailbox",
                                             mailbox, "process_data", streams));
}
