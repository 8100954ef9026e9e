# Cases for `promtool test rules`.
rule_files: [../../examples/alerts.yaml]
tests:
  - name: a missing slave counts unless it is optional
    interval: 1m
    input_series:
      - {series: 'catena_slave_state{position="1",slave="needed",state="OP"}', values: 1 0x5}
      - {series: 'catena_slave_state{position="1",slave="needed",state="ABSENT"}', values: 0 1x5}
      - {series: 'catena_slave_optional{position="1",slave="needed"}', values: 0x6}
      - {series: 'catena_slave_state{position="2",slave="tool",state="OP"}', values: 1 0x5}
      - {series: 'catena_slave_state{position="2",slave="tool",state="ABSENT"}', values: 0 1x5}
      - {series: 'catena_slave_optional{position="2",slave="tool"}', values: 1x6}
    alert_rule_test:
      - {eval_time: 0m, alertname: CatenaSlaveNotInOp}
      - eval_time: 3m
        alertname: CatenaSlaveNotInOp
        exp_alerts:
          - exp_labels: {severity: critical, position: "1", slave: needed, state: OP}
            exp_annotations: {summary: Slave 1 (needed) is not in OP}

  - name: errors count while they rise
    interval: 1m
    input_series:
      - {series: 'catena_port_frame_errors_total{position="1",slave="old",port="A"}', values: 9x20}
      - {series: 'catena_port_frame_errors_total{position="2",slave="far",port="A"}', values: 0 3x19}
    alert_rule_test:
      - eval_time: 5m
        alertname: CatenaPortErrorsRising
        exp_alerts:
          - exp_labels: {severity: warning, position: "2", slave: far, port: A}
            exp_annotations: {summary: Check the cable at port A of slave 2 (far)}
      - {eval_time: 15m, alertname: CatenaPortErrorsRising}

  - name: a clock may be off to either side
    interval: 1m
    input_series:
      - {series: catena_clock_window_seconds, values: 0.001x5}
      - {series: 'catena_slave_clock_deviation_seconds{position="1",slave="x"}', values: 0.0005x5}
      - {series: 'catena_slave_clock_deviation_seconds{position="2",slave="far"}', values: -0.002x5}
    alert_rule_test:
      - eval_time: 3m
        alertname: CatenaClockOutOfWindow
        exp_alerts:
          - exp_labels: {severity: warning, position: "2", slave: far}
            exp_annotations: {summary: The clock of slave 2 (far) is out of its window}
