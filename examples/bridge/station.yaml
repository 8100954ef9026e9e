# Mapping a variable makes it. The outputs of each side must be the inputs of the other.
slaves:
  - name: pri
    type: bridge
    outputs:
      - pdo: 0x1600
        entries:
          - {object: "0x7000:01", type: u8, name: Variable1}
          - {object: "0x7000:02", type: u32, name: Variable2}
    inputs:
      - pdo: 0x1A00
        entries:
          - {object: "0x6000:01", type: u32, name: Variable1}
  - name: sec
    type: bridge
    outputs:
      - pdo: 0x1600
        entries:
          - {object: "0x7000:01", type: u32, name: Variable1}
    inputs:
      - pdo: 0x1A00
        entries:
          - {object: "0x6000:01", type: u8, name: Variable1}
          - {object: "0x6000:02", type: u32, name: Variable2}
