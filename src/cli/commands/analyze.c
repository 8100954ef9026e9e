/* `analyze` tells the story of a capture. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "analyze/analyze.h"
#include "base/memory.h"
#include "cli/commands/commands.h"
#include "cli/show.h"
#include "cli/show/table.h"

#define BAR "########################################"
#define ROWS_SHOWN 40

static void show_progress(unsigned percent)
{
    int width = (int)sizeof BAR - 1;
    fprintf(stderr, "\r[%-*.*s] %3u%%", width, width * (int)percent / 100, BAR, percent);
}

static void add_meaning(struct table *table, const json_t *entry, const char *otherwise)
{
    if (json_object_get(entry, "code"))
        table_add(table, "0x%0*llX %s", field_int(entry, "code") > UINT16_MAX ? 8 : 4,
                  field_int(entry, "code"), field_text(entry, "meaning"));
    else
        table_add(table, "%s", otherwise);
}

static void add_change(struct table *table, const json_t *change)
{
    const char *requested = field_text(change, "requested");
    table_add(table, "%s\t%s", *requested ? "asked for" : "is in",
              *requested ? requested : field_text(change, "state"));
    add_meaning(table, change, "");
}

static void add_transfer(struct table *table, const json_t *transfer)
{
    const char *result = field_text(transfer, "result");
    if (json_object_get(transfer, "text")) {
        table_add(table, "%s\t%s\t%s", field_text(transfer, "kind"), field_text(transfer, "from"),
                  field_text(transfer, "text"));
        return;
    }
    table_add(table, "%s\t%s", field_text(transfer, "kind"), field_text(transfer, "object"));
    add_meaning(table, transfer, strcmp(result, "done") ? result : field_text(transfer, "data"));
}

/* Of a long list: both ends, and as many again of the entries that have a code. */
static void show_list(const json_t *report, const char *key,
                      void (*add)(struct table *table, const json_t *entry))
{
    const json_t *list = json_object_get(report, key);
    size_t count = json_array_size(list);
    size_t shown = 0;
    struct table table = {.layout = "lrrlll"};
    for (size_t i = 0, coded = 0; i < count; i++) {
        const json_t *entry = json_array_get(list, i);
        if (MIN(i, count - 1 - i) >= ROWS_SHOWN / 2 &&
            !(json_object_get(entry, "code") && coded++ < ROWS_SHOWN))
            continue;
        table_add(&table, "\t%.6f s", field_real(entry, "time_us") / 1e6);
        if (field_int(entry, "position"))
            table_add(&table, "slave %lld", field_int(entry, "position"));
        else
            table_add(&table, "all");
        add(&table, entry);
        shown++;
    }
    if (shown < count)
        printf("\n%s (%zu of %zu; --json has all):\n", key, shown, count);
    else if (count)
        printf("\n%s:\n", key);
    table_print(&table);
}

static void show_figures(const json_t *report)
{
    const json_t *capture = json_object_get(report, "capture");
    const json_t *jitter = json_object_get(report, "jitter_us");
    const json_t *trips = json_object_get(report, "round_trip_us");
    printf("\n%.3f s: %lld frames sent, %lld returned, %lld malformed; %lld other packets\n",
           field_real(capture, "duration_us") / 1e6, field_int(capture, "sent"),
           field_int(capture, "returned"), field_int(capture, "malformed"),
           field_int(capture, "other"));
    if (trips)
        printf("%lld frames lost; round trip: median %.1f us, longest %.1f us\n",
               field_int(report, "lost_frames"), field_real(trips, "p50"),
               field_real(trips, "max"));
    if (jitter)
        printf("%lld cycles of %.10g us, jitter from %+.1f to %+.1f us\n",
               field_int(report, "cycles"), field_real(report, "cycle_us"),
               field_real(jitter, "earliest"), field_real(jitter, "latest"));
    if (field_int(report, "bad_cycles"))
        printf("%lld bad cycles, %lld wrong working counters\n", field_int(report, "bad_cycles"),
               field_int(report, "wrong_working_counters"));
}

static void show_story(const json_t *report)
{
    const json_t *unknowns = json_object_get(report, "cannot_tell");
    show_slaves(report);
    show_figures(report);
    show_list(report, "timeline", add_change);
    show_list(report, "mailbox", add_transfer);
    for (size_t i = 0; i < json_array_size(unknowns); i++)
        printf("%s  %s\n", i ? "" : "\nthe capture cannot tell:\n",
               json_string_value(json_array_get(unknowns, i)));
    show_findings(report);
    if (!json_array_size(json_object_get(report, "findings")))
        puts("\nno findings");
}

static int analyze(const struct args *args)
{
    ctn_error error;
    bool is_watched = isatty(STDERR_FILENO);
    json_t *report = analyze_capture(args->words[0], args->options[OPT_CLONE],
                                     is_watched ? show_progress : NULL, &error);
    if (is_watched)
        fputs("\r\033[K", stderr);
    if (!report)
        return show_error(args, &error);
    show_result(args, report, show_story);
    if (args->options[OPT_CLONE])
        fprintf(stderr, "catena: the clone is %s/segment.yaml, which says what it lacks\n",
                args->options[OPT_CLONE]);
    return EXIT_DONE;
}

const struct cli_command analyze_command = {
    .name = "analyze",
    .synopsis = "CAPTURE [--clone DIR]",
    .summary = "tell what happened in any master's capture",
    .details =
        "Reads a pcap or pcapng file, and reports the slaves, their states over time, mailbox\n"
        "transfers, the cycle, and findings. It also says what the capture cannot tell. A capture\n"
        "from before the master's start tells the most. Findings do not fail the command.",
    .options = TAKES(OPT_CLONE),
    .least_words = 1,
    .most_words = 1,
    .run = analyze,
};
