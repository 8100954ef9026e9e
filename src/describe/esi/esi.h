/* ESI files: the vendors' descriptions of their devices. */
#ifndef DESCRIBE_ESI_ESI_H
#define DESCRIBE_ESI_ESI_H

#include "describe/xml/xml.h"
#include "wire/clocks.h"
#include "wire/device_info.h"

#define MODULES_MAX 254

/* One device of a file, kept as XML until it is known which modules it has. */
struct esi_device {
    uint32_t vendor, product, revision;
    const char *type;
    const struct xml *xml;
    struct esi_file *file;
    struct arena arena;
    unsigned users;
    struct esi_device *next;
};

struct esi_file {
    struct arena arena;
    const struct xml *root;
    const struct xml **modules; /* its own and those of the files that it refers to */
    size_t module_count;
    bool is_used;
    struct esi_file *next;
};

/* Owns what searches have found. All zero is an empty library. */
struct esi_library {
    struct esi_file *files;
    struct esi_device *devices;
};

enum esi_fit { FIT_NONE, FIT_PRODUCT, FIT_LATER_REVISION, FIT_EARLIER_REVISION, FIT_EXACT };

/* Asks by `type`, and product unless that is 0; or, without a type, by vendor and product. Without
 * a revision, the latest. */
struct esi_query {
    const char *type;
    uint32_t vendor, product, revision;
    bool has_revision;
    uint16_t mailbox_size; /* if not 0, it decides between files that give the same identity */

    struct esi_device *found;
    enum esi_fit fit;
    char nearest_type[64]; /* for a type that was not found */
};

/* Answers all queries in one pass over a file, or over a folder and those inside it, and improves
 * on earlier answers. In a folder, a broken file is only a warning. */
ctn_status esi_search(struct esi_library *library, const char *path, struct esi_query *queries,
                      size_t count, struct warnings *warnings, ctn_error *err);
void esi_library_free(struct esi_library *library);

/* For a query that found nothing. */
ctn_status esi_fail_to_find(const struct esi_query *query, const char *path, ctn_error *err);

/* Calls `visit` for each device of a file or folder. Of its XML, only Type and Name are there. */
ctn_status esi_list(const char *path, void (*visit)(const struct esi_device *device, void *context),
                    void *context, struct warnings *warnings, ctn_error *err);

/* How a device is to be described. All zero is as it leaves the factory. */
struct esi_choice {
    bool has_modules;           /* else each slot has its default */
    const char *const *modules; /* identifiers or types */
    size_t module_count;
    enum dc_use dc; /* with `dc_mode`, as for dc_mode_choose(): a mode may bring its own PDOs */
    const char *dc_mode;
    bool with_dictionary;
    bool for_eeprom; /* the device's own PDOs as they are listed: no modules, no oversampling */
};

/* All of `info` is in `arena`, so the library may go. */
ctn_status esi_describe(const struct esi_device *device, const struct esi_choice *choice,
                        struct arena *arena, struct device_info *info, struct warnings *warnings,
                        ctn_error *err);

/* The device's EEPROM image, to be freed with mem_free(); NULL on failure. */
uint8_t *esi_eeprom(const struct esi_device *device, size_t *size, ctn_error *err);

/* In English if the element has that, else the first. */
const char *esi_name(const struct xml *element, const char *path);

#endif
