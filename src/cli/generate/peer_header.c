/* A bridge's variables for the remote station of its UDP gateway: plain C that needs no library,
 * and works in either byte order. */
#include "cli/generate/bridge_files.h"
#include "cli/generate/c_names.h"

static const char helpers[] =
    "#include <stdbool.h>\n#include <stdint.h>\n#include <string.h>\n\n"
    "#ifndef CATENA_REMOTE_BITS\n#define CATENA_REMOTE_BITS\n"
    "static inline uint64_t ctn_remote_get(const uint8_t *data, unsigned first, unsigned "
    "count)\n{\n"
    "    uint64_t value = 0;\n"
    "    for (unsigned i = 0; i < count; i++)\n"
    "        value |= (uint64_t)(data[(first + i) / 8] >> (first + i) % 8 & 1) << i;\n"
    "    return value;\n}\n\n"
    "static inline void ctn_remote_put(uint8_t *data, unsigned first, unsigned count, uint64_t "
    "value)\n{\n"
    "    for (unsigned i = 0; i < count; i++)\n"
    "        data[(first + i) / 8] |= (uint8_t)((value >> i & 1) << (first + i) % 8);\n}\n"
    "#endif\n\n";

struct member {
    const char *name, *type;
    enum value_kind kind;
    unsigned first_bit, bits;
};

static void put_copy(FILE *out, const struct member *member, bool unpacks)
{
    const char *name = member->name;
    unsigned at = member->first_bit;
    unsigned bits = member->bits;
    if (member->kind >= VALUE_STRING)
        fprintf(out,
                unpacks ? "    memcpy(values->%1$s, data + %2$u, %3$u);\n"
                        : "    memcpy(data + %2$u, values->%1$s, %3$u);\n",
                name, at / 8, bits / 8);
    else if (member->kind == VALUE_REAL && unpacks)
        fprintf(out,
                "    {\n        uint%u_t raw = (uint%u_t)ctn_remote_get(data, %u, %u);\n"
                "        memcpy(&values->%s, &raw, sizeof raw);\n    }\n",
                bits, bits, at, bits, name);
    else if (member->kind == VALUE_REAL)
        fprintf(out,
                "    {\n        uint%u_t raw;\n        memcpy(&raw, &values->%s, sizeof raw);\n"
                "        ctn_remote_put(data, %u, %u, raw);\n    }\n",
                bits, name, at, bits);
    else if (unpacks && member->kind == VALUE_SIGNED && bits < 64)
        fprintf(out,
                "    values->%1$s = (%2$s)((int64_t)(ctn_remote_get(data, %3$u, %4$u) ^ %5$#llx) - "
                "%5$#llx);\n",
                name, member->type, at, bits, 1ULL << (bits - 1));
    else if (unpacks)
        fprintf(out, "    values->%s = (%s)ctn_remote_get(data, %u, %u);\n", name, member->type, at,
                bits);
    else
        fprintf(out, "    ctn_remote_put(data, %u, %u, (uint64_t)values->%s);\n", at, bits, name);
}

static void put_direction(FILE *out, struct arena *arena, const struct bridge_spec *primary,
                          const char *prefix, ctn_direction direction)
{
    bool unpacks = direction == CTN_OUTPUT;
    const char *part = unpacks ? "outputs" : "inputs";
    struct member members[BRIDGE_ENTRIES_MAX];
    struct names taken = {0};
    size_t count = 0;
    unsigned bits = 0;
    for (size_t i = 0; i < primary->entry_counts[direction];
         bits += primary->entries[direction][i++].bits) {
        const struct sii_entry *entry = &primary->entries[direction][i];
        const struct value_type *type = value_type(entry->type, entry->bits);
        if (entry->index)
            members[count++] =
                (struct member){c_identifier(arena, &taken, entry->name),
                                c_type(arena, type, entry->bits), type->kind, bits, entry->bits};
    }
    names_free(&taken);
    fprintf(out, "enum { %s_%s_size = %u };\n\n", prefix, part, bits / 8);
    if (!count)
        return;
    fprintf(out, "struct %s_%s {\n", prefix, part);
    for (const struct member *member = members; member < members + count; member++)
        fprintf(out, "    %s %s%s; /* byte %u, bit %u */\n", member->type, member->name,
                member->kind >= VALUE_STRING ? arena_printf(arena, "[%u]", member->bits / 8) : "",
                member->first_bit / 8, member->first_bit % 8);
    if (unpacks)
        fprintf(out,
                "};\n\nstatic inline void %s_unpack(struct %s_outputs *values, const uint8_t "
                "*data)\n{\n",
                prefix, prefix);
    else
        fprintf(
            out,
            "};\n\nstatic inline void %s_pack(uint8_t *data, const struct %s_inputs *values)\n{\n"
            "    memset(data, 0, %s_inputs_size);\n",
            prefix, prefix, prefix);
    for (size_t i = 0; i < count; i++)
        put_copy(out, &members[i], unpacks);
    fputs("}\n\n", out);
}

bool peer_header_write(FILE *out, const struct bridge_spec *primary, const char *prefix)
{
    struct arena arena = {0};
    prefix = c_identifier(&arena, NULL, prefix);
    fprintf(
        out,
        "/* The process data of a UDP gateway. Written by 'catena bridge describe'; do not edit.\n "
        "*\n"
        " * The remote station receives the EtherCAT master's outputs, and sends its inputs. */\n"
        "#ifndef CATENA_REMOTE_%s\n#define CATENA_REMOTE_%s\n\n%s",
        prefix, prefix, helpers);
    put_direction(out, &arena, primary, prefix, CTN_OUTPUT);
    put_direction(out, &arena, primary, prefix, CTN_INPUT);
    fputs("#endif\n", out);
    bool is_made = !arena.out_of_memory;
    arena_free(&arena);
    return is_made;
}
