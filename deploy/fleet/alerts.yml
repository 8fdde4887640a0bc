# One failed scrape would restart an alert's wait, so on a poor link it might never fire.
# last_over_time carries the last answer over a gap of up to 10 minutes.
groups:
  - name: skerry
    rules:
      - alert: SkerryUnreachable
        expr: up{job=~"skerry.*"} == 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.site }} has not answered for 30 minutes, so its other alerts are blind.
            Ask the operator whether the island is lit, and to check the gateway and the router.

      - alert: SkerryStalled
        expr: last_over_time(skerry_stale[10m]) == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: >-
            {{ $labels.site }} answers but completes no cycles, so nothing will start a genset.
            Have the operator run one from its panel, then restart Skerry.

      - alert: SkerryRestarting
        expr: resets(skerry_cycles_total[1h]) >= 3
        labels: {severity: warning}
        annotations:
          summary: >-
            Skerry at {{ $labels.site }} has restarted {{ $value }} times in an hour.
            Check the gateway's power supply, and read the service's journal.

      - alert: SkerryMissingCycles
        expr: rate(skerry_missed_cycles_total[30m]) > 0.1 * rate(skerry_cycles_total[30m])
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.site }} skips more than one cycle for every ten that it completes.
            Look for other work on the gateway, or raise period_s.

      - alert: SkerryCriticalAlarm
        expr: last_over_time(skerry_alarms{severity="critical"}[10m]) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: >-
            {{ $labels.site }} has a critical alarm, and may be dark, overloaded or short of a genset.
            Call the operator, and follow the advice under Alarms on the site's page.

      - alert: SkerryDeviceOffline
        expr: last_over_time(skerry_device_online[10m]) == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: >-
            "{{ $labels.device }}" at {{ $labels.site }} has not answered for 15 minutes.
            Have the operator check its power and its data cable.

      - alert: SkerryDeviceFault
        expr: last_over_time(skerry_alarms_by_kind{kind="fault"}[10m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: >-
            A device at {{ $labels.site }} reports a fault.
            Find it under Alarms on the site's page, and look it up in the device's manual.

      - alert: SkerryLowCharge
        # Set this a little under the sites' soc_min, which is 0.5 unless they say otherwise.
        expr: last_over_time(skerry_soc[10m]) < 0.4
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: >-
            The batteries at {{ $labels.site }} are at {{ $value | humanizePercentage }}.
            Check that a genset is running and that the inverter is charging.

      - alert: SkerryDieselBelowMinimum
        # The gateway has waited 15 minutes already.
        expr: last_over_time(skerry_alarms_by_kind{kind="underload"}[10m]) > 0
        for: 45m
        labels: {severity: warning}
        annotations:
          summary: >-
            The diesel at {{ $labels.site }} has been below its minimum load for an hour.
            Run a smaller genset or add load, and check that Skerry is in control mode.

      - alert: SkerryStorageTrouble
        expr: max without (kind) (last_over_time(skerry_alarms_by_kind{kind=~"log|memory"}[10m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.site }} can't keep its log or its state, or has found one damaged.
            Check the gateway's card for space, or send a new one.

      - alert: SkerryUplinkDown
        expr: last_over_time(skerry_mqtt_connected[10m]) == 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.site }} answers, but has not reached the broker for an hour. Its history is kept.
            Read mqtt.problem in its status, and check the broker, the login and the gateway's clock.
