# Three nodes: docker compose -f deploy/compose.yaml up
# Add --profile monitoring for Prometheus and Grafana, and for Redis:
#   WEFT_REDIS_URL=redis://redis:6379 docker compose -f deploy/compose.yaml --profile redis up
name: weft

x-node: &node
  image: weft:0.1.0
  # The service "secret" builds it. A registry's image of this name would be somebody else's.
  pull_policy: never
  depends_on:
    secret: {condition: service_completed_successfully}
  restart: unless-stopped
  stop_grace_period: 1m
  read_only: true
  cap_drop: [ALL]
  security_opt: [no-new-privileges]
  healthcheck:
    test: [CMD, node, /opt/weft/healthcheck.mjs]
    interval: 5s
    timeout: 5s
    start_period: 5m
    retries: 6

x-variables: &variables
  CLUSTER_JOIN: node1,node2,node3
  RAFT_JOIN: node1,node2,node3
  RAFT_BOOTSTRAP_EXPECT: '3'
  WEFT_CLUSTER_SECRET_FILE: /etc/weft/cluster-secret
  PROMETHEUS_MONITORING_ENABLED: 'true'
  ENABLE_MODULES: backup-filesystem
  BACKUP_FILESYSTEM_PATH: /var/backups/weft
  # These are passed on from the shell, where they are set.
  AUTHENTICATION_APIKEY_ENABLED:
  AUTHENTICATION_APIKEY_ALLOWED_KEYS:
  AUTHENTICATION_APIKEY_USERS:
  AUTHENTICATION_DB_USERS_ENABLED:
  AUTHORIZATION_RBAC_ENABLED:
  AUTHORIZATION_RBAC_ROOT_USERS:
  WEFT_API_KEY:
  WEFT_REDIS_URL:
  OPENAI_APIKEY:
  COHERE_APIKEY:

services:
  # Makes the secret by which the nodes know each other, unless there is one, and exits.
  secret:
    image: weft:0.1.0
    build: ..
    pull_policy: build
    entrypoint: [sh, -ec]
    command:
      - >-
        cd /etc/weft; umask 077;
        test -s cluster-secret || { head -c 32 /dev/urandom | base64 > draft; sync draft; mv draft cluster-secret; }
    healthcheck: {disable: true}
    volumes: ['secret:/etc/weft']

  # The ports are on loopback, because without authentication anyone who reaches them can read and change all data.
  node1:
    <<: *node
    environment: {<<: *variables, CLUSTER_HOSTNAME: node1}
    ports: ['127.0.0.1:8080:8080', '127.0.0.1:50051:50051']
    volumes: ['node1:/var/lib/weft', 'backups:/var/backups/weft', 'secret:/etc/weft:ro']

  node2:
    <<: *node
    environment: {<<: *variables, CLUSTER_HOSTNAME: node2}
    ports: ['127.0.0.1:8081:8080', '127.0.0.1:50052:50051']
    volumes: ['node2:/var/lib/weft', 'backups:/var/backups/weft', 'secret:/etc/weft:ro']

  node3:
    <<: *node
    environment: {<<: *variables, CLUSTER_HOSTNAME: node3}
    ports: ['127.0.0.1:8082:8080', '127.0.0.1:50053:50051']
    volumes: ['node3:/var/lib/weft', 'backups:/var/backups/weft', 'secret:/etc/weft:ro']

  prometheus:
    profiles: [monitoring]
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ['127.0.0.1:9090:9090']
    volumes:
      - ./profiles/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./monitoring/alerts.yml:/etc/prometheus/alerts.yml:ro
      - prometheus:/prometheus

  grafana:
    profiles: [monitoring]
    image: grafana/grafana:12.1.1
    restart: unless-stopped
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/weft.json
    ports: ['127.0.0.1:3000:3000']
    volumes:
      - ./profiles/grafana-datasource.yml:/etc/grafana/provisioning/datasources/weft.yml:ro
      - ./profiles/grafana-dashboards.yml:/etc/grafana/provisioning/dashboards/weft.yml:ro
      - ./monitoring/dashboard.json:/etc/grafana/dashboards/weft.json:ro

  # The nodes' embedding cache and rate limits, so it keeps nothing on disk.
  redis:
    profiles: [redis]
    image: redis:7.2
    restart: unless-stopped
    command: [redis-server, --save, '', --maxmemory, 256mb, --maxmemory-policy, allkeys-lru]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  secret:
  node1:
  node2:
  node3:
  backups:
  prometheus:
