# A station for segment.yaml that uses every kind of key.
version: 1
cycle: 2ms
esi: esi
slaves:
  - {name: relay, type: Relay, min_revision: 0x00010000, watchdog: 300ms}
  - name: servo
    vendor: 0xACE
    product: 0x20
    revision: 0x00020000
    serial: 77
    parent: 1
    port: B
    outputs:
      - pdo: 0x1600
        sm: 2
        name: Command
        entries:
          - {object: "0x6040:00", type: u16, name: Control}
          - {gap: 8}
          - {object: "0x607A:00", type: i32, name: Goal}
      - 0x1601
    inputs: [0x1A00, 0x1A01]
    sdos:
      - {object: "0x2000:00", type: i16, value: -5, at: pre-op, delay: 1ms, retry: 50ms}
      - {object: "0x2001:01", type: bytes, value: "01 00 02 00", complete: true}
    timeouts: {op: 30s, mailbox: 1s}
    overrides: {lrw: false, sm3: {address: 0x1400}}
  - {name: rack, type: Rack, modules: [In8, 0x102, In8]}
