/* Frames into the virtual slaves. The input is a state to start from, and then records: a pause,
 * and either a frame or the command, address and data of one datagram. */
#include <stdlib.h>

#include "fuzz/harness/fuzz.h"
#include "support/raw_master.h"

#define IS_FRAME 0x80
#define SLAVES                                                                                     \
    "{model: coupler}, {model: do8, esc: et1200, dc: 32-bit}, {model: ao4, esc: lan9252}, "        \
    "{model: drive}"

static void pass(struct segment *segment, struct reader record)
{
    uint8_t flags = read_u8(&record);
    raw_wait(CTN_US(1) << (flags & 15));
    uint8_t command = flags & IS_FRAME ? 0 : read_u8(&record);
    uint32_t address = flags & IS_FRAME ? 0 : read_u32(&record);
    if (record.failed)
        return;
    uint8_t *bytes = exact_copy(record);
    struct datagram list[FRAME_DATAGRAMS_MAX];
    if (flags & IS_FRAME) {
        size_t size = MIN(record.left, FRAME_MAX);
        size_t count = frame_parse(bytes, size, list);
        segment_pass(segment, bytes, size, segment->now);
        assert_int_equal(frame_parse(bytes, size, list), count);
    } else {
        raw_send(command % CMD_COUNT, address, bytes, MIN(record.left, DATAGRAM_DATA_MAX));
    }
    free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reader input = reader_of(data, size);
    struct segment *segment = raw_open(SLAVES);
    unsigned steps = read_u8(&input) % 4;
    for (unsigned position = 3; steps && position <= 4; position++)
        raw_bring_up(position, steps == 3 && position == 3 ? CTN_OP : CTN_PRE_OP);
    for (struct reader record; next_record(&input, &record);)
        pass(segment, record);
    raw_wait(CTN_MS(2));
    return raw_close(NULL);
}

/* Only frames that write, or the seed would be mostly the reading of EEPROMs. */
static bool note_frame(uint8_t *frame, size_t size)
{
    uint8_t record[1 + FRAME_MAX] = {IS_FRAME | 9};
    struct datagram found;
    memcpy(record + 1, frame, size);
    if (!frame_find(frame, size, CMD_FPWR, 0x0502, &found) &&
        !frame_find(frame, size, CMD_FPRD, 0x0502, &found))
        seed_record(record, 1 + size);
    return true;
}

void make_seeds(void)
{
    static const char *const datagrams[] = {
        "09 08 00002001 0400",
        "09 08 00000006 00000000 0800 0007 0011 0003 01000000",
        "09 0c 00000000 0102030405060708",
        "09 08 00001008 0011 0800 64 00 01 00",
        "09 08 00000205 0001 08000000",
        "09 08 00000205 0102 08000000 3412",
        "09 08 00009009 0000100000000000 0000000000000000 40420f00 10270000",
        "09 08 00008009 0007",
        "09 0d 00001009 0000000000000000",
        "09 08 00000001 01fc0000",
        "09 08 00000004 c209",
        "09 07 00000003 0000000000000000",
    };
    for (uint8_t steps = 0; steps < 4; steps++) {
        write_u8(seed_draft(), steps);
        for (size_t i = 0; i < COUNT_OF(datagrams); i++)
            seed_record_hex(datagrams[i]);
        seed_finish();
    }
    write_u8(seed_draft(), 0);
    rig_load("slaves: [" SLAVES "]");
    rig.on_send = note_frame;
    try_bus_and_finish();
    seed_finish();
}
