/* What a fuzz target provides, and what it can use. It runs on the rig, and checks by cmocka's
 * assertions, which abort here. */
#ifndef TESTS_FUZZ_HARNESS_FUZZ_H
#define TESTS_FUZZ_HARNESS_FUZZ_H

#include <jansson.h>

#include "support/rig.h"

#define INPUT_MAX 32768

/* The target. Its seeds go to seed_add(). */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
void make_seeds(void);

/* libfuzzer.c or replay.c */
void seed_add(const void *bytes, size_t size);

/* seeds.c. An input of several records has a 16-bit length before each. */
void seed_add_file(const char *path); /* from the project's root */
struct writer *seed_draft(void);
void seed_record(const void *bytes, size_t size); /* appends to the draft */
void seed_record_hex(const char *hex);
void seed_finish(void);
bool next_record(struct reader *input, struct reader *record);

/* A copy without slack, so that the sanitizer sees a read past the end. For free(). */
uint8_t *exact_copy(struct reader record);

/* folder.c: a temporary working directory, which content cannot lead out of. */
void folder_enter(void);
void folder_put(const char *name, const void *bytes, size_t size);
void folder_copy(const char *name, const char *path); /* from the project's root */

/* bus.c. Each outcome will do, but a failure must have a message that is fit to print. */
void check_error(const ctn_error *error);
bool try_start(void);              /* on rig.sim, which may be NULL */
void try_bus_and_finish(void);     /* the same, and then cycles, reports and takes the rig down */
void try_request(json_t *request); /* takes it over */
void try_line(const char *line);

/* requests.c: control requests that together use every protocol, each for one model. */
struct script {
    const char *model;
    const char *lines; /* JSON objects without "slave", with ' for " */
};

extern const struct script scripts[];
extern const size_t script_count;

void script_visit(const struct script *script, const char *slave, void (*visit)(json_t *request));

#endif
