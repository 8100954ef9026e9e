/* SDO transfers through the registers from 0x1400. There is one window for all clients. */
#include <string.h>

#include "service/modbus/parts.h"
#include "wire/protocols/aoe.h"

enum { CONTROL, TERMINAL, INDEX, SUBINDEX, LENGTH, ADS_ERROR, DATA };
enum { EXECUTE = 0x0001, FAILED = 0x0100, BUSY = 0x0200, DONE = 0x0400 };

#define TO_WRITE 0x8000
#define DATA_SIZE_MAX ((size_t)2 * (COE_WINDOW_REGISTERS - DATA))

static enum ads_error ads_error_of(const ctn_error *error)
{
    switch (error->status) {
    case CTN_ERR_SDO_ABORT:
        return ads_error_of_abort(error->code);
    case CTN_ERR_NOT_FOUND:
        return ADS_NO_PORT;
    case CTN_ERR_UNSUPPORTED:
        return ADS_NO_SERVICE;
    case CTN_ERR_LIMIT:
        return ADS_WRONG_SIZE;
    case CTN_ERR_WRONG_STATE:
        return ADS_WRONG_STATE;
    case CTN_ERR_ABSENT:
    case CTN_ERR_NO_ANSWER:
        return ADS_NOT_READY;
    case CTN_ERR_TIMEOUT:
        return ADS_TIMEOUT;
    default:
        return ADS_FAILED;
    }
}

static void finish(struct coupler *coupler, enum ads_error error)
{
    coupler->coe.registers[CONTROL] = error ? DONE | FAILED : DONE;
    coupler->coe.registers[ADS_ERROR] = (uint16_t)error;
    ctn_sdo_free(coupler->coe.sdo);
    coupler->coe.sdo = NULL;
}

static ctn_slave *slave_of(const struct coupler *coupler)
{
    return ctn_bus_slave_at(coupler->bus, coupler->coe.registers[TERMINAL] & (TO_WRITE - 1));
}

void coe_window_poll(struct coupler *coupler)
{
    uint16_t *registers = coupler->coe.registers;
    ctn_error error;
    ctn_status status = coupler->coe.sdo ? ctn_sdo_poll(coupler->coe.sdo, &error) : CTN_PENDING;
    if (status == CTN_PENDING)
        return;
    if (status == CTN_OK && registers[TERMINAL] & TO_WRITE) {
        restore_note_write(coupler->bus->restore, slave_of(coupler), registers[INDEX],
                           (uint8_t)registers[SUBINDEX]);
    } else if (status == CTN_OK) {
        size_t size;
        const uint8_t *data = ctn_sdo_data(coupler->coe.sdo, &size);
        registers[LENGTH] = (uint16_t)size;
        for (size_t i = 0; i < size; i += 2)
            registers[DATA + i / 2] = i + 1 < size ? get_u16(data + i) : data[i];
    }
    finish(coupler, status == CTN_OK ? ADS_OK : ads_error_of(&error));
}

static ctn_status start(struct coupler *coupler, ctn_error *err)
{
    uint16_t *registers = coupler->coe.registers;
    uint8_t subindex = (uint8_t)registers[SUBINDEX];
    uint8_t data[DATA_SIZE_MAX];
    if (!coupler->handover)
        return error_set(err, CTN_ERR_WRONG_STATE, "there is no bus");
    ctn_sdo *sdo = coupler->coe.sdo = ctn_sdo_new(slave_of(coupler), DATA_SIZE_MAX, err);
    if (!sdo)
        return err->status;
    if (!(registers[TERMINAL] & TO_WRITE)) {
        registers[LENGTH] = 0;
        return ctn_sdo_start_read(sdo, registers[INDEX], subindex, err);
    }
    for (size_t i = 0; i < DATA_SIZE_MAX; i += 2)
        put_u16(data + i, registers[DATA + i / 2]);
    if (!registers[LENGTH])
        return error_set(err, CTN_ERR_LIMIT, "there is no data");
    return ctn_sdo_start_write(sdo, registers[INDEX], subindex, data, registers[LENGTH], err);
}

enum exception coe_window_write(struct coupler *coupler, size_t first, size_t count,
                                const uint16_t *values)
{
    uint16_t *registers = coupler->coe.registers;
    bool executes = first == CONTROL && values[CONTROL] & EXECUTE;
    coe_window_poll(coupler);
    if (coupler->coe.sdo)
        return DEVICE_BUSY;
    if (executes && coupler->is_read_only &&
        (count > TERMINAL ? values : registers)[TERMINAL] & TO_WRITE)
        return ILLEGAL_FUNCTION;
    memcpy(registers + first, values, count * sizeof *values);
    if (!executes)
        return NO_EXCEPTION;
    ctn_error error;
    registers[CONTROL] = BUSY | EXECUTE;
    registers[ADS_ERROR] = ADS_OK;
    if (start(coupler, &error) != CTN_OK)
        finish(coupler, ads_error_of(&error));
    return NO_EXCEPTION;
}

void coe_window_clear(struct coupler *coupler)
{
    finish(coupler, ADS_OK);
    memset(coupler->coe.registers, 0, sizeof coupler->coe.registers);
}
