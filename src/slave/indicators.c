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

enum light slave_error_light(const struct slave *slave)
{
    if (!slave->error)
        return LIGHT_OFF;
    if (slave->error >= AL_VENDOR_CODES && slave->state == CTN_INIT)
        return LIGHT_FLICKERING; /* it has not come up */
    if (slave->error == AL_SM_WATCHDOG)
        return LIGHT_DOUBLE_FLASH;
    return slave->refused ? LIGHT_BLINKING : LIGHT_SINGLE_FLASH;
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
