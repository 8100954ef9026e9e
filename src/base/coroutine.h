/* Stackless coroutines, so that a procedure which waits still reads top to bottom.
 *
 *     static enum step greet(struct thing *thing)
 *     {
 *         CO_BEGIN(&thing->co);
 *         CO_TRY(send(thing, "hello"));       another coroutine; its failure ends this one
 *         CO_WAIT_UNTIL(thing->answered);
 *         CO_END();
 *     }
 *
 * A coroutine that waits returns STEP_WAIT, and is called again later with the same arguments.
 * So local variables do not survive a wait, the arguments of a nested call must not change while
 * it waits, and a wait cannot stand inside a `switch` or share a line with another. */
#ifndef BASE_COROUTINE_H
#define BASE_COROUTINE_H

#include <stdbool.h>
#include <stdint.h>

enum step { STEP_WAIT, STEP_DONE, STEP_FAIL };

#define CO_DEPTH 16 /* the master nests 14 deep; UBSan tells when this is passed */

/* Where one chain of nested coroutines goes on. All zero is the start. */
struct coroutine {
    uint16_t line[CO_DEPTH];
    uint8_t depth;
    enum step result; /* of the latest CO_CALL */
};

#define CO_BEGIN(coroutine_)                                                                       \
    struct coroutine *const co_ = (coroutine_);                                                    \
    switch (co_->line[co_->depth]) {                                                               \
    default:

#define CO_END()                                                                                   \
    }                                                                                              \
    return STEP_DONE

#define CO_RESUME_HERE_                                                                            \
    co_->line[co_->depth] = __LINE__;                                                              \
    if (false) {                                                                                   \
    case __LINE__:;                                                                                \
    }

#define CO_WAIT_UNTIL(condition)                                                                   \
    do {                                                                                           \
        CO_RESUME_HERE_                                                                            \
        if (!(condition))                                                                          \
            return STEP_WAIT;                                                                      \
    } while (false)

/* Runs another coroutine to its end; CO_FAILED then tells how that went. */
#define CO_CALL(call)                                                                              \
    do {                                                                                           \
        co_->line[co_->depth + 1] = 0;                                                             \
        CO_RESUME_HERE_                                                                            \
        co_->depth++;                                                                              \
        co_->result = (call);                                                                      \
        co_->depth--;                                                                              \
        if (co_->result == STEP_WAIT)                                                              \
            return STEP_WAIT;                                                                      \
    } while (false)

#define CO_FAILED (co_->result == STEP_FAIL)

#define CO_TRY(call)                                                                               \
    do {                                                                                           \
        CO_CALL(call);                                                                             \
        if (CO_FAILED)                                                                             \
            return STEP_FAIL;                                                                      \
    } while (false)

#endif
