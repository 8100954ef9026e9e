/* The virtual segment that an ENI expects. */
#include "base/memory.h"
#include "describe/eni/eni.h"

/* Without a cable in the file, a slave follows the one before. False if the port is taken. */
static bool attach(struct segment_spec *spec, size_t number, const ctn_expected *expected,
                   uint8_t *taken)
{
    struct node_spec *node = &spec->nodes[number];
    node->parent = expected->parent.given ? (size_t)expected->parent.value : number;
    node->port = expected->port.given ? (unsigned)expected->port.value : 1;
    if (!node->parent)
        return true;
    uint8_t *ports = &spec->nodes[node->parent - 1].esc.identity[REG_PORTS];
    if (taken[node->parent - 1] >> node->port & 1)
        return false;
    taken[node->parent - 1] |= (uint8_t)(1 << node->port);
    if (port_kind(*ports, node->port) < PORT_EBUS)
        *ports |= (uint8_t)(PORT_MII << 2 * node->port);
    return true;
}

static ctn_status build(struct segment_spec *spec, const ctn_station *station, ctn_error *err)
{
    uint8_t *taken = arena_alloc(&spec->arena, station->count, 1);
    spec->nodes = arena_alloc(&spec->arena, station->count, sizeof *spec->nodes);
    for (; taken && spec->nodes && spec->count < station->count; spec->count++) {
        const ctn_expected *expected = station->slaves[spec->count];
        struct node_spec *node = &spec->nodes[spec->count];
        *node = (struct node_spec){.name = expected->name,
                                   .device.info = expected->described,
                                   .esc.chip = chip_at(0),
                                   .line = expected->line};
        uint8_t *image = sii_build(&expected->described->sii, &node->esc.eeprom_size);
        node->esc.eeprom = image ? arena_copy(&spec->arena, image, node->esc.eeprom_size) : NULL;
        mem_free(image);
        if (!node->esc.eeprom || !node_spec_fit(node, true))
            return error_no_memory(err);
        if (!attach(spec, spec->count, expected, taken)) {
            error_set(err, CTN_ERR_FILE, "port %c of slave %zu is taken twice", 'A' + node->port,
                      node->parent);
            station_locate(expected, expected->line, err);
            return CTN_ERR_FILE;
        }
    }
    return spec->arena.out_of_memory ? error_no_memory(err) : CTN_OK;
}

ctn_status eni_load_segment(struct segment_spec *spec, const char *path, ctn_error *err)
{
    /* The descriptions are made in the station's arena, which the segment then takes over. */
    ctn_station station = {.path = path};
    ctn_status status = eni_read(&station, path, err);
    *spec = (struct segment_spec){.arena = station.arena};
    warnings_free(&station.warnings);
    if (status == CTN_OK)
        status = build(spec, &station, err);
    if (status != CTN_OK)
        segment_spec_free(spec);
    return status;
}
