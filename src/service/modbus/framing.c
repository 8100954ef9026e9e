/* Modbus's MBAP header: from the bytes of a stream or a datagram to those of the answers. */
#include <string.h>

#include "base/memory.h"
#include "service/modbus/parts.h"

enum { MBAP_PROTOCOL = 2, MBAP_LENGTH = 4, MBAP_UNIT = 6 };

/* The size of the request that starts with this header; 0 if it is not Modbus. */
static size_t size_of(struct coupler *coupler, const uint8_t *header)
{
    size_t size = MBAP_UNIT + (size_t)get_be16(header + MBAP_LENGTH);
    if (!get_be16(header + MBAP_PROTOCOL) && size > MBAP_SIZE && size <= ADU_MAX)
        return size;
    coupler->statistics.malformed++;
    coupler->statistics.wrong_at = system_now();
    return 0;
}

static void count(struct tally *tally, const uint8_t *answer)
{
    tally->requests++;
    tally->errors += answer[MBAP_SIZE] >> 7;
}

static size_t answer(struct coupler *coupler, const struct endpoint *client, const uint8_t *request,
                     size_t size, uint8_t *out, struct tally *tally)
{
    size = coupler_answer(coupler, client, request + MBAP_SIZE, size - MBAP_SIZE, out + MBAP_SIZE);
    memcpy(out, request, MBAP_SIZE);
    put_be16(out + MBAP_LENGTH, (uint16_t)(size + 1));
    count(tally, out);
    return MBAP_SIZE + size;
}

bool framing_answer_stream(struct coupler *coupler, struct modbus_stream *stream)
{
    size_t used = 0;
    unsigned saves = coupler->saves;
    bool has_more = false;
    while (stream->in_size - used >= MBAP_UNIT && !coupler->bus->wants_restart) {
        size_t size = size_of(coupler, stream->in + used);
        if (!size) {
            stream->is_lost = true;
            used = stream->in_size;
        }
        if (!size || size > stream->in_size - used ||
            (has_more = sizeof stream->out - stream->out_size < ADU_MAX || coupler->saves != saves))
            break;
        uint8_t *out = stream->out + stream->out_size;
        stream->out_size += answer(coupler, &stream->client, stream->in + used, size, out,
                                   &coupler->statistics.tcp);
        count(&stream->tally, out);
        stream->heard_at = system_now();
        used += size;
    }
    memmove(stream->in, stream->in + used, stream->in_size -= used);
    return has_more;
}

size_t framing_answer_datagram(struct coupler *coupler, const struct endpoint *client,
                               const uint8_t *request, size_t size, uint8_t *out)
{
    uint8_t header[MBAP_UNIT] = {0};
    memcpy(header, request, MIN(size, sizeof header));
    size_t stated = size_of(coupler, header);
    if (stated && stated == size)
        return answer(coupler, client, request, size, out, &coupler->statistics.udp);
    coupler->statistics.malformed += stated != 0;
    return 0;
}
