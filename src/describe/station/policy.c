#include "describe/station/policy.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/text.h"

ctn_status policy_keys_set(struct policy_keys *keys, const char *key, const char *value,
                           ctn_error *err)
{
    static const char *const names[] = {POLICY_KEYS};
    static const char *const words[][2] = {{"auto", "manual"}, {"keep", "zero"}};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (!text_equal(text_equal(key, "invalid-inputs") ? names[1] : key, names[i]))
            continue;
        if (!text_equal(value, words[i][0]) && !text_equal(value, words[i][1]))
            return error_set(err, CTN_ERR_ARGUMENT, "%s is %s or %s, not '%s'", key, words[i][0],
                             words[i][1], value);
        keys->words[i] = text_equal(value, words[i][0]) ? 1 : 2;
        return CTN_OK;
    }
    return CTN_ERR_NOT_FOUND;
}

void policy_keys_apply(const struct policy_keys *keys, struct policy *policy)
{
    if (keys->words[0])
        policy->needs_consent = keys->words[0] == 2;
    if (keys->words[1])
        policy->zeroes_inputs = keys->words[1] == 2;
}
