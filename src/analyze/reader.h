/* The packets of a pcap or pcapng file, one at a time and in fixed memory. */
#ifndef ANALYZE_READER_H
#define ANALYZE_READER_H

#include <catena/types.h>

struct packet {
    uint8_t *data; /* may be changed, and lasts until the next packet */
    size_t size;
    uint16_t link_type;
    ctn_time time; /* never negative; a packet without one has that of the packet before */
};

struct packet_reader;

/* The path "-" is standard input. NULL on failure. */
struct packet_reader *packets_open(const char *path, ctn_error *err);
void packets_close(struct packet_reader *reader);

/* False at the end. If that is not the proper end of the file, `flaw` says why. */
bool packets_next(struct packet_reader *reader, struct packet *packet, ctn_error *flaw);

/* How much has been read; 0 for a pipe. */
unsigned packets_percent(const struct packet_reader *reader);

#endif
