# A coupler with four terminals. The first button is held down.
slaves:
  - {name: head, model: coupler}
  - {name: buttons, model: di8, inputs: "01"}
  - {name: lamps, model: do8}
  - {name: setpoints, model: ao4}
  - {name: gauges, model: ai4, wire: setpoints}
