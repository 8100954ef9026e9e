#include "service/console/assets.h"

#include <string.h>

#include "base/memory.h"
#include "service/console/parts.h"

static const char *type_of(const char *path)
{
    static const char *const types[][2] = {{".html", "text/html; charset=utf-8"},
                                           {".js", "text/javascript; charset=utf-8"},
                                           {".css", "text/css; charset=utf-8"},
                                           {".svg", "image/svg+xml"}};
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (strstr(path, types[i][0]))
            return types[i][1];
    return "text/plain; charset=utf-8";
}

answered serve_asset(struct http *http)
{
    const char *path = strcmp(http->path, "/") ? http->path : "/index.html";
    for (const struct asset *asset = console_assets; asset->path; asset++)
        if (!strcmp(path, asset->path))
            return http_send(http, MHD_HTTP_OK, type_of(path),
                             MHD_create_response_from_buffer(asset->size, (void *)asset->bytes,
                                                             MHD_RESPMEM_PERSISTENT));
    return http_refuse(http, MHD_HTTP_NOT_FOUND, CTN_ERR_NOT_FOUND, "there is no such page");
}
