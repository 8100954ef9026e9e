/* What a task does on the wire. Buffers must outlast the call, as for any coroutine. */
#ifndef MASTER_IO_ACCESS_H
#define MASTER_IO_ACCESS_H

#include "master/io/task.h"

/* Building an exchange. The ADP is that of the task's slave, as the command needs it. */
void io_begin(struct task *task);
void io_add(struct task *task, enum command command, uint16_t ado, const uint8_t *out, uint8_t *in,
            size_t length);

/* Sends it once, and fails if the frame is lost. For accesses that must not happen twice. */
enum step io_try(struct task *task);

/* Sends it until a frame comes back, and fails if none does. */
enum step io_send(struct task *task);

static inline uint16_t io_wkc(const struct task *task, size_t part)
{
    return task->exchange.parts[part].wkc;
}

/* Like io_send(), but also until the slave has counted every part once. */
enum step io_insist(struct task *task);

/* One access to the task's slave, through io_insist(). NULL data writes zeros. */
enum step reg_read(struct task *task, uint16_t address, uint8_t *data, size_t size);
enum step reg_write(struct task *task, uint16_t address, const uint8_t *data, size_t size);
enum step reg_write_value(struct task *task, uint16_t address, uint64_t value, size_t size);

/* Sets the task's error, naming its slave. */
enum step task_fail(struct task *task, ctn_status status, const char *format, ...)
    PRINTF_LIKE(3, 4);

#endif
