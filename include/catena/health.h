/* Running through faults: what a bus does about them, and the diagnosis that a program gets with
 * every cycle. docs/faults.md tells how it works.
 *
 * A slave that drops its state, loses power or is unplugged is brought back by ctn_bus_cycle()
 * itself. Meanwhile its variables are not valid, and ctn_bus_next_event() tells what happens. */
#ifndef CATENA_HEALTH_H
#define CATENA_HEALTH_H

#include <catena/types.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Before the start. The last two are also options of the whole bus, and all are keys of a station.
 *
 *   unit            NAME         its sync unit: slaves that share datagrams, and so fail together
 *   recovery        auto|manual  manual: after a fault it comes back to SAFE-OP, and waits there
 *   invalid-inputs  keep|zero    what its inputs read as while they are not valid */
ctn_status ctn_slave_set(ctn_slave *slave, const char *key, const char *value, ctn_error *err);

/* Lets every slave go to OP that waits for consent now, without waiting for that, and returns how
 * many there are. ctn_slave_set_state() does it for one. */
unsigned ctn_bus_resume(ctn_bus *bus);

/* The rest is about the latest cycle, takes no lock, and belongs on the cycle thread. */

/* WcState: true unless all the slave's datagrams came back with the right working counter. */
bool ctn_slave_wc_state(const ctn_slave *slave);

/* State: a ctn_state in the low four bits, and these. */
enum {
    CTN_SLAVE_ERROR = 0x0010, /* it signals one */
    CTN_SLAVE_WRONG_DEVICE = 0x0020,
    CTN_SLAVE_INIT_ERROR = 0x0040, /* it could not be set up */
    CTN_SLAVE_NOT_PRESENT = 0x0100,
    CTN_SLAVE_LINK_ERROR = 0x0200, /* a link, but no communication */
    CTN_SLAVE_MISSING_LINK = 0x0400,
    CTN_SLAVE_UNEXPECTED_LINK = 0x0800,
    CTN_SLAVE_PORT_A = 0x1000, /* and so on to D: where those three are */
};
uint16_t ctn_slave_state_word(const ctn_slave *slave);

/* FrmXWcState: a bit for each datagram of that cyclic frame whose working counter was wrong,
 * numbered as `catena timing` lists them. Bit 14 stands for all further ones, and bit 15 for a lost
 * frame. */
uint16_t ctn_bus_frame_wc_state(const ctn_bus *bus, unsigned frame);

/* DevState. */
enum {
    CTN_BUS_LINK_ERROR = 0x0001,
    CTN_BUS_RING_LINK_ERROR = 0x0004,
    CTN_BUS_RING_OPEN = 0x0008, /* frames do not go all the way round */
    CTN_BUS_SOME_IN_INIT = 0x0100,
    CTN_BUS_SOME_IN_PRE_OP = 0x0200,
    CTN_BUS_SOME_IN_SAFE_OP = 0x0400,
    CTN_BUS_SOME_IN_ERROR = 0x0800,
    CTN_BUS_NOT_IN_SYNC = 0x1000,
};
uint16_t ctn_bus_dev_state(const ctn_bus *bus);

/* SlaveCount for port 0, and SlaveCount2 for port 1: how many slaves have processed the frames that
 * arrive there. In a closed ring all are counted at port 1. */
unsigned ctn_bus_slaves_seen(const ctn_bus *bus, unsigned port);

#ifdef __cplusplus
}
#endif
#endif
