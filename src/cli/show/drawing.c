#include "cli/show/drawing.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "cli/show.h"

enum { BOX_WIDTH = 132, BOX_HEIGHT = 56, COLUMN = 176, ROW = 84, MARGIN = 16, LINE = 16 };

#define LETTERS_IN_BOX 18

/* Entities are safe both in SVG and in DOT's HTML-like labels. */
static void put_text(const char *text, size_t letters)
{
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        if ((*at & 0xC0) != 0x80 && !letters--)
            break;
        if (strchr("&<>\"'\\[]", *at))
            printf("&#%d;", *at);
        else
            putchar(*at < ' ' ? ' ' : *at);
    }
}

/* The kind of the first finding about the cable into that slave, or NULL. */
static const char *cable_fault(const json_t *report, size_t position)
{
    const json_t *findings = json_object_get(report, "findings");
    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);
        if (field_int(finding, "position") == (long long)position &&
            json_object_get(finding, "port") && field_int(finding, "port") == 0)
            return field_text(finding, "kind");
    }
    return NULL;
}

static const char *port_of(const json_t *slave)
{
    static const char *const names[] = {"A", "B", "C", "D"};
    return field_int(slave, "parent") ? names[field_int(slave, "parent_port") & 3] : "";
}

void draw_dot(const json_t *report)
{
    const json_t *slaves = json_object_get(report, "slaves");
    puts("digraph segment {\n  rankdir=LR;\n  node [shape=box];\n  s0 [label=master];");
    for (size_t position = 1; position <= json_array_size(slaves); position++) {
        const json_t *slave = json_array_get(slaves, position - 1);
        const char *fault = cable_fault(report, position);
        printf("  s%zu [label=<%zu ", position, position);
        put_text(field_text(slave, "name"), SIZE_MAX);
        fputs("<br/>", stdout);
        put_text(field_text(slave, "type"), SIZE_MAX);
        fputs("<br/>", stdout);
        put_text(field_text(slave, "state"), SIZE_MAX);
        printf(">];\n  s%zu -> s%zu [label=<%s ", report_parent(slaves, position), position,
               port_of(slave));
        put_text(fault ? fault : "", SIZE_MAX);
        puts(fault ? ">, style=dashed, color=red];" : ">];");
    }
    puts("}");
}

struct spot {
    size_t x, y;
    bool has_child;
};

/* A slave's first branch goes on in its row, and each other gets a new row. Returns the far corner.
 */
static struct spot lay_out(const json_t *slaves, struct spot *spots)
{
    struct spot corner = spots[0] = (struct spot){MARGIN, MARGIN, false};
    for (size_t position = 1; position <= json_array_size(slaves); position++) {
        struct spot *parent = &spots[report_parent(slaves, position)];
        corner.y += parent->has_child ? ROW : 0;
        spots[position].x = parent->x + COLUMN;
        spots[position].y = parent->has_child ? corner.y : parent->y;
        parent->has_child = true;
        corner.x = MAX(corner.x, spots[position].x);
    }
    return corner;
}

static void put_label(size_t x, size_t y, const char *text)
{
    printf("<text x='%zu' y='%zu'>", x, y);
    put_text(text, LETTERS_IN_BOX);
    puts("</text>");
}

static void put_box(const struct spot *spot, const char *const lines[3])
{
    printf("<rect x='%zu' y='%zu' width='%d' height='%d' rx='4' fill='white' stroke='black'/>\n",
           spot->x, spot->y, BOX_WIDTH, BOX_HEIGHT);
    for (size_t i = 0; i < 3; i++)
        put_label(spot->x + 6, spot->y + LINE * (i + 1), lines[i]);
}

static void put_cable(const struct spot *from, const struct spot *to, const char *port,
                      const char *fault)
{
    bool is_level = from->y == to->y;
    printf("<path d='M%zu %zuV%zuH%zu' fill='none' %s/>\n",
           from->x + (is_level ? BOX_WIDTH : BOX_WIDTH / 2),
           from->y + (is_level ? BOX_HEIGHT / 2 : BOX_HEIGHT), to->y + BOX_HEIGHT / 2, to->x,
           fault ? "stroke='red' stroke-width='4' stroke-dasharray='6 4'" : "stroke='black'");
    put_label(to->x - (COLUMN - BOX_WIDTH) + 6, to->y + BOX_HEIGHT / 2 - 6, port);
    if (fault)
        put_label(to->x - (COLUMN - BOX_WIDTH), to->y + BOX_HEIGHT + LINE, fault);
}

void draw_svg(const json_t *report)
{
    const json_t *slaves = json_object_get(report, "slaves");
    struct spot *spots = mem_alloc(json_array_size(slaves) + 1, sizeof *spots);
    if (!spots) {
        fputs("catena: out of memory\n", stderr);
        return;
    }
    struct spot corner = lay_out(slaves, spots);
    printf("<svg xmlns='http://www.w3.org/2000/svg' width='%zu' height='%zu' "
           "font-family='monospace' font-size='11'>\n"
           "<rect width='100%%' height='100%%' fill='white'/>\n",
           corner.x + BOX_WIDTH + MARGIN, corner.y + ROW);
    put_box(spots, (const char *const[]){"", "master", ""});
    for (size_t position = 1; position <= json_array_size(slaves); position++) {
        const json_t *slave = json_array_get(slaves, position - 1);
        char title[4 * LETTERS_IN_BOX + 24];
        snprintf(title, sizeof title, "%zu %s", position, field_text(slave, "name"));
        put_cable(&spots[report_parent(slaves, position)], &spots[position], port_of(slave),
                  cable_fault(report, position));
        put_box(&spots[position], (const char *const[]){title, field_text(slave, "type"),
                                                        field_text(slave, "state")});
    }
    puts("</svg>");
    mem_free(spots);
}
