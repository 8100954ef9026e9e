/* Start-up SDOs. */
#include "base/memory.h"
#include "base/text.h"
#include "describe/esi/parts.h"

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

void esi_read_sdos(struct describer *describer, const struct xml *list, const char *whose)
{
    struct xml_reader *xml = &describer->xml;
    struct device_info *info = describer->info;
    XML_EACH (source, list, "InitCmd") {
        if (xml_flag(source, "Disabled"))
            continue;
        if (xml_uint(xml, source, "Ccs", 8, 1) != 1) {
            warnings_add(xml->warnings,
                         "%s:%u: %s: a start-up command that reads is not carried out",
                         source->path, source->line, whose);
            continue;
        }
        struct startup_command *command =
            ARENA_APPEND(xml->arena, info->commands, info->command_count);
        if (!command)
            return;
        command->transitions = esi_transitions(describer, source, whose);
        command->index = esi_index(describer, xml_find(source, "Index"), false);
        command->subindex = (uint8_t)xml_uint(xml, source, "SubIndex", 8, 0);
        command->complete = xml_flag(source, "@CompleteAccess");
        command->data = xml_bytes(xml, source, "Data", &command->size);
        command->comment = arena_text(xml->arena, xml_text(source, "Comment"));
    }
}
