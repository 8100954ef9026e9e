/* A whole slave on Catena's stack: its input is its output times a factor, which an SDO sets. */
#ifndef DOUBLER_H
#define DOUBLER_H

#include "slave/slave.h"

struct doubler {
    struct slave stack;
    struct sii sii;
    struct od od;
};

/* What belongs in the controller's EEPROM. Free it with mem_free(). */
uint8_t *doubler_eeprom(size_t *size);

/* False when out of memory; stop it either way. */
bool doubler_start(struct doubler *doubler, struct pdi pdi);
void doubler_stop(struct doubler *doubler);

/* The body of the main loop. `now` is any clock in nanoseconds. */
void doubler_run(struct doubler *doubler, ctn_time now);

#endif
