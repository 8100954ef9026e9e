/* Finding variables, and their values in the process image. */
#include <catena/var.h>

#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "master/master.h"

enum match { BY_OBJECT, BY_FULL_NAME, BY_HALF_NAME, MATCH_KINDS };

static bool matches(const ctn_var *var, const char *text, enum match match)
{
    uint16_t index;
    uint8_t subindex;
    if (match == BY_OBJECT)
        return text_to_object(text, &index, &subindex) && index == var->index &&
               subindex == var->subindex;
    if (match == BY_FULL_NAME)
        return text_equal(text, var->name);
    return text_equal(text, var->entry_name) || text_equal(text, var->pdo_name);
}

static void suggest(const struct mapping *mapping, const char *text, ctn_error *err)
{
    const ctn_var *nearest = NULL;
    unsigned least = 4;
    for (size_t i = 0; i < mapping->var_count; i++) {
        unsigned distance = text_distance(text, mapping->vars[i].name);
        if (*mapping->vars[i].name && distance < least) {
            least = distance;
            nearest = &mapping->vars[i];
        }
    }
    if (nearest)
        error_append(err, "; did you mean '%s'?", nearest->name);
    else if (mapping->var_count)
        error_append(err, "; its first is 0x%04X:%02X '%s'", mapping->vars->index,
                     mapping->vars->subindex, mapping->vars->name);
    else
        error_append(err, ": it has no process data");
}

ctn_var *mapping_find(ctn_slave *slave, const char *variable, ctn_error *err)
{
    struct mapping *mapping = &slave->mapping;
    if (!mapping->known && error_copy(err, &slave->error) != CTN_OK)
        return NULL;
    for (enum match match = BY_OBJECT; *variable && match < MATCH_KINDS; match++) {
        ctn_var *found = NULL;
        for (size_t i = 0; i < mapping->var_count; i++) {
            ctn_var *var = &mapping->vars[i];
            if (!matches(var, variable, match))
                continue;
            /* A drive may map one object twice, and then either will do. */
            if (found && (found->index != var->index || found->subindex != var->subindex ||
                          found->direction != var->direction)) {
                error_set(err, CTN_ERR_NOT_FOUND,
                          "'%s' fits both '%s' (0x%04X:%02X) and '%s' (0x%04X:%02X)", variable,
                          found->name, found->index, found->subindex, var->name, var->index,
                          var->subindex);
                remote_blame(slave, err);
                return NULL;
            }
            found = found ? found : var;
        }
        if (found)
            return found;
    }
    error_set(err, CTN_ERR_NOT_FOUND, "no variable '%s'", variable);
    suggest(mapping, variable, err);
    remote_blame(slave, err);
    return NULL;
}

struct value var_value(const ctn_var *var)
{
    return (struct value){var->type, var->slave->mapping.image[var->direction], var->first_bit,
                          var->bits};
}

const char *ctn_var_name(const ctn_var *var)
{
    return var ? var->name : "";
}

const char *ctn_var_type(const ctn_var *var)
{
    return var ? var->type->name : "bits";
}

uint16_t ctn_var_index(const ctn_var *var)
{
    return var ? var->index : 0;
}

uint8_t ctn_var_subindex(const ctn_var *var)
{
    return var ? var->subindex : 0;
}

unsigned ctn_var_bits(const ctn_var *var)
{
    return var ? var->bits : 0;
}

ctn_direction ctn_var_direction(const ctn_var *var)
{
    return var ? var->direction : CTN_INPUT;
}

bool ctn_var_valid(const ctn_var *var)
{
    return var && cycle_is_valid(var->slave, var->direction) &&
           !var_is_vetoed(var, var->slave->mapping.image[CTN_INPUT]);
}

bool ctn_get_bool(const ctn_var *var)
{
    return var && value_get_real(var_value(var)) != 0;
}

int64_t ctn_get_int(const ctn_var *var)
{
    return var ? value_get_int(var_value(var)) : 0;
}

uint64_t ctn_get_uint(const ctn_var *var)
{
    return var ? value_get_uint(var_value(var)) : 0;
}

double ctn_get_real(const ctn_var *var)
{
    return var ? value_get_real(var_value(var)) : 0;
}

static bool is_output(const ctn_var *var)
{
    return var && var->direction == CTN_OUTPUT;
}

void ctn_set_bool(ctn_var *var, bool value)
{
    ctn_set_uint(var, value);
}

void ctn_set_int(ctn_var *var, int64_t value)
{
    if (is_output(var))
        value_set_int(var_value(var), value);
}

void ctn_set_uint(ctn_var *var, uint64_t value)
{
    if (is_output(var))
        value_set_uint(var_value(var), value);
}

void ctn_set_real(ctn_var *var, double value)
{
    if (is_output(var))
        value_set_real(var_value(var), value);
}

size_t ctn_get_bytes(const ctn_var *var, void *bytes, size_t size)
{
    if (!var || !size)
        return 0;
    size = MIN(size, bytes_for(var->bits));
    bits_copy(memset(bytes, 0, size), 0, var_value(var).bytes, var->first_bit,
              MIN(8 * size, var->bits));
    return size;
}

size_t ctn_set_bytes(ctn_var *var, const void *bytes, size_t size)
{
    if (!is_output(var) || !size)
        return 0;
    size = MIN(size, bytes_for(var->bits));
    bits_copy(var_value(var).bytes, var->first_bit, bytes, 0, MIN(8 * size, var->bits));
    return size;
}
