/* Writing pcap files. The format is a header and a record a frame, which is not worth linking
 * libpcap into every program that cycles a bus. */
#ifndef HOST_PCAP_H
#define HOST_PCAP_H

#include <stdio.h>

#include "wire/frame.h"

#define PCAP_RECORD_HEADER 16

struct pcap_record {
    uint8_t bytes[PCAP_RECORD_HEADER + FRAME_MAX];
};

/* `time` counts from 1970. */
void pcap_fill(struct pcap_record *record, const uint8_t *frame, size_t size, ctn_time time);

/* False on failure, with errno set. */
bool pcap_write_header(FILE *file);
bool pcap_write(FILE *file, const struct pcap_record *record);

#endif
