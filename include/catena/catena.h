/* Catena: EtherCAT for Linux. This header includes the whole API; start reading at bus.h. */
#ifndef CATENA_CATENA_H
#define CATENA_CATENA_H

#include <catena/axis.h>
#include <catena/bus.h>
#include <catena/console.h>
#include <catena/control.h>
#include <catena/health.h>
#include <catena/mailbox.h>
#include <catena/sdo.h>
#include <catena/sim.h>
#include <catena/station.h>
#include <catena/timing.h>
#include <catena/types.h>
#include <catena/udp_peer.h>
#include <catena/var.h>

#endif
