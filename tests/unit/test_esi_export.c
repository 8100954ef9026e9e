/* What the models' own names do not show of the ESI writer. */
#include <stdlib.h>

#include "describe/esi/export.h"
#include "support/test.h"

TEST(text_is_escaped)
{
    struct sii sii = {.type = "a<b>", .title = "R&D\x01", .group = ""};
    size_t size;
    char *text = esi_export(&sii, &(struct od){0}, "Maker", &size);
    assert_contains(text, ">a&lt;b&gt;</Type>");
    assert_contains(text, ">R&amp;D?</Name>");
    free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(text_is_escaped)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
