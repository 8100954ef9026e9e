#include "describe/station/writer.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/names.h"

/* Text from a device is clean UTF-8, but YAML reads some of that as a line end or not at all. */
void station_put_quoted(FILE *out, const char *text)
{
    static const char *const special[][2] = {{"\"", "\\\""},
                                             {"\\", "\\\\"},
                                             {"\xE2\x80\xA8", "\\L"},
                                             {"\xE2\x80\xA9", "\\P"},
                                             {"\xEF\xBB\xBF", "\\uFEFF"},
                                             {"\xEF\xBF\xBE", "?"},
                                             {"\xEF\xBF\xBF", "?"}};
    size_t count = COUNT_OF(special);
    char cut[NAME_LENGTH_MAX + 1];
    text_clean(cut, sizeof cut, text, strlen(text));
    fputc('"', out);
    for (text = cut; *text;) {
        size_t i = 0;
        while (i < count && strncmp(text, special[i][0], strlen(special[i][0])) != 0)
            i++;
        if (i < count)
            fputs(special[i][1], out);
        else
            fputc(*text, out);
        text += i < count ? strlen(special[i][0]) : 1;
    }
    fputc('"', out);
}

void station_put_entry(FILE *out, const struct sii_entry *entry)
{
    const struct value_type *type = value_type(entry->type, entry->bits);
    if (!entry->index) {
        fprintf(out, "          - {gap: %u}\n", entry->bits);
        return;
    }
    fprintf(out, "          - {object: \"0x%04X:%02X\"", entry->index, entry->subindex);
    if (type->kind != VALUE_BITS)
        fprintf(out, ", type: %s", type->name);
    if (!type->bits)
        fprintf(out, ", bits: %u", entry->bits);
    if (*entry->name) {
        fputs(", name: ", out);
        station_put_quoted(out, entry->name);
    }
    fputs("}\n", out);
}
