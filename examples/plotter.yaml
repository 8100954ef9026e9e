# Two servo drives, for circle.c and `catena axis`.
slaves:
  - {name: x, model: drive, drift_ppm: 30, cable_m: 2}
  - {name: y, model: drive, drift_ppm: -45, cable_m: 10}
