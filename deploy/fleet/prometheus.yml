# Replaces /etc/prometheus/prometheus.yml, with alerts.yml beside it.
global:
  # The alerts' windows assume this interval. The timeout allows for a satellite link.
  scrape_interval: 1m
  scrape_timeout: 45s
  evaluation_interval: 1m

rule_files:
  - alerts.yml

# Alertmanager sends the mail or messages. Without one, alerts show only on Prometheus's page.
alerting:
  alertmanagers:
    - static_configs:
        - targets: ["localhost:9093"]

scrape_configs:
  # A site with a token or HTTPS needs a job of its own, with a name that starts "skerry", and:
  #   authorization: {credentials_file: my-island.token}
  #   scheme: https
  #   tls_config: {ca_file: my-island.pem}
  - job_name: skerry
    # Each gateway's address in the VPN. The label names the site while it is out of reach.
    static_configs:
      - targets: ["10.8.0.11:8080"]
        labels: {site: my-island}
      - targets: ["10.8.0.12:8080"]
        labels: {site: other-island}
    metric_relabel_configs:
      # The gateway's own copy of that label.
      - {action: labeldrop, regex: exported_site}
