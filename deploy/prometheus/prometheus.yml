# A whole configuration, or the parts to add to yours. docs/monitoring.md explains it.
global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: chipin
    # More than the usual 10 seconds, for a busy server with much to count.
    scrape_timeout: 25s
    authorization:
      # Holds METRICS_TOKEN.
      credentials_file: chipin-token
    static_configs:
      # Each web server's own address. In compose's network, that is web:8000.
      - targets: ["127.0.0.1:8000"]
