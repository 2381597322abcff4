# Prometheus rules for Weft. A cluster is a scrape job; WeftNodeDown needs "weft" in the job's name.
# docs/monitoring.md says what to do about each.
groups:
  - name: weft
    rules:
      - alert: WeftNodeDown
        expr: up{job=~".*weft.*"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.instance }} cannot be scraped.'

      - alert: WeftNodeNotReady
        expr: weft_ready == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.instance }} runs, but has not caught up with its cluster or knows no leader.'

      - alert: WeftNoLeader
        expr: max by (job) (weft_raft_has_leader) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: '{{ $labels.job }} has no Raft leader, so its schema and placement cannot change.'

      - alert: WeftFrequentElections
        expr: max by (job) (changes(weft_raft_term[15m])) > 5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.job }} keeps electing leaders.'

      - alert: WeftRaftLag
        expr: weft_raft_follower_lag_entries > 1000 or weft_raft_apply_lag_entries > 1000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ or $labels.peer $labels.instance }} is {{ $value }} Raft entries behind.'

      - alert: WeftShardsWithoutQuorum
        expr: min by (job) (weft_shards_without_quorum) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: '{{ $value }} shards of {{ $labels.job }} cannot be read or written at QUORUM.'

      - alert: WeftShardsDegraded
        expr: max by (job) (weft_shards_degraded) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: '{{ $value }} shards of {{ $labels.job }} have a replica that is down or recovering.'

      - alert: WeftRepairBacklog
        expr: weft_repair_backlog_shards > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: '{{ $value }} replicas on {{ $labels.instance }} still lack records.'

      - alert: WeftServerErrors
        expr: >-
          sum by (job, instance) (rate(requests_total{status="server_error"}[5m]))
          / sum by (job, instance) (rate(requests_total[5m])) > 0.01
          and on (job, instance) weft_ready
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: '{{ $labels.instance }} fails {{ $value | humanizePercentage }} of its requests.'

      - alert: WeftSlowDisk
        expr: >-
          histogram_quantile(0.99, sum by (job, instance, le) (rate(weft_sync_duration_seconds_bucket[5m])))
          > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: 'Syncs on {{ $labels.instance }} take {{ $value | humanizeDuration }}.'

      - alert: WeftEventLoopStalls
        expr: nodejs_eventloop_lag_p99_seconds > 0.25 and on (job, instance) weft_ready
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: 'The event loop of {{ $labels.instance }} stalls for {{ $value | humanizeDuration }}.'

      - alert: WeftDiskFilling
        expr: weft_disk_free_bytes / weft_disk_size_bytes < 0.15
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.instance }} has {{ $value | humanizePercentage }} of its disk left.'

      - alert: WeftCertificateExpiring
        expr: weft_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: 'The {{ $labels.use }} certificate of {{ $labels.instance }} expires in {{ $value | humanizeDuration }}.'
