/* PDOs: plain ones, those of modules, the templates of old Beckhoff files, and oversampling. */
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/esi/parts.h"

#define PDOS_MAX 4096
#define ENTRY_BITS_MAX 240 /* a mapping entry has one byte for its length */

uint16_t esi_index(struct describer *describer, const struct xml *element, bool of_pdo)
{
    unsigned index = xml_uint(&describer->xml, element, "", 16, 0);
    if (index && xml_flag(element, "@DependOnSlot"))
        index += of_pdo ? describer->pdo_shift : describer->index_shift;
    if (index && xml_flag(element, "@DependOnSlotGroup"))
        index += of_pdo ? describer->group_pdo_shift : describer->group_index_shift;
    return (uint16_t)index;
}

/* A template's numbers grow with the channel that it is used for. */
static unsigned per_channel(struct describer *describer, const struct xml *element,
                            unsigned channel)
{
    return channel * xml_uint(&describer->xml, element, "@ChnFac", 16, 0);
}

static const char *name_of(struct describer *describer, const struct xml *source, unsigned channel)
{
    const char *name = esi_name(source, "Name");
    const char *mark = xml_find(source, "Name/@ChnFac") ? strstr(name, "#1") : NULL;
    if (mark)
        return arena_printf(describer->xml.arena, "%.*s%u%s", (int)(mark - name), name, channel + 1,
                            mark + 2);
    return arena_printf(describer->xml.arena, "%s%s", describer->prefix ? describer->prefix : "",
                        name);
}

/* A longer entry goes on as padding, as it does in a device's own mapping. */
static void read_entry(struct describer *describer, struct sii_pdo *pdo, const struct xml *source,
                       unsigned channel)
{
    struct xml_reader *xml = &describer->xml;
    const struct xml *index = xml_find(source, "Index");
    const struct xml *subindex = xml_find(source, "SubIndex");
    struct sii_entry entry = {.index = (uint16_t)(esi_index(describer, index, false) +
                                                  per_channel(describer, index, channel)),
                              .subindex = (uint8_t)(xml_uint(xml, subindex, "", 8, 0) +
                                                    per_channel(describer, subindex, channel)),
                              .type = (uint8_t)esi_basic_type(xml_text(source, "DataType")),
                              .name = arena_text(xml->arena, esi_name(source, "Name"))};
    for (unsigned left = xml_uint(xml, source, "BitLen", 16, 0); left; left -= entry.bits) {
        entry.bits = (uint8_t)(left <= UINT8_MAX ? left : ENTRY_BITS_MAX);
        struct sii_entry *added = ARENA_APPEND(xml->arena, pdo->entries, pdo->entry_count);
        if (added)
            *added = entry;
        entry = (struct sii_entry){.bits = entry.bits, .name = ""};
    }
    if (pdo->entry_count > UINT8_MAX)
        xml_fail(xml, source, "PDO 0x%04X has more than 255 entries", pdo->index);
}

static const struct xml *template_of(struct describer *describer, const struct xml *element)
{
    const char *name = xml_text(element, "@Ref");
    if (!*name)
        return element;
    XML_EACH (template, esi_root_of(element), "Descriptions/Pdos/Pdo")
        if (text_equal(name, xml_text(template, "@RefName")))
            return template;
    xml_fail(&describer->xml, element, "there is no PDO template '%s'", name);
    return NULL;
}

static void put(struct describer *describer, const struct sii_pdo *pdo, const struct xml *at)
{
    struct sii *sii = &describer->info->sii;
    struct sii_pdo *place = (struct sii_pdo *)sii_find_pdo(sii, pdo->index, pdo->direction);
    /* A device without CoE may use one index in two SyncManagers, as the EL2252 does. */
    if (place && !(sii->protocols & SII_COE) && xml_is(at->parent, "Device") &&
        place->sm != pdo->sm && MAX(place->sm, pdo->sm) != SII_UNASSIGNED)
        place = NULL;
    if (sii->pdo_count == PDOS_MAX)
        xml_fail(&describer->xml, at, "a device has at most %d PDOs", PDOS_MAX);
    else if (place || (place = ARENA_APPEND(describer->xml.arena, sii->pdos, sii->pdo_count)))
        *place = *pdo;
}

static void read_pdo(struct describer *describer, const struct xml *element,
                     ctn_direction direction)
{
    struct xml_reader *xml = &describer->xml;
    const struct xml *source = template_of(describer, element);
    const struct xml *index = xml_find(source, "Index");
    unsigned channel = xml_uint(xml, element, "@Chn", 8, 0);
    struct sii_pdo pdo = {
        .index =
            (uint16_t)(esi_index(describer, index, true) + per_channel(describer, index, channel)),
        .sm = (uint8_t)xml_uint(xml, element, "@Sm", 8, SII_UNASSIGNED),
        .direction = direction,
        .name = name_of(describer, source, channel),
        .flags = (uint16_t)((xml_flag(element, "@Fixed") ? PDO_FIXED : 0) |
                            (xml_flag(element, "@Mandatory") ? PDO_MANDATORY : 0) |
                            (xml_flag(element, "@Virtual") ? PDO_VIRTUAL : 0))};
    XML_EACH (entry, source, "Entry")
        read_entry(describer, &pdo, entry, channel);
    XML_EACH (exclude, source, "Exclude") {
        uint16_t *excluded = ARENA_APPEND(xml->arena, pdo.excludes, pdo.exclude_count);
        if (excluded)
            *excluded = (uint16_t)(esi_index(describer, exclude, true) +
                                   per_channel(describer, exclude, channel));
    }
    put(describer, &pdo, element);
}

void esi_read_pdos(struct describer *describer, const struct xml *owner)
{
    for (const struct xml *child = owner ? owner->children : NULL; child; child = child->next)
        if (xml_is(child, "RxPdo") || xml_is(child, "TxPdo"))
            read_pdo(describer, child, xml_is(child, "RxPdo") ? CTN_OUTPUT : CTN_INPUT);
}

bool esi_assign(struct sii *sii, uint16_t index, size_t sm)
{
    struct sii_pdo *pdo = (struct sii_pdo *)sii_find_pdo(sii, index, sm_direction(&sii->sms[sm]));
    if (!pdo)
        return false;
    struct sii_pdo moved = *pdo;
    struct sii_pdo *last = &sii->pdos[sii->pdo_count - 1];
    memmove(pdo, pdo + 1, (size_t)(last - pdo) * sizeof *pdo);
    *last = moved;
    last->sm = (uint8_t)sm;
    return true;
}

static unsigned oversampling_step(struct describer *describer, const struct xml *device,
                                  uint16_t index)
{
    for (const struct xml *pdo = device->children; pdo; pdo = pdo->next)
        if (xml_find(pdo, "@OSIndexInc") &&
            esi_index(describer, xml_find(pdo, "Index"), true) == index)
            return xml_uint(&describer->xml, pdo, "@OSIndexInc", 16, 0);
    return 0;
}

/* With oversampling, a PDO is followed by copies of itself for the further samples. */
static void assign_samples(struct describer *describer, const struct xml *device,
                           const struct xml *listed, size_t sm)
{
    struct sii *sii = &describer->info->sii;
    uint16_t index = esi_index(describer, listed, true);
    if (!esi_assign(sii, index, sm))
        return;
    struct sii_pdo first = sii->pdos[sii->pdo_count - 1];
    unsigned step = oversampling_step(describer, device, index);
    for (unsigned sample = 1; sample < xml_uint(&describer->xml, listed, "@OSFac", 10, 1);
         sample++) {
        struct sii_pdo copy = first;
        copy.index = (uint16_t)(index + sample);
        copy.name = arena_printf(describer->xml.arena, "%s+%u", first.name, sample);
        copy.entries = arena_copy(describer->xml.arena, first.entries,
                                  first.entry_count * sizeof *first.entries);
        for (size_t i = 0; copy.entries && i < copy.entry_count; i++)
            if (copy.entries[i].index)
                copy.entries[i].index = (uint16_t)(copy.entries[i].index + sample * MAX(step, 1U));
        if (!copy.entries)
            return;
        put(describer, &copy, listed);
        esi_assign(sii, copy.index, sm);
    }
}

void esi_apply_dc_mode(struct describer *describer, const struct xml *device,
                       const struct xml *mode)
{
    struct sii *sii = &describer->info->sii;
    for (size_t i = 0; xml_find(mode, "Sm/Pdo") && i < sii->pdo_count; i++)
        sii->pdos[i].sm = SII_UNASSIGNED;
    XML_EACH (listed_sm, mode, "Sm") {
        size_t sm = xml_uint(&describer->xml, listed_sm, "@No", 4, 0);
        XML_EACH (listed, listed_sm, "Pdo")
            assign_samples(describer, device, listed, sm);
    }
}

void esi_number_drives(struct sii *sii)
{
    for (size_t i = 0; sii_maps_by_soe(sii) && i < sii->pdo_count; i++)
        for (size_t k = 0; k < sii->pdos[i].entry_count; k++)
            sii->pdos[i].entries[k].subindex = soe_drive_of_pdo(sii->pdos[i].index);
}
