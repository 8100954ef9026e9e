/* A report's slaves and cables as a drawing on standard output. A cable that a finding names is
 * dashed and labelled, so that it shows without colour. */
#ifndef CLI_SHOW_DRAWING_H
#define CLI_SHOW_DRAWING_H

#include <jansson.h>

void draw_dot(const json_t *report);
void draw_svg(const json_t *report);

#endif
