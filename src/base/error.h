/* Filling in a ctn_error. Each function accepts NULL and returns the status. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <catena/types.h>
#include <stdarg.h>

#ifdef __GNUC__
#define PRINTF_LIKE(format_at, first) __attribute__((format(printf, format_at, first)))
#else
#define PRINTF_LIKE(format_at, first)
#endif

ctn_status error_set(ctn_error *err, ctn_status status, const char *format, ...) PRINTF_LIKE(3, 4);
ctn_status error_vset(ctn_error *err, ctn_status status, const char *format, va_list args)
    PRINTF_LIKE(3, 0);
ctn_status error_no_memory(ctn_error *err);

/* Copies `from` unless it is CTN_OK. */
ctn_status error_copy(ctn_error *err, const ctn_error *from);

/* Puts "context: " before the message, or text after it. */
void error_prefix(ctn_error *err, const char *format, ...) PRINTF_LIKE(2, 3);
void error_append(ctn_error *err, const char *format, ...) PRINTF_LIKE(2, 3);

/* The status as scripts see it, such as "state-refused". */
const char *error_kind(ctn_status status);
ctn_status error_of_kind(const char *kind); /* CTN_ERR_PROTOCOL if it is unknown */

#endif
