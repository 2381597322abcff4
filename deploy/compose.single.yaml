# One node: docker compose -f deploy/compose.single.yaml up
name: weft-single

services:
  weft:
    image: weft:0.1.0
    build: ..
    pull_policy: build
    restart: unless-stopped
    stop_grace_period: 1m
    read_only: true
    cap_drop: [ALL]
    security_opt: [no-new-privileges]
    environment:
      CLUSTER_HOSTNAME: node1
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
    # On loopback, because without authentication anyone who reaches these ports can read and change all data.
    ports: ['127.0.0.1:8080:8080', '127.0.0.1:50051:50051']
    volumes: ['data:/var/lib/weft', 'backups:/var/backups/weft']

volumes:
  data:
  backups:
