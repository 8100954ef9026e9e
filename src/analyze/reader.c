#include "analyze/reader.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/error.h"
#include "base/memory.h"
#include "wire/bytes.h"

#define BUFFER_SIZE 0x100000U
#define INTERFACES_MAX 4096
#define SECOND UINT64_C(1000000000)

#define PCAP_MICRO 0xA1B2C3D4U
#define PCAP_NANO 0xA1B23C4DU
#define BYTE_ORDER_MARK 0x1A2B3C4DU
enum { PCAP_HEADER = 24, RECORD_HEADER = 16, BLOCK_MIN = 12, PACKET_FIELDS = 20 };
enum {
    BLOCK_INTERFACE = 1,
    BLOCK_OLD_PACKET = 2,
    BLOCK_SIMPLE_PACKET = 3,
    BLOCK_PACKET = 6,
    BLOCK_SECTION = 0x0A0D0D0A
};
enum { OPTION_RESOLUTION = 9, OPTION_OFFSET = 14, RESOLUTION_BINARY = 0x80 };

struct interface {
    uint16_t link_type;
    uint64_t ticks;  /* in a second */
    uint64_t offset; /* seconds */
};

struct packet_reader {
    FILE *file;
    uint64_t file_size, taken;
    int failure; /* errno */
    bool is_pcapng, is_swapped;
    ctn_time time;
    struct interface interfaces[INTERFACES_MAX];
    size_t interface_count;
    size_t at, end;
    uint8_t buffer[BUFFER_SIZE];
};

/* The next `size` bytes, up to BUFFER_SIZE; NULL if the file ends before. */
static uint8_t *peek(struct packet_reader *reader, size_t size)
{
    if (reader->end - reader->at < size) {
        reader->end -= reader->at;
        memmove(reader->buffer, reader->buffer + reader->at, reader->end);
        reader->at = 0;
        reader->end +=
            fread(reader->buffer + reader->end, 1, BUFFER_SIZE - reader->end, reader->file);
        if (ferror(reader->file) && !reader->failure)
            reader->failure = errno;
    }
    return reader->end - reader->at < size ? NULL : reader->buffer + reader->at;
}

static bool skip(struct packet_reader *reader, size_t size)
{
    for (size_t part; size; size -= part) {
        part = MIN(size, BUFFER_SIZE);
        if (!peek(reader, part))
            return false;
        reader->at += part;
        reader->taken += part;
    }
    return true;
}

static uint16_t field16(const struct packet_reader *reader, const uint8_t *at)
{
    return reader->is_swapped ? __builtin_bswap16(get_u16(at)) : get_u16(at);
}

static uint32_t field32(const struct packet_reader *reader, const uint8_t *at)
{
    return reader->is_swapped ? __builtin_bswap32(get_u32(at)) : get_u32(at);
}

static bool damaged(const struct packet_reader *reader, ctn_error *flaw, const char *how)
{
    error_set(flaw, CTN_ERR_FILE, "the file is damaged at byte %llu: %s",
              (unsigned long long)reader->taken, how);
    return false;
}

static bool ended(const struct packet_reader *reader, ctn_error *flaw, bool is_proper)
{
    if (reader->failure)
        error_set(flaw, CTN_ERR_FILE, "the file cannot be read: %s", strerror(reader->failure));
    else if (!is_proper)
        error_set(flaw, CTN_ERR_FILE, "the file is cut short after byte %llu",
                  (unsigned long long)reader->taken);
    return false;
}

static ctn_time time_of(const struct interface *interface, uint64_t stamp)
{
    if (interface->ticks == SECOND && !interface->offset)
        return (ctn_time)(stamp & INT64_MAX / 2);
    uint64_t rest = stamp % interface->ticks;
    uint64_t fraction = interface->ticks <= SECOND
                            ? rest * SECOND / interface->ticks
                            : (uint64_t)((double)rest / (double)interface->ticks * (double)SECOND);
    return (ctn_time)(((stamp / interface->ticks + interface->offset) * SECOND + fraction) &
                      INT64_MAX / 2);
}

static bool next_record(struct packet_reader *reader, struct packet *packet, ctn_error *flaw)
{
    uint8_t *record = peek(reader, RECORD_HEADER);
    if (!record)
        return ended(reader, flaw, reader->at == reader->end);
    size_t size = field32(reader, record + 8);
    if (size > BUFFER_SIZE - RECORD_HEADER)
        return damaged(reader, flaw, "a packet has an impossible length");
    record = peek(reader, RECORD_HEADER + size);
    if (!record)
        return ended(reader, flaw, false);
    const struct interface *interface = reader->interfaces;
    uint64_t stamp = field32(reader, record) * interface->ticks + field32(reader, record + 4);
    *packet = (struct packet){record + RECORD_HEADER, size, interface->link_type,
                              time_of(interface, stamp)};
    return skip(reader, RECORD_HEADER + size);
}

/* 0 if it is finer than 64 bits can count. */
static uint64_t ticks_of(uint8_t resolution)
{
    uint64_t base = resolution & RESOLUTION_BINARY ? 2 : 10;
    uint64_t ticks = 1;
    for (unsigned i = 0; i < resolution % RESOLUTION_BINARY; i++)
        ticks = ticks > UINT64_MAX / base ? 0 : ticks * base;
    return ticks;
}

static bool add_interface(struct packet_reader *reader, const uint8_t *body, size_t size)
{
    if (size < 8)
        return false;
    struct interface *interface = &reader->interfaces[reader->interface_count++];
    *interface = (struct interface){field16(reader, body), SECOND / 1000, 0};
    for (size_t at = 8; at + 4 <= size;) {
        uint16_t code = field16(reader, body + at);
        size_t length = field16(reader, body + at + 2);
        const uint8_t *value = body + at + 4;
        at += 4 + (length + 3) / 4 * 4;
        if (at > size)
            return false;
        if (code == OPTION_RESOLUTION && length == 1)
            interface->ticks = ticks_of(*value);
        if (code == OPTION_OFFSET && length == 8)
            interface->offset =
                reader->is_swapped ? __builtin_bswap64(get_u64(value)) : get_u64(value);
    }
    return interface->ticks != 0;
}

static bool take_packet(struct packet_reader *reader, uint32_t type, struct packet *packet)
{
    uint8_t *body = packet->data;
    bool is_simple = type == BLOCK_SIMPLE_PACKET;
    size_t fields = is_simple ? 4 : PACKET_FIELDS;
    if (packet->size < fields)
        return false;
    size_t room = packet->size - fields;
    size_t size = is_simple ? MIN(room, field32(reader, body)) : field32(reader, body + 12);
    size_t number = type == BLOCK_PACKET ? field32(reader, body)
                    : is_simple          ? 0
                                         : field16(reader, body);
    if (size > room || number >= reader->interface_count)
        return false;
    const struct interface *interface = &reader->interfaces[number];
    if (!is_simple)
        reader->time = time_of(interface, (uint64_t)field32(reader, body + 4) << 32 |
                                              field32(reader, body + 8));
    *packet = (struct packet){body + fields, size, interface->link_type, reader->time};
    return true;
}

static bool next_block(struct packet_reader *reader, struct packet *packet, ctn_error *flaw)
{
    for (uint8_t *block; (block = peek(reader, BLOCK_MIN));) {
        uint32_t type = field32(reader, block);
        if (type == BLOCK_SECTION) {
            reader->is_swapped = get_u32(block + 8) != BYTE_ORDER_MARK;
            reader->interface_count = 0;
            if (field32(reader, block + 8) != BYTE_ORDER_MARK)
                return damaged(reader, flaw, "a section has no byte order");
        }
        size_t size = field32(reader, block + 4);
        bool is_packet =
            type == BLOCK_PACKET || type == BLOCK_SIMPLE_PACKET || type == BLOCK_OLD_PACKET;
        bool is_needed = is_packet || type == BLOCK_INTERFACE;
        if (size < BLOCK_MIN || size % 4 || (is_needed && size > BUFFER_SIZE))
            return damaged(reader, flaw, "a block has an impossible length");
        if (is_needed) {
            block = peek(reader, size);
            if (!block)
                return ended(reader, flaw, false);
            if (field32(reader, block + size - 4) != size)
                return damaged(reader, flaw, "the two lengths of a block differ");
            *packet = (struct packet){.data = block + 8, .size = size - BLOCK_MIN};
            if (is_packet && !take_packet(reader, type, packet))
                return damaged(reader, flaw, "a packet has a wrong length or interface");
            if (!is_packet && reader->interface_count == INTERFACES_MAX)
                return damaged(reader, flaw, "a section has more than 4096 interfaces");
            if (!is_packet && !add_interface(reader, packet->data, packet->size))
                return damaged(reader, flaw, "the description of an interface makes no sense");
        }
        if (!skip(reader, size))
            return ended(reader, flaw, false);
        if (is_packet)
            return true;
    }
    return ended(reader, flaw, reader->at == reader->end);
}

bool packets_next(struct packet_reader *reader, struct packet *packet, ctn_error *flaw)
{
    return reader->is_pcapng ? next_block(reader, packet, flaw) : next_record(reader, packet, flaw);
}

static bool read_header(struct packet_reader *reader)
{
    const uint8_t *header = peek(reader, PCAP_HEADER);
    if (!header)
        return false;
    reader->is_pcapng = get_u32(header) == BLOCK_SECTION;
    if (reader->is_pcapng)
        return true;
    reader->is_swapped = get_u32(header) != PCAP_MICRO && get_u32(header) != PCAP_NANO;
    uint32_t magic = field32(reader, header);
    reader->interfaces[0] = (struct interface){(uint16_t)field32(reader, header + 20),
                                               magic == PCAP_NANO ? SECOND : SECOND / 1000, 0};
    return (magic == PCAP_MICRO || magic == PCAP_NANO) && skip(reader, PCAP_HEADER);
}

struct packet_reader *packets_open(const char *path, ctn_error *err)
{
    struct packet_reader *reader = mem_alloc(1, sizeof *reader);
    if (!reader) {
        error_no_memory(err);
        return NULL;
    }
    reader->file = strcmp(path, "-") ? fopen(path, "rb") : stdin;
    struct stat status;
    if (!reader->file)
        reader->failure = errno;
    else if (fstat(fileno(reader->file), &status) == 0 && S_ISREG(status.st_mode))
        reader->file_size = (uint64_t)status.st_size;
    if (reader->file && read_header(reader))
        return reader;
    if (reader->failure)
        error_set(err, CTN_ERR_FILE, "%s: %s", path, strerror(reader->failure));
    else if (get_u16(reader->buffer) == 0x8B1F)
        error_set(err, CTN_ERR_FILE, "%s is compressed: unpack it with gunzip first", path);
    else
        error_set(err, CTN_ERR_FILE, "%s is not a pcap or pcapng file", path);
    packets_close(reader);
    return NULL;
}

void packets_close(struct packet_reader *reader)
{
    if (reader->file && reader->file != stdin)
        fclose(reader->file);
    mem_free(reader);
}

unsigned packets_percent(const struct packet_reader *reader)
{
    return reader->file_size ? (unsigned)MIN(100U, reader->taken * 100 / reader->file_size) : 0;
}
