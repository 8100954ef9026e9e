#ifndef CLI_COMMANDS_COMMANDS_H
#define CLI_COMMANDS_COMMANDS_H

#include "cli/args.h"

extern const struct cli_command demo_command, scan_command, run_command, sim_command,
    status_command, get_command, set_command, watch_command, state_command, sdo_command,
    reg_command, check_command, header_command, fault_command, resume_command, timing_command,
    axis_command, esi_command, doctor_command, topology_command, analyze_command, sii_command,
    foe_command, firmware_command, soe_command, aoe_command, voe_command, eoe_command,
    modbus_command, access_command, bridge_command, udp_peer_command;

#endif
