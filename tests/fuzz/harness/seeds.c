/* Making seeds, and taking inputs apart. */
#include <stdlib.h>

#include "base/text.h"
#include "fuzz/harness/fuzz.h"

void seed_add_file(const char *path)
{
    size_t size;
    folder_copy("seed", path);
    uint8_t *bytes = file_read("seed", INPUT_MAX, &size, NULL);
    assert_non_null(bytes);
    seed_add(bytes, size);
    mem_free(bytes);
}

struct writer *seed_draft(void)
{
    static uint8_t bytes[INPUT_MAX];
    static struct writer draft = {.bytes = bytes, .room = sizeof bytes};
    return &draft;
}

void seed_record(const void *bytes, size_t size)
{
    if (writer_left(seed_draft()) < 2 + size)
        return;
    write_u16(seed_draft(), (uint16_t)size);
    write_bytes(seed_draft(), bytes, size);
}

void seed_record_hex(const char *hex)
{
    uint8_t bytes[FRAME_MAX];
    size_t size = sizeof bytes;
    assert_true(text_to_bytes(hex, bytes, &size));
    seed_record(bytes, size);
}

void seed_finish(void)
{
    struct writer *draft = seed_draft();
    seed_add(draft->bytes, MIN(draft->used, draft->room));
    draft->used = 0;
}

bool next_record(struct reader *input, struct reader *record)
{
    size_t size = read_u16(input) & 0x7FF;
    size = MIN(size, input->left);
    *record = reader_of(read_bytes(input, size), size);
    return !input->failed;
}

uint8_t *exact_copy(struct reader record)
{
    uint8_t *copy = malloc(MAX(record.left, 1));
    assert_non_null(copy);
    return record.left ? memcpy(copy, record.at, record.left) : copy;
}
