/* Captures, through to the report. */
#include "analyze/analyze.h"
#include "base/text.h"
#include "fuzz/harness/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    ctn_error error = {0};
    folder_put("input.pcap", data, size);
    json_t *report = analyze_capture("input.pcap", NULL, NULL, &error);
    if (!report) {
        check_error(&error);
        assert_int_not_equal(error.status, CTN_ERR_MEMORY);
    }
    json_decref(report);
    return 0;
}

#define PCAP_HEADER "d4c3b2a1 0200 0400 00000000 00000000 ffff0000 01000000"
#define PCAPNG_HEADER                                                                              \
    "0a0d0d0a 1c000000 4d3c2b1a 0100 0000 ffffffffffffffff 1c000000"                               \
    "01000000 20000000 0100 0000 ffff0000 0900 0100 09000000 00000000 20000000"

static bool is_pcapng;

static bool note_frame(uint8_t *frame, size_t size)
{
    struct writer *draft = seed_draft();
    uint64_t now = (uint64_t)rig.sim->segment->now;
    uint32_t padded = ((uint32_t)size + 3) & ~3U;
    if (writer_left(draft) < padded + 32)
        return true;
    if (is_pcapng) {
        write_u32(draft, 6);
        write_u64(draft, 32 + padded);
    }
    write_u32(draft, (uint32_t)(is_pcapng ? now >> 32 : now / CTN_S(1)));
    write_u32(draft, (uint32_t)(is_pcapng ? now : now % CTN_S(1) / CTN_US(1)));
    write_u32(draft, (uint32_t)size);
    write_u32(draft, (uint32_t)size);
    write_bytes(draft, frame, size);
    if (is_pcapng) {
        write_bytes(draft, NULL, padded - size);
        write_u32(draft, 32 + padded);
    }
    return true;
}

static void begin_file(void)
{
    struct writer *draft = seed_draft();
    is_pcapng = !is_pcapng;
    draft->used = draft->room;
    assert_true(text_to_bytes(is_pcapng ? PCAPNG_HEADER : PCAP_HEADER, draft->bytes, &draft->used));
}

/* A start-up and a conversation do not fit into one input together. */
void make_seeds(void)
{
    for (const struct script *script = scripts; script < scripts + script_count; script++) {
        begin_file();
        rig_load("slaves: [{model: %s}]", script->model);
        assert_true(try_start());
        rig.on_send = rig.on_return = note_frame;
        script_visit(script, "1", try_request);
        rig_teardown(NULL);
        seed_finish();
    }
    static const char *const segments[] = {"{model: coupler}, {model: do8}", "{model: ai4}",
                                           "{model: drive}"};
    for (size_t i = 0; i < COUNT_OF(segments); i++) {
        begin_file();
        rig_load("slaves: [%s]", segments[i]);
        rig.on_return = note_frame;
        try_bus_and_finish();
        seed_finish();
    }
}
