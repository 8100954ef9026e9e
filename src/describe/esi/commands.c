/* Start-up commands by CoE, SoE and EoE. */
#include "base/memory.h"
#include "base/text.h"
#include "describe/esi/parts.h"
#include "wire/protocols/eoe.h"

unsigned esi_transitions(struct describer *describer, const struct xml *command, const char *whose)
{
    static const char *const names[] = {"IP", "PS", "SO"};
    unsigned transitions = 0;
    XML_EACH (transition, command, "Transition") {
        size_t known = 0;
        while (known < COUNT_OF(names) && !text_equal(transition->text, names[known]))
            known++;
        if (known < COUNT_OF(names))
            transitions |= 1U << known;
        else
            warnings_add(describer->xml.warnings,
                         "%s:%u: %s: a command for the transition %s is not carried out",
                         transition->path, transition->line, whose, transition->text);
    }
    return transitions;
}

/* NULL if it is not to be carried out. */
static struct startup_command *add_command(struct describer *describer, const struct xml *source,
                                           enum command_kind kind, const char *whose)
{
    struct xml_reader *xml = &describer->xml;
    struct device_info *info = describer->info;
    if (xml_flag(source, "Disabled"))
        return NULL;
    if (xml_uint(xml, source, "Ccs", 8, 1) != 1 ||
        xml_uint(xml, source, "OpCode", 8, SOE_WRITE) != SOE_WRITE ||
        xml_uint(xml, source, "Elements", 8, 1 << SOE_VALUE) != 1 << SOE_VALUE ||
        xml_uint(xml, source, "Type", 8, EOE_SET_IP) != EOE_SET_IP) {
        warnings_add(xml->warnings, "%s:%u: %s: a start-up command that %s is not carried out",
                     source->path, source->line, whose,
                     kind == COMMAND_SDO ? "reads" : "writes no value");
        return NULL;
    }
    struct startup_command *command = ARENA_APPEND(xml->arena, info->commands, info->command_count);
    if (!command)
        return NULL;
    command->kind = kind;
    command->is_default = xml_is(esi_root_of(source), "EtherCATInfo");
    command->transitions = esi_transitions(describer, source, whose);
    command->data = xml_bytes(xml, source, "Data", &command->size);
    command->comment = arena_text(xml->arena, xml_text(source, "Comment"));
    return command;
}

void esi_read_sdos(struct describer *describer, const struct xml *list, const char *whose)
{
    XML_EACH (source, list, "InitCmd") {
        struct startup_command *command = add_command(describer, source, COMMAND_SDO, whose);
        if (!command)
            continue;
        command->index = esi_index(describer, xml_find(source, "Index"), false);
        command->subindex = (uint8_t)xml_uint(&describer->xml, source, "SubIndex", 8, 0);
        command->complete = xml_flag(source, "@CompleteAccess");
    }
}

void esi_read_idns(struct describer *describer, const struct xml *list, const char *whose)
{
    struct xml_reader *xml = &describer->xml;
    XML_EACH (source, list, "InitCmd") {
        struct startup_command *command = add_command(describer, source, COMMAND_IDN, whose);
        if (!command)
            continue;
        command->index = (uint16_t)xml_uint(xml, source, "IDN", 16, 0);
        command->subindex =
            (uint8_t)xml_uint(xml, source, "DriveNo", 3, xml_uint(xml, source, "@Chn", 3, 0)) %
            SOE_DRIVES;
    }
}

void esi_read_ip_commands(struct describer *describer, const struct xml *list, const char *whose)
{
    XML_EACH (source, list, "InitCmd")
        add_command(describer, source, COMMAND_IP, whose);
}
