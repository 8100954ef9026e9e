/* The drive as its master sees it. */
#include "devices/drive/drive.h"

#include "base/memory.h"
#include "base/timers.h"

#define AL_BOARD_WATCHDOG AL_VENDOR_CODES
#define RPDO_WATCHDOG_BIT (1 << 13)
#define PDOS_ASSIGNED_MOST 4

/* SYNC0 is exact, so the loop follows at once. Frames jitter, so it runs half way between them. */
#define LAG_AFTER_SYNC CTN_US(20)

static ctn_time period_of(const struct drive *drive)
{
    return MAX(CTN_US(drive_get(drive, V_CYCLE_PERIOD)), DRIVE_LEAST_CYCLE);
}

static bool has_single_buffers(const struct slave *stack)
{
    for (size_t sm = 2; sm <= 3; sm++) {
        struct sm_setting setting = pdi_read_sm(&stack->pdi, sm);
        if (setting.enabled && (setting.control & SM_MODE_MASK) == SM_MAILBOX)
            return true;
    }
    return false;
}

static enum al_code check_sync(struct drive *drive)
{
    struct slave_sync *sync = &drive->stack->sync;
    bool has_clock = sync_is_active(sync->activate);
    sync->has_choice = true;
    switch (drive_get(drive, V_SYNC_TYPE)) {
    case DRIVE_NO_SYNC:
        sync->choice = SYNC_FREE_RUN;
        return has_single_buffers(drive->stack) ? AL_NEEDS_3_BUFFERS : AL_OK;
    case DRIVE_SOFT_SYNC:
        sync->choice = SYNC_BY_SM;
        return has_clock || period_of(drive) < SOFT_SYNC_LEAST_CYCLE ? AL_INCONSISTENT : AL_OK;
    case DRIVE_HARD_SYNC:
        sync->choice = SYNC_BY_SYNC0;
        return has_clock && sync->cycles[0] == period_of(drive) ? AL_OK : AL_INCONSISTENT;
    default:
        return AL_INCONSISTENT;
    }
}

static enum al_code on_transition(void *context, ctn_state from, ctn_state to)
{
    struct drive *drive = drive_of(context);
    drive->stirred = true;
    drive->pll_errors = 0;
    if (from == CTN_OP || to == CTN_INIT) /* below OP it may have been enabled by SDO */
        power_lose_master(drive);
    if (from == CTN_INIT)
        return drive_get(drive, V_BOARD_HANGS) ? AL_BOARD_WATCHDOG : AL_OK;
    if (from == CTN_PRE_OP || to < CTN_SAFE_OP)
        pll_reset(&drive->pll, period_of(drive));
    if (from == CTN_PRE_OP && to == CTN_SAFE_OP)
        return check_sync(drive);
    return AL_OK;
}

static void show_least_cycle(struct drive *drive, int64_t type)
{
    for (uint16_t index = OBJECT_OUTPUT_SYNC; index <= (uint16_t)OBJECT_INPUT_SYNC; index++)
        put_u32(od_find(drive->stack->od, index, SYNC_LEAST_CYCLE)->value,
                type == DRIVE_SOFT_SYNC ? SOFT_SYNC_LEAST_CYCLE : DRIVE_LEAST_CYCLE);
}

static enum sdo_abort on_write(void *context, uint16_t index, uint8_t subindex,
                               const uint8_t *value, size_t size)
{
    struct drive *drive = drive_of(context);
    int64_t number = size == 1 ? *value : size == 2 ? get_u16(value) : 0;
    bool is_known = true;
    drive->stirred = true;
    if (index == OBJECT_DRIVE_SYNC && subindex == 1) {
        is_known = number <= DRIVE_SOFT_SYNC || number == DRIVE_HARD_SYNC;
        if (is_known)
            show_least_cycle(drive, number);
    } else if (od_find(drive->stack->od, index, subindex)->value == drive->values[V_REGISTER]) {
        is_known = number + 2 <= PROCESS_RAM;
        drive->register_address = is_known ? (uint16_t)number : drive->register_address;
    } else if (index == OBJECT_MODE) {
        is_known = mode_is_supported(number);
    } else if (index == OBJECT_HOMING_METHOD) {
        is_known = homing_has_method(number);
    } else if (index == OBJECT_QUICK_STOP_OPTION) {
        is_known = number == 2 || number == 6;
    }
    return is_known ? SDO_OK : SDO_OUT_OF_RANGE;
}

static void on_read(void *context, uint16_t index, const struct od_entry *entry)
{
    (void)index;
    struct drive *drive = drive_of(context);
    if (entry->value == drive->values[V_REGISTER])
        drive_set(drive, V_REGISTER, pdi_read_u16(&drive->stack->pdi, drive->register_address));
}

/* With hard sync the stack itself counts the frames against SYNC0. */
static void on_event(void *context, ctn_time now)
{
    struct drive *drive = drive_of(context);
    struct slave *stack = drive->stack;
    if (stack->sync.type == SYNC_FREE_RUN)
        return;
    ctn_time lag = stack->sync.type == SYNC_BY_SM ? drive->pll.period / 2 : LAG_AFTER_SYNC;
    bool is_good = pll_event(&drive->pll, now);
    /* Where this event should have been; a loop that has just run waits for the next. */
    ctn_time due = drive->pll.next - drive->pll.period + lag;
    bool has_run = drive->tick_due != NEVER && drive->tick_due - due > drive->pll.period / 2;
    drive->tick_due = has_run ? due + drive->pll.period : MAX(due, now);
    if (stack->state == CTN_OP && sync_count_cycle(stack, &drive->pll_errors, is_good))
        slave_fail(stack, CTN_SAFE_OP, AL_PLL_ERROR);
}

static ctn_time rpdo_deadline(const struct drive *drive)
{
    ctn_time time = CTN_MS(drive_get(drive, V_RPDO_WATCHDOG));
    return time && drive->stack->state == CTN_OP ? drive->stack->outputs_at + time : NEVER;
}

static void run_loop(struct drive *drive, ctn_time now)
{
    ctn_time period = period_of(drive);
    drive->stirred = false;
    drive_set(drive, V_LOCKED, pll_is_locked(&drive->pll));
    power_run(drive, period);
    slave_publish(drive->stack);
    bool is_busy = drive->stack->state >= CTN_SAFE_OP || power_is_on(drive) ||
                   drive->motor.velocity != 0 || drive->control != drive->previous_control;
    drive->tick_due =
        is_busy ? MIN(drive->tick_due, now) + period + (ctn_time)drive->pll.trim : NEVER;
}

static ctn_time on_poll(void *context, ctn_time now)
{
    struct drive *drive = drive_of(context);
    if (now >= rpdo_deadline(drive)) {
        drive_set(drive, V_ERROR_WORD_2, drive_get(drive, V_ERROR_WORD_2) | RPDO_WATCHDOG_BIT);
        power_fault(drive, FAULT_RPDO_WATCHDOG);
        slave_fail(drive->stack, CTN_SAFE_OP, AL_SM_WATCHDOG);
    }
    if (drive->tick_due == NEVER ? drive->stirred : now >= drive->tick_due)
        run_loop(drive, now);
    return MIN(drive->tick_due, rpdo_deadline(drive));
}

void drive_start(struct drive *drive, struct slave *stack)
{
    *drive = (struct drive){.stack = stack, .tick_due = NEVER, .state = DRIVE_SWITCH_ON_DISABLED};
    drive_bind(drive, stack->od);
    stack->app.on_transition = on_transition;
    stack->app.on_write = on_write;
    stack->app.on_read = on_read;
    stack->app.on_event = on_event;
    stack->app.on_poll = on_poll;
    stack->takes_single_buffers = stack->needs_outputs = stack->bad_outputs_leave_inputs = true;
    for (uint16_t sm = 2; sm <= 3; sm++)
        od_truncate(od_object(stack->od, OBJECT_SM_PDOS + sm), PDOS_ASSIGNED_MOST);
    if (drive_get(drive, V_NODE))
        pdi_write_u16(&stack->pdi, REG_STATION_ALIAS, (uint16_t)drive_get(drive, V_NODE));
    show_least_cycle(drive, drive_get(drive, V_SYNC_TYPE));
    pll_reset(&drive->pll, period_of(drive));
    power_run(drive, period_of(drive));
}
