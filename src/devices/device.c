#include "devices/device.h"

#include <string.h>

#include "base/memory.h"
#include "base/timers.h"
#include "devices/described_od.h"
#include "devices/implied_od.h"
#include "devices/services/idns.h"

/* An entry that the dictionary lacks is made, and can be written. */
static void set_value(struct od *od, const struct object_value *value)
{
    struct od_entry *entry = od_add(od, (struct od_row){.index = value->index,
                                                        .subindex = value->subindex,
                                                        .type = value->size == 1   ? TYPE_U8
                                                                : value->size == 2 ? TYPE_U16
                                                                : value->size == 4 ? TYPE_U32
                                                                                   : TYPE_BYTES,
                                                        .bits = (uint32_t)(8 * value->size),
                                                        .access = ACCESS_READ | ACCESS_WRITE});
    if (!entry)
        return;
    size_t size = MIN(value->size, bytes_for(entry->bits));
    memcpy(entry->value, value->bytes, size);
    if (entry->type == TYPE_STRING)
        entry->size = (uint32_t)size;
}

/* Subindex 0 comes last, when it is known whether it is a count. */
static void set_values(struct od *od, const struct device_spec *spec)
{
    for (int is_zero = 0; is_zero <= 1; is_zero++)
        for (size_t i = 0; i < spec->value_count; i++)
            if ((spec->values[i].subindex == 0) == is_zero)
                set_value(od, &spec->values[i]);
}

bool device_init(struct device *device, struct pdi pdi, const uint8_t *eeprom, size_t size,
                 const struct device_spec *spec, struct surroundings *surroundings,
                 struct slave_app app)
{
    app.context = device;
    *device = (struct device){.stack = {.pdi = pdi, .app = app}};
    if (spec->model)
        model_add_objects(spec->model, &spec->drive, &device->od);
    if (spec->info)
        device->sii = spec->info->sii;
    else if (!sii_parse(&device->sii, spec->image ? spec->image : eeprom,
                        spec->image ? spec->image_size : size))
        return false;
    bool is_bridge = spec->model && spec->model->kind == MODEL_BRIDGE;
    if (is_bridge)
        bridge_describe(&device->sii, &device->od, spec->role);
    else if (sii_maps_by_soe(&device->sii))
        idns_add(&device->od, &device->arena, &device->sii, spec->info);
    else if (spec->info)
        described_od_add(&device->od, spec->info);
    else
        implied_od_add(&device->od, &device->sii);
    set_values(&device->od, spec);
    if (device->od.out_of_memory)
        return false;

    /* A controller that has not loaded its EEPROM keeps its PDI off, so no firmware runs. */
    device->has_firmware =
        device->sii.checksum_ok && !(device->sii.config[SII_ESC_CONFIG] & ESC_CONFIG_EMULATION);
    if (!device->has_firmware)
        return pdo_init(device->stack.images, &device->od, &device->sii);
    if (!slave_init(&device->stack, pdi, &device->sii, &device->od, app))
        return false;
    device->stack.selector = spec->selector;
    if (is_bridge)
        return (device->bridge = bridge_start(&device->stack, spec->role, &surroundings->board,
                                              &surroundings->flash, &surroundings->ethernet));
    if (services_are_needed(&device->sii) &&
        (!(device->services = mem_alloc(1, sizeof *device->services)) ||
         !services_start(device->services, &device->stack, spec->info, surroundings)))
        return false;
    if (!spec->model || spec->model->kind != MODEL_DRIVE)
        return true;
    if ((device->drive = mem_alloc(1, sizeof *device->drive)))
        drive_start(device->drive, &device->stack);
    return device->drive;
}

struct drive *drive_of(void *context)
{
    return ((struct device *)context)->drive;
}

struct bridge *bridge_of(void *context)
{
    return ((struct device *)context)->bridge;
}

void device_free(struct device *device)
{
    slave_free(&device->stack);
    services_free(device->services);
    mem_free(device->drive);
    bridge_free(device->bridge);
    arena_free(&device->arena);
    od_free(&device->od);
    sii_free(&device->sii);
}

/* Wired outputs follow the controller's memory in OP, for as long as its watchdog is fed. */
static void drive_outputs(struct device *device)
{
    struct slave *stack = &device->stack;
    struct pdo_image *outputs = device_image(device, CTN_OUTPUT);
    if (!outputs->size)
        return;
    bool live = device->outputs_enabled &&
                (pdi_read_u8(&stack->pdi, REG_AL_STATUS) & AL_STATE_MASK) == CTN_OP &&
                (!stack->chip_has_watchdog ||
                 pdi_read_u8(&stack->pdi, REG_WATCHDOG_STATUS) & WATCHDOG_ALIVE);
    if (live)
        pdo_receive(outputs, &stack->pdi);
    if ((live ? pdo_apply(outputs) : pdo_make_safe(outputs)) && stack->app.on_outputs)
        stack->app.on_outputs(stack->app.context);
}

void device_exchange(struct device *device, ctn_time now)
{
    if (device->has_firmware)
        slave_exchange(&device->stack, now);
    else
        drive_outputs(device);
}

void device_poll(struct device *device, ctn_time now)
{
    if (device->services) {
        services_poll(device->services, &device->stack, now);
        return;
    }
    if (device->has_firmware) {
        slave_poll(&device->stack, now);
        return;
    }
    struct pdo_image *outputs = device_image(device, CTN_OUTPUT);
    device->outputs_enabled = true;
    device->stack.chip_has_watchdog = false;
    for (size_t i = 0; i < outputs->window_count; i++) {
        struct sm_setting sm = pdi_read_sm(&device->stack.pdi, outputs->windows[i].sm);
        device->outputs_enabled &= sm.enabled || outputs->windows[i].is_virtual;
        device->stack.chip_has_watchdog |= (sm.control & SM_WATCHDOG) != 0;
    }
    drive_outputs(device);
    device_publish(device);
}

ctn_time device_deadline(const struct device *device)
{
    ctn_time deadline = device->has_firmware ? slave_deadline(&device->stack) : NEVER;
    return device->services ? MIN(deadline, device->services->deadline) : deadline;
}

void device_publish(struct device *device)
{
    if (device->has_firmware)
        slave_publish(&device->stack);
    else
        pdo_publish(device_image(device, CTN_INPUT), &device->stack.pdi);
}
