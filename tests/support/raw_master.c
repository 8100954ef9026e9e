#include "support/raw_master.h"

#include <stdio.h>

#include "base/text.h"
#include "describe/segment/segment_file.h"

struct raw_reply raw_reply;
static struct segment *segment;

int raw_close(void **state)
{
    (void)state;
    segment_free(segment);
    segment = NULL;
    return 0;
}

static struct segment *open_spec(struct segment_spec *spec)
{
    raw_close(NULL);
    segment = segment_new(spec);
    assert_non_null(segment);
    return segment;
}

struct segment *raw_open(const char *slaves, ...)
{
    char list[4096];
    char text[sizeof list + 16];
    va_list args;
    va_start(args, slaves);
    vsnprintf(list, sizeof list, slaves, args);
    va_end(args);
    snprintf(text, sizeof text, "slaves: [%s]", list);
    struct segment_spec spec;
    ctn_error err;
    if (segment_file_parse(&spec, text, &err) != CTN_OK)
        fail_msg("%s", err.message);
    return open_spec(&spec);
}

struct segment *raw_open_image(const uint8_t *eeprom, size_t size)
{
    struct segment_spec spec = {.count = 1};
    struct node_spec node = {.esc = {.chip = chip_at(0),
                                     .eeprom = arena_copy(&spec.arena, eeprom, size),
                                     .eeprom_size = size}};
    spec.nodes = arena_copy(&spec.arena, &node, sizeof node);
    return open_spec(&spec);
}

struct segment *raw_open_variant(const char *model, void (*change)(struct sii *sii))
{
    size_t size;
    struct sii sii;
    uint8_t *image = model_eeprom(model_named(model), NULL, &size);
    assert_true(sii_parse(&sii, image, size));
    mem_free(image);
    change(&sii);
    image = sii_build(&sii, &size);
    raw_open_image(image, size);
    mem_free(image);
    sii_free(&sii);
    return segment;
}

struct node *raw_node(unsigned position)
{
    return segment->by_position[position - 1];
}

void raw_wait(ctn_time duration)
{
    segment_advance(segment, segment->now + duration);
}

int raw_send(enum command command, uint32_t address, void *data, size_t size)
{
    uint8_t frame[FRAME_MAX];
    struct frame_builder builder;
    frame_begin(&builder, frame, (const uint8_t[MAC_SIZE]){0});
    uint8_t *inside = memcpy(frame_add(&builder, command, 0, address, size), data, size);
    raw_reply.duration = segment_pass(segment, frame, frame_end(&builder), segment->now);
    if (raw_reply.duration < 0)
        return -1;
    raw_reply.adp = get_u16(frame + FRAME_HEADER + DATAGRAM_ADP);
    raw_reply.irq = get_u16(frame + FRAME_HEADER + DATAGRAM_IRQ);
    memcpy(data, inside, size);
    return get_u16(inside + size);
}

int raw_read(unsigned position, uint16_t address, void *data, size_t size)
{
    return raw_send(CMD_APRD, physical_address(position_address(position), address), data, size);
}

int raw_write(unsigned position, uint16_t address, const void *data, size_t size)
{
    uint8_t copy[DATAGRAM_DATA_MAX];
    memcpy(copy, data, size);
    return raw_send(CMD_APWR, physical_address(position_address(position), address), copy, size);
}

int raw_set(unsigned position, uint16_t address, size_t size, uint64_t value)
{
    uint8_t bytes[8];
    put_u64(bytes, value);
    return raw_write(position, address, bytes, size);
}

uint64_t raw_get(unsigned position, uint16_t address, size_t size)
{
    uint8_t bytes[8] = {0};
    if (raw_read(position, address, bytes, size) != 1)
        fail_msg("slave %u does not answer a read of 0x%04X", position, address);
    return get_u64(bytes);
}

void raw_set_sm(unsigned position, unsigned sm, uint16_t address, uint16_t length, uint8_t control)
{
    uint8_t bytes[SM_SIZE];
    sm_encode(bytes, (struct sm_setting){address, length, control, length > 0});
    assert_int_equal(raw_set(position, sm_register(sm, SM_ACTIVATE), 1, 0), 1);
    assert_int_equal(raw_write(position, sm_register(sm, 0), bytes, sizeof bytes), 1);
}

void raw_request(unsigned position, uint16_t control)
{
    assert_int_equal(raw_set(position, REG_AL_CONTROL, 2, control), 1);
    raw_wait(CTN_MS(1));
}

void raw_bring_up(unsigned position, ctn_state state)
{
    static const uint8_t zeros[DATAGRAM_DATA_MAX];
    struct device *device = &raw_node(position)->device;
    const struct sm_setting *mailbox = device->sii.mailbox.sm;
    for (unsigned sm = 0; sm < 2 && mailbox[sm].enabled; sm++)
        raw_set_sm(position, sm, mailbox[sm].address, mailbox[sm].length, mailbox[sm].control);
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        const struct pdo_image *image = device_image(device, direction);
        for (size_t i = 0; i < image->window_count; i++) {
            const struct pdo_window *window = &image->windows[i];
            raw_set_sm(position, window->sm, window->address, window->size,
                       device->sii.sms[window->sm].control);
        }
    }
    for (unsigned step = CTN_PRE_OP; step <= state; step *= 2) {
        const struct pdo_image *outputs = device_image(device, CTN_OUTPUT);
        for (size_t i = 0; step == CTN_OP && i < outputs->window_count; i++)
            raw_write(position, outputs->windows[i].address, zeros, outputs->windows[i].size);
        raw_request(position, (uint16_t)step);
    }
    assert_al(position, state, 0);
}

const char *raw_hex(const void *bytes, size_t size)
{
    static char text[2 * FRAME_MAX + 1];
    text_from_bytes(text, bytes, size);
    return text;
}

const char *raw_unspaced(const char *hex)
{
    static char text[2 * FRAME_MAX + 1];
    size_t length = 0;
    for (; *hex; hex++)
        if (*hex != ' ')
            text[length++] = *hex;
    text[length] = '\0';
    return text;
}

void raw_fill(uint64_t *random, uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)random_next(random);
}

static int transfer_mailbox(unsigned sm, uint8_t *bytes)
{
    uint16_t address = (uint16_t)raw_get(1, sm_register(sm, SM_ADDRESS), 2);
    size_t length = raw_get(1, sm_register(sm, SM_LENGTH), 2);
    int wkc =
        raw_send(sm == SM_SEND ? CMD_APWR : CMD_APRD, physical_address(0, address), bytes, length);
    raw_wait(CTN_MS(1));
    return wkc;
}

int raw_post(const char *message)
{
    uint8_t bytes[DATAGRAM_DATA_MAX] = {0};
    assert_true(text_to_bytes(message, bytes, &(size_t){sizeof bytes}));
    return transfer_mailbox(SM_SEND, bytes);
}

const char *raw_fetch(void)
{
    uint8_t bytes[DATAGRAM_DATA_MAX] = {0};
    if (transfer_mailbox(SM_RECEIVE, bytes) != 1)
        return "";
    size_t size = MAILBOX_HEADER + (size_t)get_u16(bytes);
    assert_true(size <= raw_get(1, sm_register(SM_RECEIVE, SM_LENGTH), 2));
    return raw_hex(bytes, size);
}

const char *raw_fetch_coe(void)
{
    const char *message = raw_fetch();
    if (!*message)
        return message;
    assert_int_equal(message[11], '3');
    return message + 12;
}

const char *raw_coe(const char *body)
{
    char message[2 * FRAME_MAX];
    uint8_t bytes[DATAGRAM_DATA_MAX];
    size_t size = sizeof bytes;
    assert_true(text_to_bytes(body, bytes, &size));
    snprintf(message, sizeof message, "%02zx%02zx 0000 00 03 %s", size & 0xFF, size >> 8, body);
    assert_int_equal(raw_post(message), 1);
    return raw_fetch_coe();
}
