/* Quirks of network cards and switches. sim/path.c acts them out. */
#include "sim/quirks/quirk.h"

const struct quirk path_quirks[] = {
    {"own-frame-echoed", .path = ECHOES},
    {"own-frame-echoed:b", .path = ECHOES | MARKS_LATE},
    {"frames-filtered-on-the-path", .path = DROPS_GROUP_SOURCES},
    {"frames-filtered-on-the-path:b", .path = DROPS_ALL},
    {"frames-filtered-on-the-path:c", .path = ADDS_FOREIGN},
    {"late-or-held-frames", .path = DELAYS},
    {"late-or-held-frames:b", .path = HOLDS},
    {"late-or-held-frames:c", .path = HOLDS_A_WHILE},
    {"late-or-held-frames:d", .path = SHUFFLES},
    {0},
};
