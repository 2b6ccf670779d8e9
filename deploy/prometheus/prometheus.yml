# A whole configuration for Prometheus. To add ncfwd to one that you have, copy
# the rule files and the job. Paths are relative to this file.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - ncfwd-rules.yml
  - ncfwd-alerts.yml

scrape_configs:
  - job_name: ncfwd # The alerts know the job by this name.
    file_sd_configs:
      - files: [ncfwd-targets.yml]
