/* The RUN and ERR lights that every slave should have. */
#include "slave/slave.h"

enum light slave_run_light(ctn_state state)
{
    return state == CTN_OP        ? LIGHT_ON
           : state == CTN_SAFE_OP ? LIGHT_SINGLE_FLASH
           : state == CTN_PRE_OP  ? LIGHT_BLINKING
           : state == CTN_BOOT    ? LIGHT_FLICKERING
                                  : LIGHT_OFF;
}

enum light slave_light_for_error(ctn_state state, uint16_t al_code, bool has_refused)
{
    if (!al_code)
        return LIGHT_OFF;
    if (al_code >= AL_VENDOR_CODES && state == CTN_INIT)
        return LIGHT_FLICKERING; /* it has not come up */
    if (al_code == AL_SM_WATCHDOG)
        return LIGHT_DOUBLE_FLASH;
    return has_refused ? LIGHT_BLINKING : LIGHT_SINGLE_FLASH;
}

enum light slave_error_light(const struct slave *slave)
{
    return slave_light_for_error(slave->state, (uint16_t)slave->error, slave->refused);
}

const char *light_name(enum light light)
{
    static const char *const names[] = {[LIGHT_OFF] = "off",
                                        [LIGHT_ON] = "on",
                                        [LIGHT_FLICKERING] = "flickering",
                                        [LIGHT_BLINKING] = "blinking",
                                        [LIGHT_SINGLE_FLASH] = "single flash",
                                        [LIGHT_DOUBLE_FLASH] = "double flash"};
    return names[light];
}
