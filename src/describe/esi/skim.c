/* A folder of ESI files can hold hundreds of megabytes. Skimming the raw bytes for product codes
 * is some twenty times faster than parsing, and needs no index that could go stale. */
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/esi/parts.h"

#define PIECE ((size_t)1 << 16)
#define OVERLAP 1024 /* more than a Type element takes */
#define SMALL_FILE ((size_t)256 << 10)

/* Types with entities or in another encoding would not be recognised in raw bytes. */
static bool is_plain(const char *type)
{
    for (; *type; type++)
        if (*type & 0x80 || strchr("&<>\"'", *type))
            return false;
    return true;
}

/* `text` follows the word ProductCode, and ends with a NUL. */
static bool is_asked_for(const char *text, const struct esi_query *queries, size_t count)
{
    char digits[24];
    int64_t product = -1;
    text += strspn(text, " \t\r\n=\"'");
    snprintf(digits, sizeof digits, "%.*s", (int)MIN(strcspn(text, "\"' "), sizeof digits - 1),
             text);
    xml_parse_number(digits, &product);
    text += strcspn(text, ">");
    text += strspn(text, "> \t\r\n");
    text += text_starts_with(text, "<![CDATA[") ? strlen("<![CDATA[") : 0;
    for (size_t i = 0; i < count; i++)
        if (queries[i].type ? !is_plain(queries[i].type) || text_starts_with(text, queries[i].type)
                            : (uint32_t)product == queries[i].product)
            return true;
    return false;
}

static bool skim(FILE *file, char *buffer, const struct esi_query *queries, size_t count)
{
    static const char word[] = "ProductCode";
    size_t size = 0;
    for (bool first = true; !feof(file) && !ferror(file); first = false) {
        size_t kept = MIN(size, OVERLAP);
        memmove(buffer, buffer + size - kept, kept);
        size = kept + fread(buffer + kept, 1, PIECE, file);
        buffer[size] = '\0';
        if (first && file_wide_encoding((const uint8_t *)buffer, size))
            return true;
        for (char *at = buffer;
             (at = memmem(at, size - (size_t)(at - buffer), word, strlen(word)));)
            if (is_asked_for(at += strlen(word), queries, count))
                return true;
    }
    /* A file that is cut short is read after all, so that its fault is reported. */
    size_t tail = MIN(size, OVERLAP);
    return !memmem(buffer + size - tail, tail, "</EtherCAT", strlen("</EtherCAT"));
}

bool esi_is_worth_reading(const char *path, const struct esi_query *queries, size_t count,
                          size_t *budget)
{
    struct stat status;
    if (stat(path, &status) == 0 && (size_t)status.st_size <= MIN(SMALL_FILE, *budget)) {
        *budget -= (size_t)status.st_size;
        return true;
    }
    FILE *file = fopen(path, "rbe");
    char *buffer = mem_alloc(PIECE + OVERLAP + 1, 1);
    bool worth = !file || !buffer || skim(file, buffer, queries, count);
    if (file)
        fclose(file);
    mem_free(buffer);
    return worth;
}
