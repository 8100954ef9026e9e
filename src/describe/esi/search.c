/* Finding devices in files. Only the best so far are held, so memory does not grow with a file. */
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/esi/parts.h"

#define NEAR_MISS_QUERIES_MAX 64 /* with more, suggestions would cost more than the search */

struct pass {
    struct esi_library *library;
    struct esi_query *queries;
    size_t count;
    void (*visit)(const struct esi_device *device, void *context); /* in place of queries */
    void *context;
    struct warnings *warnings;
    size_t skimming_budget;
    bool is_out_of_memory; /* which, unlike a broken file, a search must not pass over */

    struct esi_file *file;
    struct esi_device device; /* being read */
    enum { TYPE_NOT_SEEN, WANTED, NOT_WANTED } verdict;
    bool needs_modules;
};

/* Beckhoff's revisions have a variant in the low word, which must agree, and a count in the high
 * word. A device takes the description of an earlier count. Plain counters differ in the low word.
 */
static enum esi_fit fit_of(const struct esi_query *query, const struct esi_device *device)
{
    if (query->type ? !text_equal(query->type, device->type) ||
                          (query->product && query->product != device->product)
                    : query->vendor != device->vendor || query->product != device->product)
        return FIT_NONE;
    if (!query->has_revision || query->revision == device->revision)
        return FIT_EXACT;
    if (query->type)
        return FIT_NONE;
    if ((uint16_t)query->revision == (uint16_t)device->revision)
        return device->revision < query->revision ? FIT_EARLIER_REVISION : FIT_LATER_REVISION;
    return text_starts_with(xml_text(device->xml, "Type/@CheckRevisionNo"), "LW_EQ") ? FIT_NONE
                                                                                     : FIT_PRODUCT;
}

/* Without a revision to go by, the latest counts; Beckhoff's prototypes had counts near 10000. */
static uint64_t distance(const struct esi_query *query, uint32_t revision)
{
    if (!query->has_revision)
        return (revision >> 16) / 1000 == 9 ? (uint64_t)UINT32_MAX + revision
                                            : UINT32_MAX - revision;
    return revision <= query->revision ? query->revision - revision
                                       : (uint64_t)UINT32_MAX + revision;
}

/* False until the device has been read as far as its SyncManagers. */
static bool has_other_mailbox(const struct esi_query *query, const struct esi_device *device)
{
    int64_t size;
    return query->mailbox_size &&
           xml_parse_number(xml_text(device->xml, "Sm/@DefaultSize"), &size) &&
           size != query->mailbox_size;
}

static bool improves(const struct esi_query *query, const struct esi_device *device)
{
    enum esi_fit fit = fit_of(query, device);
    if (fit != query->fit || !query->found)
        return fit > query->fit;
    if (device->revision == query->found->revision)
        return has_other_mailbox(query, query->found) && !has_other_mailbox(query, device);
    return distance(query, device->revision) < distance(query, query->found->revision);
}

static void note_near_miss(struct esi_query *query, const char *type)
{
    if (query->type && !query->found &&
        (!*query->nearest_type ||
         text_distance(query->type, type) < text_distance(query->type, query->nearest_type)))
        text_clean(query->nearest_type, sizeof query->nearest_type, type, strlen(type));
}

static void judge(struct pass *pass, const struct xml *type)
{
    struct esi_device *device = &pass->device;
    struct xml_reader reader = {.arena = &device->arena};
    device->xml = type->parent;
    device->type = type->text;
    device->file = pass->file;
    device->vendor = xml_uint(&reader, esi_root_of(type), "Vendor/Id", 32, 0);
    device->product = xml_uint(&reader, type, "@ProductCode", 32, 0);
    device->revision = xml_uint(&reader, type, "@RevisionNo", 32, 0);
    pass->verdict = pass->visit ? WANTED : NOT_WANTED;
    for (size_t i = 0; i < pass->count; i++) {
        if (improves(&pass->queries[i], device))
            pass->verdict = WANTED;
        else if (pass->count <= NEAR_MISS_QUERIES_MAX)
            note_near_miss(&pass->queries[i], device->type);
    }
    if (reader.error.status != CTN_OK) {
        warnings_add(pass->warnings, "%s", reader.error.message);
        pass->verdict = NOT_WANTED;
    }
}

static void keep(struct pass *pass)
{
    struct esi_device *kept = mem_copy(&pass->device, sizeof *kept);
    if (!kept) {
        pass->file->arena.out_of_memory = true;
        return;
    }
    pass->device.arena = (struct arena){0};
    kept->next = pass->library->devices;
    pass->library->devices = kept;
    pass->needs_modules |= xml_find(kept->xml, "Slots") != NULL;
    for (struct esi_query *query = pass->queries; query < pass->queries + pass->count; query++) {
        if (!improves(query, kept))
            continue;
        /* One from another file is kept, in case this file turns out to be broken. */
        if (query->found && query->found->file == pass->file && --query->found->users == 0)
            arena_free(&query->found->arena);
        query->found = kept;
        query->fit = fit_of(query, kept);
        kept->users++;
    }
    if (!kept->users)
        arena_free(&kept->arena);
}

/* Only the one in its proper place: a device's memory is freed when a child of this one ends. */
static bool is_device_list(const struct xml *element)
{
    return xml_is(element, "Devices") && xml_is(element->parent, "Descriptions") &&
           element->parent->parent && !element->parent->parent->parent;
}

static struct arena *place(void *context, const struct xml *parent, const char *name,
                           struct arena *same)
{
    struct pass *pass = context;
    if (is_device_list(parent)) {
        pass->verdict = TYPE_NOT_SEEN;
        return &pass->device.arena;
    }
    if (is_device_list(parent->parent) && pass->verdict != TYPE_NOT_SEEN &&
        (pass->verdict == NOT_WANTED || (pass->visit && !text_equal(name, "Name"))))
        return NULL;
    if (xml_is(parent, "Descriptions") && text_equal(name, "Modules") && !pass->needs_modules)
        return NULL;
    return esi_place(NULL, parent, name, same);
}

static void closed(void *context, struct xml *element)
{
    struct pass *pass = context;
    if (pass->verdict == TYPE_NOT_SEEN && xml_is(element, "Type") &&
        is_device_list(element->parent->parent))
        judge(pass, element);
    if (!is_device_list(element->parent))
        return;
    if (pass->verdict == WANTED && pass->visit)
        pass->visit(&pass->device, pass->context);
    else if (pass->verdict == WANTED)
        keep(pass);
    pass->file->is_used |= pass->verdict == WANTED && !pass->visit;
    pass->verdict = NOT_WANTED;
    arena_free(&pass->device.arena);
}

static void gather_modules(struct pass *pass, const char *path)
{
    struct esi_file *file = pass->file;
    esi_add_modules(file, xml_find(file->root, "Descriptions/Modules"));
    XML_EACH (reference, file->root, "InfoReference") {
        ctn_error problem;
        const struct xml *root =
            esi_read_beside(path, reference->text, &file->arena, pass->warnings, &problem);
        if (!root && problem.status == CTN_ERR_MEMORY)
            file->arena.out_of_memory = true;
        else if (!root)
            warnings_add(pass->warnings, "%s:%u: its modules are missing: %s", path,
                         reference->line, problem.message);
        esi_add_modules(
            file,
            xml_find(root, xml_is(root, "EtherCATModule") ? "Modules" : "Descriptions/Modules"));
    }
}

static ctn_status read_file(struct pass *pass, const char *path, bool in_folder, ctn_error *err)
{
    struct esi_file *file = pass->file = mem_alloc(1, sizeof *file);
    struct esi_query *before = mem_copy(pass->queries, pass->count * sizeof *before);
    if (!file || !before) {
        mem_free(file);
        mem_free(before);
        return error_no_memory(err);
    }
    pass->needs_modules = false;
    pass->verdict = NOT_WANTED;
    ctn_error problem;
    file->root = xml_read(path, &file->arena, &(struct xml_filter){place, closed, pass},
                          pass->warnings, &problem);
    arena_free(&pass->device.arena);
    ctn_status status = file->root ? CTN_OK : error_copy(err, &problem);
    if (file->root && !in_folder && !xml_is(file->root, "EtherCATInfo"))
        status =
            error_set(err, CTN_ERR_FILE, "%s is not an ESI file: it holds <%s>, not <EtherCATInfo>",
                      path, file->root->name);
    if (status == CTN_OK && pass->needs_modules)
        gather_modules(pass, path);
    if (status != CTN_OK && pass->count)
        memcpy(pass->queries, before, pass->count * sizeof *before);
    mem_free(before);
    if (status == CTN_OK && file->is_used) {
        file->next = pass->library->files;
        pass->library->files = file;
        return file->arena.out_of_memory ? error_no_memory(err) : CTN_OK;
    }
    arena_free(&file->arena);
    mem_free(file);
    return status;
}

static void visit_file(const char *path, void *context)
{
    struct pass *pass = context;
    ctn_error problem;
    if ((pass->visit ||
         esi_is_worth_reading(path, pass->queries, pass->count, &pass->skimming_budget)) &&
        read_file(pass, path, true, &problem) != CTN_OK) {
        warnings_add(pass->warnings, "%s", problem.message);
        pass->is_out_of_memory |= problem.status == CTN_ERR_MEMORY;
    }
}

static ctn_status run(struct pass *pass, const char *path, ctn_error *err)
{
    pass->skimming_budget = ESI_SMALL_FILES_BUDGET;
    ctn_status status = file_is_folder(path) ? file_walk(path, ".xml", visit_file, pass, err)
                                             : read_file(pass, path, false, err);
    return pass->is_out_of_memory ? error_no_memory(err) : status;
}

ctn_status esi_search(struct esi_library *library, const char *path, struct esi_query *queries,
                      size_t count, struct warnings *warnings, ctn_error *err)
{
    return run(
        &(struct pass){
            .library = library, .queries = queries, .count = count, .warnings = warnings},
        path, err);
}

ctn_status esi_list(const char *path, void (*visit)(const struct esi_device *device, void *context),
                    void *context, struct warnings *warnings, ctn_error *err)
{
    return run(&(struct pass){.visit = visit, .context = context, .warnings = warnings}, path, err);
}

ctn_status esi_fail_to_find(const struct esi_query *query, const char *path, ctn_error *err)
{
    if (!query->type)
        return error_set(err, CTN_ERR_NOT_FOUND, "%s describes no product 0x%08X of vendor 0x%X",
                         path, query->product, query->vendor);
    if (text_equal(query->type, query->nearest_type) && query->product)
        return error_set(err, CTN_ERR_NOT_FOUND,
                         "%s describes the %s, but not as product 0x%08X%s; 'catena esi list' "
                         "shows which",
                         path, query->type, query->product,
                         query->has_revision ? " of that revision" : "");
    if (text_equal(query->type, query->nearest_type))
        return error_set(
            err, CTN_ERR_NOT_FOUND,
            "%s describes the %s, but not its revision 0x%08X; 'catena esi list' shows which", path,
            query->type, query->revision);
    error_set(err, CTN_ERR_NOT_FOUND, "%s describes no '%s'", path, query->type);
    if (*query->nearest_type && text_distance(query->type, query->nearest_type) <= 3)
        error_append(err, "; did you mean '%s'?", query->nearest_type);
    return CTN_ERR_NOT_FOUND;
}

void esi_library_free(struct esi_library *library)
{
    for (struct esi_device *device; (device = library->devices); mem_free(device)) {
        library->devices = device->next;
        arena_free(&device->arena);
    }
    for (struct esi_file *file; (file = library->files); mem_free(file)) {
        library->files = file->next;
        arena_free(&file->arena);
    }
}
