/* Showing results to people, or as JSON. People's text is made from the JSON, so a command prints
 * the same whether the bus is its own or another process's. */
#ifndef CLI_SHOW_H
#define CLI_SHOW_H

#include <jansson.h>

#include "cli/args.h"

#define JSON_STYLE JSON_REAL_PRECISION(15)

/* Fields of an object; "" and 0 where there is none. */
const char *field_text(const json_t *object, const char *key);
long long field_int(const json_t *object, const char *key);

double field_real(const json_t *object, const char *key);

/* Prints the result as JSON or through `show`, and frees it. */
void show_result(const struct args *args, json_t *result, void (*show)(const json_t *result));

/* Prints the message, with --json also as a document. Returns the exit status that goes with it. */
int show_error(const struct args *args, const ctn_error *error);

/* The "value" of a result, to be freed with mem_free(); and that on a line. */
char *value_text(const json_t *result);
char *field_value_text(const json_t *result, const char *key); /* another field in that form */
void show_value(const json_t *result);

/* On standard error. */
struct warnings;
void show_warnings(const struct warnings *warnings);

/* Prints the bus's new events on standard error. */
void show_new_events(ctn_bus *bus);

/* show/report.c */
void show_report(const json_t *report);
void show_slaves(const json_t *report);
void show_clocks(const json_t *report);
void show_modbus(const json_t *modbus); /* takes NULL */
void show_findings(const json_t *report);
void show_messages(const json_t *list, const char *kind, const char *heading); /* NULL: any kind */
size_t report_parent(const json_t *slaves, size_t position); /* 0 for the master */

/* EXIT_DONE if every slave of a master's report is in `state`. */
int report_status(const json_t *report, ctn_state state);

/* For a bus that could not be opened: the message, and with --json a report with that finding. */
int show_failed_report(const struct args *args, const ctn_error *error);

#endif
