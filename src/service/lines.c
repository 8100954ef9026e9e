#include "service/lines.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/error.h"
#include "base/memory.h"
#include "host/bus/transfer.h"

ctn_status lines_address(struct sockaddr_un *address, const char *path, ctn_error *err)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    if (!*path || strlen(path) >= sizeof address->sun_path)
        return error_set(err, CTN_ERR_LIMIT, "the path of a control socket has 1 to %zu bytes",
                         sizeof address->sun_path - 1);
    memcpy(address->sun_path, path, strlen(path));
    return CTN_OK;
}

int lines_connect(const struct sockaddr_un *address)
{
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0 || connect(fd, (const struct sockaddr *)address, sizeof *address) == 0)
        return fd;
    int reason = errno;
    close(fd);
    errno = reason;
    return -1;
}

static ctn_status fill(struct lines *lines, ctn_error *err)
{
    if (lines->size > lines->limit)
        return error_set(err, CTN_ERR_LIMIT, "a line is longer than %zu KiB", lines->limit / 1024);
    if (lines->size == lines->room) {
        size_t room = MAX(2 * lines->room, 4096U);
        if (!mem_resize(&lines->buffer, room, 1))
            return error_set(err, CTN_ERR_LIMIT, "out of memory");
        lines->room = room;
    }
    size_t wanted = MIN(lines->room, lines->limit + 1) - lines->size;
    ssize_t got = read(lines->fd, lines->buffer + lines->size, wanted);
    if (got == 0 && lines->size) /* the last line needs no end */
        lines->buffer[lines->size++] = '\n';
    else if (got > 0)
        lines->size += (size_t)got;
    else
        return error_set(err, CTN_STOPPED, "the connection has ended");
    return CTN_OK;
}

static ctn_status read_attached(struct lines *lines, const json_t *size, struct blob *blob,
                                ctn_error *err)
{
    if (!size || json_is_null(size))
        return CTN_OK;
    if (!json_is_integer(size) || (uint64_t)json_integer_value(size) > TRANSFER_SIZE_MAX)
        return error_set(err, CTN_ERR_LIMIT, "'attached' is a number of bytes up to 256 MiB");
    blob->size = (size_t)json_integer_value(size);
    if (!(blob->bytes = mem_alloc(blob->size, 1)))
        return error_set(err, CTN_ERR_LIMIT, "out of memory");
    size_t done = MIN(lines->size, blob->size);
    memcpy(blob->bytes, lines->buffer, done);
    memmove(lines->buffer, lines->buffer + done, lines->size -= done);
    for (ssize_t got; done < blob->size; done += (size_t)got)
        if ((got = read(lines->fd, blob->bytes + done, blob->size - done)) <= 0)
            return error_set(err, CTN_STOPPED, "the connection has ended");
    return CTN_OK;
}

json_t *lines_read(struct lines *lines, struct blob *attached, ctn_error *err)
{
    const char *end = NULL;
    for (size_t searched = 0;;) {
        if (searched < lines->size &&
            (end = memchr(lines->buffer + searched, '\n', lines->size - searched)))
            break;
        searched = lines->size;
        if (fill(lines, err) != CTN_OK)
            return NULL;
    }
    size_t length = (size_t)(end - lines->buffer);
    json_error_t problem;
    json_t *json = json_loadb(lines->buffer, length, 0, &problem);
    lines->size -= length + 1;
    memmove(lines->buffer, end + 1, lines->size);
    if (!json_is_object(json))
        error_set(err, CTN_ERR_ARGUMENT, "not a JSON object: %s",
                  json ? "it is an array" : problem.text);
    else if (read_attached(lines, json_object_get(json, "attached"), attached, err) == CTN_OK)
        return json;
    json_decref(json);
    return NULL;
}

static bool send_all(int fd, const char *text, size_t size)
{
    for (ssize_t sent; size; text += sent, size -= (size_t)sent)
        if ((sent = send(fd, text, size, MSG_NOSIGNAL)) <= 0)
            return false;
    return true;
}

bool lines_write(struct lines *lines, json_t *json, struct blob attached)
{
    if (attached.bytes)
        json_object_set_new(json, "attached", json_integer((json_int_t)attached.size));
    size_t size = json_dumpb(json, NULL, 0, JSON_COMPACT);
    char *text = size ? mem_alloc(size + 1, 1) : NULL;
    if (!text)
        return false;
    text[json_dumpb(json, text, size, JSON_COMPACT)] = '\n';
    bool sent = send_all(lines->fd, text, size + 1) &&
                send_all(lines->fd, (const char *)attached.bytes, attached.size);
    mem_free(text);
    return sent;
}

void lines_free(struct lines *lines)
{
    mem_free(lines->buffer);
}
