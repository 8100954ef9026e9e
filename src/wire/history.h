/* The diagnosis history, object 0x10F3: a ring of messages, from subindex 6 on. */
#ifndef WIRE_HISTORY_H
#define WIRE_HISTORY_H

#include "wire/bytes.h"

#define OBJECT_HISTORY 0x10F3

enum {
    HISTORY_CAPACITY = 1,
    HISTORY_NEWEST,
    HISTORY_ACKNOWLEDGED,
    HISTORY_HAS_NEW,
    HISTORY_FLAGS,
    HISTORY_FIRST
};

enum history_kind { HISTORY_INFO, HISTORY_WARNING, HISTORY_ERROR };

/* Where a message has its fields. Each parameter is a word that describes it, and its value. */
enum {
    MESSAGE_CODE = 0,
    MESSAGE_KIND = 4,
    MESSAGE_PARAMETER_COUNT = 5,
    MESSAGE_TEXT_ID = 6,
    MESSAGE_TIME = 8,
    MESSAGE_PARAMETERS = 16
};

/* The top four bits of that word. The rest is a data type for the first, and else a size. */
enum { PARAMETER_TYPED, PARAMETER_BYTES, PARAMETER_ASCII, PARAMETER_UNICODE };
#define PARAMETER_SHIFT 12

/* The low word of a code whose high word is the device's own. */
#define MESSAGE_CODE_OWN 0xE000

/* From the ESI. It has a printf conversion for each parameter. */
struct history_text {
    uint16_t id;
    const char *text;
};

/* A message of at least MESSAGE_PARAMETERS bytes as printable text. Without a pattern, which may be
 * NULL, that is its parameters alone. */
void history_format(char *text, size_t room, const uint8_t *message, size_t size,
                    const char *pattern);

#endif
