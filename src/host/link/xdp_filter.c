#include "host/link/xdp_filter.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/bpf.h>
#include <stddef.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/memory.h"
#include "host/system.h"
#include "wire/frame.h"

static int bpf(enum bpf_cmd command, union bpf_attr *attributes)
{
    int result = (int)syscall(SYS_bpf, command, attributes, sizeof *attributes);
    memset(attributes, 0,
           sizeof *attributes); /* the kernel wants all zero that a command does not use */
    return result;
}

static int load_program(int map, union bpf_attr *attributes)
{
    const struct bpf_insn program[] = {
        {BPF_LDX | BPF_MEM | BPF_W, BPF_REG_2, BPF_REG_1, offsetof(struct xdp_md, data), 0},
        {BPF_LDX | BPF_MEM | BPF_W, BPF_REG_3, BPF_REG_1, offsetof(struct xdp_md, data_end), 0},
        {BPF_ALU64 | BPF_MOV | BPF_K, BPF_REG_0, 0, 0, XDP_PASS},
        /* Too short, or another EtherType: to the exit. */
        {BPF_ALU64 | BPF_ADD, BPF_REG_2, 0, 0, ETHERNET_HEADER},
        {BPF_JMP | BPF_JGT | BPF_X, BPF_REG_2, BPF_REG_3, 7, 0},
        {BPF_LDX | BPF_MEM | BPF_H, BPF_REG_2, BPF_REG_2, -2, 0},
        {BPF_JMP | BPF_JNE | BPF_K, BPF_REG_2, 0, 5, htons(ETHERTYPE_ETHERCAT)},
        /* bpf_redirect_map(map, queue, XDP_PASS) */
        {BPF_LDX | BPF_MEM | BPF_W, BPF_REG_2, BPF_REG_1, offsetof(struct xdp_md, rx_queue_index),
         0},
        {BPF_LD | BPF_DW, BPF_REG_1, BPF_PSEUDO_MAP_FD, 0, map},
        {0},
        {BPF_ALU64 | BPF_MOV | BPF_K, BPF_REG_3, 0, 0, XDP_PASS},
        {BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_redirect_map},
        {BPF_JMP | BPF_EXIT, 0, 0, 0, 0},
    };
    attributes->prog_type = BPF_PROG_TYPE_XDP;
    attributes->expected_attach_type = BPF_XDP;
    attributes->insns = (uintptr_t)program;
    attributes->insn_cnt = COUNT_OF(program);
    attributes->license = (uintptr_t) "";
    return bpf(BPF_PROG_LOAD, attributes);
}

static int make_map(int socket, union bpf_attr *attributes, int *map)
{
    attributes->map_type = BPF_MAP_TYPE_XSKMAP;
    attributes->key_size = attributes->value_size = sizeof socket;
    attributes->max_entries = 1;
    if ((*map = bpf(BPF_MAP_CREATE, attributes)) < 0)
        return -1;
    int queue = 0;
    attributes->map_fd = (uint32_t)*map;
    attributes->key = (uintptr_t)&queue;
    attributes->value = (uintptr_t)&socket;
    return bpf(BPF_MAP_UPDATE_ELEM, attributes);
}

ctn_status xdp_filter_attach(struct xdp_filter *filter, int interface, int socket, ctn_error *err)
{
    union bpf_attr attributes;
    memset(&attributes, 0, sizeof attributes);
    if (make_map(socket, &attributes, &filter->map) == 0 &&
        (filter->program = load_program(filter->map, &attributes)) >= 0) {
        attributes.link_create.prog_fd = (uint32_t)filter->program;
        attributes.link_create.target_ifindex = (uint32_t)interface;
        attributes.link_create.attach_type = BPF_XDP;
        if ((filter->attachment = bpf(BPF_LINK_CREATE, &attributes)) >= 0)
            return CTN_OK;
    }
    if (errno == EPERM)
        return error_set(err, CTN_ERR_PERMISSION,
                         "AF_XDP needs root, or CAP_BPF and CAP_NET_ADMIN beside CAP_NET_RAW");
    if (errno == EBUSY || errno == EEXIST)
        return error_set(err, CTN_ERR_IN_USE,
                         "the interface has another XDP program; leave out 'xdp:'");
    return system_error(err, "cannot attach the XDP program");
}

void xdp_filter_detach(struct xdp_filter *filter)
{
    system_close(filter->attachment);
    system_close(filter->program);
    system_close(filter->map);
}
