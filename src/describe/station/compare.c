/* Found against expected. One missing slave moves all behind it, so the two lists are aligned from
 * both ends, and only what is left between counts as different. */
#include "base/memory.h"
#include "base/text.h"
#include "describe/station/plan.h"

static bool differs(struct optional expected, uint32_t found)
{
    return expected.given && expected.value != found;
}

static bool is_same_product(const ctn_expected *expected, const struct planned_slave *slave)
{
    const struct sii *found = slave->found;
    if (found->blank || differs(expected->vendor, found->vendor) ||
        differs(expected->product, found->product))
        return false;
    return (expected->vendor.given && expected->product.given) ||
           text_equal(expected->type, found->type) ||
           (slave->esi && text_equal(expected->type, slave->esi->type));
}

static bool passes(struct revision_check check, uint32_t revision)
{
    return check.at_least ? (revision & check.mask) >= check.value
                          : (revision & check.mask) == check.value;
}

/* Whether the slave is the one expected. If it is the same product, `why` says what else differs.
 */
static bool fits(const ctn_expected *expected, const struct planned_slave *slave, ctn_error *why)
{
    const struct sii *found = slave->found;
    if (!found)
        return expected->group != NULL;
    if (!is_same_product(expected, slave))
        return false;
    if (differs(expected->serial, found->serial))
        return !error_set(why, CTN_ERR_WRONG_DEVICE, "serial number %u, found %u",
                          (uint32_t)expected->serial.value, found->serial);
    struct revision_check own[] = {
        {expected->revision.given ? UINT32_MAX : 0, (uint32_t)expected->revision.value, false},
        {UINT32_MAX, (uint32_t)expected->min_revision.value, true}};
    for (size_t i = 0; i < COUNT_OF(own) + expected->check_count; i++) {
        struct revision_check check =
            i < COUNT_OF(own) ? own[i] : expected->checks[i - COUNT_OF(own)];
        if (!passes(check, found->revision))
            return !error_set(why, CTN_ERR_WRONG_DEVICE, "revision 0x%08X%s, found 0x%08X",
                              check.value, check.at_least ? " or later" : "", found->revision);
    }
    return true;
}

static void append_expected(ctn_error *text, const ctn_expected *expected)
{
    error_append(text, "%s", expected->type ? expected->type : "a device");
    if (expected->vendor.given && expected->product.given)
        error_append(text, " (vendor 0x%X, product 0x%08X)", (uint32_t)expected->vendor.value,
                     (uint32_t)expected->product.value);
    if (expected->name)
        error_append(text, " as '%s'", expected->name);
}

static void append_found(ctn_error *text, const struct sii *found)
{
    if (found->blank)
        error_append(text, "a device with a blank EEPROM");
    else
        error_append(text, "%s (vendor 0x%X, product 0x%08X)",
                     *found->type ? found->type : "a device", found->vendor, found->product);
}

/* Either may be NULL. */
static void add_difference(struct plan *plan, size_t position, const ctn_expected *expected,
                           const struct planned_slave *slave)
{
    ctn_error why = {0};
    if (expected && slave && fits(expected, slave, &why))
        return;
    slave = slave && slave->found ? slave : NULL;
    ctn_error *text = ARENA_APPEND(&plan->arena, plan->differences, plan->difference_count);
    if (!text)
        return;
    error_set(text, CTN_ERR_WRONG_DEVICE, "slave %zu%s", position,
              !slave     ? " is missing: expected "
              : expected ? ": expected "
                         : " is not in the station: found ");
    text->slave = (unsigned)position;
    if (expected)
        append_expected(text, expected);
    if (why.status != CTN_OK) {
        error_append(text, " with %s", why.message);
    } else if (slave) {
        error_append(text, "%s", expected ? ", found " : "");
        append_found(text, slave->found);
    }
}

/* With the order the same, every output reaches the right device, so this is only a warning. */
static void compare_cabling(struct plan *plan, const struct found_slave *found)
{
    for (size_t i = 1; i < plan->count; i++) {
        const ctn_expected *expected = plan->station->slaves[i];
        if (found[i].sii && !station_is_head(expected) &&
            (differs(expected->parent, found[i].parent) || differs(expected->port, found[i].port)))
            warnings_add(
                &plan->warnings,
                "slave %zu (%s) is on port %c of slave %u, which is not where the station has it",
                i + 1, found[i].sii->type, 'A' + found[i].port, found[i].parent);
    }
}

void plan_compare(struct plan *plan, const struct found_slave *found)
{
    ctn_expected *const *expected = plan->station->slaves;
    size_t first = 0;
    size_t expected_end = plan->station->count;
    size_t found_end = plan->count;
    while (first < MIN(expected_end, found_end) &&
           fits(expected[first], &plan->slaves[first], NULL))
        first++;
    while (first < MIN(expected_end, found_end) &&
           fits(expected[expected_end - 1], &plan->slaves[found_end - 1], NULL)) {
        expected_end--;
        found_end--;
    }
    for (size_t i = first; i < MAX(expected_end, found_end); i++)
        add_difference(plan, i + 1, i < expected_end ? expected[i] : NULL,
                       i < found_end ? &plan->slaves[i] : NULL);
    if (!plan->difference_count)
        compare_cabling(plan, found);
}
