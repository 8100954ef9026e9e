/* bench-modbus serve PORT                 a plain libmodbus server, for one client after another
 * bench-modbus ask PORT CLIENTS REQUESTS  each client reads 4 registers so often; prints the rate
 * bench-modbus latency                    cycles from a write to the terminal, in virtual time */
#include <catena/catena.h>
#include <modbus/modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "service/modbus/parts.h"

#define CLIENTS_MAX 256
#define WRITES 1000

struct client {
    pthread_t thread;
    int port;
    long requests, answered;
};

static int serve(int port)
{
    modbus_t *link = modbus_new_tcp("127.0.0.1", port);
    modbus_mapping_t *registers = modbus_mapping_new(0, 0, 0, 256);
    int listener = modbus_tcp_listen(link, 1);
    fputs("ready\n", stderr);
    for (; modbus_tcp_accept(link, &listener) >= 0; modbus_close(link)) {
        uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
        for (int size; (size = modbus_receive(link, request)) > 0;)
            modbus_reply(link, request, size, registers);
    }
    return 1;
}

static void *run_client(void *argument)
{
    struct client *client = argument;
    modbus_t *link = modbus_new_tcp("127.0.0.1", client->port);
    uint16_t values[4];
    modbus_set_response_timeout(link, 10, 0);
    for (long left = modbus_connect(link) == 0 ? client->requests : 0; left; left--)
        client->answered += modbus_read_input_registers(link, 0, 4, values) == 4;
    modbus_close(link);
    modbus_free(link);
    return NULL;
}

static int ask(int port, long count, long requests)
{
    static struct client clients[CLIENTS_MAX];
    long answered = 0;
    ctn_time began = system_now();
    for (long i = 0; i < count; i++) {
        clients[i] = (struct client){.port = port, .requests = requests};
        if (system_start_thread(&clients[i].thread, run_client, &clients[i], NULL) != CTN_OK)
            return 1;
    }
    for (long i = 0; i < count; i++) {
        pthread_join(clients[i].thread, NULL);
        answered += clients[i].answered;
    }
    printf("{\"per_second\": %.0f, \"failed\": %ld}\n",
           1e9 * (double)answered / (double)(system_now() - began), count * requests - answered);
    return 0;
}

static int latency(void)
{
    ctn_error err;
    ctn_sim *sim = ctn_sim_parse("slaves: [{model: coupler}, {name: out, model: ao4}]", &err);
    ctn_bus *bus = sim ? ctn_bus_open_sim(sim, NULL, &err) : NULL;
    struct coupler *coupler = bus ? coupler_open(bus, &(struct coupler_options){0}, &err) : NULL;
    if (!coupler || ctn_bus_start(bus, CTN_MS(1), &err) != CTN_OK ||
        coupler_attach(coupler, &err) != CTN_OK) {
        fprintf(stderr, "%s\n", err.message);
        return 1;
    }
    unsigned worst = 0;
    for (uint16_t value = 1; value <= WRITES; value++) {
        uint8_t request[5] = {MODBUS_FC_WRITE_SINGLE_REGISTER, 0x08};
        uint8_t answer[PDU_MAX];
        unsigned cycles = 0;
        put_be16(request + 3, value);
        coupler_answer(coupler, &(struct endpoint){0}, request, sizeof request, answer);
        for (double applied = 0; applied != value && cycles < WRITES; cycles++) {
            ctn_bus_cycle(bus);
            ctn_sim_get(sim, "out", "0x7000:01", &applied, NULL);
        }
        worst = MAX(worst, cycles);
    }
    printf("{\"cycles\": %u}\n", worst);
    coupler_close(coupler);
    ctn_bus_close(bus);
    ctn_sim_free(sim);
    return 0;
}

int main(int count, char **words)
{
    int port = count > 2 ? (int)strtol(words[2], NULL, 10) : 0;
    if (count == 3 && !strcmp(words[1], "serve"))
        return serve(port);
    if (count == 5 && !strcmp(words[1], "ask"))
        return ask(port, MIN(strtol(words[3], NULL, 10), CLIENTS_MAX), strtol(words[4], NULL, 10));
    return count == 2 && !strcmp(words[1], "latency") ? latency() : 2;
}
