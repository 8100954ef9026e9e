/* When which frames leave.
 *
 * The cycle is a grid in the bus's time. A task exchanges its slaves' data at every so many points
 * of it, in one round of frames or, with an earlier input update, in two. The rounds that are due
 * at the same moment leave together:
 *
 *     inputs only      the grid point      the program runs      at the task's end
 *     -----|-----------------|====================================|---------
 *         -lead              0                                  AT_END */
#ifndef MASTER_PROCESS_SCHEDULE_H
#define MASTER_PROCESS_SCHEDULE_H

#include "master/setup/setup.h"

#define AT_END 1

struct ctn_task {
    struct master *master;
    struct task_settings settings;
    char name[TASK_NAME_MAX + 1];
    ctn_time period; /* from the start on */
    ctn_time next;   /* the grid point at which it is due again */
    bool is_due;     /* at the grid point that is being prepared */
    bool has_run;    /* at the latest one */
};

struct round {
    const struct ctn_task *task;
    ctn_time moment; /* from the grid point */
    bool inputs_only;
    size_t frame_count;
    ctn_time wire_time;
    uint64_t serial;  /* of its latest departure */
    uint64_t lost_in; /* and of the latest that was given up */
};

struct schedule {
    struct ctn_task tasks[TASKS_MAX]; /* the first has the bus's own period */
    size_t task_count;
    struct round rounds[2 * TASKS_MAX];
    size_t round_count;
    ctn_time time;   /* the latest grid point that was served */
    ctn_time next;   /* and the next */
    ctn_time moment; /* of the next departure */
};

/* With its period in `settings`, or 0 for the bus's. NULL on failure. */
struct ctn_task *schedule_add_task(struct schedule *schedule, struct task_settings settings,
                                   ctn_error *err);
struct ctn_task *schedule_find_task(struct schedule *schedule, const char *name);

/* Checks the tasks against the bus's period, and makes their rounds. */
ctn_status schedule_compile(struct schedule *schedule, ctn_time period, ctn_error *err);

/* Makes `grid_point` the next, and `moment` its first. */
void schedule_prepare(struct schedule *schedule, ctn_time grid_point);

/* Moves on from the present `moment`. */
void schedule_advance(struct schedule *schedule);

/* Whether every round has left after that departure. */
bool schedule_has_run_since(const struct schedule *schedule, uint64_t serial);

bool schedule_is_all_at_end(const struct schedule *schedule);

static inline bool round_is_due(const struct schedule *schedule, const struct round *round)
{
    return round->moment == schedule->moment && round->task->is_due;
}

#endif
