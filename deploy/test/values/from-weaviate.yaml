# Values as somebody might have them for Weaviate's chart.
replicas: 3
clusterDomain: cluster.local.
storage: {name: weaviate-data, size: 100Gi, storageClassName: ''}
resources: {requests: {cpu: 2, memory: 4Gi}}
service:
  name: weaviate
  type: LoadBalancer
  ports: [{name: http, protocol: TCP, port: 80}]
  loadBalancerSourceRanges: [192.0.2.0/24]
  clusterIP:
grpcService: {enabled: true, name: weaviate-grpc, type: LoadBalancer}
env:
  CLUSTER_GOSSIP_BIND_PORT: 7000
  PROMETHEUS_MONITORING_ENABLED: true
  QUERY_MAXIMUM_RESULTS: 1000000
  AUTHORIZATION_ADMINLIST_USERS: ada
envSecrets:
  COHERE_APIKEY: cohere
authentication:
  anonymous_access: {enabled: false}
  apikey: {enabled: true, allowed_keys: [first-key, second-key], users: [ada, bo]}
  oidc: {enabled: false, issuer: unused}
authorization:
  rbac: {enabled: false}
  admin_list: {enabled: true, users: [overridden], read_only_users: [bo]}
backups:
  filesystem: {enabled: false, envconfig: {BACKUP_FILESYSTEM_PATH: /unused}}
  s3:
    enabled: true
    envconfig: {BACKUP_S3_BUCKET: vault, BACKUP_S3_USE_SSL: false}
    secrets: {AWS_ACCESS_KEY_ID: key-id}
    envSecrets: {AWS_SECRET_ACCESS_KEY: aws}
  gcs:
    enabled: true
    envconfig: {BACKUP_GCS_BUCKET: vault}
    secrets: {GOOGLE_APPLICATION_CREDENTIALS: '{"type": "service_account"}'}
offload:
  s3:
    enabled: true
    envconfig: {OFFLOAD_S3_BUCKET: attic, OFFLOAD_S3_BUCKET_AUTO_CREATE: true}
modules:
  default_vectorizer_module: text2vec-openai
  text2vec-openai: {enabled: true, apiKey: openai-key, azureApiKey: ''}
  reranker-cohere: {enabled: true, apiKey: overridden}
  generative-friendliai: {enabled: true, token: friendli-token}
  text2vec-transformers: {enabled: false, inferenceUrl: 'http://embedder:8080'}
  multi2vec-clip: {enabled: false, inferenceUrl: {}, replicas: 1}
