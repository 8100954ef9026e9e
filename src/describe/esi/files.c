/* What is kept of an ESI file, and the files that it refers to. */
#include "base/memory.h"
#include "base/text.h"
#include "describe/esi/parts.h"

struct arena *esi_place(void *context, const struct xml *parent, const char *name,
                        struct arena *same)
{
    (void)context;
    bool is_ballast = text_starts_with(name, "Image") ||
                      (text_equal(name, "VendorSpecific") && !xml_is(parent, "Device")) ||
                      text_equal(name, "Groups") || text_equal(name, "URL") ||
                      text_equal(name, "EnumInfo");
    return is_ballast ? NULL : same;
}

const struct xml *esi_root_of(const struct xml *element)
{
    while (element->parent)
        element = element->parent;
    return element;
}

const struct xml *esi_read_beside(const char *base, const char *reference, struct arena *arena,
                                  struct warnings *warnings, ctn_error *err)
{
    char *path = file_beside(base, reference);
    const struct xml *root = NULL;
    if (!path)
        error_no_memory(err);
    else if (!file_is_regular(path))
        error_set(err, CTN_ERR_FILE, "there is no file %s", path);
    else
        root = xml_read(path, arena, &(struct xml_filter){.place = esi_place}, warnings, err);
    mem_free(path);
    return root;
}

void esi_add_modules(struct esi_file *file, const struct xml *modules)
{
    XML_EACH (module, modules, "Module") {
        const struct xml **place =
            arena_append(&file->arena, &file->modules, &file->module_count, sizeof(struct xml *));
        if (place)
            *place = module;
    }
}

const char *esi_name(const struct xml *element, const char *path)
{
    XML_EACH (name, element, path)
        if (text_equal(xml_text(name, "@LcId"), "1033"))
            return name->text;
    return xml_text(element, path);
}
