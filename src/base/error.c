#include "base/error.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

#define MESSAGE_SIZE sizeof(((ctn_error *)0)->message)

/* Messages quote files and devices, so they are cleaned like any foreign text. They are formatted
 * with room to spare, so that a cut falls between characters. */
static void set_message(ctn_error *err, const char *head, const char *joint, const char *tail)
{
    char raw[2 * MESSAGE_SIZE + 16];
    snprintf(raw, sizeof raw, "%s%s%s", head, joint, tail);
    text_clean(err->message, sizeof err->message, raw, strlen(raw));
}

ctn_status error_vset(ctn_error *err, ctn_status status, const char *format, va_list args)
{
    if (err) {
        char text[MESSAGE_SIZE + 4];
        vsnprintf(text, sizeof text, format, args);
        *err = (ctn_error){.status = status};
        set_message(err, text, "", "");
    }
    return status;
}

ctn_status error_set(ctn_error *err, ctn_status status, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    error_vset(err, status, format, args);
    va_end(args);
    return status;
}

ctn_status error_no_memory(ctn_error *err)
{
    return error_set(err, CTN_ERR_MEMORY, "out of memory");
}

ctn_status error_copy(ctn_error *err, const ctn_error *from)
{
    if (err && from->status != CTN_OK)
        *err = *from;
    return from->status;
}

void error_prefix(ctn_error *err, const char *format, ...)
{
    ctn_error context;
    va_list args;
    va_start(args, format);
    error_vset(&context, CTN_OK, format, args);
    va_end(args);
    if (err)
        set_message(err, context.message, ": ", err->message);
}

void error_append(ctn_error *err, const char *format, ...)
{
    ctn_error more;
    va_list args;
    va_start(args, format);
    error_vset(&more, CTN_OK, format, args);
    va_end(args);
    if (err)
        set_message(err, err->message, "", more.message);
}

static const char *const kinds[] = {
    [CTN_OK] = "ok",
    [CTN_PENDING] = "pending",
    [CTN_STOPPED] = "stopped",
    [CTN_ERR_ARGUMENT] = "bad-argument",
    [CTN_ERR_NOT_FOUND] = "not-found",
    [CTN_ERR_FILE] = "bad-file",
    [CTN_ERR_LIMIT] = "past-limit",
    [CTN_ERR_MEMORY] = "no-memory",
    [CTN_ERR_SYSTEM] = "system",
    [CTN_ERR_UNSUPPORTED] = "unsupported",
    [CTN_ERR_PERMISSION] = "no-permission",
    [CTN_ERR_IN_USE] = "in-use",
    [CTN_ERR_NO_LINK] = "no-link",
    [CTN_ERR_NO_ANSWER] = "no-answer",
    [CTN_ERR_NO_SLAVES] = "no-slaves",
    [CTN_ERR_ABSENT] = "slave-absent",
    [CTN_ERR_STATE_REFUSED] = "state-refused",
    [CTN_ERR_STATE_DROPPED] = "state-dropped",
    [CTN_ERR_WRONG_STATE] = "wrong-state",
    [CTN_ERR_SDO_ABORT] = "sdo-abort",
    [CTN_ERR_TIMEOUT] = "timeout",
    [CTN_ERR_PROTOCOL] = "protocol",
    [CTN_ERR_CONFIG] = "bad-configuration",
    [CTN_ERR_WRONG_DEVICE] = "wrong-device",
    [CTN_ERR_REFUSED] = "refused",
};

const char *ctn_version(void)
{
    return CTN_VERSION;
}

const char *error_kind(ctn_status status)
{
    return (size_t)status < COUNT_OF(kinds) ? kinds[status] : "unknown";
}

ctn_status error_of_kind(const char *kind)
{
    for (size_t status = CTN_STOPPED; status < COUNT_OF(kinds); status++)
        if (!strcmp(kind, kinds[status]))
            return (ctn_status)status;
    return CTN_ERR_PROTOCOL;
}
