/* The object dictionary. Values are kept as they travel: little-endian, from bit 0.
 *
 * The dictionary borrows its names. Pointers to objects and entries last until the next addition;
 * an entry's `value` never moves. */
#ifndef SLAVE_OD_H
#define SLAVE_OD_H

#include "wire/mailbox.h"
#include "wire/protocols/soe.h"
#include "wire/value.h"

struct od_entry {
    uint8_t subindex;
    uint16_t type;
    uint16_t access;
    uint32_t bits;
    uint32_t size; /* bytes in use: strings may be shorter than `bits` */
    const char *name;
    uint8_t *value;
    const int64_t *limits;       /* least and most, borrowed; or NULL */
    const struct idn_facts *idn; /* for SoE, borrowed; or NULL */
};

/* What the stack itself makes of an object. */
enum od_role { OD_DATA, OD_TX_PDO, OD_RX_PDO, OD_TX_ASSIGNMENT, OD_RX_ASSIGNMENT };

struct od_object {
    uint16_t index;
    enum object_code code;
    enum od_role role;
    bool defines_entries; /* a PDO may map what does not exist yet: the application makes it */
    bool stays_in_image;  /* mapped entries are not copied: the application works in the images */
    const char *name;
    struct od_entry *entries; /* in order of subindex */
    size_t entry_count;
};

struct od {
    struct od_object *objects; /* in order of index */
    size_t count;
    bool out_of_memory; /* by any addition so far, so that a builder checks once */
};

/* An entry to add. With `bits` 0 the type must be TYPE_STRING, and `text` gives the length. */
struct od_row {
    uint16_t index;
    uint8_t subindex;
    uint16_t type;
    uint32_t bits;
    uint16_t access;
    const char *name;
    uint64_t number;
    const char *text;
};

/* An array or record starts with a subindex 0 that follows its highest entry. Adding an entry to
 * no object makes a variable of it, or a record if its subindex is not 0. What exists already is
 * left as it is. Both return NULL when out of memory. */
struct od_object *od_add_object(struct od *od, uint16_t index, enum object_code code,
                                const char *name);
struct od_entry *od_add(struct od *od, struct od_row row);
void od_truncate(struct od_object *object, uint8_t last_subindex); /* takes NULL */
void od_free(struct od *od);

struct od_object *od_object(const struct od *od, uint16_t index);
struct od_entry *od_entry(const struct od_object *object, unsigned subindex); /* takes NULL */

static inline struct od_entry *od_find(const struct od *od, uint16_t index, uint8_t subindex)
{
    return od_entry(od_object(od, index), subindex);
}

/* Subindex 0 of an array or record. */
static inline unsigned od_count(const struct od_object *object)
{
    return object->code == OBJECT_VAR ? 0 : object->entries[0].value[0];
}

static inline struct value od_value(const struct od_entry *entry)
{
    return (struct value){value_type(entry->type, entry->bits), entry->value, 0, entry->bits};
}

static inline uint64_t od_number(const struct od_entry *entry)
{
    return bits_get(entry->value, 0, entry->bits < 64 ? entry->bits : 64);
}

#endif
