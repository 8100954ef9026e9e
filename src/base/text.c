#include "base/text.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"

size_t text_utf8_length(const uint8_t *bytes, size_t size)
{
    static const uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (bytes[0] < 0x80)
        return 1;
    size_t length = bytes[0] >= 0xF0 ? 4 : bytes[0] >= 0xE0 ? 3 : 2;
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4 || length > size)
        return 0;
    uint32_t point = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        point = point << 6 | (bytes[i] & 0x3FU);
    }
    bool surrogate = point >= 0xD800 && point < 0xE000;
    return point >= lowest[length] && point <= 0x10FFFF && !surrogate ? length : 0;
}

size_t text_clean(char *text, size_t room, const void *bytes, size_t size)
{
    const uint8_t *in = bytes;
    size_t used = 0;
    for (size_t at = 0; at < size && in[at];) {
        uint8_t letter[4] = {(uint8_t)(0xC0 | in[at] >> 6), (uint8_t)(0x80 | (in[at] & 0x3F))};
        size_t taken = text_utf8_length(in + at, size - at);
        size_t length = taken ? taken : 2;
        memcpy(letter, in + at, taken);
        if (letter[0] < 0x20 || letter[0] == 0x7F || (letter[0] == 0xC2 && letter[1] < 0xA0)) {
            letter[0] = '?';
            length = 1;
        }
        if (used + length >= room)
            break;
        memcpy(text + used, letter, length);
        used += length;
        at += MAX(taken, 1U);
    }
    text[used] = '\0';
    return used;
}

static int lower(char letter)
{
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

bool text_starts_with(const char *text, const char *start)
{
    for (; *start; text++, start++)
        if (lower(*text) != lower(*start))
            return false;
    return true;
}

bool text_equal(const char *a, const char *b)
{
    return text_starts_with(a, b) && !a[strlen(b)];
}

static unsigned digit_value(char digit)
{
    int letter = lower(digit);
    if (letter >= '0' && letter <= '9')
        return (unsigned)(letter - '0');
    return letter >= 'a' && letter <= 'f' ? (unsigned)(letter - 'a' + 10) : 16;
}

/* Reads digits from `*text` on. Fails if there is none, or past `max`. */
static bool take_digits(const char **text, unsigned base, uint64_t max, uint64_t *value)
{
    const char *first = *text;
    *value = 0;
    for (unsigned digit; (digit = digit_value(**text)) < base; ++*text) {
        if (digit > max || *value > (max - digit) / base)
            return false;
        *value = *value * base + digit;
    }
    return *text > first;
}

static bool take_word(const char **text, const char *word)
{
    bool found = text_starts_with(*text, word);
    if (found)
        *text += strlen(word);
    return found;
}

static bool take_minus(const char **text)
{
    return !take_word(text, "+") && take_word(text, "-");
}

bool text_to_uint(const char *text, uint64_t max, uint64_t *value)
{
    unsigned base = take_word(&text, "0x") ? 16 : 10;
    return take_digits(&text, base, max, value) && !*text;
}

bool text_to_int(const char *text, int64_t *value)
{
    bool negative = take_minus(&text);
    uint64_t magnitude;
    if (!text_to_uint(text, (uint64_t)INT64_MAX + negative, &magnitude))
        return false;
    *value = (int64_t)(negative ? 0 - magnitude : magnitude);
    return true;
}

/* Not strtod(), which follows the program's locale. */
static bool take_decimal(const char **text, double *value)
{
    long double digits = 0;
    long exponent = 0;
    bool any = false;
    for (bool fraction = false;; ++*text) {
        if (**text == '.' && !fraction) {
            fraction = true;
        } else if (digit_value(**text) < 10) {
            digits = digits * 10 + digit_value(**text);
            exponent -= fraction;
            any = true;
        } else {
            break;
        }
    }
    if (any && take_word(text, "e")) {
        bool negative = take_minus(text);
        uint64_t power;
        if (!take_digits(text, 10, 400, &power))
            return false;
        exponent += negative ? -(long)power : (long)power;
    }
    long double scale = 1;
    for (long i = exponent < 0 ? -exponent : exponent; i > 0; i--)
        scale *= 10;
    digits = exponent < 0 ? digits / scale : digits * scale;
    if (!any || !(digits <= 1.7976931348623157e308L))
        return false;
    *value = (double)digits;
    return true;
}

bool text_to_real(const char *text, double *value)
{
    bool negative = take_minus(&text);
    if (!take_decimal(&text, value) || *text)
        return false;
    *value = negative ? -*value : *value;
    return true;
}

bool text_to_bool(const char *text, bool *value)
{
    static const char *const words[] = {"false", "true", "off", "on", "no", "yes", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (text_equal(text, words[i])) {
            *value = i % 2;
            return true;
        }
    }
    return false;
}

bool text_to_duration(const char *text, ctn_time *duration)
{
    static const struct {
        const char *name;
        double nanoseconds;
    } units[] = {{"ns", 1},  {"us", 1e3},   {"\xC2\xB5s", 1e3}, {"ms", 1e6},
                 {"s", 1e9}, {"min", 6e10}, {"h", 3.6e12}};
    double count;
    if (!take_decimal(&text, &count))
        return false;
    take_word(&text, " ");
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (text_equal(text, units[i].name) && count * units[i].nanoseconds < 1e18) {
            *duration = (ctn_time)(count * units[i].nanoseconds + 0.5);
            return true;
        }
    }
    return false;
}

struct duration_text text_from_duration(ctn_time duration)
{
    static const char *const units[] = {"ns", "us", "ms", "s"};
    size_t unit = 0;
    for (; unit + 1 < COUNT_OF(units) && duration % 1000 == 0; unit++)
        duration /= 1000;
    struct duration_text made;
    snprintf(made.text, sizeof made.text, "%lld%s", (long long)duration, units[unit]);
    return made;
}

bool text_to_object(const char *text, uint16_t *index, uint8_t *subindex)
{
    uint64_t first;
    uint64_t second = 0;
    bool marked = take_word(&text, "0x");
    if (!take_digits(&text, 16, UINT16_MAX, &first))
        return false;
    if (take_word(&text, ":")) {
        marked = true;
        take_word(&text, "0x");
        if (!take_digits(&text, 16, UINT8_MAX, &second))
            return false;
    }
    *index = (uint16_t)first;
    *subindex = (uint8_t)second;
    return marked && !*text;
}

bool text_to_dotted(const char *text, uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++, text++) {
        const char *start = text;
        unsigned number = 0;
        while (*text >= '0' && *text <= '9' && number <= UINT8_MAX)
            number = 10 * number + (unsigned)(*text++ - '0');
        if (text == start || number > UINT8_MAX || *text != (i + 1 < count ? '.' : '\0'))
            return false;
        bytes[i] = (uint8_t)number;
    }
    return true;
}

bool text_to_bytes(const char *text, uint8_t *bytes, size_t *size)
{
    size_t count = 0;
    while (*text) {
        if (take_word(&text, " "))
            continue;
        if (digit_value(text[0]) > 15 || digit_value(text[1]) > 15 || count == *size)
            return false;
        bytes[count++] = (uint8_t)(digit_value(text[0]) << 4 | digit_value(text[1]));
        text += 2;
    }
    *size = count;
    return true;
}

void text_from_bytes(char *text, const uint8_t *bytes, size_t size)
{
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < size; i++) {
        *text++ = digits[bytes[i] >> 4];
        *text++ = digits[bytes[i] & 15];
    }
    *text = '\0';
}

unsigned text_distance(const char *a, const char *b)
{
    enum { LONGEST = 48 };
    unsigned row[LONGEST + 1];
    size_t length = strlen(b);
    if (length > LONGEST || strlen(a) > LONGEST)
        return LONGEST;
    for (unsigned i = 0; i <= LONGEST; i++)
        row[i] = i;
    for (; *a; a++) {
        unsigned diagonal = row[0]++;
        for (size_t i = 1; i <= length; i++) {
            unsigned replaced = diagonal + (lower(*a) != lower(b[i - 1]));
            diagonal = row[i];
            row[i] = MIN(replaced, MIN(row[i], row[i - 1]) + 1);
        }
    }
    return row[length];
}
