/* Frames into the master. The input is a segment, a script, and edits to the frames that return. */
#include "fuzz/harness/fuzz.h"

enum harm { DATA_BYTE, DATA_WORD, DATA_BITS, COUNTER, HEADER, REGISTER, LOSS, ECHO, CUT, HARMS };

static const char *const segments[] = {
    "slaves: [{model: %s}]",
    "slaves: [{model: %s}, {model: coupler}, {model: do8}, {model: di8, parent: 2, port: 2}]",
    "{ring: true, slaves: [{model: %s}, {model: drive, dc: 32-bit}]}",
};

static struct reader input;
static struct edit {
    unsigned spared, repeats; /* frames */
    enum harm harm;
    uint8_t datagram;
    uint16_t offset, value;
} edit;

static bool next_edit(void)
{
    edit.spared = read_u16(&input) & 0x1FF;
    edit.repeats = 1U + read_u8(&input);
    edit.harm = read_u8(&input) % HARMS;
    edit.datagram = read_u8(&input);
    edit.offset = read_u16(&input);
    edit.value = read_u16(&input);
    return !input.failed;
}

static void change_register(uint8_t *frame, const struct datagram *list, size_t count)
{
    for (const struct datagram *at = list; at < list + count; at++) {
        size_t inside = edit.offset - (size_t)(at->address >> 16);
        if (inside < at->length)
            frame[at->offset + DATAGRAM_HEADER + inside] = (uint8_t)edit.value;
    }
}

static bool apply(uint8_t *frame, size_t size)
{
    struct datagram list[FRAME_DATAGRAMS_MAX];
    size_t count = frame_parse(frame, size, list);
    if (!count)
        return true;
    const struct datagram *datagram = &list[edit.datagram % count];
    uint8_t *data = frame + datagram->offset + DATAGRAM_HEADER;
    uint8_t *at = data + edit.offset % MAX(datagram->length, 1);
    if (edit.harm == DATA_BYTE)
        *at = (uint8_t)edit.value;
    else if (edit.harm == DATA_WORD)
        put_u16(at, edit.value);
    else if (edit.harm == DATA_BITS)
        *at ^= (uint8_t)edit.value;
    else if (edit.harm == COUNTER) /* a scan of thousands of slaves would take seconds */
        put_u16(data + datagram->length, edit.value & 0x1F);
    else if (edit.harm == HEADER)
        frame[datagram->offset + DATAGRAM_HEADER - 1 - edit.offset % 26] = (uint8_t)edit.value;
    else if (edit.harm == REGISTER)
        change_register(frame, list, count);
    else if (edit.harm != LOSS)
        rig_inject(frame, edit.harm == CUT ? edit.offset % size : size);
    return edit.harm != LOSS && edit.harm != CUT;
}

static bool on_return(uint8_t *frame, size_t size)
{
    if (input.failed || (!edit.repeats && !next_edit()))
        return true;
    if (edit.spared) {
        edit.spared--;
        return true;
    }
    edit.repeats--;
    return apply(frame, size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input = reader_of(data, size);
    edit.repeats = 0;
    const char *segment = segments[read_u8(&input) % COUNT_OF(segments)];
    const struct script *script = &scripts[read_u8(&input) % script_count];
    rig_load(segment, script->model);
    rig.on_return = on_return;
    if (try_start()) {
        script_visit(script, "1", try_request);
        for (unsigned i = 0; i < 30; i++)
            ctn_bus_cycle(rig.bus);
        try_line("{\"op\": \"status\"}");
    }
    rig_teardown(NULL);
    return 0;
}

void make_seeds(void)
{
    for (uint8_t i = 0; i < script_count; i++) {
        const uint8_t seed[] = {i, i, (uint8_t)(15 * i), 1, 0, i % HARMS, 0, 0x30, 1, 0x14, 0};
        seed_add(seed, sizeof seed);
    }
}
