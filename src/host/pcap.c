#include "host/pcap.h"

#include <string.h>

#include "base/memory.h"

#define PCAP_NANOSECONDS 0xA1B23C4D
#define LINKTYPE_ETHERNET 1

void pcap_fill(struct pcap_record *record, const uint8_t *frame, size_t size, ctn_time time)
{
    size_t kept = MIN(size, (size_t)FRAME_MAX);
    put_u32(record->bytes, (uint32_t)(time / CTN_S(1)));
    put_u32(record->bytes + 4, (uint32_t)(time % CTN_S(1)));
    put_u32(record->bytes + 8, (uint32_t)kept);
    put_u32(record->bytes + 12, (uint32_t)size);
    memcpy(record->bytes + PCAP_RECORD_HEADER, frame, kept);
}

bool pcap_write_header(FILE *file)
{
    uint8_t header[24] = {0};
    put_u32(header, PCAP_NANOSECONDS);
    put_u16(header + 4, 2); /* version 2.4 */
    put_u16(header + 6, 4);
    put_u32(header + 16, FRAME_MAX);
    put_u32(header + 20, LINKTYPE_ETHERNET);
    return fwrite(header, sizeof header, 1, file) == 1;
}

bool pcap_write(FILE *file, const struct pcap_record *record)
{
    return fwrite(record->bytes, PCAP_RECORD_HEADER + get_u32(record->bytes + 8), 1, file) == 1;
}
