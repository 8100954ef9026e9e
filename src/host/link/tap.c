#include "host/link/tap.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <poll.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/memory.h"
#include "host/link/interface.h"
#include "host/system.h"

#define QUEUE_SIZE 128

/* From one thread to one other. */
struct frame_queue {
    atomic_uint put, taken;
    struct queued_frame {
        size_t size;
        uint8_t bytes[EOE_FRAME_MAX + 1];
    } frames[QUEUE_SIZE];
};

struct tap {
    int fd, bell;
    char name[IFNAMSIZ];
    atomic_uint defective, overruns, dropped;
    pthread_t thread;
    atomic_bool is_asleep, is_closing;
    struct frame_queue from_host, to_host;
};

static struct queued_frame *free_place(struct frame_queue *queue)
{
    return queue->put - queue->taken < QUEUE_SIZE ? &queue->frames[queue->put % QUEUE_SIZE] : NULL;
}

static struct queued_frame *oldest(struct frame_queue *queue)
{
    return queue->put != queue->taken ? &queue->frames[queue->taken % QUEUE_SIZE] : NULL;
}

static size_t take(void *context, uint8_t frame[EOE_FRAME_MAX])
{
    struct frame_queue *queue = &((struct tap *)context)->from_host;
    const struct queued_frame *first = oldest(queue);
    if (!first)
        return 0;
    size_t size = first->size;
    memcpy(frame, first->bytes, size);
    queue->taken++;
    return size;
}

static bool give(void *context, const uint8_t *frame, size_t size)
{
    struct tap *tap = context;
    struct queued_frame *place = free_place(&tap->to_host);
    if (!place) {
        tap->dropped++;
        return false;
    }
    memcpy(place->bytes, frame, place->size = size);
    tap->to_host.put++;
    if (atomic_exchange(&tap->is_asleep, false))
        eventfd_write(tap->bell, 1);
    return true;
}

/* False if the interface is gone. A frame that is too long for EoE is dropped. */
static bool move_frames(struct tap *tap)
{
    for (struct queued_frame *frame; (frame = oldest(&tap->to_host)); tap->to_host.taken++) {
        if (write(tap->fd, frame->bytes, frame->size) >= 0)
            continue;
        if (errno == EBADFD)
            return false;
        tap->dropped++;
    }
    for (struct queued_frame *frame; (frame = free_place(&tap->from_host));) {
        ssize_t size = read(tap->fd, frame->bytes, sizeof frame->bytes);
        if (size < 0)
            return errno != EBADFD;
        frame->size = (size_t)size;
        if (size >= ETHERNET_HEADER && size <= EOE_FRAME_MAX)
            tap->from_host.put++;
        else
            tap->defective++;
        tap->overruns += !free_place(&tap->from_host);
    }
    return true;
}

static void *run(void *argument)
{
    struct tap *tap = argument;
    while (!tap->is_closing && move_frames(tap)) {
        bool has_room = free_place(&tap->from_host);
        struct pollfd fds[] = {{tap->bell, POLLIN, 0}, {has_room ? tap->fd : -1, POLLIN, 0}};
        tap->is_asleep = true;
        if (!oldest(&tap->to_host))
            poll(fds, COUNT_OF(fds), has_room ? -1 : 1);
        tap->is_asleep = false;
        if (fds[0].revents)
            eventfd_read(tap->bell, &(eventfd_t){0});
        if (fds[1].revents & POLLERR) /* the interface is down */
            system_sleep_until(system_now() + CTN_MS(10));
    }
    return NULL;
}

/* Without the right to, this is left to whoever has made the interface. */
static void set_up(struct ifreq *request)
{
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return;
    if (ioctl(fd, SIOCGIFFLAGS, request) == 0) {
        request->ifr_flags |= IFF_UP;
        ioctl(fd, SIOCSIFFLAGS, request);
    }
    close(fd);
}

static ctn_status attach(struct tap *tap, const char *name, ctn_error *err)
{
    struct ifreq request = {.ifr_flags = IFF_TAP | IFF_NO_PI};
    if (!*name || strlen(name) >= sizeof request.ifr_name)
        return error_set(err, CTN_ERR_ARGUMENT, "an interface's name has 1 to %d bytes",
                         IFNAMSIZ - 1);
    memcpy(request.ifr_name, name, strlen(name));
    if ((tap->bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) >= 0 &&
        (tap->fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC)) >= 0 &&
        ioctl(tap->fd, TUNSETIFF, &request) == 0) {
        memcpy(tap->name, request.ifr_name, sizeof tap->name);
        set_up(&request);
        return system_start_thread(&tap->thread, run, tap, err);
    }
    if (errno == EPERM || errno == EACCES)
        return error_set(err, CTN_ERR_PERMISSION,
                         "no right to make the TAP interface %s; run as root, or make it first: ip "
                         "tuntap add %s mode tap user $USER",
                         name, name);
    if (errno == EBUSY)
        return error_set(err, CTN_ERR_IN_USE, "another program has the TAP interface %s", name);
    if (errno == EINVAL)
        return error_set(err, CTN_ERR_IN_USE,
                         "'%s' is another kind of interface, or no name for one", name);
    return system_error(err, "/dev/net/tun");
}

static void release(struct tap *tap)
{
    system_close(tap->fd);
    system_close(tap->bell);
    mem_free(tap);
}

struct tap *tap_open(const char *name, ctn_error *err)
{
    struct tap *tap = mem_alloc(1, sizeof *tap);
    if (!tap) {
        error_no_memory(err);
        return NULL;
    }
    tap->fd = tap->bell = -1;
    if (attach(tap, name, err) == CTN_OK)
        return tap;
    release(tap);
    return NULL;
}

void tap_close(struct tap *tap)
{
    if (!tap)
        return;
    tap->is_closing = true;
    eventfd_write(tap->bell, 1);
    pthread_join(tap->thread, NULL);
    release(tap);
}

static void inspect(void *context, struct ethernet_figures *figures)
{
    struct tap *tap = context;
    *figures = (struct ethernet_figures){
        .defective = tap->defective, .overruns = tap->overruns, .dropped = tap->dropped};
    interface_inspect(tap->name, figures);
}

struct ethernet_port tap_port(struct tap *tap)
{
    return (struct ethernet_port){take, give, tap, inspect};
}
