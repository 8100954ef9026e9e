/* The flight recorder: it keeps the latest frames, and saves those around a fault as a capture. The
 * cycle only copies frames; a thread of the recorder's does the rest. */
#ifndef HOST_RECORDER_H
#define HOST_RECORDER_H

#include <catena/types.h>
#include <limits.h>

/* In the folder, so that a bad cable cannot fill the disk. */
#define RECORDER_FILES_MAX 100

struct recorder;

/* Files count from 1. For any thread. */
struct recorder_path {
    char text[PATH_MAX];
};
struct recorder_path recorder_path(const struct recorder *recorder, unsigned number);

/* Makes the folder if need be. `now` is the present on the clock that later times come from. */
struct recorder *recorder_open(const char *folder, bool in_background, ctn_time now,
                               ctn_error *err);
void recorder_add(struct recorder *recorder, const uint8_t *frame, size_t size, ctn_time time);

/* After each cycle, with the count of bad ones. The first of a spell is a fault. */
void recorder_note_cycle(struct recorder *recorder, uint64_t bad_cycles);

/* Saves a fault whose frames are still being gathered. Fails if any file is incomplete. Takes NULL.
 */
ctn_status recorder_close(struct recorder *recorder, ctn_error *err);

#endif
