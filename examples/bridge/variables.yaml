# For `catena bridge` and `catena bridge describe`. The directions are the primary side's.
outputs:
  - {name: start, type: bool}
  - {name: recipe, type: u8}
  - {name: speed, type: f32}
inputs:
  - {name: ready, type: bool}
  - {name: position, type: i32, count: 3}
