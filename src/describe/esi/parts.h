/* The readers of an ESI's parts. ENI files hold PDOs and commands in the same form. */
#ifndef DESCRIBE_ESI_PARTS_H
#define DESCRIBE_ESI_PARTS_H

#include "describe/esi/esi.h"

/* Small files are parsed whole up to this many bytes, so that any fault in them is reported. */
#define ESI_SMALL_FILES_BUDGET ((size_t)4 << 20)

/* skim.c. False only if the file surely holds none of the devices. */
bool esi_is_worth_reading(const char *path, const struct esi_query *queries, size_t count,
                          size_t *budget);

/* files.c */
struct arena *esi_place(void *context, const struct xml *parent, const char *name,
                        struct arena *same);
const struct xml *esi_root_of(const struct xml *element);
const struct xml *esi_read_beside(const char *base, const char *reference, struct arena *arena,
                                  struct warnings *warnings, ctn_error *err);
void esi_add_modules(struct esi_file *file, const struct xml *modules);

/* A description being made. The shifts are those of the slot that is being read. */
struct describer {
    struct xml_reader xml;
    struct device_info *info;
    unsigned index_shift, pdo_shift;
    unsigned group_index_shift, group_pdo_shift;
    const char *prefix; /* for the names of a module's PDOs */
};

/* An index, moved to its slot if it says so. */
uint16_t esi_index(struct describer *describer, const struct xml *element, bool of_pdo);

/* types.c. A basic type by its name, such as "UDINT" or "STRING(8)"; else TYPE_UNKNOWN. */
uint16_t esi_basic_type(const char *name);
const char *esi_type_name(uint16_t code); /* NULL unless it has a fixed length */

/* pdos.c. A PDO replaces an earlier one of its index. */
void esi_read_pdos(struct describer *describer, const struct xml *owner);
void esi_number_drives(struct sii *sii); /* an IDN gets its drive as the subindex */
void esi_apply_dc_mode(struct describer *describer, const struct xml *device,
                       const struct xml *mode);

/* Moves a PDO to the end of a SyncManager's assignment; false if there is no such PDO. */
bool esi_assign(struct sii *sii, uint16_t index, size_t sm);

/* commands.c. `list` holds InitCmd elements. Transitions that Catena has no commands for are named
 * in a warning about `whose`. */
unsigned esi_transitions(struct describer *describer, const struct xml *command, const char *whose);
void esi_read_sdos(struct describer *describer, const struct xml *list, const char *whose);
void esi_read_idns(struct describer *describer, const struct xml *list, const char *whose);
void esi_read_ip_commands(struct describer *describer, const struct xml *list, const char *whose);

/* dictionary.c */
void esi_read_dictionary(struct describer *describer, const struct xml *owner);

/* modules.c */
void esi_add_module_commands(struct arena *arena, struct device_info *info);
void esi_plug_modules(struct describer *describer, const struct esi_device *device,
                      const struct esi_choice *choice);

/* device.c. From "YKY" and the like. */
uint16_t esi_ports(const char *physics);
enum sm_role esi_sm_role(const char *name);
const char *esi_sm_name(enum sm_role role);
const char *esi_fmmu_name(unsigned use);
uint16_t esi_protocol(const char *name);

/* From milliseconds, and cut to WAIT_MAX with a warning. 0 if there is none. */
ctn_time esi_timeout(struct xml_reader *xml, const struct xml *element, const char *path);

#endif
