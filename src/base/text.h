/* Text from devices and people: making it safe to show, and reading numbers from it. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include <catena/types.h>

/* Copies foreign bytes as printable UTF-8. Bytes that are not UTF-8 are taken as Latin-1, the text
 * ends at a NUL, and control characters become '?'. Twice `size` plus one is always enough room.
 * Returns the length. */
size_t text_clean(char *text, size_t room, const void *bytes, size_t size);

/* The length of the UTF-8 character at `bytes`, or 0 if there is none. */
size_t text_utf8_length(const uint8_t *bytes, size_t size);

/* Compare without regard to the case of ASCII letters. */
bool text_equal(const char *a, const char *b);
bool text_starts_with(const char *text, const char *start);

/* The parsers take the whole text or fail. Integers are decimal, or hexadecimal after "0x". */
bool text_to_uint(const char *text, uint64_t max, uint64_t *value);
bool text_to_int(const char *text, int64_t *value);
bool text_to_real(const char *text, double *value);
bool text_to_bool(const char *text, bool *value);

/* "250us", "1.5ms", "2s". */
bool text_to_duration(const char *text, ctn_time *duration);

/* In the largest unit that keeps it whole. */
struct duration_text {
    char text[24];
};
struct duration_text text_from_duration(ctn_time duration);

/* "0x6000:01". Both parts are hexadecimal; a missing subindex is 0. */
bool text_to_object(const char *text, uint16_t *index, uint8_t *subindex);

/* So many numbers up to 255 with dots between them, as in an IP address. */
bool text_to_dotted(const char *text, uint8_t *bytes, size_t count);

/* Pairs of hexadecimal digits, with optional spaces between them. `*size` is the room, and then
 * the length. */
bool text_to_bytes(const char *text, uint8_t *bytes, size_t *size);

/* `text` has room for twice `size` plus one. */
void text_from_bytes(char *text, const uint8_t *bytes, size_t size);

/* How many letters must change to turn one word into the other, for "did you mean". */
unsigned text_distance(const char *a, const char *b);

#endif
