global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: weft
    static_configs:
      - targets: ['node1:2112', 'node2:2112', 'node3:2112']
