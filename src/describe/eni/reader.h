/* An ENI file being read. */
#ifndef DESCRIBE_ENI_READER_H
#define DESCRIBE_ENI_READER_H

#include "describe/eni/eni.h"
#include "describe/esi/parts.h"

struct eni_reader {
    struct describer describer; /* its `info` is that of the present slave */
    ctn_station *station;
    const struct xml *config;
    const struct xml *source; /* of the present slave */
    ctn_expected *slave;
    struct left_out *left_out;
    size_t left_out_count;
};

/* Notes something that is not done. Each kind is reported once, with the number of its cases. */
void eni_leave_out(struct eni_reader *reader, const struct xml *at, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* registers.c: the datagrams that the file would have a master send. */
void eni_read_master_commands(struct eni_reader *reader);
void eni_read_slave_commands(struct eni_reader *reader);

/* process_data.c, after the commands. */
void eni_read_process_data(struct eni_reader *reader);

#endif
