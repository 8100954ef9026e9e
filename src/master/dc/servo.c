#include "master/dc/servo.h"

#include "base/memory.h"

#define MEMORY CTN_S(4)
#define SAMPLES_LEAST 16
#define SAMPLES_MOST 4000
#define RATE_MOST 2e-3
#define SCATTER_AT_FIRST 20e3

/* A frame that was held up on its way out must not move the line more than an ordinary one. */
#define OUTLIER 3

void servo_init(struct servo *servo, ctn_time host, ctn_time bus, ctn_time interval)
{
    *servo =
        (struct servo){.at = host,
                       .offset = bus - host,
                       .scatter = SCATTER_AT_FIRST,
                       .memory = (unsigned)CLAMP(MEMORY / interval, SAMPLES_LEAST, SAMPLES_MOST)};
}

void servo_sample(struct servo *servo, ctn_time host, ctn_time bus)
{
    double elapsed = (double)(host - servo->at);
    if (elapsed <= 0)
        return;
    double expected = servo->fraction + servo->rate * elapsed;
    double bound = OUTLIER * servo->scatter + 100;
    double error = CLAMP((double)(bus - host - servo->offset) - expected, -bound, bound);
    servo->scatter += (ABS(error) - servo->scatter) / 16;

    servo->samples += servo->samples < servo->memory;
    double n = servo->samples + 1.0;
    double moved = expected + error * 2 * (2 * n - 1) / (n * (n + 1));
    if (servo->samples > 1)
        servo->rate =
            CLAMP(servo->rate + error * 6 / (n * (n + 1)) / elapsed, -RATE_MOST, RATE_MOST);
    servo->at = host;
    servo->offset += (ctn_time)moved;
    servo->fraction = moved - (double)(ctn_time)moved;
}
