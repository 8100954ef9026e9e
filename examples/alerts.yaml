# Prometheus alert rules for Catena. Name this file in `rule_files`, and scrape each segment with
# the token from `catena access token prometheus viewer`:
#
#   scrape_configs:
#     - job_name: catena
#       authorization: {credentials_file: /etc/prometheus/catena.token}
#       static_configs: [{targets: ["line-1:8080", "line-2:8080"]}]
groups:
  - name: catena
    rules:
      - alert: CatenaDown
        expr: up{job="catena"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      # A Hot Connect group may be unplugged.
      - alert: CatenaSlaveNotInOp
        expr: |
          catena_slave_state{state="OP"} == 0
          unless ignoring (state)
          (catena_slave_state{state="ABSENT"} == 1 and ignoring (state) catena_slave_optional == 1)
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Slave {{ $labels.position }} ({{ $labels.slave }}) is not in OP"

      # Forwarded errors are left out: they come from a cable further up.
      - alert: CatenaPortErrorsRising
        expr: |
          increase(catena_port_frame_errors_total[10m]) > 0
          or increase(catena_port_physical_errors_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: >-
            Check the cable at port {{ $labels.port }} of slave {{ $labels.position }}
            ({{ $labels.slave }})

      - alert: CatenaRingOpen
        expr: catena_ring_open == 1
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: "The ring of {{ $labels.instance }} is open, so a second break will lose slaves"

      - alert: CatenaBadCycles
        expr: rate(catena_bad_cycles_total[5m]) / rate(catena_cycles_total[5m]) > 0.001
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the cycles have invalid process data"

      - alert: CatenaClockOutOfWindow
        expr: |
          abs(catena_slave_clock_deviation_seconds)
          > ignoring (position, slave) group_left catena_clock_window_seconds
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "The clock of slave {{ $labels.position }} ({{ $labels.slave }}) is out of its window"

      # The counter catches an expiry that has ended between two scrapes.
      - alert: CatenaModbusWatchdog
        expr: catena_modbus_watchdog_expired == 1 or increase(catena_modbus_fallbacks_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "The Modbus client of {{ $labels.instance }} fell silent, and the outputs fell back"

      - alert: CatenaFinding
        expr: catena_finding == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.kind }} at position {{ $labels.position }}: see the console"
