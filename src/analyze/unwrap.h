/* Finds the EtherCAT frame in a captured packet. */
#ifndef ANALYZE_UNWRAP_H
#define ANALYZE_UNWRAP_H

#include "analyze/reader.h"
#include "wire/frame.h"

struct seen_frame {
    const uint8_t *bytes; /* what the datagrams' offsets count from */
    struct datagram datagrams[FRAME_DATAGRAMS_MAX];
    size_t count;
    ctn_time time;
    bool is_marked, has_probe_time;
    uint64_t mac_source;
    uint64_t udp_source; /* address and port; 0 without UDP */
};

enum content { CONTENT_ETHERCAT, CONTENT_MALFORMED, CONTENT_OTHER, CONTENT_UNKNOWN_LINK, CONTENTS };

/* Overwrites the packet's headers. */
enum content unwrap(struct packet packet, struct seen_frame *frame);

#endif
