/* What a setup has the master write: start-up commands, PDO mappings and assignments. */
#include <string.h>

#include "master/master.h"
#include "master/setup/workspace.h"

#define RETRY_PAUSE CTN_MS(20)

static enum step send_command(struct workspace *work, const struct startup_command *command)
{
    if (command->kind == COMMAND_REGISTER)
        return reg_write(&work->slave->life, command->index, command->data, command->size);
    if (command->kind != COMMAND_SDO)
        return workspace_ask(
            work, &(struct mailbox_request){
                      .protocol = command->kind == COMMAND_IP ? PROTOCOL_EOE : PROTOCOL_SOE,
                      .action = DO_WRITE,
                      .data = (uint8_t *)command->data,
                      .size = command->size,
                      .idn = {command->subindex, 1 << SOE_VALUE, command->index}});
    return workspace_transfer(work, (struct sdo_request){.kind = SDO_WRITE,
                                                         .index = command->index,
                                                         .subindex = command->subindex,
                                                         .complete = command->complete,
                                                         .data = (uint8_t *)command->data,
                                                         .size = command->size});
}

enum step parameters_run_command(struct workspace *work, const struct startup_command *command)
{
    struct task *task = &work->slave->life;
    CO_BEGIN(&task->co);
    if (command->delay) {
        TASK_WAIT(task, work->slave->ordered, command->delay);
        if (work->slave->ordered)
            return state_fail_overruled(work->slave);
    }
    for (work->until = task_now(task) + command->patience;;) {
        CO_CALL(send_command(work, command));
        if (!CO_FAILED)
            return STEP_DONE;
        if ((task->error.status != CTN_ERR_SDO_ABORT && task->error.status != CTN_ERR_REFUSED) ||
            task_now(task) >= work->until || work->slave->ordered)
            break;
        TASK_SLEEP(task, RETRY_PAUSE);
    }
    /* A slave that is there refuses the register. Taken for lost, it would be found for ever. */
    if (command->kind == COMMAND_REGISTER && task->error.status == CTN_ERR_ABSENT &&
        work->slave->presence != GONE)
        task->error.status = CTN_ERR_CONFIG;
    error_append(&task->error, " (a start-up command%s%s)", *command->comment ? ": " : "",
                 command->comment);
    return STEP_FAIL;
    CO_END();
}

static bool is_due(const struct startup_command *command, enum transition transition,
                   enum phase phase)
{
    enum phase its = command->kind == COMMAND_REGISTER ? PHASE_REGISTERS
                     : command->before_pdos            ? PHASE_MODULES
                                                       : PHASE_SDOS;
    return command->transitions & transition && its == phase;
}

static enum step send_net_id(struct workspace *work)
{
    memcpy(work->data, aoe_address_of(work->slave).net_id, NET_ID_SIZE);
    return workspace_ask(work, &(struct mailbox_request){.protocol = PROTOCOL_AOE,
                                                         .action = DO_WRITE,
                                                         .size = NET_ID_SIZE,
                                                         .ads = {.group = ADS_GROUP_DEVICE,
                                                                 .offset = ADS_OFFSET_NET_ID}});
}

enum step parameters_run_commands(ctn_slave *slave, enum transition transition, enum phase phase)
{
    const struct device_info *info = &slave->setup->info;
    CO_BEGIN(&slave->life.co);
    if (!info->command_count && !info->wants_net_id)
        return STEP_DONE;
    CO_TRY(workspace_open(slave));
    if (info->wants_net_id && transition == TO_PRE_OP && phase == PHASE_SDOS)
        CO_TRY(send_net_id(slave->work));
    for (slave->work->command = 0; slave->work->command < info->command_count;
         slave->work->command++)
        if (is_due(&info->commands[slave->work->command], transition, phase))
            CO_TRY(parameters_run_command(slave->work, &info->commands[slave->work->command]));
    CO_END();
}

static bool are_equal(const struct list *a, const struct list *b)
{
    return a->count == b->count && !memcmp(a->values, b->values, a->count * sizeof *a->values);
}

static uint16_t assignment_of(const struct workspace *work)
{
    return (uint16_t)(OBJECT_SM_PDOS + work->sm);
}

/* Makes an object equal to `wanted`, writing only if it is not. One that cannot be read is written
 * if the slave says that it can be, and else taken on trust. */
static enum step enforce(struct workspace *work, uint16_t index, size_t width)
{
    struct task *task = &work->slave->life;
    unsigned ability = width == 2 ? COE_CAN_ASSIGN : COE_CAN_MAP;
    CO_BEGIN(&task->co);
    CO_CALL(list_read(work, index, width, &work->entries));
    if (CO_FAILED && !workspace_was_refused(work))
        return STEP_FAIL;
    if (CO_FAILED ? !(work->slave->profile->coe_details & ability)
                  : are_equal(&work->entries, &work->wanted))
        return STEP_DONE;
    /* Some slaves let a mapping change only while nothing is assigned. */
    if (width == 4 && !work->unassigned && work->slave->profile->coe_details & COE_CAN_ASSIGN)
        CO_CALL(list_write_count(work, assignment_of(work), 0));
    work->unassigned = true;
    CO_TRY(list_write(work, index, width, &work->wanted));
    CO_CALL(list_read(work, index, width, &work->entries));
    if (!CO_FAILED && !are_equal(&work->entries, &work->wanted))
        return task_fail(task, CTN_ERR_CONFIG,
                         "it acknowledged the new %s in 0x%04X, but did not keep it",
                         width == 2 ? "assignment" : "mapping", index);
    CO_END();
}

/* What the station asks for must be so. An ESI's default is only the best guess. */
static enum step insist(struct workspace *work, uint16_t index, size_t width)
{
    ctn_slave *slave = work->slave;
    ctn_error *error = &slave->life.error;
    CO_BEGIN(&slave->life.co);
    CO_CALL(enforce(work, index, width));
    if (!CO_FAILED)
        return STEP_DONE;
    enum mapping_source source = slave->setup->sms[work->sm].assigned;
    error_append(error, " (the PDOs of SM%zu, from %s)", work->sm, mapping_source_text(source));
    if (source == FROM_STATION || !(workspace_was_refused(work) || error->status == CTN_ERR_CONFIG))
        return STEP_FAIL;
    error_append(error, "; going on with those that it has");
    events_add_error(&slave->master->events, CTN_EVENT_WARNING, error, task_now(&slave->life));
    CO_END();
}

static void want_entries(struct list *wanted, const struct sii_pdo *pdo)
{
    for (wanted->count = 0; wanted->count < pdo->entry_count && wanted->count < UINT8_MAX;
         wanted->count++) {
        const struct sii_entry *entry = &pdo->entries[wanted->count];
        wanted->values[wanted->count] =
            mapped_encode((struct mapped){entry->index, entry->subindex, entry->bits});
    }
}

static enum step write_pdos(struct workspace *work)
{
    const struct sii *profile = work->slave->profile;
    CO_BEGIN(&work->slave->life.co);
    work->unassigned = false;
    for (work->pdo = 0; work->pdo < profile->pdo_count; work->pdo++) {
        if (profile->pdos[work->pdo].sm != work->sm ||
            !(profile->pdos[work->pdo].flags & PDO_TO_WRITE))
            continue;
        want_entries(&work->wanted, &profile->pdos[work->pdo]);
        CO_TRY(insist(work, profile->pdos[work->pdo].index, 4));
    }
    work->wanted.count = 0;
    for (size_t i = 0; i < profile->pdo_count && work->wanted.count < UINT8_MAX; i++)
        if (profile->pdos[i].sm == work->sm)
            work->wanted.values[work->wanted.count++] = profile->pdos[i].index;
    CO_TRY(insist(work, assignment_of(work), 2));
    CO_END();
}

enum step parameters_write(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    CO_TRY(workspace_open(slave));
    CO_TRY(parameters_run_commands(slave, TO_SAFE_OP, PHASE_MODULES));
    for (slave->work->sm = 0; slave->work->sm < SM_MAX; slave->work->sm++)
        if (slave->setup->sms[slave->work->sm].assigned && remote_has_coe(slave) &&
            !slave->setup->no_coe_mapping)
            CO_TRY(write_pdos(slave->work));
    CO_TRY(telegrams_write(slave->work));
    CO_TRY(parameters_run_commands(slave, TO_SAFE_OP, PHASE_SDOS));
    CO_TRY(restored_write(slave));
    CO_TRY(remembered_write(slave));
    slave->parameterised = slave->mapping.doubtful = true;
    CO_END();
}
