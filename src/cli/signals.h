/* SIGINT, SIGTERM and the loss of the terminal ask a command to stop cleanly. */
#ifndef CLI_SIGNALS_H
#define CLI_SIGNALS_H

#include <catena/types.h>

void signals_catch(void);
bool signals_caught(void);

/* While they are held, they wait and interrupt no system call of this thread. */
void signals_hold(bool holds);

/* The bus to stop as well, or NULL before it is closed. */
void signals_stop_bus(ctn_bus *bus);

#endif
