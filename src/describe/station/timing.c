#include "describe/station/timing.h"

#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/text.h"

enum clock_key { USE, TIME_SOURCE, REFERENCE, OUTPUT_SHIFT, INPUT_SHIFT, WINDOW, KEY_COUNT };

static const char *const names[KEY_COUNT] = {CLOCK_KEYS};

bool text_to_shift(const char *text, ctn_time *shift)
{
    *shift = 0;
    if (!text_equal(text, "0") && !text_to_duration(text + (*text == '-' || *text == '+'), shift))
        return false;
    *shift = *text == '-' ? -*shift : *shift;
    return ABS(*shift) <= CTN_S(2);
}

/* Returns what the value should have been, or NULL. */
static const char *apply(enum clock_key key, const char *value, struct dc_settings *settings)
{
    bool flag = false;
    ctn_direction direction = key == OUTPUT_SHIFT ? CTN_OUTPUT : CTN_INPUT;
    switch (key) {
    case USE:
        if (!text_equal(value, "auto") && !text_to_bool(value, &flag))
            return "auto, on or off";
        settings->use = text_equal(value, "auto") ? DC_AUTO : flag ? DC_ON : DC_OFF;
        return NULL;
    case TIME_SOURCE:
        settings->steered = text_equal(value, "host");
        settings->outside = text_equal(value, "external")    ? OUTSIDE_BY_STAMPS
                            : text_equal(value, "reference") ? OUTSIDE_STEERS_REFERENCE
                                                             : OUTSIDE_NONE;
        return settings->steered || settings->outside || text_equal(value, "bus")
                   ? NULL
                   : "bus, host, external or reference";
    case REFERENCE:
        snprintf(settings->reference, sizeof settings->reference, "%s", value);
        return *value ? NULL : "a slave's position or name";
    case WINDOW:
        return text_to_duration(value, &settings->window) && settings->window >= 20 &&
                       settings->window <= CTN_S(1)
                   ? NULL
                   : "a time from 20ns to 1s";
    default:
        settings->has_shift[direction] = true;
        return text_to_shift(value, &settings->shifts[direction])
                   ? NULL
                   : "a time with its unit within 2s, such as 300us or -100us";
    }
}

static bool is_key(const char *given, const char *name)
{
    char plain[32];
    snprintf(plain, sizeof plain, "%s", given);
    for (char *dash; (dash = strchr(plain, '-'));)
        *dash = '_';
    return text_equal(plain, name);
}

ctn_status clock_keys_set(struct clock_keys *keys, const char *key, const char *value,
                          ctn_error *err)
{
    for (enum clock_key i = USE; i < KEY_COUNT; i++) {
        if (!is_key(key, names[i]))
            continue;
        const char *wanted = apply(i, value, &(struct dc_settings){0});
        if (wanted || strlen(value) > REFERENCE_NAME_MAX)
            return error_set(err, CTN_ERR_ARGUMENT, "%s is %s, not '%s'", key,
                             wanted ? wanted : "shorter", value);
        snprintf(keys->values[i], sizeof keys->values[i], "%s", value);
        return CTN_OK;
    }
    return CTN_ERR_NOT_FOUND;
}

void clock_keys_apply(const struct clock_keys *keys, struct dc_settings *settings)
{
    for (enum clock_key i = USE; i < KEY_COUNT; i++)
        if (*keys->values[i])
            apply(i, keys->values[i], settings);
}

ctn_status task_key_set(struct task_settings *task, const char *key, const char *value,
                        ctn_error *err)
{
    bool is_cycle = is_key(key, "cycle");
    if (is_cycle && text_equal(task->name, MAIN_TASK))
        return error_set(err, CTN_ERR_ARGUMENT, "the task 'main' has the station's own 'cycle'");
    if (is_cycle || is_key(key, "input_lead")) {
        ctn_time *time = is_cycle ? &task->period : &task->input_lead;
        if (text_to_duration(value, time) && *time > 0 && *time <= CTN_S(10))
            return CTN_OK;
        return error_set(err, CTN_ERR_ARGUMENT,
                         "a task's %s is a time with its unit up to 10s, such as 10ms; not '%s'",
                         key, value);
    }
    if (!is_key(key, "io"))
        return error_set(err, CTN_ERR_ARGUMENT, "'%s' is not a key of a task", key);
    task->io_at_end = text_equal(value, "end");
    if (!task->io_at_end && !text_equal(value, "begin"))
        return error_set(err, CTN_ERR_ARGUMENT, "a task's io is 'begin' or 'end', not '%s'", value);
    return CTN_OK;
}
