/* Where each slave's process data lies in the two Modbus images. See docs/modbus.md. */
#ifndef SERVICE_MODBUS_MAP_H
#define SERVICE_MODBUS_MAP_H

#include "host/bus/bus.h"

#define REGISTER_BITS ((size_t)16)
#define IMAGE_REGISTERS_MAX ((size_t)0x4000)
#define COILS_MAX ((size_t)0x10000)

/* The coupler's windows show the start of the images, and the wide ones all of them. */
#define WINDOW_REGISTERS ((size_t)0x800)
#define WINDOW_AT(direction) ((direction) == CTN_INPUT ? 0x0000U : 0x0800U)
#define WIDE_WINDOW_AT(direction) ((direction) == CTN_INPUT ? 0x8000U : 0xC000U)

/* Bits that follow each other both in a slave's image and in a Modbus image. */
struct span {
    ctn_slave *slave;
    size_t from, at, bits;
    bool is_digital;
    bool may_move; /* once the data of a missing slave is known */
};

/* Where the data of a slave that is not known may turn out to lie. */
struct claim {
    size_t at, end;
    bool is_digital;
};

/* Inputs that their slave calls invalid while another of its bits is set. */
struct veto {
    size_t at, end, by;
};

struct image_map {
    struct span *spans; /* by rising `at` */
    size_t span_count;
    struct claim *claims;
    size_t claim_count;
    struct veto *vetoes;
    size_t veto_count;
    size_t registers;
    size_t digital_at, digital_bits; /* coil 0 is that bit of the image */
    size_t word_bits;
    bool digital_may_move; /* as a whole, among the registers */
};

struct map {
    struct image_map images[2];
    const ctn_slave *unknown; /* the first whose process data is not known; or NULL */
};

/* On the driving thread, or for a bus in which no mapping changes. Free the map either way. */
ctn_status map_make(struct map *map, const ctn_bus *bus, ctn_error *err);
void map_free(struct map *map);

/* The first span that ends behind that bit; past the last if there is none. */
const struct span *map_seek(const struct image_map *image, size_t bit);

static inline const struct span *map_end(const struct image_map *image)
{
    return image->span_count ? image->spans + image->span_count : image->spans;
}

/* Whether an address is in a window of that image, and which of its registers it shows. */
bool map_register_at(ctn_direction direction, size_t address, size_t *number);

/* The address at which data can be read in one piece. */
size_t map_address_of(ctn_direction direction, size_t bit, size_t bits);

#endif
