/* Values are copied through the library, so the structures need no packing. */
#include "cli/generate/c_header.h"

#include <string.h>

#include "base/memory.h"
#include "cli/generate/c_names.h"

struct member {
    const ctn_var *var;
    const char *path; /* slave.direction.name */
    unsigned position;
};

struct generator {
    FILE *out;
    struct arena arena;
    const char *prefix;
    struct member *members;
    size_t count;
};

/* The word for it in the names of the library's functions. */
static const char *accessor_of(const ctn_var *var)
{
    enum value_kind kind = var->type->kind;
    return kind == VALUE_BOOL     ? "bool"
           : kind == VALUE_REAL   ? "real"
           : kind == VALUE_SIGNED ? "int"
           : kind >= VALUE_STRING ? "bytes"
                                  : "uint";
}

static void declare_direction(struct generator *generator, const struct mapping *mapping,
                              unsigned position, const char *slave, ctn_direction direction)
{
    const char *part = direction == CTN_INPUT ? "in" : "out";
    struct names taken = {0};
    for (size_t i = 0; i < mapping->var_count; i++) {
        const ctn_var *var = &mapping->vars[i];
        if (var->direction != direction)
            continue;
        if (!taken.count)
            fputs("        struct {\n            bool valid;\n", generator->out);
        const char *name = c_identifier(
            &generator->arena, &taken,
            *var->name ? var->name
                       : arena_printf(&generator->arena, "x%04x_%02x", var->index, var->subindex));
        fprintf(generator->out, "            %s %s",
                c_type(&generator->arena, var->type, var->bits), name);
        if (var->type->kind >= VALUE_STRING)
            fprintf(generator->out, "[%zu]", bytes_for(var->bits));
        fprintf(generator->out, "; /* 0x%04X:%02X at byte %u, bit %u */\n", var->index,
                var->subindex, var->first_bit / 8, var->first_bit % 8);
        struct member *member =
            ARENA_APPEND(&generator->arena, generator->members, generator->count);
        if (member)
            *member = (struct member){
                var, arena_printf(&generator->arena, "%s.%s.%s", slave, part, name), position};
    }
    if (taken.count)
        fprintf(generator->out, "        } %s; /* %zu bytes */\n", part, mapping->size[direction]);
    names_free(&taken);
}

static void declare(struct generator *generator, const struct offline *offline)
{
    struct names taken = {0};
    fprintf(generator->out, "struct %s {\n", generator->prefix);
    for (unsigned position = 1; position <= offline->plan.count; position++) {
        const ctn_expected *expected = offline->plan.slaves[position - 1].expected;
        const struct mapping *mapping = &offline->mappings[position - 1];
        bool known[2];
        bool any = false;
        for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++)
            if (!(known[direction] = offline_knows(offline, position - 1, direction)))
                fprintf(generator->out,
                        "    /* The station does not describe the %s of slave %u. */\n",
                        direction == CTN_INPUT ? "inputs" : "outputs", position);
        for (size_t i = 0; i < mapping->var_count; i++)
            any |= known[mapping->vars[i].direction];
        if (!any)
            continue;
        const char *slave = c_identifier(
            &generator->arena, &taken,
            expected->name ? expected->name : arena_printf(&generator->arena, "slave%u", position));
        fputs("    struct {\n", generator->out);
        for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++)
            if (known[direction])
                declare_direction(generator, mapping, position, slave, direction);
        fprintf(generator->out, "    } %s; /* slave %u */\n", slave, position);
    }
    fprintf(generator->out, "    ctn_var *vars[%zu];\n};\n\n", MAX(generator->count, 1U));
    names_free(&taken);
}

static void define_bind(struct generator *generator)
{
    fprintf(generator->out,
            "/* Returns 0, or the position of a slave whose process data is not as it is here. */\n"
            "static inline unsigned %s_bind(struct %s *image, ctn_bus *bus)\n{\n"
            "    static const struct {\n        unsigned position, index, subindex, bits, "
            "direction;\n    } wanted[] = {\n",
            generator->prefix, generator->prefix);
    for (const struct member *member = generator->members;
         member && member < generator->members + generator->count; member++)
        fprintf(generator->out, "        {%u, 0x%04X, 0x%02X, %u, %s},\n", member->position,
                member->var->index, member->var->subindex, member->var->bits,
                member->var->direction == CTN_INPUT ? "CTN_INPUT" : "CTN_OUTPUT");
    fputs("        {0, 0, 0, 0, 0},\n    };\n"
          "    for (size_t i = 0, next = 0; wanted[i].position; i++) {\n"
          "        ctn_slave *slave = ctn_bus_slave_at(bus, wanted[i].position);\n"
          "        ctn_var *var;\n"
          "        next = i && wanted[i - 1].position == wanted[i].position ? next : 0;\n"
          "        do\n"
          "            var = ctn_slave_var_at(slave, next++);\n"
          "        while (var && (unsigned)ctn_var_direction(var) != wanted[i].direction);\n"
          "        if (!var || ctn_var_index(var) != wanted[i].index ||\n"
          "            ctn_var_subindex(var) != wanted[i].subindex || ctn_var_bits(var) != "
          "wanted[i].bits)\n"
          "            return wanted[i].position;\n"
          "        image->vars[i] = var;\n"
          "    }\n    return 0;\n}\n\n",
          generator->out);
}

static bool is_first_of_part(const struct generator *generator, size_t i)
{
    const struct member *member = &generator->members[i];
    return !i || member[-1].position != member->position ||
           member[-1].var->direction != member->var->direction;
}

static void define_copy(struct generator *generator, ctn_direction direction)
{
    FILE *out = generator->out;
    bool reads = direction == CTN_INPUT;
    fprintf(out, "static inline void %s_%s(%sstruct %s *image)\n{\n    (void)image;\n",
            generator->prefix, reads ? "read" : "write", reads ? "" : "const ", generator->prefix);
    for (size_t i = 0; i < generator->count; i++) {
        const struct member *member = &generator->members[i];
        const char *accessor = accessor_of(member->var);
        const char *type = c_type(&generator->arena, member->var->type, member->var->bits);
        const char *path = member->path;
        /* A slave can call the inputs of a single PDO invalid, so each of them is asked. */
        bool is_first = is_first_of_part(generator, i);
        if (reads && (is_first || member->var->direction == CTN_INPUT))
            fprintf(out, "    image->%.*s.valid %s ctn_var_valid(image->vars[%zu]);\n",
                    strrchr(path, '.') ? (int)(strrchr(path, '.') - path) : 0, path,
                    is_first ? "=" : "&=", i);
        if (member->var->direction != direction)
            continue;
        if (member->var->type->kind >= VALUE_STRING)
            fprintf(out, "    ctn_%s_bytes(image->vars[%zu], image->%s, sizeof image->%s);\n",
                    reads ? "get" : "set", i, path, path);
        else if (reads)
            fprintf(out, "    image->%s = (%s)ctn_get_%s(image->vars[%zu]);\n", path, type,
                    accessor, i);
        else
            fprintf(out, "    ctn_set_%s(image->vars[%zu], image->%s);\n", accessor, i, path);
    }
    fputs("}\n\n", out);
}

bool c_header_write(FILE *out, const struct offline *offline, const char *prefix)
{
    struct generator generator = {.out = out};
    prefix = generator.prefix = c_identifier(&generator.arena, NULL, prefix);
    fprintf(
        out,
        "/* The process image of a station. Written by 'catena header'; do not edit.\n *\n"
        " *     static struct %s image;\n"
        " *     if (%s_bind(&image, bus) != 0) ...\n"
        " *     while (ctn_bus_cycle(bus) == CTN_OK) {\n"
        " *         %s_read(&image);\n"
        " *         ...                     check each slave's in.valid before using its inputs\n"
        " *         %s_write(&image);\n"
        " *     }\n */\n"
        "#ifndef CATENA_IMAGE_%s\n#define CATENA_IMAGE_%s\n\n#include <catena/catena.h>\n\n",
        prefix, prefix, prefix, prefix, prefix, prefix);
    declare(&generator, offline);
    define_bind(&generator);
    define_copy(&generator, CTN_INPUT);
    define_copy(&generator, CTN_OUTPUT);
    fputs("#endif\n", out);
    bool made = !generator.arena.out_of_memory;
    arena_free(&generator.arena);
    return made;
}
