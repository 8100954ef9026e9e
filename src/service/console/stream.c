/* The feed as a stream of server-sent events. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "service/console/parts.h"

#define BLOCK_SIZE ((size_t)16 << 10)

/* Reports must not queue up behind a slow link, where they would grow old unnoticed. */
#define SEND_BUFFER (64 << 10)

struct stream {
    ctn_console *console;
    struct secret token;
    struct feed_place place;
    char *text;
    size_t size, sent;
};

static ssize_t read_stream(void *context, uint64_t position, char *bytes, size_t room)
{
    struct stream *stream = context;
    (void)position;
    if (stream->sent == stream->size) {
        free(stream->text);
        stream->text = feed_read(stream->console->feed, &stream->place, &stream->size);
        stream->sent = 0;
        if (!stream->text ||
            !logins_identify(stream->console->logins, stream->token.text, system_now()).role)
            return MHD_CONTENT_READER_END_OF_STREAM;
    }
    size_t size = MIN(room, stream->size - stream->sent);
    memcpy(bytes, stream->text + stream->sent, size);
    stream->sent += size;
    return (ssize_t)size;
}

static void free_stream(void *context)
{
    struct stream *stream = context;
    feed_leave(stream->console->feed);
    free(stream->text);
    mem_free(stream);
}

answered serve_stream(struct http *http)
{
    struct stream *stream = mem_alloc(1, sizeof *stream);
    if (!stream)
        return MHD_NO;
    stream->console = http->console;
    snprintf(stream->token.text, sizeof stream->token.text, "%s", http_token(http));
    if (!feed_join(http->console->feed, &stream->place)) {
        mem_free(stream);
        return http_refuse(http, MHD_HTTP_SERVICE_UNAVAILABLE, CTN_ERR_LIMIT,
                           "%d consoles are open already", FEED_READERS_MAX);
    }
    setsockopt(http_socket(http), SOL_SOCKET, SO_SNDBUF, &(int){SEND_BUFFER}, sizeof(int));
    struct MHD_Response *response = MHD_create_response_from_callback(
        MHD_SIZE_UNKNOWN, BLOCK_SIZE, read_stream, stream, free_stream);
    if (response)
        MHD_add_response_header(response, "X-Accel-Buffering", "no");
    else
        free_stream(stream);
    return http_send(http, MHD_HTTP_OK, "text/event-stream", response);
}
