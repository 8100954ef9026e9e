#include "host/capture.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "host/pcap.h"
#include "host/system.h"

#define RECORDS 4096

struct capture {
    char *path;
    FILE *file;
    ctn_time epoch;
    int failure; /* errno */
    bool in_background;
    pthread_t writer;
    atomic_bool closing;
    atomic_size_t added, written;
    size_t left_out;
    struct pcap_record records[RECORDS];
};

static void write_records(struct capture *capture)
{
    for (size_t at = capture->written; at != capture->added; capture->written = ++at)
        if (!pcap_write(capture->file, &capture->records[at % RECORDS]))
            capture->failure = errno;
}

static void *keep_writing(void *argument)
{
    struct capture *capture = argument;
    while (!capture->closing) {
        write_records(capture);
        if (fflush(capture->file) != 0)
            capture->failure = errno;
        system_sleep_until(system_now() + CTN_MS(5));
    }
    return NULL;
}

static ctn_status begin(struct capture *capture, const char *path, ctn_error *err)
{
    if (!(capture->path = mem_copy_text(path)))
        return error_no_memory(err);
    if (!(capture->file = fopen(path, "wbe")) || !pcap_write_header(capture->file) ||
        fflush(capture->file) != 0)
        return error_set(err, CTN_ERR_FILE, "cannot write the capture %s: %s", path,
                         strerror(errno));
    return capture->in_background
               ? system_start_thread(&capture->writer, keep_writing, capture, err)
               : CTN_OK;
}

struct capture *capture_open(const char *path, bool in_background, ctn_time now, ctn_error *err)
{
    struct capture *capture = mem_alloc(1, sizeof *capture);
    if (!capture) {
        error_no_memory(err);
        return NULL;
    }
    capture->epoch = system_time(CLOCK_REALTIME) - now;
    capture->in_background = in_background;
    if (begin(capture, path, err) == CTN_OK)
        return capture;
    capture->in_background = false;
    capture_close(capture, NULL);
    return NULL;
}

void capture_add(struct capture *capture, const uint8_t *frame, size_t size, ctn_time time)
{
    size_t at = atomic_load_explicit(&capture->added, memory_order_relaxed);
    if (at - capture->written == RECORDS) {
        capture->left_out++;
        return;
    }
    pcap_fill(&capture->records[at % RECORDS], frame, size, time + capture->epoch);
    atomic_store_explicit(&capture->added, at + 1, memory_order_release);
    if (!capture->in_background)
        write_records(capture);
}

ctn_status capture_close(struct capture *capture, ctn_error *err)
{
    if (!capture)
        return CTN_OK;
    capture->closing = true;
    if (capture->in_background)
        pthread_join(capture->writer, NULL);
    write_records(capture);
    if (capture->file && fclose(capture->file) != 0)
        capture->failure = errno;
    ctn_status status = CTN_OK;
    if (capture->failure)
        status = error_set(err, CTN_ERR_FILE, "the capture %s is incomplete: %s", capture->path,
                           strerror(capture->failure));
    else if (capture->left_out)
        status =
            error_set(err, CTN_ERR_FILE, "the capture %s lacks %zu frames: the disk was too slow",
                      capture->path, capture->left_out);
    mem_free(capture->path);
    mem_free(capture);
    return status;
}
