/* A model of an EtherCAT slave controller: its memory as frames and firmware reach it.
 *
 * The owner sets `now` before any call, ends each frame that touched the chip with
 * esc_end_frame(), and then looks at `signals` for what has to follow. */
#ifndef SIM_ESC_ESC_H
#define SIM_ESC_ESC_H

#include "sim/esc/chips.h"
#include "slave/pdi.h"
#include "wire/counters.h"
#include "wire/frame.h"

enum signal {
    SIGNAL_DATA = 1 << 0,    /* for the device: outputs have arrived */
    SIGNAL_SERVICE = 1 << 1, /* for the device: any other event */
    SIGNAL_ADDRESS = 1 << 2, /* for the segment: it answers to other addresses */
    SIGNAL_PORTS = 1 << 3,   /* for the segment: a port has opened or closed */
    SIGNAL_STATUS = 1 << 4,  /* for the segment: AL status or the ECAT events have changed */
};

/* Bytes that a register holds at power-on. */
struct preset {
    uint16_t address;
    const uint8_t *bytes;
    size_t size;
};

struct esc_spec {
    const struct chip *chip;
    enum dc_support dc;
    uint8_t identity[IDENTITY_SIZE]; /* each 0 leaves the chip's */
    double drift_ppm;
    bool lacks_forwarded; /* error counters, so that it counts those as frame errors */
    const uint8_t *eeprom;
    size_t eeprom_size;
    struct preset *presets;
    size_t preset_count;
};

/* One of the identity registers, presets included. */
uint8_t esc_spec_identity(const struct esc_spec *spec, uint16_t address);

/* A SyncManager that the master has enabled. Its status lives in the registers. */
struct esc_sm {
    uint16_t address, length;
    uint8_t number;
    uint8_t control;
    uint8_t buffers;                  /* 3, or 1 where memory has no room for more */
    uint8_t writing, reading, latest; /* which buffer */
};

/* An enabled FMMU, in logical bits. */
struct esc_fmmu {
    uint64_t first_bit, end_bit;
    uint32_t physical_bit;
    uint8_t type;
};

struct esc_clock {
    uint64_t start; /* what it showed at time 0 */
    double drift;
    uint32_t received; /* in this frame, for comparison */
    bool has_received;

    /* The control loop. */
    ctn_time steered_at;
    double correction;  /* ns that it had added by then */
    double rate;        /* at which it adds more */
    double slew, range; /* and so many ns on top, at this rate */
    int speed, run;
    double mean_difference;
};

struct esc_sync {
    ctn_time due;     /* of the next pulse; or NEVER */
    unsigned signal;  /* which that is */
    uint64_t next[2]; /* in system time */
    bool armed[2];
};

struct esc {
    ctn_time now;
    unsigned signals;
    uint8_t *memory;
    uint32_t memory_size;
    uint8_t sm_count, fmmu_count; /* enabled ones */
    uint8_t sm_limit, fmmu_limit; /* existing ones */
    ctn_time watchdog_due;        /* NEVER unless it runs */
    struct esc_fmmu fmmus[FMMU_MAX];
    struct esc_sm sms[SM_MAX];

    const struct esc_spec *spec;
    enum dc_support dc;
    bool links[ESC_PORTS];
    bool held_closed[ESC_PORTS]; /* LOOP_AUTO_CLOSE, and the link has been down */
    bool loops_written;
    bool firmware_silent;
    ctn_time arrivals[ESC_PORTS]; /* of a frame at each port, after it was sent; or negative */
    ctn_time processed_after;     /* likewise, at the processing unit */
    struct esc_clock clock;
    struct esc_sync sync;

    uint8_t *eeprom;
    size_t eeprom_size;      /* a power of two */
    uint16_t eeprom_command; /* written in this frame */
    ctn_time eeprom_done, eeprom_writing_until;
};

/* `spec` must outlast the chip. False when out of memory; free it either way. */
bool esc_init(struct esc *esc, const struct esc_spec *spec, uint64_t clock_start);
void esc_free(struct esc *esc);

/* As at power-on, without links. Only the EEPROM keeps its content. */
void esc_reset(struct esc *esc, uint64_t clock_start);
void esc_restore_eeprom(struct esc *esc);

/* The datagram addresses this chip. These change `data` and return what the chip adds to the
 * working counter. */
uint16_t esc_physical(struct esc *esc, const struct command_traits *traits, uint16_t address,
                      uint8_t *data, size_t size);
uint16_t esc_logical(struct esc *esc, const struct command_traits *traits, uint32_t address,
                     uint8_t *data, size_t size);
void esc_end_frame(struct esc *esc);

/* Call it when `watchdog_due` has come. */
void esc_expire_watchdog(struct esc *esc);

struct pulse {
    unsigned signal;
    bool is_enabled; /* SYNC0 also runs unseen, to time SYNC1 */
    uint32_t meant;  /* the low half of its system time */
};

/* Call it when `sync.due` has come, to which it sets `now`. */
struct pulse esc_fire(struct esc *esc);

/* Drives one of the two latch inputs. */
void esc_set_latch(struct esc *esc, unsigned input, bool level);

struct pdi esc_pdi(struct esc *esc);

/* A frame has come to a closed port. It is lost, and opens a port that only waits for the master.
 */
void esc_knock(struct esc *esc, unsigned port);
void esc_set_firmware_silent(struct esc *esc, bool silent); /* the PDI watchdog has expired */
void esc_count(struct esc *esc, enum counter kind, unsigned port);
void esc_set_link(struct esc *esc, unsigned port, bool up);

static inline bool esc_port_is_open(const struct esc *esc, unsigned port)
{
    return !(get_u16(esc->memory + REG_DL_STATUS) & DL_LOOP_CLOSED(port));
}

#endif
