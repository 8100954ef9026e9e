#include "cli/generate/c_names.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define IDENTIFIER_MAX 56

static bool is_reserved(const char *word)
{
    static const char words[] =
        " alignas alignof and asm auto bool break case catch char class const constexpr continue "
        "default delete do double else enum "
        "errno explicit export extern false float for friend goto if inline int linux long mutable "
        "namespace new not nullptr operator or "
        "private protected public register restrict return short signed sizeof static stderr stdin "
        "stdout struct switch template this "
        "throw true try typedef typeid typename typeof union unix unsigned using valid vars "
        "virtual void volatile while xor and_eq bitand bitor co_await co_return co_yield compl "
        "complex concept const_cast consteval constinit decltype dynamic_cast i386 imaginary "
        "noexcept noreturn not_eq or_eq reinterpret_cast requires static_assert static_cast "
        "thread_local typeof_unqual xor_eq ";
    char spaced[IDENTIFIER_MAX + 16];
    snprintf(spaced, sizeof spaced, " %s ", word);
    return strstr(words, spaced) || (strlen(word) > 2 && !strcmp(word + strlen(word) - 2, "_t"));
}

const char *c_identifier(struct arena *arena, struct names *taken, const char *text)
{
    char word[IDENTIFIER_MAX + 1];
    size_t length = 0;
    for (; *text && length + 1 < IDENTIFIER_MAX; text++) {
        bool plain = !(*text & 0x80) && isalnum((unsigned char)*text);
        if (plain && !length && isdigit((unsigned char)*text))
            word[length++] = 'n';
        if (plain || (length && word[length - 1] != '_'))
            word[length++] = (char)(plain ? tolower((unsigned char)*text) : '_');
    }
    word[length - (length && word[length - 1] == '_')] = '\0';
    const char *made =
        arena_printf(arena, "%s%s", *word ? word : "unnamed", is_reserved(word) ? "_" : "");
    for (unsigned number = 2; taken && *made && names_find(taken, made); number++)
        made = arena_printf(arena, "%s_%u", *word ? word : "unnamed", number);
    arena->out_of_memory |= taken && !names_add(taken, made, 1);
    return made;
}

const char *c_type(struct arena *arena, const struct value_type *type, size_t bits)
{
    unsigned width = bits <= 8 ? 8 : bits <= 16 ? 16 : bits <= 32 ? 32 : 64;
    if (type->kind == VALUE_BOOL || type->kind >= VALUE_STRING)
        return type->kind == VALUE_BOOL ? "bool" : "uint8_t";
    if (type->kind == VALUE_REAL)
        return width == 32 ? "float" : "double";
    return arena_printf(arena, "%sint%u_t", type->kind == VALUE_SIGNED ? "" : "u", width);
}
