openapi: 3.1.0
info:
  title: Catena
  version: "1"
  description: |
    The HTTP API of the web console. /api/OP is the control API's operation OP, which control-api.md explains.
    The answer is the result itself, or an `error`.

    Arguments are the keys of a JSON object in the body, or of the query, which wins. In a query, `true` and `false`
    are booleans and all else is text; text serves wherever a number does. Unknown keys are ignored, and an optional
    key that is null counts as missing. A body needs a Content-Length, and has up to 4 KiB for GET and for logging in,
    64 MiB for an operator's file, and otherwise 1 MiB.

    `security` names the least role. A viewer can use what only reads, by GET or POST. With a key that is listed in
    `x-changing-keys` and is not false, such an operation needs an operator and POST.
security: [{bearer: [viewer]}]

x-shared:
  - &operator [{bearer: [operator]}]
  - &failure {$ref: "#/components/responses/Failure"}
  - &file {application/octet-stream: {}}
  - &slave {type: [integer, string], description: "A position, from 1, or a name"}
  - &object {type: string, examples: ["0x6000:01"]}
  - &number {type: [integer, string], examples: [304, "0x0130"]}
  - &duration {type: string, examples: [2s]}
  - &bytes {type: string, description: "Hexadecimal, in the order of memory"}
  - &type {type: string, examples: [bool, u8, i16, u32, i64, f32, string, bytes]}
  - &state {enum: [ABSENT, INIT, PRE-OP, BOOT, SAFE-OP, OP]}
  - &value
    type: [number, boolean, string, array, "null"]
    description: Strings, bytes, integers above 2^63 - 1 and reals that are not finite are text. SoE has lists.

paths:
  /api/login:
    summary: Open a session, by name and password or by a one-time link's key
    description: A session ends after 12 idle hours. After five wrong passwords a host waits 2 s, and twice as long
      after each further one, up to 300 s.
    post:
      security: []
      requestBody: {content: {application/json: {schema: {type: object, properties: {name: {type: string},
        password: {type: string}, key: {type: string}}}}}}
      responses: &session-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Session"}}}}, default: *failure}
  /api/logout:
    summary: End the session
    post:
      responses: &empty-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Empty"}}}}, default: *failure}
  /api/session:
    summary: Whose token this is
    get: {responses: *session-result}
  /api/events:
    summary: The log of the latest 2,000 events and actions, oldest first
    get:
      parameters: [{name: after, in: query, description: An event's id, schema: {type: integer}}]
      responses: {"200": {description: OK, content: {application/json: {schema: {$ref: "#/components/schemas/Log"}}}},
        default: *failure}
  /api/stream:
    summary: Server-sent events, for up to 32 readers
    description: |
      Each event's data is one line of JSON, with the schema that `x-events` gives for its name. `status` is the
      report with all of the doctor's findings and without `events`, about three times a second. `event` starts with
      the log that is kept. `progress` tells of a file transfer that has `progress: true`. A second without news
      brings a comment. The stream ends with its session or account.
    x-events:
      status: {$ref: "#/components/schemas/Report"}
      event: {$ref: "#/components/schemas/Event"}
      progress: {$ref: "#/components/schemas/Progress"}
    get:
      responses: {"200": {description: The stream, content: {text/event-stream: {}}}, default: *failure}
  /metrics:
    summary: Metrics in Prometheus's text format
    get:
      responses: {"200": {description: The metrics, content: {text/plain: {}}}, default: *failure}

  /api/status:
    summary: The report
    get: &status-call
      responses: &report-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Report"}}}}, default: *failure}
    post: *status-call
  /api/doctor:
    summary: The report with fresh counters, all findings and advice on the host
    x-changing-keys: [probe, exercise, clear]
    get:
      parameters: [{name: arguments, in: query, schema: &doctor-keys {type: object, properties: {probe: {type: boolean},
        exercise: {type: boolean}, records: {type: boolean}, clear: {type: boolean}}}}]
      responses: *report-result
    post:
      requestBody: {content: {application/json: {schema: *doctor-keys}}}
      responses: *report-result
  /api/slave:
    summary: A slave's protocols, origin and diagnosis history
    get:
      parameters: [{name: arguments, in: query, schema: &slave-keys {type: object, required: [slave],
        properties: {slave: *slave}}}]
      responses: &records-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Records"}}}}, default: *failure}
    post:
      requestBody: {content: {application/json: {schema: *slave-keys}}}
      responses: *records-result
  /api/get:
    summary: Read a variable
    get:
      parameters: [{name: arguments, in: query, schema: &get-keys {type: object, required: [slave, variable],
        properties: {slave: *slave, variable: {type: string}}}}]
      responses: &variable-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Variable"}}}}, default: *failure}
    post:
      requestBody: {content: {application/json: {schema: *get-keys}}}
      responses: *variable-result
  /api/set:
    summary: Set an output, and wait until it has arrived
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [slave, variable, value],
        properties: {slave: *slave, variable: {type: string}, value: *value}}}}}
      responses: *variable-result
  /api/variables:
    summary: Read variables, all between the same two cycles
    get:
      parameters: [{name: arguments, in: query, schema: &variables-keys {type: object, properties: {slave: *slave,
        variable: {type: string}}}}]
      responses: &variables-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Variables"}}}}, default: *failure}
    post:
      requestBody: {content: {application/json: {schema: *variables-keys}}}
      responses: *variables-result
  /api/state:
    summary: Read or change a slave's state
    x-changing-keys: [state]
    get:
      parameters: [{name: arguments, in: query, schema: &state-keys {type: object, required: [slave],
        properties: {slave: *slave, state: *state}}}]
      responses: &slave-state-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/SlaveState"}}}}, default: *failure}
    post:
      requestBody: {content: {application/json: {schema: *state-keys}}}
      responses: *slave-state-result
  /api/resume:
    summary: Let the slaves that wait for consent go to OP
    post:
      security: *operator
      responses: {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Resumed"}}}}, default: *failure}
  /api/restart:
    summary: Scan and start the bus anew; further requests wait for the scan
    post:
      security: *operator
      responses: *empty-result
  /api/fault:
    summary: Cause a fault in a virtual segment
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [kind, target],
        properties: {kind: {enum: [cut, mend, noise, power-off, power-on, swap, replace, remove, plug, hang, drop, lose,
        late, duplicate]}, target: {type: [number, string]}, argument: {type: [number, string]}}}}}}
      responses: *empty-result
  /api/timing:
    summary: The frame table, each slave's timing and advice on the shifts
    x-changing-keys: [measure]
    get:
      parameters: [{name: arguments, in: query, schema: &timing-keys {type: object,
        properties: {measure: {type: boolean}}}}]
      responses: &timing-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Timing"}}}}, default: *failure}
    post:
      requestBody: {content: {application/json: {schema: *timing-keys}}}
      responses: *timing-result
  /api/histograms:
    summary: How round trips and the lateness of cycles are distributed
    get: &histograms-call
      responses: {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Histograms"}}}}, default: *failure}
    post: *histograms-call
  /api/captures:
    summary: List the flight recorder's files
    get: &captures-call
      responses: {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Captures"}}}}, default: *failure}
    post: *captures-call
  /api/capture:
    summary: Download one of them, as pcap
    get:
      parameters: [{name: arguments, in: query, schema: &capture-keys {type: object, required: [number],
        properties: {number: *number}}}]
      responses: &file-result {"200": {description: The file, content: *file}, default: *failure}
    post:
      requestBody: {content: {application/json: {schema: *capture-keys}}}
      responses: *file-result
  /api/axis:
    summary: Command an axis, without waiting for the motion
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [slave], properties: {slave: *slave,
        axis: *number, action: {enum: [status, enable, disable, stop, reset, home, move, jog]}, method: {type: [number,
        string]}, position: {type: [number, string]}, distance: {type: [number, string]}, velocity: {type: [number,
        string]}, acceleration: {type: [number, string]}}}}}}
      responses: {"200": {description: OK, content: {application/json: {schema: {$ref: "#/components/schemas/Axis"}}}},
        default: *failure}
  /api/reg-read:
    summary: Read registers, which can empty a mailbox or a latch
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [slave, address, length],
        properties: {slave: *slave, address: *number, length: *number}}}}}
      responses: &registers-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Registers"}}}}, default: *failure}
  /api/reg-write:
    summary: Write registers
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [slave, address, data],
        properties: {slave: *slave, address: *number, data: *bytes}}}}}
      responses: *registers-result
  /api/sdo-read:
    summary: Read an object
    get:
      parameters: [{name: arguments, in: query, schema: &sdo-read-keys {type: object, required: [slave, object],
        properties: {slave: *slave, object: *object, type: *type, complete: {type: boolean}}}}]
      responses: &sdo-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Sdo"}}}}, default: *failure}
    post:
      requestBody: {content: {application/json: {schema: *sdo-read-keys}}}
      responses: *sdo-result
  /api/sdo-write:
    summary: Write an object
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [slave, object, value],
        properties: {slave: *slave, object: *object, value: *value, type: *type, complete: {type: boolean}}}}}}
      responses: *sdo-result
  /api/sdo-list:
    summary: List the dictionary, with the ESI's names
    get:
      parameters: [{name: arguments, in: query, schema: &sdo-list-keys {type: object, required: [slave],
        properties: {slave: *slave, object: *object}}}]
      responses: &dictionary-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Dictionary"}}}}, default: *failure}
    post:
      requestBody: {content: {application/json: {schema: *sdo-list-keys}}}
      responses: *dictionary-result
  /api/sii-size:
    summary: The bytes that the EEPROM holds
    x-changing-keys: [mark]
    get:
      parameters: [{name: arguments, in: query, schema: &sii-size-keys {type: object, required: [slave],
        properties: {slave: *slave, mark: {type: boolean}}}}]
      responses: &sii-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Sii"}}}}, default: *failure}
    post:
      requestBody: {content: {application/json: {schema: *sii-size-keys}}}
      responses: *sii-result
  /api/sii-read:
    summary: Read the EEPROM
    get:
      parameters: [{name: arguments, in: query, schema: &sii-read-keys {type: object, required: [slave, address,
        length], properties: {slave: *slave, address: *number, length: *number}}}]
      responses: *sii-result
    post:
      requestBody: {content: {application/json: {schema: *sii-read-keys}}}
      responses: *sii-result
  /api/sii-write:
    summary: Write the EEPROM, without a backup or a checksum
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [slave, address, data],
        properties: {slave: *slave, address: *number, data: *bytes}}}}}
      responses: *sii-result
  /api/sii-reload:
    summary: Have the controller load its configuration words
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [slave],
        properties: {slave: *slave}}}}}
      responses: *sii-result
  /api/foe-read:
    summary: Read a file; with attach, the answer is the file itself
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [slave, name],
        properties: {slave: *slave, name: {type: string}, password: *number, boot: {type: boolean},
        attach: {type: boolean}, progress: {type: boolean}}}}}}
      responses: {"200": {description: OK, content: {application/json: {schema: {$ref: "#/components/schemas/File"}},
        application/octet-stream: {}}}, default: *failure}
  /api/foe-write:
    summary: Write a file or firmware to one slave, or to a list such as 4-7,gauges
    post:
      security: *operator
      description: The file is `data`, or the body itself with the arguments in the query.
      parameters: [{name: arguments, in: query, schema: &foe-write-keys {type: object, required: [slave, name],
        properties: {slave: *slave, name: {type: string}, data: *bytes, password: *number, boot: {type: boolean},
        progress: {type: boolean}}}}]
      requestBody: {content: {application/json: {schema: *foe-write-keys}, application/octet-stream: {}}}
      responses: {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Written"}}}}, default: *failure}
  /api/soe-read:
    summary: Read an IDN
    get:
      parameters: [{name: arguments, in: query, schema: &soe-read-keys {type: object, required: [slave, idn],
        properties: {slave: *slave, idn: *number, drive: *number, element: {type: string}}}}]
      responses: &idn-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Idn"}}}}, default: *failure}
    post:
      requestBody: {content: {application/json: {schema: *soe-read-keys}}}
      responses: *idn-result
  /api/soe-write:
    summary: Write an IDN
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [slave, idn, value],
        properties: {slave: *slave, idn: *number, value: *value, drive: *number, element: {type: string}}}}}}
      responses: *idn-result
  /api/soe-show:
    summary: All elements of an IDN
    get:
      parameters: [{name: arguments, in: query, schema: &soe-show-keys {type: object, required: [slave, idn],
        properties: {slave: *slave, idn: *number, drive: *number}}}]
      responses: *idn-result
    post:
      requestBody: {content: {application/json: {schema: *soe-show-keys}}}
      responses: *idn-result
  /api/soe-command:
    summary: Run a procedure command to its end
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [slave, idn],
        properties: {slave: *slave, idn: *number, drive: *number, timeout: *duration}}}}}
      responses: *idn-result
  /api/soe-list:
    summary: List the IDNs
    get:
      parameters: [{name: arguments, in: query, schema: &soe-list-keys {type: object, required: [slave],
        properties: {slave: *slave, drive: *number}}}]
      responses: &idns-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Idns"}}}}, default: *failure}
    post:
      requestBody: {content: {application/json: {schema: *soe-list-keys}}}
      responses: *idns-result
  /api/aoe:
    summary: Write data, read a length, or both, by ADS
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [slave, port, group, offset],
        properties: {slave: *slave, port: *number, group: *number, offset: *number, net_id: {type: string},
        data: *bytes, length: *number}}}}}
      responses: &received-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Received"}}}}, default: *failure}
  /api/voe:
    summary: Send or receive a vendor's message
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [slave], properties: {slave: *slave,
        data: *bytes, receive: {type: boolean}, timeout: *duration}}}}}
      responses: *received-result
  /api/eoe:
    summary: Read or set a slave's IP parameters
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [slave], properties: {slave: *slave,
        ip: {type: string}, mask: {type: string}, gateway: {type: string}, dns: {type: string}, mac: {type: string},
        name: {type: string}}}}}}
      responses: {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/IpParameters"}}}}, default: *failure}
  /api/restore:
    summary: What the restore file holds
    get:
      parameters: [{name: arguments, in: query, schema: &restore-keys {type: object, properties: {slave: *slave}}}]
      responses: &restore-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Restore"}}}}, default: *failure}
    post:
      requestBody: {content: {application/json: {schema: *restore-keys}}}
      responses: *restore-result
  /api/restore-save:
    summary: Save parameters and chosen PDOs in it
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, properties: {slave: *slave}}}}}
      responses: *restore-result
  /api/restore-forget:
    summary: Remove them from it
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, properties: {slave: *slave}}}}}
      responses: *restore-result
  /api/restore-choose:
    summary: Choose PDOs, which apply once saved and restarted
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [slave, pdos],
        properties: {slave: *slave, pdos: {type: array, items: *number}}}}}}
      responses: *restore-result
  /api/modbus:
    summary: The Modbus coupler's state
    get: &modbus-call
      responses: &modbus-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Modbus"}}}}, default: *failure}
    post: *modbus-call
  /api/modbus-map:
    summary: The register map
    get: &modbus-map-call
      responses: {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/RegisterMap"}}}}, default: *failure}
    post: *modbus-map-call
  /api/modbus-set:
    summary: Change some of its settings
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [settings],
        properties: {settings: {$ref: "#/components/schemas/ModbusSettings"}}}}}}
      responses: *modbus-result
  /api/modbus-factory-reset:
    summary: Forget its settings and the restore file, and restart
    post:
      security: *operator
      responses: *empty-result
  /api/access-list:
    summary: List the accounts
    post:
      security: *operator
      responses: &accounts-result {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/Accounts"}}}}, default: *failure}
  /api/access-add:
    summary: Add or replace an account
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [name, role],
        properties: {name: {type: string}, role: {$ref: "#/components/schemas/Role"}, token: {type: boolean},
        password: {type: string}}}}}}
      responses: {"200": {description: OK,
        content: {application/json: {schema: {$ref: "#/components/schemas/NewAccount"}}}}, default: *failure}
  /api/access-remove:
    summary: Remove an account, which ends its sessions
    post:
      security: *operator
      requestBody: {content: {application/json: {schema: {type: object, required: [name],
        properties: {name: {type: string}}}}}}
      responses: *accounts-result

components:
  securitySchemes:
    bearer:
      type: http
      scheme: bearer
      description: A session's token from /api/login, or a script's from `catena access token`.
  responses:
    Failure:
      description: |
        | Status | `kind` | Cause |
        |---|---|---|
        | 400 | `bad-argument`, `past-limit` | The request is malformed, or a value does not fit |
        | 401 | `no-permission` | No valid token, or a wrong name, password or key |
        | 403 | `no-permission` | It needs an operator, or another site has sent it |
        | 404 | `not-found` | No such operation, slave, variable, capture or account |
        | 405 | `unsupported` | The wrong method; a change needs POST |
        | 409 | Any other | The bus or a slave cannot do it, or has refused |
        | 411 | `bad-argument` | A body without a Content-Length |
        | 413 | `past-limit` | The body is too large |
        | 421 | `no-permission` | The Host header names another machine |
        | 429 | `past-limit` | Too many wrong passwords |
        | 500 | | A file, the memory or the system has failed |
        | 503 | `stopped`, `past-limit` | It is shutting down, or too many streams are open |
      headers:
        Retry-After: {description: "With 429, the seconds to wait", schema: {type: integer}}
      content:
        application/json:
          schema: {type: object, required: [error], properties: {error: {$ref: "#/components/schemas/Error"}}}
  schemas:
    Empty: {type: object}
    Role: {enum: [viewer, operator]}
    Direction: {enum: [input, output]}
    Light: {enum: ["off", "on", flickering, blinking, single flash, double flash]}
    Error:
      type: object
      required: [kind, message, position, code]
      properties:
        kind: {type: string, description: For programs}
        message: {type: string, description: For people}
        position: {type: integer, description: "The slave, or 0"}
        code: {type: integer, description: "AL status code, abort code or the like, or 0"}
    Session:
      type: object
      required: [name, role, version]
      properties:
        name: {type: string}
        role: {$ref: "#/components/schemas/Role"}
        token: {type: string, description: Only from logging in}
        version: {type: string, description: Of Catena}
    Report:
      type: object
      required: [slaves, findings, dev_state, slave_count, slave_count2]
      properties:
        slaves: {type: array, items: {$ref: "#/components/schemas/Slave"}}
        findings: {type: array, items: {$ref: "#/components/schemas/Finding"}, description: The likeliest cause first}
        events: {type: array, items: {$ref: "#/components/schemas/Event"}, description: The latest 64}
        restarts: {type: integer, description: "A request with another number under this key is refused"}
        dev_state: {type: integer, description: "The cyclic diagnosis, as bits"}
        slave_count: {type: integer, description: Slaves seen from the first port}
        slave_count2: {type: integer, description: Slaves seen from the ring's port}
        ring: {enum: [closed, open]}
        ring_end: {type: object, required: [position, port], properties: {position: {type: integer},
          port: {type: integer}}, description: Where the ring's cable leaves the segment}
        expected: {type: array, items: {type: object, required: [position], properties: {position: {type: integer},
          name: {type: string}, type: {type: string}, vendor: {type: integer}, product: {type: integer},
          revision: {type: integer}}}, description: "The station, if the bus differs"}
        cycle_us: {type: number, description: This and the counters come once the cycle runs}
        cycles: {type: integer}
        bad_cycles: {type: integer, description: Cycles in which any process data was invalid}
        skipped_cycles: {type: integer}
        lost_frames: {type: integer}
        lost_cyclic_frames: {type: integer}
        stray_frames: {type: integer}
        wrong_working_counters: {type: integer}
        round_trip_us: {type: object, required: [p50, p99, max], properties: {p50: {type: number}, p99: {type: number},
          max: {type: number}}}
        clocks: {$ref: "#/components/schemas/Clocks"}
        eoe: {type: object, required: [ports, addresses, frames_to_slaves, frames_from_slaves, dropped_frames],
          properties: {ports: {type: integer}, addresses: {type: integer}, frames_to_slaves: {type: integer},
          frames_from_slaves: {type: integer}, dropped_frames: {type: integer}}}
        gateway: {type: object, required: [port, requests, dropped], properties: {port: {type: integer},
          requests: {type: integer}, dropped: {type: integer}}}
        modbus: {$ref: "#/components/schemas/Modbus"}
        virtual: {$ref: "#/components/schemas/Virtual"}
        host: {type: array, items: {type: object, required: [kind, message], properties: {kind: {type: string},
          message: {type: string}}}, description: Only from doctor}
    Slave:
      type: object
      required: [position, name, type, description, vendor, product, revision, serial, alias, parent, parent_port,
        state, al_code, input_bits, output_bits, unit, optional, awaits_consent, wc_state, state_word, faults, run_led,
        err_led, ports, port_errors]
      properties:
        position: {type: integer}
        name: {type: string}
        type: {type: string}
        description: {type: string}
        vendor: {type: integer}
        product: {type: integer}
        revision: {type: integer}
        serial: {type: integer}
        alias: {type: integer}
        parent: {type: integer, description: A position; 0 is the master}
        parent_port: {type: integer, description: "0 to 3 for A to D"}
        state: *state
        al_code: {type: integer}
        input_bits: {type: integer}
        output_bits: {type: integer}
        input_source: {type: string, description: Where the size came from}
        output_source: {type: string}
        unit: {type: string, description: Its sync unit}
        optional: {type: boolean, description: In a Hot Connect group}
        group: {type: string}
        awaits_consent: {type: boolean}
        wc_state: {type: boolean, description: Its working counter was wrong in the latest cycle}
        state_word: {type: integer}
        faults: {type: integer}
        run_led: {$ref: "#/components/schemas/Light"}
        err_led: {$ref: "#/components/schemas/Light"}
        ports: {type: array, items: {type: object, required: [port, kind, link], properties: {port: {type: integer},
          kind: {enum: [ebus, cable]}, link: {type: boolean}}}}
        port_errors: {type: array, items: {type: object, required: [port, frame, physical, forwarded, lost_links],
          properties: {port: {type: integer}, frame: {type: integer}, physical: {type: integer},
          forwarded: {type: integer}, lost_links: {type: integer}}},
          description: Only ports that have counted something}
        mishaps: {type: object, required: [dropped_messages, state_drops, disappearances, emergencies, mailbox_errors],
          properties: {dropped_messages: {type: integer}, state_drops: {type: integer}, disappearances: {type: integer},
          emergencies: {type: integer}, mailbox_errors: {type: integer}, last_mailbox_error: {type: string}}}
        probe: {type: object, required: [sent, lost], properties: {sent: {type: integer}, lost: {type: integer}}}
        ebus: {type: object, required: [feeder, draws_ma, left_ma], properties: {feeder: {type: integer},
          draws_ma: {type: integer}, left_ma: {type: integer}}}
        delay_ns: {type: integer}
        deviation_ns: {type: integer}
        dc_activate: {type: integer}
        sync0_us: {type: number}
        sync1_us: {type: number}
        sync_shift_us: {type: number}
        origin: {$ref: "#/components/schemas/Origin"}
        history: {$ref: "#/components/schemas/History"}
    Finding:
      type: object
      required: [kind, position, message]
      properties:
        kind: {type: string}
        position: {type: integer, description: "A slave, or 0"}
        port: {type: integer}
        code: {type: integer}
        message: {type: string}
        check: {type: string, description: What to do about it}
        consequence: {type: boolean, description: Another finding explains it}
    Event:
      type: object
      required: [kind, position, code, message]
      properties:
        kind: {enum: [warning, fault, emergency, recovered, awaits-consent, ring-open, ring-closed, action]}
        position: {type: integer}
        code: {type: integer}
        message: {type: string}
        age_ms: {type: integer, description: In the report}
        id: {type: integer, description: In the log; counts from 1 at each start}
        time_ms: {type: integer, description: In the log; since 1970}
    Log:
      type: object
      required: [events]
      properties:
        events: {type: array, items: {$ref: "#/components/schemas/Event"}}
    Progress:
      type: object
      required: [size, slaves]
      properties:
        size: {type: integer, description: "0 while reading"}
        slaves: {type: array, items: {type: object, required: [position, done], properties: {position: {type: integer},
          done: {type: integer}}}}
    Clocks:
      type: object
      required: [reference, time_source, system_time_ns, output_shift_us, input_shift_us, window_ns, max_deviation_ns,
        jitter_us]
      properties:
        reference: {type: integer}
        time_source: {type: string}
        system_time_ns: {type: integer}
        output_shift_us: {type: number}
        input_shift_us: {type: number}
        external_offset_ns: {type: integer}
        window_ns: {type: integer}
        max_deviation_ns: {type: integer}
        jitter_us: {type: object, required: [earliest, latest], properties: {earliest: {type: number},
          latest: {type: number}}}
    Cable:
      type: object
      required: [cut, noise]
      properties:
        cut: {type: boolean}
        noise: {type: number}
    Virtual:
      type: object
      required: [slaves, frames]
      properties:
        slaves: {type: array, items: {$ref: "#/components/schemas/VirtualSlave"}}
        ring_cable: {$ref: "#/components/schemas/Cable"}
        bridges: {type: array, items: {type: object, properties: {position: {type: integer}, status_led: {type: string},
          flash_led: {type: string}, udp: {enum: ["off", waiting, connected]},
          primary: {$ref: "#/components/schemas/BridgeSide"}, secondary: {$ref: "#/components/schemas/BridgeSide"}}}}
        failed_fault: {type: string}
        frames: {type: integer}
        startup: {type: object, required: [frames, ms], properties: {frames: {type: integer}, ms: {type: number}}}
        max_sync_error_ns: {type: integer}
    BridgeSide:
      type: object
      properties: {state: {type: string}, al_code: {type: integer}, run_led: {type: string}, err_led: {type: string}}
    VirtualSlave:
      type: object
      required: [position, name, type, state, al_code, run_led, err_led, powered, hung, cable, outputs]
      properties:
        position: {type: integer}
        name: {type: string}
        type: {type: string}
        state: *state
        al_code: {type: integer}
        run_led: {$ref: "#/components/schemas/Light"}
        err_led: {$ref: "#/components/schemas/Light"}
        powered: {type: boolean}
        hung: {type: boolean}
        cable: {$ref: "#/components/schemas/Cable", description: The one that leads into it}
        outputs: *bytes
    Records:
      type: object
      required: [position, protocols, has_boot]
      properties:
        position: {type: integer}
        protocols: {type: array, items: {enum: [CoE, FoE, EoE, SoE, AoE, VoE]}}
        has_boot: {type: boolean}
        origin: {$ref: "#/components/schemas/Origin"}
        history: {$ref: "#/components/schemas/History"}
    Origin:
      type: object
      required: [order]
      properties:
        order: {type: string}
        btn: {type: string}
        article: {type: string}
        batch: {type: string}
        week: {type: string}
        year: {type: string}
        firmware: {type: string}
        hardware: {type: string}
    History: {type: array, items: {type: object, required: [kind, code, text_id, time_ns, message],
      properties: {kind: {enum: [info, warning, error, other]}, code: {type: integer}, text_id: {type: integer},
      time_ns: {type: integer}, message: {type: string}}}}
    Variable:
      type: object
      required: [position, slave, object, name, type, bits, direction, valid, value]
      properties:
        position: {type: integer}
        slave: {type: string}
        object: *object
        name: {type: string}
        type: *type
        bits: {type: integer}
        direction: {$ref: "#/components/schemas/Direction"}
        valid: {type: boolean}
        value: *value
    Variables:
      type: object
      required: [variables]
      properties:
        variables: {type: array, items: {$ref: "#/components/schemas/Variable"}}
    SlaveState:
      type: object
      required: [position, state, al_code]
      properties:
        position: {type: integer}
        state: *state
        al_code: {type: integer}
    Resumed:
      type: object
      required: [slaves]
      properties:
        slaves: {type: integer}
    Timing:
      type: object
      required: [cycle_us, cycles, load_percent, frames, slaves, recommended, findings]
      properties:
        cycle_us: {type: number}
        cycles: {type: integer}
        load_percent: {type: number}
        frames: {type: array, items: {$ref: "#/components/schemas/Frame"}}
        slaves: {type: array, items: {$ref: "#/components/schemas/SlaveTiming"}}
        clocks: {$ref: "#/components/schemas/Clocks"}
        recommended: {$ref: "#/components/schemas/Shifts"}
        findings: {type: array, items: {$ref: "#/components/schemas/Finding"}}
    Frame:
      type: object
      required: [frame, task, cycle_us, when, size, duration_us, load_percent, datagrams]
      properties:
        frame: {type: integer}
        task: {type: string}
        cycle_us: {type: number}
        when: {enum: [begin, end, early]}
        size: {type: integer}
        duration_us: {type: number}
        load_percent: {type: number}
        datagrams: {type: array, items: {type: object, required: [command, address, length],
          properties: {command: {type: string}, address: {type: string}, length: {type: integer}, wkc: {type: integer},
          unit: {type: string}}}}
    SlaveTiming: {type: object, required: [position, name, state, task, cycle_us],
      properties: {position: {type: integer}, name: {type: string}, state: *state, task: {type: string},
      cycle_us: {type: number}, delay_ns: {type: integer}, deviation_ns: {type: integer}, dc_activate: {type: integer},
      sync0_us: {type: number}, sync1_us: {type: number}, sync_shift_us: {type: number}, mode: {type: string}, min_cycle_us: {type: number},
      missed: {type: integer}, exceeded: {type: integer}, shift_too_short: {type: integer}}}
    Shifts:
      type: object
      required: [output_shift_us, input_shift_us, output_parts_us, input_parts_us]
      properties:
        output_shift_us: {type: number}
        input_shift_us: {type: number}
        output_parts_us: {type: object, required: [slaves, cables, frames, jitter, task, margin],
          properties: {slaves: {type: number}, cables: {type: number}, frames: {type: number}, jitter: {type: number},
          task: {type: number}, margin: {type: number}}}
        input_parts_us: {type: object, required: [jitter, slaves, lead, margin], properties: {jitter: {type: number},
          slaves: {type: number}, lead: {type: number}, margin: {type: number}}}
    Histograms:
      type: object
      required: [round_trip, lateness]
      properties:
        round_trip: {$ref: "#/components/schemas/Histogram"}
        lateness: {$ref: "#/components/schemas/Histogram"}
    Histogram:
      type: object
      required: [count, sum_us, p50, p99, max, buckets]
      properties:
        count: {type: integer}
        sum_us: {type: number}
        p50: {type: number}
        p99: {type: number}
        max: {type: number}
        buckets: {type: array, items: {type: object, required: [up_to_us, count], properties: {up_to_us: {type: [number,
          "null"]}, count: {type: integer}}}, description: Not cumulative; the last has no bound}
    Captures:
      type: object
      required: [is_recording, captures]
      properties:
        is_recording: {type: boolean}
        captures: {type: array, items: {type: object, required: [number, name, size, time_ms],
          properties: {number: {type: integer}, name: {type: string}, size: {type: integer}, time_ms: {type: integer}}}}
    Axis: {type: object, required: [state, busy], properties: {state: {enum: [offline, disabled, enabled, stopping,
      fault]}, busy: {type: boolean}, failure: {$ref: "#/components/schemas/Error"}, statusword: {type: integer},
      position: {type: integer}, velocity: {type: integer}, torque: {type: integer}, error_code: {type: integer}}}
    Registers: {type: object, required: [position, address, data], properties: {position: {type: integer},
      address: {type: integer}, data: *bytes}}
    Sdo: {type: object, required: [position, object, type, value, data], properties: {position: {type: integer},
      object: *object, type: *type, value: *value, data: *bytes}}
    Dictionary:
      type: object
      required: [source, entries]
      properties:
        source: {enum: [slave, esi]}
        entries: {type: array, items: {type: object, required: [object, object_name, name, type, bits, access],
          properties: {object: *object, object_name: {type: string}, name: {type: string}, type: *type,
          bits: {type: integer}, access: {type: integer}}}}
    Sii: {type: object, required: [position], properties: {position: {type: integer}, size: {type: integer},
      data: *bytes, words_written: {type: integer}, loaded: {type: boolean}}}
    File: {type: object, required: [position, size], properties: {position: {type: integer}, size: {type: integer},
      data: *bytes}}
    Written:
      type: object
      required: [size, slaves]
      properties:
        size: {type: integer}
        slaves: {type: array, items: {type: object, required: [position, name], properties: {position: {type: integer},
          name: {type: string}, error: {$ref: "#/components/schemas/Error"}}}}
    Idn: {type: object, required: [position, drive, idn], properties: {position: {type: integer},
      drive: {type: integer}, idn: {type: string}, type: *type, value: *value, data: *bytes, state: *value,
      name: {type: string}, attribute: *value, unit: {type: string}, min: *value, max: *value, default: *value}}
    Idns:
      type: object
      required: [position, drive, entries]
      properties:
        position: {type: integer}
        drive: {type: integer}
        entries: {type: array, items: {type: object, required: [idn, type, attribute], properties: {idn: {type: string},
          type: *type, attribute: {type: integer}, name: {type: string}}}}
    Received: {type: object, properties: {data: *bytes}}
    IpParameters: {type: object, properties: {ip: {type: string}, mask: {type: string}, gateway: {type: string},
      dns: {type: string}, mac: {type: string}, name: {type: string}}}
    Restore:
      type: object
      required: [is_stored, slaves]
      properties:
        is_stored: {type: boolean, description: There is a state folder}
        slaves: {type: array, items: {type: object, required: [position, name, state, parameters, needs_restart],
          properties: {position: {type: integer}, name: {type: string}, state: {enum: [EMPTY, MAPPING, VALID]},
          parameters: {type: integer}, needs_restart: {type: boolean}}}}
        pdos: {type: array, items: {type: object, required: [pdo, name, direction, bits, active, chosen, mandatory,
          excludes], properties: {pdo: {type: string}, name: {type: string},
          direction: {$ref: "#/components/schemas/Direction"}, bits: {type: integer}, active: {type: boolean},
          chosen: {type: boolean}, mandatory: {type: boolean}, excludes: {type: array, items: {type: string}}}},
          description: Only for one slave}
    Modbus:
      type: object
      required: [address, read_only, is_stored, settings, bus, watchdog, watchdog_elapsed_ms, fallbacks, writer,
        indicators, clients, statistics]
      properties:
        address: {type: string}
        read_only: {type: boolean}
        is_stored: {type: boolean}
        settings: {$ref: "#/components/schemas/ModbusSettings"}
        bus: {enum: [ok, starting, stopped, error]}
        failure: {type: string}
        watchdog: {enum: [disabled, idle, running, expired]}
        watchdog_elapsed_ms: {type: integer}
        fallbacks: {type: integer}
        writer: {type: [string, "null"], description: The host that holds the write lock}
        indicators: {type: object, required: [run, wd, err], properties: {run: {type: string}, wd: {type: string},
          err: {type: string}}}
        clients: {type: array, items: {type: object, required: [address, host, requests, errors, idle_ms],
          properties: {address: {type: string}, host: {type: string}, requests: {type: integer},
          errors: {type: integer}, idle_ms: {type: integer}}}}
        statistics: {$ref: "#/components/schemas/ModbusStatistics"}
    ModbusSettings: {type: object, properties: {watchdog_ms: {type: integer}, watchdog_mode: {enum: [write, telegram,
      disabled]}, fallback: {enum: [zero, freeze, stop]}, write_lock: {type: boolean}, tcp: {type: boolean},
      udp: {type: boolean}, port: {type: integer}, max_connections: {type: integer}, idle_timeout_s: {type: integer}}}
    ModbusStatistics:
      type: object
      required: [functions, tcp, udp, malformed, not_allowed, turned_away, timed_out]
      properties:
        functions: {type: array, items: {$ref: "#/components/schemas/Tally"}}
        tcp: {$ref: "#/components/schemas/Tally"}
        udp: {$ref: "#/components/schemas/Tally"}
        malformed: {type: integer}
        not_allowed: {type: integer}
        turned_away: {type: integer}
        timed_out: {type: integer}
    Tally: {type: object, required: [requests, errors], properties: {function: {type: integer},
      requests: {type: integer}, errors: {type: integer}}}
    RegisterMap:
      type: object
      required: [map]
      properties:
        map: {type: array, items: {type: object, required: [direction, register, bit, coil, bits, type, position, slave,
          object, name, functions], properties: {direction: {$ref: "#/components/schemas/Direction"},
          register: {type: integer}, bit: {type: integer}, coil: {type: [integer, "null"]}, bits: {type: integer},
          type: *type, position: {type: integer}, slave: {type: string}, object: *object, name: {type: string},
          functions: {type: string}, may_move: {type: boolean}}}}
        unknown: {type: integer, description: A slave whose size is not known}
    Accounts:
      type: object
      required: [is_stored, accounts]
      properties:
        is_stored: {type: boolean}
        accounts: {type: array, items: {type: object, required: [name, role, token], properties: {name: {type: string},
          role: {$ref: "#/components/schemas/Role"}, token: {type: boolean}}}}
    NewAccount:
      type: object
      required: [name, role]
      properties:
        name: {type: string}
        role: {$ref: "#/components/schemas/Role"}
        token: {type: string, description: Shown only here}
        password: {type: string, description: "Shown only here, and only if Catena has made it"}
