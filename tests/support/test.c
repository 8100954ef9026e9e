#include "support/test.h"

#include <stdio.h>
#include <unistd.h>

const char *shared_path(const char *name)
{
    static char path[1024];
    snprintf(path, sizeof path, "%s/../shared/%s", SOURCE_DIR, name);
    if (access(path, R_OK) != 0)
        skip();
    return path;
}
