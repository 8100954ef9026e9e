# yaml-language-server: $schema=../docs/station.schema.json
# What machine.yaml should look like to its master:
#     catena run -i sim:examples/machine.yaml -c examples/station.yaml
version: 1
cycle: 1ms
slaves:
  - {name: head, type: coupler}
  - {name: buttons, type: di8}
  - {name: lamps, type: do8, watchdog: 500ms}

  # Two of its four channels, in one PDO.
  - name: setpoints
    type: ao4
    outputs:
      - pdo: 0x1600
        name: Valves
        entries:
          - {object: "0x7000:01", type: i16, name: Inlet}
          - {object: "0x7010:01", type: i16, name: Outlet}

  - name: gauges
    type: ai4
    inputs: [0x1A00, 0x1A01]
    sdos:
      - {object: "0x2000:00", type: string, value: Boiler room}
