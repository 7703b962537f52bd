global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [records.yml, alerts.yml]

scrape_configs:
  # The rules and dashboards know the workers by this job name.
  - job_name: stream-rank
    # Each worker exports only the boards that it holds, so every one is scraped.
    dns_sd_configs:
      - names: [web, worker]
        type: A
        port: 8000
        refresh_interval: 10s
