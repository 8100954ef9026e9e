/* A hard case for cable redundancy, shared by tests and benchmarks. */
#ifndef TESTS_SUPPORT_DRIVE_RING_H
#define TESTS_SUPPORT_DRIVE_RING_H

#include <stdio.h>

#define RING_DRIVES 20

/* The text of a segment file: drives with drifts of +-100 ppm, cables of 1 to 100 m, and a master
 * that is up to 50 us late. */
static inline const char *drive_ring_text(void)
{
    static char text[64 * (RING_DRIVES + 1)];
    char *end = text + sprintf(text, "ring: true\njitter: 50us\nslaves:\n");
    for (int i = 0; i < RING_DRIVES; i++)
        end += sprintf(end, "- {model: drive, drift_ppm: %d, cable_m: %d}\n", i * 73 % 201 - 100,
                       1 + i * 37 % 100);
    return text;
}

/* Cables count from 1, and the one after the last slave's closes the ring. Good until the next
 * call. */
static inline const char *ring_cable(unsigned number, unsigned slaves)
{
    static char name[12];
    snprintf(name, sizeof name, "%u", number);
    return number > slaves ? "ring" : name;
}

#endif
