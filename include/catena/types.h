/* What every part of the API shares: time, states, errors and the opaque handles.
 *
 * Enumerations may gain members at the end. Structures that the caller allocates never change. */
#ifndef CATENA_TYPES_H
#define CATENA_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CTN_VERSION "0.1.0"
const char *ctn_version(void); /* of the library that is linked */

typedef struct ctn_bus ctn_bus;
typedef struct ctn_slave ctn_slave;
typedef struct ctn_var ctn_var;
typedef struct ctn_options ctn_options;
typedef struct ctn_sim ctn_sim;
typedef struct ctn_station ctn_station;

/* A duration, or a moment on a bus's own monotonic clock, in nanoseconds. */
typedef int64_t ctn_time;
#define CTN_US(n) (INT64_C(1000) * (n))
#define CTN_MS(n) (INT64_C(1000000) * (n))
#define CTN_S(n) (INT64_C(1000000000) * (n))

/* The states of a slave, with the values of the AL status register. */
typedef enum {
    CTN_ABSENT = 0,
    CTN_INIT = 1,
    CTN_PRE_OP = 2,
    CTN_BOOT = 3,
    CTN_SAFE_OP = 4,
    CTN_OP = 8,
} ctn_state;

/* "ABSENT", "INIT", "PRE-OP", "BOOT", "SAFE-OP", "OP", or "UNKNOWN" for any other value. */
const char *ctn_state_name(ctn_state state);

/* Inputs travel from a slave to the program, outputs the other way. */
typedef enum { CTN_INPUT, CTN_OUTPUT } ctn_direction;

typedef enum {
    CTN_OK = 0,
    CTN_PENDING,           /* an asynchronous request has not ended yet */
    CTN_STOPPED,           /* ctn_bus_stop() was called */
    CTN_ERR_ARGUMENT,      /* the call itself is wrong */
    CTN_ERR_NOT_FOUND,     /* no such interface, slave or variable */
    CTN_ERR_FILE,          /* a file cannot be read or written, or its content is wrong */
    CTN_ERR_LIMIT,         /* past a limit that docs/limits.md states */
    CTN_ERR_MEMORY,        /* an allocation failed */
    CTN_ERR_SYSTEM,        /* the operating system refused something else */
    CTN_ERR_UNSUPPORTED,   /* the slave, or Catena, does not offer this */
    CTN_ERR_PERMISSION,    /* the process lacks a right that this needs */
    CTN_ERR_IN_USE,        /* another has the interface, port, socket or folder */
    CTN_ERR_NO_LINK,       /* the interface is down or has no carrier */
    CTN_ERR_NO_ANSWER,     /* frames leave and nothing comes back */
    CTN_ERR_NO_SLAVES,     /* frames come back, and no slave has processed them */
    CTN_ERR_ABSENT,        /* one slave does not answer */
    CTN_ERR_STATE_REFUSED, /* a slave did not enter a state; `code` is its AL status code */
    CTN_ERR_STATE_DROPPED, /* a slave left its state by itself; `code` is its AL status code */
    CTN_ERR_WRONG_STATE,   /* not possible in the present state of the slave or the bus */
    CTN_ERR_SDO_ABORT,     /* `code` is the abort code */
    CTN_ERR_TIMEOUT,       /* a slave took too long */
    CTN_ERR_PROTOCOL,      /* a slave's answer breaks the protocol */
    CTN_ERR_CONFIG,        /* a slave cannot be configured as it is described */
    CTN_ERR_WRONG_DEVICE,  /* the bus is not the one that the station describes */
    CTN_ERR_REFUSED,       /* by FoE, SoE, AoE or EoE; `code` is that protocol's error code */
} ctn_status;

/* Why a call failed. Every `ctn_error *` argument may be NULL, and is written only on failure. */
typedef struct {
    ctn_status status;
    unsigned slave;    /* the position of the slave at fault, or 0 */
    uint32_t code;     /* the AL status code or a mailbox protocol's error code, or 0 */
    char message[372]; /* one line of UTF-8 without control characters */
} ctn_error;

#ifdef __cplusplus
}
#endif
#endif
