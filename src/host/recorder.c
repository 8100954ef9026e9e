#include "host/recorder.h"

#include <errno.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "host/pcap.h"
#include "host/system.h"

#define FRAMES_KEPT 2048
#define FRAMES_AFTER 512

struct recorder {
    char *folder;
    ctn_time epoch;
    int failure; /* errno */
    bool in_background;
    pthread_t writer;
    atomic_bool closing;
    atomic_bool is_saving; /* then the records are the writer's */

    uint64_t bad_cycles;
    bool was_bad;
    size_t added, save_at; /* 0 without a fault */
    struct pcap_record records[FRAMES_KEPT];
};

struct recorder_path recorder_path(const struct recorder *recorder, unsigned number)
{
    struct recorder_path path;
    snprintf(path.text, sizeof path.text, "%s/fault-%03u.pcap", recorder->folder, number);
    return path;
}

/* Earlier files are never replaced. */
static FILE *create_next(const struct recorder *recorder)
{
    for (unsigned number = 1; number <= RECORDER_FILES_MAX; number++) {
        FILE *file = fopen(recorder_path(recorder, number).text, "wbxe");
        if (file || errno != EEXIST)
            return file;
    }
    return NULL;
}

static void save(struct recorder *recorder)
{
    FILE *file = create_next(recorder);
    bool is_whole = file && pcap_write_header(file);
    size_t end = recorder->added;
    for (size_t at = end - MIN(end, (size_t)FRAMES_KEPT); is_whole && at < end; at++)
        is_whole = pcap_write(file, &recorder->records[at % FRAMES_KEPT]);
    if (!is_whole)
        recorder->failure = errno;
    if (file && fclose(file) != 0)
        recorder->failure = errno;
    recorder->added = recorder->save_at = 0;
    recorder->is_saving = false;
}

static void *keep_saving(void *argument)
{
    struct recorder *recorder = argument;
    while (!recorder->closing) {
        if (recorder->is_saving)
            save(recorder);
        system_sleep_until(system_now() + CTN_MS(10));
    }
    return NULL;
}

static ctn_status begin(struct recorder *recorder, const char *folder, ctn_error *err)
{
    if (!(recorder->folder = mem_copy_text(folder)))
        return error_no_memory(err);
    if ((mkdir(folder, 0777) != 0 && errno != EEXIST) || access(folder, W_OK | X_OK) != 0)
        return error_set(err, CTN_ERR_FILE, "cannot record into the folder %s: %s", folder,
                         strerror(errno));
    return recorder->in_background
               ? system_start_thread(&recorder->writer, keep_saving, recorder, err)
               : CTN_OK;
}

struct recorder *recorder_open(const char *folder, bool in_background, ctn_time now, ctn_error *err)
{
    struct recorder *recorder = mem_alloc(1, sizeof *recorder);
    if (!recorder) {
        error_no_memory(err);
        return NULL;
    }
    recorder->epoch = system_time(CLOCK_REALTIME) - now;
    recorder->in_background = in_background;
    if (begin(recorder, folder, err) == CTN_OK)
        return recorder;
    recorder->in_background = false;
    recorder_close(recorder, NULL);
    return NULL;
}

void recorder_add(struct recorder *recorder, const uint8_t *frame, size_t size, ctn_time time)
{
    if (recorder->is_saving)
        return;
    pcap_fill(&recorder->records[recorder->added++ % FRAMES_KEPT], frame, size,
              time + recorder->epoch);
    if (recorder->added != recorder->save_at)
        return;
    recorder->is_saving = true;
    if (!recorder->in_background)
        save(recorder);
}

void recorder_note_cycle(struct recorder *recorder, uint64_t bad_cycles)
{
    bool is_bad = bad_cycles > recorder->bad_cycles;
    if (is_bad && !recorder->was_bad && !recorder->is_saving && !recorder->save_at)
        recorder->save_at = recorder->added + FRAMES_AFTER;
    recorder->bad_cycles = bad_cycles;
    recorder->was_bad = is_bad;
}

ctn_status recorder_close(struct recorder *recorder, ctn_error *err)
{
    if (!recorder)
        return CTN_OK;
    recorder->closing = true;
    if (recorder->in_background)
        pthread_join(recorder->writer, NULL);
    if (recorder->save_at)
        save(recorder);
    ctn_status status = CTN_OK;
    if (recorder->failure == EEXIST)
        status = error_set(err, CTN_ERR_FILE, "not all faults were recorded: %s has %d captures",
                           recorder->folder, RECORDER_FILES_MAX);
    else if (recorder->failure)
        status = error_set(err, CTN_ERR_FILE, "not all faults were recorded in %s: %s",
                           recorder->folder, strerror(recorder->failure));
    mem_free(recorder->folder);
    mem_free(recorder);
    return status;
}
