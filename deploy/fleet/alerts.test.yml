# promtool test rules alerts.test.yml
# In each test the site "bad" must raise the alert, and the others must not.
# There is a value a minute: "1x9" is ten ones, "_" is a failed scrape, and "stale" the first of those.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: one answer in 20 minutes is a poor link, not a lost gateway
    interval: 1m
    input_series:
      - {series: 'up{job="skerry-tls", site="bad"}', values: 1x4 0x35}
      - {series: 'up{job="skerry", site="good"}', values: 0x19 1 0x19}
      - {series: 'up{job="printers", site="good"}', values: 0x40}
    promql_expr_test:
      - expr: &firing count by (alertname, site) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples: [{labels: '{alertname="SkerryUnreachable", site="bad"}', value: 1}]

  - name: a stall counts across failed scrapes, and a start does not
    interval: 1m
    input_series:
      - {series: 'skerry_stale{site="bad"}', values: 0 1 1 stale _ 1 stale 1}
      - {series: 'skerry_stale{site="good"}', values: 0x5 1 1}
    promql_expr_test:
      - expr: *firing
        eval_time: 7m
        exp_samples: [{labels: '{alertname="SkerryStalled", site="bad"}', value: 1}]

  - name: three restarts, and two
    interval: 1m
    input_series:
      - {series: 'skerry_cycles_total{site="bad"}', values: 900+60x9 5+60x9 5+60x9 5+60x9}
      - {series: 'skerry_cycles_total{site="good"}', values: 900+60x19 5+60x9 5+60x9}
    promql_expr_test:
      - expr: *firing
        eval_time: 39m
        exp_samples: [{labels: '{alertname="SkerryRestarting", site="bad"}', value: 1}]

  - name: ten cycles missed each minute, or two, or many for a while
    interval: 1m
    input_series:
      - {series: 'skerry_cycles_total{site="bad"}', values: 0+50x40}
      - {series: 'skerry_missed_cycles_total{site="bad"}', values: 0+10x40}
      - {series: 'skerry_cycles_total{site="good"}', values: 0+58x40}
      - {series: 'skerry_missed_cycles_total{site="good"}', values: 0+2x40}
      - {series: 'skerry_cycles_total{site="brief"}', values: 0+60x30 1830+30x9}
      - {series: 'skerry_missed_cycles_total{site="brief"}', values: 0x30 30+30x9}
    promql_expr_test:
      - expr: *firing
        eval_time: 40m
        exp_samples: [{labels: '{alertname="SkerryMissingCycles", site="bad"}', value: 1}]

  - name: a critical alarm fires though the link fails just after it
    interval: 1m
    input_series:
      - {series: 'skerry_alarms{site="bad", severity="critical"}', values: 0 1 stale}
      - {series: 'skerry_alarms{site="good", severity="critical"}', values: 1 1 1 0 1}
      - {series: 'skerry_alarms{site="good", severity="warning"}', values: 3x4}
    promql_expr_test:
      - expr: *firing
        eval_time: 4m
        exp_samples: [{labels: '{alertname="SkerryCriticalAlarm", site="bad"}', value: 1}]

  - name: a device that stays silent is named, and one that comes and goes is not
    interval: 1m
    input_series:
      - {series: 'skerry_device_online{site="bad", device="roof"}', values: 1 0x6 stale _x4 0x7}
      - {series: 'skerry_device_online{site="bad", device="g1"}', values: 1x20}
      - {series: 'skerry_device_online{site="good", device="roof"}', values: 0x9 1 0x9}
    alert_rule_test:
      - alertname: SkerryDeviceOffline
        eval_time: 20m
        exp_alerts:
          - exp_labels: {site: bad, device: roof, severity: warning}
            exp_annotations:
              summary: >-
                "roof" at bad has not answered for 15 minutes.
                Have the operator check its power and its data cable.

  - name: a fault that stays, and one of five minutes
    interval: 1m
    input_series:
      - {series: 'skerry_alarms_by_kind{site="bad", kind="fault"}', values: 1x9 stale 1x9}
      - {series: 'skerry_alarms_by_kind{site="good", kind="fault"}', values: 0x15 1x4}
      - {series: 'skerry_alarms_by_kind{site="good", kind="service"}', values: 1x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples: [{labels: '{alertname="SkerryDeviceFault", site="bad"}', value: 1}]

  - name: a battery may rest at its floor, and dip under it
    interval: 1m
    input_series:
      - {series: 'skerry_soc{site="bad"}', values: 0.35x19 stale 0.35x19}
      - {series: 'skerry_soc{site="good"}', values: 0.49x30 0.35x9}
    alert_rule_test:
      - alertname: SkerryLowCharge
        eval_time: 40m
        exp_alerts:
          - exp_labels: {site: bad, severity: warning}
            exp_annotations:
              summary: >-
                The batteries at bad are at 35%.
                Check that a genset is running and that the inverter is charging.

  - name: light running that goes on, and some that is brief
    interval: 1m
    input_series:
      - {series: 'skerry_alarms_by_kind{site="bad", kind="underload"}', values: 1x24 stale 1x24}
      - {series: 'skerry_alarms_by_kind{site="good", kind="underload"}', values: 0x30 1x19}
    promql_expr_test:
      - expr: *firing
        eval_time: 50m
        exp_samples: [{labels: '{alertname="SkerryDieselBelowMinimum", site="bad"}', value: 1}]

  - name: a full card raises one alert, not two
    interval: 1m
    input_series:
      - {series: 'skerry_alarms_by_kind{site="bad", kind="log"}', values: 1x9 stale 1x9}
      - {series: 'skerry_alarms_by_kind{site="bad", kind="memory"}', values: 1x9 stale 1x9}
      - {series: 'skerry_alarms_by_kind{site="good", kind="log"}', values: 0x18 1 1}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples: [{labels: '{alertname="SkerryStorageTrouble", site="bad"}', value: 1}]

  - name: the broker is not blamed when the whole link is down
    interval: 1m
    input_series:
      - {series: 'skerry_mqtt_connected{site="bad"}', values: 0x34 stale 0x34}
      - {series: 'skerry_mqtt_connected{site="good"}', values: 1 0 stale}
      - {series: 'skerry_mqtt_connected{site="brief"}', values: 1x40 0x29}
    promql_expr_test:
      - expr: *firing
        eval_time: 70m
        exp_samples: [{labels: '{alertname="SkerryUplinkDown", site="bad"}', value: 1}]
